"""LQ control of the three-parameter model, on the state that an observer estimates."""

import numpy as np

from cstr_lib.compiler import Array, kernel
from cstr_lib.controllers.robust.model import A0, A1, B0

Y, SLOPE, CURVATURE = range(3)  # the entries of the state x


@kernel
def spectral_cubic(a0: float, a1: float, g0: float) -> tuple[float, float]:
    """Return g1 and g2 of the stable g = s³ + g2 s² + g1 s + g0 with g g* = g0² − s² a a*.

    Matching the powers of s gives these two equations. Each pass at least halves their error.
    """
    g1, g2 = abs(a0), 0.0
    for _ in range(8):
        g2 = np.sqrt(a1 * a1 + 2 * (g1 - a0))
        g1 = np.sqrt(a0 * a0 + 2 * g0 * g2)
    return g1, g2


@kernel
def predict(x: Array, theta: Array, v: float, T: float) -> None:
    """Move the state on by one sample, in which the input changes at the rate ``v``."""
    x[CURVATURE] += T * (theta[B0] * v - theta[A1] * x[CURVATURE] - theta[A0] * x[SLOPE])
    x[SLOPE] += T * x[CURVATURE]
    x[Y] += T * x[SLOPE]


@kernel
def observe(x: Array, theta: Array, y: float, c0: float, T: float) -> None:
    """Correct the state by the measurement, so that its error has the polynomial c."""
    a0, a1 = theta[A0], theta[A1]
    c1, c2 = spectral_cubic(a0, a1, c0)
    l1 = c2 - a1
    l2 = c1 - a0 - a1 * l1
    l3 = c0 - a0 * l1 - a1 * l2
    surprise = T * (y - x[Y]) / (1 + T * l1 / 2)  # its mean over a sample, in which it shrinks
    x[Y] += l1 * surprise
    x[SLOPE] += l2 * surprise
    x[CURVATURE] += l3 * surprise


@kernel
def best_rate(x: Array, theta: Array, w: float, g0: float, T: float) -> float:
    """Return the rate of the input that gives the closed loop the polynomial g."""
    a0, a1 = theta[A0], theta[A1]
    g1, g2 = spectral_cubic(a0, a1, g0)
    wanted = g0 * (w - x[Y]) - (g1 - a0) * x[SLOPE] - (g2 - a1) * x[CURVATURE]
    return wanted / theta[B0] / (1 + T * (g2 - a1) / 2)  # again the mean over a sample
