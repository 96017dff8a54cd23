"""The direct form, what the fits to Table 2 predict, and the search for the rest."""

import numpy as np
import pytest

from cstr_lib import run
from cstr_lib.papers import ledger

T = 0.3


@pytest.mark.parametrize(
    ("alpha", "S_u", "S_y", "overshoot"),
    [
        (0.05, 164.1, 1788.0, 0),
        (0.1, 501.0, 969.4, 0.024),
        (0.2, 2533.7, 532.0, 0.287),
        (0.4, 20078, 326.8, 0.054),
    ],
)
def test_reference_values_of_the_direct_form(alpha, S_u, S_y, overshoot):
    metrics = run("pole-placement", alpha=alpha, realisation="direct").metrics
    assert (metrics["S_u"], metrics["S_y"]) == pytest.approx((S_u, S_y), rel=5e-4)
    assert metrics["overshoot"] == pytest.approx(overshoot, abs=1e-3)


@pytest.mark.parametrize(("alpha", "limit"), [(0.1, 75), (0.4, 60)])
def test_each_input_obeys_the_difference_equation(alpha, limit):
    result = run("pole-placement", alpha=alpha, realisation="direct", u_limit=limit)
    assert (np.abs(result.u) == limit).any() == (limit == 60)
    u, e = np.r_[0, 0, result.u], np.r_[0, 0, result.w - result.y]
    estimates = zip(*(result[name] for name in ("a1", "a0", "b1", "b0")), strict=True)
    for k, (a1, a0, b1, b0) in enumerate(estimates, start=2):
        n = [1, np.sqrt(a1**2 + 2 * abs(a0) - 2 * a0), abs(a0)]
        d = np.convolve(n, [1, 2 * alpha, alpha**2])
        system = [[1, b1, 0, 0], [a1, b0, b1, 0], [a0, 0, b0, b1], [0, 0, 0, b0]]
        p0, q2, q1, q0 = np.linalg.solve(system, d[1:] - [a1, a0, 0, 0])
        wanted = 2 * u[k - 1] - u[k - 2] - p0 * T * (u[k - 1] - u[k - 2])
        wanted += q2 * (e[k] - 2 * e[k - 1] + e[k - 2]) + q1 * T * (e[k - 1] - e[k - 2])
        wanted += q0 * T**2 * e[k - 2]
        assert u[k] == pytest.approx(np.clip(wanted, -limit, limit), abs=1e-7)


def test_the_forms_agree_while_the_coefficients_stand_still():
    frozen = {"p0": 0, "theta0": (0.15, 0.94, -0.0047, -0.0014)}
    direct = run("pole-placement", realisation="direct", **frozen)
    assert direct.u == pytest.approx(run("pole-placement", **frozen).u, abs=1e-7)


def test_the_direct_form_is_drawn_but_is_not_the_default():
    for paper in ("gpc", "lq"):
        assert "direct" in {
            reading["realisation"] for reading in ledger.draw_readings(ledger.paper(paper), 50)
        }
    assert run("pole-placement", duration=3).settings["realisation"] == "integrator-last"
