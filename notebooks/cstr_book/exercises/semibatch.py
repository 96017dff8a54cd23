"""Checks of the semi-batch chapter."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.signal import lfilter

from cstr_book.exercises import compare, numbers, require
from cstr_book.papers.semibatch.feeds import heat_removed
from cstr_lib import SemiBatch

SET_POINT = 370.0  # K


def plan(shot: float, holding: float) -> None:
    """Compare with the balances, for a feed that reacts at once."""
    r = SemiBatch()
    to_warm = r.m_start * r.c_R * (SET_POINT - r.T_start)
    released = r.dH + r.c_FK * r.T_FK - r.c_R * SET_POINT
    cold = "The feed is cold, and some of its heat goes into warming itself."
    hint = "How much heat do the contents need, and how much does a kilogram of feed give?"
    compare(shot, to_warm / released, "the shot", [(to_warm / r.dH, cold)], hint=hint, rtol=0.04)

    cooling = heat_removed(r, SET_POINT)
    mistakes = [
        (cooling / r.dH, cold),
        (r.K * r.S * (SET_POINT - r.T_vp) / released, "The jacket is warmer than its inlet."),
    ]
    hint = "Set the jacket's balance to zero, to find the heat that it takes."
    compare(holding, cooling / released, "the holding feed", mistakes, hint=hint, rtol=0.04)


def pi(law: Callable[[float, float, float, float], Sequence[float]]) -> None:
    """Compare the law's response with a sum of trapezoids."""
    errors = np.array([1.0, 3.0, -2.0, 0.5, 4.0])
    area = np.cumsum(errors) - errors / 2
    for K_Pu, T_u, T0 in (2.0, 400.0, 65.0), (0.5, 90.0, 10.0):
        q0, q1, q2, p1, p2 = numbers(law(K_Pu, T_u, T0, 0.003), "the coefficients", (5,))
        twice = np.allclose([p1, p2], [-2, 1])
        require(not twice, "Its two sides share a factor, which matters at a limit. Cancel it.")
        require(np.isclose(p1 + p2, -1), "A steady feed must stay. Mind the signs in (6).")
        K_P, c_i = 0.6 * K_Pu, 2 * T0 / T_u
        mistakes = [
            (K_P * (errors + c_i * np.cumsum(errors)), "That integrates by rectangles."),
            (K_P * c_i * area, "That is the integral term alone."),
        ]
        response, hint = lfilter([q0, q1, q2], [1, p1, p2], errors), "Write out u[k] − u[k−1]."
        compare(response, K_P * (errors + c_i * area), "the feed", mistakes, hint=hint)
