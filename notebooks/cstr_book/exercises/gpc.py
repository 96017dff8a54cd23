"""The checks of the chapter on adaptive control against GPC."""

from collections.abc import Callable

import numpy as np

from cstr_book.exercises import compare, require


def error(S_y: Callable[[float, float, float], float]) -> None:
    """Compare with the sum itself, at a period so short that it is the integral."""
    for H, alpha, T_v in (2.0, 0.1, 0.003), (-3.0, 0.4, 0.001):
        t = np.arange(0, 30 / alpha, T_v)
        e = H * (1 + alpha * t) * np.exp(-alpha * t)
        mistakes = [
            (e @ e * T_v, "That is the integral. How many samples does each minute hold?"),
            (e @ e / H, "Doubling the step doubles each error. What does that do to the squares?"),
            (0.4 * e @ e, "That is the sum for a single pole. Mind the factor 1 + αt."),
        ]
        name = f"S_y at H = {H:g}, α = {alpha} and T_v = {T_v}"
        compare(S_y(H, alpha, T_v), e @ e, name, mistakes, hint="Expand the square first.")


def preview(coming: Callable[[np.ndarray, int, int], np.ndarray]) -> None:
    w, N = np.array([2.0, 3, 5, 7, 11, 13, 17, 19]), 3
    mistakes = [
        ([3, 3, 3], "That is still the present reference, N times over."),
        ([3, 5, 7], "The first prediction is for the sample k + 1, not for k."),
    ]
    compare(coming(w, 1, N), [5, 7, 11], "the references ahead", mistakes)
    stays = np.array_equal(coming(w, 6, N), [19, 19, 19])
    require(stays, "Near the end of the run you still need N values: the last level stays.")
