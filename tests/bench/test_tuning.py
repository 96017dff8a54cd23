import pytest

from cstr_lib import SafeFeed
from cstr_lib.bench.entrants import TUNINGS
from cstr_lib.bench.problems import SCORED_SEEDS, TUNING_SEEDS
from cstr_lib.bench.tuning import GRIDS, SAFE_FEED_GRID, tune, tune_safe_feed


def assert_inside(knobs, grid):
    """A best value on the grid's edge would mean that the grid is too small."""
    for name, values in grid.items():
        assert len(values) == 2 or knobs[name] in values[1:-1]


@pytest.mark.parametrize(("problem", "name"), [(p, name) for p in TUNINGS for name in TUNINGS[p]])
def test_the_stored_tuning_is_what_tuning_gives(problem, name):
    assert tune(problem, name) == TUNINGS[problem][name]
    assert_inside(TUNINGS[problem][name], GRIDS[problem][name])


def test_the_safe_feeds_defaults_are_what_tuning_gives():
    knobs = tune_safe_feed()
    assert SafeFeed(**knobs) == SafeFeed()
    assert_inside(knobs, SAFE_FEED_GRID)


def test_no_scored_seed_is_tuned_on():
    assert set(SCORED_SEEDS).isdisjoint(TUNING_SEEDS)
