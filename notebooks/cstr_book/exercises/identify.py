"""Checks of the exercises on logs."""

import numpy as np
import pandas as pd
from scipy import signal

from cstr_book.exercises import numbers, require
from cstr_lib import identify

GAIN, SAMPLE_TIME = 0.6, 2.0


def plan(log: pd.DataFrame) -> str:
    """Judge a test of the rig by the gain that its log gives."""
    require(len(log) <= 330, f"The test takes {len(log)} samples, and 330 are allowed.")
    require(log.u.between(0, 100).all(), "The heater's power lies between 0 and 100 %.")
    require(log.u.nunique() > 1, "The power never moves, so the log says nothing of the gain.")
    found = identify(log, "u", "y")
    require(
        abs(found.gain / GAIN - 1) < 0.03,
        f"The gain comes out as {found.gain:.2f}, and the rig's is {GAIN}. Where would a log show"
        " the room alone?",
    )
    require(not found.warnings, " ".join(["The gain is close, but not sure.", *found.warnings]))
    return f"The gain comes out as {found.gain:.2f}."


def changed_rig(kp: float, ti: float) -> str:
    """Judge PI settings by a step response on the rig with more gain and dead time."""
    kp, ti = float(numbers(kp, "kp")), float(numbers(ti, "ti"))
    require(kp > 0 and ti > 0, "Both settings must be positive.")
    b, a, _ = signal.cont2discrete(([0.9], np.polymul([120, 1], [15, 1])), SAMPLE_TIME)
    forward = np.r_[np.zeros(8), np.convolve(b[0], [kp, kp * (SAMPLE_TIME / ti - 1)])]
    closed: np.ndarray = np.polynomial.polynomial.polyadd(np.convolve(a, [1, -1]), forward)
    require(np.abs(np.roots(closed)).max() < 1, "The loop is unstable on the changed rig.")
    y = signal.lfilter(forward, closed, np.ones(1000))
    overshoot, late = 100 * max(y.max() - 1, 0), 100 * np.abs(y[200:] - 1).max()
    require(
        overshoot < 25, f"The step overshoots by {overshoot:.0f} %. Ask less speed of the loop."
    )
    require(late < 5, f"After 400 s the temperature is still up to {late:.0f} % of the step away.")
    return f"The step overshoots by {overshoot:.0f} %."
