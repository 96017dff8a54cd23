"""The loops of the primers on PID and on self-tuning, and what their checks say of mistakes."""

import control
import numpy as np
import pytest

from cstr_book.exercises import verdict
from cstr_book.practice import pid, selftuning


@pytest.mark.parametrize(("K_P", "T_I", "T_D"), [(0.75, 6, 0), (2.3, 4, 1)])
def test_the_margins_are_python_controls(K_P, T_I, T_D):
    s = control.tf("s")
    tank = 2 * control.tf(*control.pade(1, 6)) / ((5 * s + 1) * (2 * s + 1))
    gain, phase, _, crossover = control.margin(
        K_P * (1 + 1 / (T_I * s) + T_D * s / (T_D / 10 * s + 1)) * tank
    )
    assert pid.margins(K_P, T_I, T_D) == pytest.approx((gain, phase, crossover), rel=1e-4)


@pytest.mark.parametrize(("share", "grows"), [(0.95, False), (1.05, True)])
def test_the_simulated_loop_turns_unstable_at_its_gain_margin(share, grows):
    y, _ = pid.loop(share * pid.margins(1, 6)[0], 6, load=0)
    assert (np.ptp(y[-200:]) > np.ptp(y[400:600])) == grows


@pytest.mark.parametrize(("b0", "grows"), [(0.12, False), (0.11, True)])
def test_the_largest_pole_tells_whether_a_frozen_self_tuner_is_stable(b0, grows):
    y = selftuning.loop(np.ones(300), guess=(0.2, b0), p0=0)[0]
    assert (np.ptp(y[-20:]) > 0.1) == (selftuning.largest_pole(0.2, b0) > 1) == grows


def dead_zone(width):
    def estimate(theta, P, phi, target, lam):
        if abs(target - phi @ theta) < width:
            return theta, P
        return selftuning.least_squares(theta, P, phi, target, lam)

    return estimate


def settings(*values):
    return dict(zip(["K_P", "T_I", "T_D", "b"], values, strict=True))


@pytest.mark.parametrize(
    ("exercise", "answer", "said"),
    [
        ("pid-offset", lambda K, w, v: w / (1 + 2 * K), "without a load"),
        ("pid-offset", lambda K, w, v: (w - v) / (1 + K), "gain is not 1"),
        ("pid-offset", lambda K, w, v: (w + 2 * v) / (1 + 2 * K), "sign"),
        ("pid-dead-time", 211, "degrees"),
        ("pid-dead-time", 4.7, "whole dead time"),
        ("pid-dead-time", 3.7, "Right."),
        ("pid-tuning", settings(5, 6, 0, 1), "unstable"),
        ("pid-tuning", settings(100, 0.1, 20, 1), "unstable"),
        ("pid-tuning", settings(0.01, 1000, 0, 1), "load error"),
        ("pid-tuning", settings(1.3, 5, 0, 1), "phase margin"),
        ("pid-tuning", settings(1.8, 6, 1.3, 1), "overshoot"),
        ("selftuning-poles", lambda a, b, x, y: ((x + y - a) / b, x * y / b), "wrong order"),
        ("selftuning-poles", lambda a, b, x, y: (x * y / b, (x + y) / b), "own a0"),
        ("selftuning-poles", lambda a, b, x, y: (x * y, x + y - a), "holds q0"),
        ("selftuning-edge", 3.46, "factor"),
        ("selftuning-guard", dead_zone(0.02), "Under the slow load"),
        ("selftuning-guard", dead_zone(0.21), "Right."),
        ("selftuning-guard", dead_zone(1), "too wide"),
        ("selftuning-guard", dead_zone(9), "does not learn"),
        ("selftuning-guard", lambda theta, *_: theta[:1], "both theta and P"),
    ],
)
def test_a_check_knows_a_common_mistake(exercise, answer, said):
    assert said in verdict(exercise, answer)
