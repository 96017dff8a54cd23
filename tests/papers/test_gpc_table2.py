"""The direct form, what the fits to Table 2 predict, and the search for the rest."""

import numpy as np
import pytest

from cstr_lib import run
from cstr_lib.papers import ledger
from cstr_lib.papers.gpc import analysis, experiment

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
        assert "direct" in {reading["realisation"] for reading in ledger.draw_readings(paper, 50)}
    assert run("pole-placement", duration=3).settings["realisation"] == "integrator-last"


def test_the_direct_form_overshoots_at_one_step_only_and_not_in_the_lq_loop():
    result = run("pole-placement", alpha=0.2, realisation="direct")
    passed = analysis.by_step(result)[:, 1]
    assert list(passed > 0.02) == [False, True, False, False, False]
    assert passed.max() == pytest.approx(result.metrics["overshoot"])
    assert analysis.by_step(result)[:, 0].sum() == pytest.approx(result.metrics["S_y"])
    assert run("lq", phi_w=0.05, realisation="direct").metrics["overshoot"] < 0.02


def test_what_horizons_fitted_to_one_column_predict():
    _, (_, from_second), (horizons, from_third) = analysis.held_out()
    assert horizons == {"n2": 50, "nu": 50}
    assert (np.abs(from_third) <= 0.1).tolist() == [[False, False], [True, True], [True, True]]
    assert (np.abs(from_second) <= 0.1).tolist() == [[False, False], [True, True], [False, True]]


@pytest.mark.parametrize("limit", [75, experiment.NO_LIMIT])
def test_no_horizons_rescue_the_printed_reference(limit):
    gaps = analysis.on_grid(reference=experiment.PRINTED_REFERENCE, u_limit=limit)
    assert np.abs(gaps).max(axis=2).min() > 0.1
    one = run("gpc", reference=(2, -1, 1, 1, 1, 5), u_limit=limit, **analysis.HORIZONS[7])
    assert gaps[7, 1, 1] == pytest.approx(one.metrics["S_y"] / 653.3 - 1)


def test_only_another_weight_explains_the_first_column_of_gpc():
    trials = analysis.search_predictive()
    (found,) = (trial for trial in trials if np.abs(trial.gaps).max() <= 0.1)
    assert found.variant == "λ_u = 0.08"
    S_u = run("gpc", lambda_u=0.08).metrics["S_u"]
    assert found.gaps[0, 0] == pytest.approx(S_u / 3265.1 - 1)


def test_two_refitted_readings_also_explain_gpc():
    limit, delay = analysis.refitted()
    assert (limit.variant[:5], delay.variant[:9]) == ("±48 %", "2 samples")
    assert np.abs([limit.gaps, delay.gaps]).max() <= 0.1


def test_nothing_tried_explains_the_third_adaptive_column():
    trials = analysis.search_adaptive()
    assert all(np.abs(trial.gaps[2]).max() > 0.1 for trial in trials)
    (covariance,) = (trial for trial in trials if "covariance" in trial.idea)
    assert (covariance.variant, np.sum(np.abs(covariance.gaps) <= 0.1)) == ("α = 0.2, P_0 = 1e5", 5)


def test_a_failed_run_cannot_match():
    failed = run("pole-placement", u_limit=1e9, startup_time=400, startup_gain=1e4)
    assert np.isinf(analysis.scores([failed])).all()
