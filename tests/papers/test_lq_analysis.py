import numpy as np
import pytest
from scipy import linalg

from cstr_lib import LQ, Scenario, run, simulate
from cstr_lib.papers.claims import Reading
from cstr_lib.papers.gpc import MODEL
from cstr_lib.papers.lq import overshoot
from cstr_lib.papers.lq.analysis import designed_poles, designed_step, loaded_run, printed_factors
from cstr_lib.papers.van_der_vusse.analysis import step_fit

THETA = (0.0346 / 0.09, 1.383, -0.0011 / 0.09, -0.007)  # model (35) of the GPC paper


def test_the_roots_of_g_are_the_riccati_poles():
    a0, a1, b0, b1 = THETA
    A, B = np.array([[0, 1, 0], [0, 0, 1], [0, -a0, -a1]]), np.array([[0], [0], [1.0]])
    C = np.array([[b0, b1, 0]])
    X = linalg.solve_continuous_are(A, B, C.T @ C, 0.5)
    g, n = printed_factors(THETA, 0.5)
    poles = np.linalg.eigvals(A - B @ B.T @ X / 0.5)
    assert np.sort(np.roots(g[::-1])) == pytest.approx(np.sort(poles), rel=1e-6)
    assert n == pytest.approx(MODEL.delta()[0].coef)


def test_the_designed_response_is_that_of_the_running_loop():
    expected = [-0.99776954, -0.38236554, -0.04530605]
    assert np.sort(designed_poles(MODEL, 0.5)) == pytest.approx(expected, abs=1e-8)
    loop = simulate(MODEL, LQ(0.5, model=MODEL), Scenario(0.3, 60, 1.0))
    assert designed_step(MODEL, 0.5, 200) == pytest.approx(loop.y, abs=1e-6)


def test_n_mirrors_an_unstable_root():
    n = printed_factors((-2, 1, 1, 0), 1)[1]  # a = (s − 1)(s + 2)
    assert n == pytest.approx([2, 3, 1])


def test_a_first_order_model_fits_well_but_a_second_order_far_better():
    assert step_fit(1).percent == pytest.approx(97.3, abs=0.05)
    assert step_fit(1).percent + 2 < step_fit(2).percent <= step_fit(3).percent
    with pytest.raises(ValueError, match="order"):
        step_fit(4)


def test_a_loaded_run_is_the_papers_until_the_load_comes():
    plain, loaded = run("lq"), loaded_run(Reading(), 0.5, 10)
    assert loaded.y[:1500] == pytest.approx(plain.y, abs=1e-12)
    assert len(loaded.t) == 2500
    assert loaded.u[-1] == pytest.approx(plain.u[-1] - 10, abs=0.5)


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
