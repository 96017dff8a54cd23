import numpy as np
import pytest

from cstr_book.papers.lq import overshoot
from cstr_book.papers.lq.nominal import designed_poles, designed_step
from cstr_lib import LQ, Scenario, run, simulate
from cstr_lib.papers.gpc import MODEL


def test_the_designed_response_is_that_of_the_running_loop():
    expected = [-0.99776954, -0.38236554, -0.04530605]
    assert np.sort(designed_poles(MODEL, 0.5)) == pytest.approx(expected, abs=1e-8)
    loop = simulate(MODEL, LQ(0.5, model=MODEL), Scenario(0.3, 60, 1.0))
    assert designed_step(MODEL, 0.5, 200) == pytest.approx(loop.y, abs=1e-6)


def test_the_variant_with_no_switch_is_the_librarys_loop():
    assert overshoot.run_variant(0.05).y == pytest.approx(run("lq", phi_w=0.05).y, abs=1e-7)


def test_a_monic_p_is_harmless_only_at_a_weight_of_one():
    assert overshoot.run_variant(1, monic=True).y == pytest.approx(run("lq", phi_w=1).y, abs=1e-7)
    assert overshoot.run_variant(0.05, monic=True).metrics["overshoot"] > 0.1


def test_the_search_finds_what_the_chapter_discusses():
    tried = list(overshoot.attempts())
    assert np.isfinite([(one.lowest, one.highest) for one in tried]).all()
    passing = {one.name for one in tried if one.passes}
    assert passing == {"mu_w", "p0", "estimator", "monic", "one_pass"}
