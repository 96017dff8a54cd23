import pandas as pd
import pytest

from cstr_book.papers.semibatch import hydrolysis
from cstr_book.papers.semibatch.feeds import constant_feed
from cstr_lib import simulate


def outcomes(only_small, only_usual, both):
    small = [True] * only_small + [False] * only_usual + [True] * both
    usual = [False] * only_small + [True] * only_usual + [True] * both
    alphas = [0.003] * len(small) + [10.0] * len(usual)
    return pd.DataFrame({"alpha": alphas, "success": small + usual})


def test_published_feed_gives_the_published_batch():
    ours = hydrolysis.as_published(constant_feed(hydrolysis.REACTOR, 39.4, 0.02))
    assert list(ours.values()) == pytest.approx([39.4, 8.883, 17.069, 77.71], abs=5e-3)
    assert ours == pytest.approx(hydrolysis.PUBLISHED, abs=0.05)


def test_optimum_is_the_published_one():
    best = hydrolysis.optimum()
    assert best.metrics["peak"] == pytest.approx(368.15, abs=1e-4)
    assert hydrolysis.as_published(best) == pytest.approx(hydrolysis.PUBLISHED, abs=0.05)


def test_study_pairs_its_settings_and_labels_each_batch_as_a_single_run_would():
    batches = hydrolysis.study(30)
    groups = batches.groupby("alpha")[list(hydrolysis.RANGES)]
    first, *others = (group.to_numpy().tolist() for _, group in groups)
    assert others == [first, first]
    for row in batches.to_dict("records"):
        result = simulate(*hydrolysis.loop(**{k: row[k] for k in ("alpha", *hydrolysis.RANGES)}))
        assert row["safe"] == (not result.warnings)
        assert row["success"] == (row["safe"] and result["V"][-1] == pytest.approx(700.3))
        assert row["faster"] == (row["success"] and row["feeding_time"] < 350 / 39.447)
    assert 0 < batches["success"].sum() < batches["safe"].sum() < 90


@pytest.mark.parametrize(
    ("counts", "helps"),
    [
        ((10, 0, 90), True),
        ((0, 10, 90), False),  # the usual α wins
        ((5, 0, 45), False),  # it may be chance
        ((10, 0, 990), False),  # too small a gain
        ((0, 0, 10), False),
    ],
)
def test_small_alpha_helps_only_by_a_clear_margin(counts, helps):
    comparison = hydrolysis.compare(outcomes(*counts))
    assert comparison[:3] == (*counts[:2], sum(counts))
    assert comparison.p_value == pytest.approx(min(1, 2 * 0.5 ** sum(counts[:2])))
    assert comparison.helps == helps
