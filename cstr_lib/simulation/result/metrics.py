"""Measures of a run's quality."""

import numpy as np

from cstr_lib.compiler import Array, Record, call, kernel, state
from cstr_lib.errors import real_array


@state
class Tally(Record):
    """The :func:`scores` so far, and the sample before."""

    S_u: float
    S_y: float
    overshoot: float
    direction: float  # of the latest step of w
    started: bool
    w: float
    u: float


@kernel
def add_sample(tally: Tally, w: float, y: float, u: float) -> None:
    """Count one more sample."""
    if not tally.started:
        tally.started, tally.w, tally.u = True, y, u
    tally.S_u += (u - tally.u) * (u - tally.u)
    tally.S_y += (w - y) * (w - y)
    if w != tally.w:
        tally.direction = 1.0 if w > tally.w else -1.0
    tally.overshoot = max(tally.overshoot, tally.direction * (y - w))
    tally.w, tally.u = w, u


def _add_all(tally: Tally, w: Array, y: Array, u: Array) -> None:
    for i in range(len(w)):
        add_sample(tally, w[i], y[i], u[i])


def scores(w: Array, y: Array, u: Array) -> dict[str, float]:
    r"""Return ``S_u``, ``S_y`` and ``overshoot``.

    By (36) of the GPC paper, :math:`S_u = \sum_{i=2}^N (u_i - u_{i-1})^2` and
    :math:`S_y = \sum_{i=1}^N (w_i - y_i)^2`. The overshoot is how far y passes w at most, in the
    direction of the latest step, in y's unit. The first step is from the initial y.
    """
    w, y, u = real_array("w", w), real_array("y", y), real_array("u", u)
    if w.ndim != 1 or not w.shape == y.shape == u.shape:
        raise ValueError("w, y and u must be series of the same length")
    call(_add_all, tally := Tally(), w, y, u)
    return {"S_u": tally.S_u, "S_y": tally.S_y, "overshoot": tally.overshoot}


def rise_times(t: Array, w: Array, y: Array) -> Array:
    """Return the time that y takes to cover 90 % of each step of w; NaN if it never does.

    The crossing is interpolated between samples.
    """
    levels = np.concatenate([y[:1], w[:-1]])
    starts = np.flatnonzero(w != levels)
    before = levels[starts]
    times = np.full(len(starts), np.nan)
    for i, (start, end) in enumerate(zip(starts, [*starts[1:], len(w)], strict=False)):
        covered = (y[start:end] - before[i]) / (w[start] - before[i])
        k = int(np.argmax(covered >= 0.9))
        if covered[k] >= 0.9:
            pair = slice(max(k - 1, 0), k + 1)
            times[i] = np.interp(0.9, covered[pair], t[start:end][pair]) - t[start]
    return times
