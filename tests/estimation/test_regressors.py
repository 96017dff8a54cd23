import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy import signal

from cstr_lib import Estimator
from cstr_lib.estimation import estimate_series


def test_delta_regressor_is_equation_31():
    regressor, T = Estimator().delta_regressor(0.3), 0.3
    regressor.advance(1.0, 10.0)
    regressor.advance(4.0, 30.0)
    assert regressor.target(9.0) == pytest.approx((9 - 2 * 4 + 1) / T**2)
    assert_allclose(regressor.phi, [-1, -(4 - 1) / T, 10, (30 - 10) / T])


@pytest.mark.parametrize("filtered", [False, True])
@pytest.mark.parametrize("delay", [0, 3])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_recovers_a_delta_model_of_any_order(order, delay, filtered):
    a, b, T = Polynomial.fromroots(-0.4 * np.arange(1, order + 1)), np.arange(1.0, order + 1), 0.5
    # Euler's rule turns s into δ.
    numerator, denominator, _ = signal.cont2discrete((b[::-1], a.coef[::-1]), T, "euler")
    u = np.random.default_rng(1).normal(size=400)
    y = signal.lfilter(numerator[0], denominator, np.r_[np.zeros(delay), u][:400])
    prefilter = Polynomial.fromroots([-1.0] * order).coef[:-1] if filtered else None
    thetas = estimate_series(u, y, T, order=order, delay=delay, p0=1e10, prefilter=prefilter)
    assert_allclose(thetas[-1], np.r_[a.coef[:-1], b], rtol=1e-4)


def test_an_unstable_prefilter_is_refused():
    with pytest.raises(ValueError, match="prefilter is unstable"):
        Estimator(prefilter=(100, 20)).delta_regressor(0.3)
