"""The gain and lag of the van der Vusse reactor, against small steps of the nonlinear model."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cstr_book.papers.van_der_vusse import nonlinearity, steady
from cstr_lib import VanDerVusse


def by_a_small_step(u, step=0.01):
    """Return y at the input u, the gain, and the area above the scaled step response."""
    reactor = VanDerVusse()

    def balances(t, x, u):
        dx = np.zeros(4)
        reactor.rhs(t, x, u, 0.0, dx)
        return dx

    t, working = np.linspace(0, 150, 3001), reactor.steady_state()
    options = {"t_eval": t, "method": "LSODA", "rtol": 1e-13, "atol": 1e-13}
    settled = solve_ivp(balances, (0, 150), working, args=(u,), **options).y[:, -1]
    rise = solve_ivp(balances, (0, 150), settled, args=(u + step,), **options).y[2] - settled[2]
    return settled[2] - working[2], rise[-1] / step, np.trapezoid(1 - rise / rise[-1], t)


@pytest.mark.parametrize("u", [-75, 0, 75])
def test_gain_and_lag_are_those_of_a_small_step(u):
    assert steady(u)[1:] == pytest.approx(by_a_small_step(u), rel=1e-4, abs=1e-8)


def test_the_nonlinearity_is_that_at_the_ends_of_each_range():
    used, whole = nonlinearity()
    assert (used.coldest.y, used.warmest.y) == pytest.approx((-1, 2))
    assert (whole.coldest.u, whole.warmest.u) == (75, -75)
    for span in used, whole:
        working, *ends = np.array([by_a_small_step(u) for u in (0, span.coldest.u, span.warmest.u)])
        strays = 100 * np.abs(np.array(ends)[:, 1:] / working[1:] - 1).max(axis=0)
        assert (span.gain, span.lag) == pytest.approx(strays, abs=0.01)
