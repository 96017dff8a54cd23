import numpy as np
import pytest
from scipy.signal import lfilter

from cstr_lib import Estimator, Scenario, SemiBatch, ZieglerNichols, simulate
from cstr_lib.controllers.base import Duty
from cstr_lib.synthesis import pid_coefficients, ultimate

THETA = (-1.5, 0.7, 0.1, 0.08)
NAMES = ("a1", "a2", "b1", "b2")


def close_loop(controller, thetas, delay=0, zero=0.0):
    """Control an ARX plant with one θ a sample, and return the last estimate."""
    running = controller.start(Duty(1.0, (-1.0, 1.0)))
    w = np.random.default_rng(0).normal(size=len(thetas))
    y, u = [0.0, 0.0], [0.0] * (delay + 2)
    for k, (a1, a2, b1, b2) in enumerate(thetas):
        y.append(-a1 * y[-1] - a2 * y[-2] + b1 * u[-1 - delay] + b2 * u[-2 - delay])
        u.append(running.step(k, w[k] + zero, y[-1] + zero))
    return running.learner.estimator.theta


def learner(factor=1.0, **choices):
    estimator = Estimator(forgetting="constant", factor=factor, theta0=0.0, p0=1e8)
    return ZieglerNichols(10, estimator=estimator, **choices)


def batch(factor=1.0, **choices):
    estimator = Estimator(forgetting="constant", factor=factor, theta0=0.0, p0=1e3)
    controller = ZieglerNichols(estimator=estimator, output_zero=323.15, **choices)
    result = simulate(SemiBatch(), controller, Scenario(65, 30_000, 370))
    return result, int((result.t < result.metrics["feeding_time"]).sum())


@pytest.mark.parametrize("factor", [1.0, 0.9])
@pytest.mark.parametrize("delay", [0, 1, 3])
def test_finds_an_arx_plant_with_its_dead_time(delay, factor):
    estimate = close_loop(learner(factor, delay=delay), [THETA] * 200, delay)
    assert estimate == pytest.approx(THETA, abs=1e-6)


def test_wrong_dead_time_gives_a_wrong_model():
    assert close_loop(learner(delay=0), [THETA] * 200, delay=2) != pytest.approx(THETA, abs=0.02)


def test_output_zero_is_taken_off_before_identification():
    plant = [THETA] * 200
    assert close_loop(learner(output_zero=50), plant, zero=50) == pytest.approx(THETA, abs=1e-6)
    assert close_loop(learner(), plant, zero=50) != pytest.approx(THETA, abs=0.02)


def test_only_forgetting_follows_a_plant_that_changes():
    later = (-1.2, 0.5, 0.3, 0.1)
    plant = [THETA] * 200 + [later] * 200
    assert close_loop(learner(0.9, delay=1), plant, 1) == pytest.approx(later, abs=1e-6)
    assert close_loop(learner(1.0, delay=1), plant, 1) != pytest.approx(later, abs=0.02)


@pytest.mark.parametrize("factor", [1.0, 0.95, 0.8])
@pytest.mark.parametrize("delay", [0, 1, 2])
def test_estimates_on_the_reactor_minimise_the_weighted_squares(delay, factor):
    result, n = batch(factor, delay=delay)
    y, u = result.y - 323.15, result.u

    def past(signal, lag):
        return np.r_[np.zeros(lag), signal][: len(signal)]

    Phi = np.column_stack([-past(y, 1), -past(y, 2), past(u, delay + 1), past(u, delay + 2)])
    for k in range(n):
        roots = np.sqrt(factor) ** np.arange(k, -1, -1)
        prior = np.sqrt(factor ** (k + 1) / 1e3) * np.eye(4)
        rows = np.vstack([roots[:, None] * Phi[: k + 1], prior])
        theta = np.linalg.lstsq(rows, np.r_[roots * y[: k + 1], np.zeros(4)])[0]
        assert [result[name][k] for name in NAMES] == pytest.approx(theta, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("tustin", [False, True])
def test_each_feed_follows_from_that_samples_estimate_and_the_clipped_past(tustin):
    result, n = batch(tustin=tustin)
    e, u = np.r_[0, 0, result.w - result.y], np.r_[0, 0, result.u]
    for k in range(n):
        tuning = ultimate(*(result[name][k] for name in NAMES), 65)
        assert (result["K_pu"][k], result["T_u"][k]) == pytest.approx(tuning)
        q0, q1, q2, p1, p2 = pid_coefficients(*tuning, 65, 0.003, tustin)
        wanted = q0 * e[k + 2] + q1 * e[k + 1] + q2 * e[k] - p1 * u[k + 1] - p2 * u[k]
        assert result.u[k] == pytest.approx(np.clip(wanted, 0, 3), abs=1e-10)


def test_without_anti_windup_a_frozen_law_is_a_linear_filter_and_then_a_clip():
    frozen = Estimator(forgetting="none", theta0=THETA, p0=0)
    running = ZieglerNichols(5, estimator=frozen, anti_windup=False).start(Duty(1.0, (-2.0, 2.0)))
    e = np.random.default_rng(2).normal(size=50)
    q0, q1, q2, p1, p2 = pid_coefficients(*ultimate(*THETA, 1.0), 1.0, 5, False)
    expected = np.clip(lfilter([q0, q1, q2], [1, p1, p2], e), -2, 2)
    assert [running.step(k, 0.0, -e[k]) for k in range(50)] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"alpha": 0}, "alpha"),
        ({"delay": -1}, "delay"),
        ({"delay": 0.5}, "delay"),
        ({"output_zero": np.nan}, "output_zero"),
        ({"estimator": Estimator(order=3)}, "a1, a2, b1 and b2"),
        ({"estimator": Estimator(prefilter=(1, 2))}, "prefilter"),
    ],
)
def test_bad_settings_are_refused(choices, message):
    with pytest.raises(ValueError, match=message):
        ZieglerNichols(**choices).start(Duty(1.0))
