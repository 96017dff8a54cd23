import pytest

from cstr_lib import SafeFeed
from cstr_lib.bench.entrants import TUNINGS
from cstr_lib.bench.problems import SCORED_SEEDS, TUNING_CASES, TUNING_SEEDS
from cstr_lib.bench.tuning import GRIDS, SAFE_FEED_GRID, tune, tune_safe_feed

# These end a knob's meaning, and not just its grid.
BOUNDS = {
    "td": [0],
    "setpoint_weight": [0],
    "reading_filter": [0],
    "strength": [0, 1],
    "p0": [0],
}


def around(knobs, grid):
    """The grid within two points of the knobs, which must not lie on its edge."""
    near = {}
    for name, values in grid.items():
        assert len(values) == 2 or knobs[name] in (*values[1:-1], *BOUNDS.get(name, ()))
        i = values.index(knobs[name])
        near[name] = values[max(i - 2, 0) : i + 3]
    return near


@pytest.mark.parametrize(("problem", "name"), [(p, name) for p in TUNINGS for name in TUNINGS[p]])
def test_the_stored_tuning_beats_its_neighbours(problem, name):
    stored = TUNINGS[problem][name]
    assert tune(problem, name, around(stored, GRIDS[problem][name])) == stored


@pytest.mark.parametrize("problem", TUNINGS)
def test_the_baseline_is_the_best_of_its_whole_grid(problem):
    assert tune(problem, "pi") == TUNINGS[problem]["pi"]


def test_the_safe_feeds_defaults_are_what_tuning_gives():
    assert SafeFeed(**tune_safe_feed(around(vars(SafeFeed()), SAFE_FEED_GRID))) == SafeFeed()


def test_no_scored_seed_and_no_drift_is_tuned_on():
    assert set(SCORED_SEEDS).isdisjoint(TUNING_SEEDS)
    assert "drift" not in TUNING_CASES
