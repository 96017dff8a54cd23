import numpy as np
import pytest
from scipy import linalg

from cstr_lib import run
from cstr_lib.papers.claims import Reading
from cstr_lib.papers.gpc import MODEL
from cstr_lib.papers.lq.analysis import loaded_run, printed_factors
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
