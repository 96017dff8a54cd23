import numpy as np
import pytest
from scipy.optimize import brentq

from cstr_book.papers.gpc import analysis
from cstr_lib import run
from cstr_lib.papers.gpc import experiment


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


def test_the_lead_at_equal_effort_is_that_of_a_gpc_tuned_to_that_very_effort():
    for alpha, lead in zip(experiment.BOTH_ALPHAS, analysis.leads(), strict=True):
        adaptive = run("pole-placement", alpha=alpha).metrics

        def spare(power, effort=adaptive["S_u"]):
            return run("gpc", lambda_u=10**power).metrics["S_u"] - effort

        error = run("gpc", lambda_u=10 ** brentq(spare, -3, 1)).metrics["S_y"]
        assert lead == pytest.approx(100 * (1 - error / adaptive["S_y"]), abs=0.5)


def test_the_third_run_is_found_only_with_a_small_covariance():
    found = analysis.third_run()
    assert found
    for alpha, p0, others in found:
        metrics = run("pole-placement", alpha=alpha, p0=p0, realisation="direct").metrics
        assert [metrics["S_u"], metrics["S_y"]] == pytest.approx([8571.5, 532.7], rel=0.1)
        assert p0 < 1000
        assert others < 4
