"""The heated tank of the methods chapters, and the looks that their figures share."""

from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy import signal

from cstr_lib import LinearModel

A, B = Polynomial([0.1, 0.7, 1]), Polynomial([0.2])  # from kW to K, with s in 1/min

TIME, OUTPUT, INPUT = "time t [min]", "temperature y [K]", "heating u [kW]"
REAL, IMAGINARY = "real part [1/min]", "imaginary part [1/min]"
GUIDE: dict[str, Any] = {"color": "#999999", "linewidth": 0.9}  # reads on dark too
CIRCLE = np.exp(1j * np.linspace(-np.pi, np.pi, 721))


def sampled(period: float) -> LinearModel:
    """Return the tank behind a zero-order hold."""
    b, a, _ = signal.cont2discrete((B.coef[::-1], A.coef[::-1]), period)
    return LinearModel(a, b[0, 1:], period)


def points(colour: str, marker: str = "o", size: float = 6) -> dict[str, Any]:
    """Return the look of points that no line joins."""
    return {
        "color": colour,
        "marker": marker,
        "markersize": size,
        "markeredgewidth": 1.8 if marker == "x" else 0,
        "linestyle": "none",
    }
