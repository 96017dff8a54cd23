"""What the checks say to answers that students give: right ones in odd forms, and near misses."""

import numpy as np
import pytest

from cstr_book.exercises import NOT_YET, RIGHT, verdict
from cstr_book.practice.selftuning import least_squares


def zone(inside, keep_learning_p=False):
    def estimate(theta, P, phi, target, lam):
        new = least_squares(theta, P, phi, target, lam)
        if inside(target - phi @ theta, target):
            return theta, new[1] if keep_learning_p else P
        return new

    return estimate


def two_step_pi(K_Pu, T_u, T0, alpha):
    K, c_i = 0.6 * K_Pu, 2 * T0 / T_u
    return K * (1 + c_i / 2), K * c_i, K * (c_i / 2 - 1), 0, -1


@pytest.mark.parametrize(
    ("exercise", "answer", "opening", "words"),
    [
        ("selftuning-guard", zone(lambda error, _: abs(error) < 0.25), RIGHT, ""),
        ("selftuning-guard", zone(lambda error, _: error < 0.25), NOT_YET, "both signs"),
        ("selftuning-guard", zone(lambda _, change: abs(change) < 0.25), NOT_YET, "prediction"),
        ("selftuning-guard", zone(lambda error, _: abs(error) < 0.25, True), NOT_YET, "P alone"),
        ("semibatch-pi", two_step_pi, RIGHT, ""),
        ("pid-offset", lambda K_P, w, v: abs(w - 2 * v) / (1 + 2 * K_P), NOT_YET, "sign"),
        ("gpc-preview", lambda w, k, N: w[k + 1 : k + 1 + N], NOT_YET, "last level stays"),
        ("gpc-error", lambda H, alpha, _: 1.25 * H**2 / alpha, NOT_YET, "the integral"),
        ("lq-lag", lambda phi_w, kappa: kappa / np.sqrt(phi_w), NOT_YET, "speed"),
        ("cascade-share", lambda K_w: K_w, NOT_YET, "first step"),
        ("cascade-retune", lambda t_B: 1 - 0.85 ** (t_B / 10), NOT_YET, "at once"),
    ],
)
def test_an_answer_gets_its_verdict_and_advice(exercise, answer, opening, words):
    said = verdict(exercise, answer)
    assert said.startswith(opening)
    assert words in said
