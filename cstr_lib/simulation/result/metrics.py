"""Measures of a run's quality."""

import numpy as np

from cstr_lib.compiler import Array


def scores(w: Array, y: Array, u: Array) -> dict[str, float]:
    r"""Return ``S_u``, ``S_y`` and ``overshoot``.

    By (36) of the GPC paper, :math:`S_u = \sum_{i=2}^N (u_i - u_{i-1})^2` and
    :math:`S_y = \sum_{i=1}^N (w_i - y_i)^2`. The overshoot is how far y passes w at most, in the
    direction of the latest step, in y's unit. The first step is from the initial y.
    """
    if not len(w) == len(y) == len(u):
        raise ValueError("w, y and u must be series of the same length")
    error, moves, steps = y - w, u[1:] - u[:-1], w - _levels_before(w, y)
    starts, overshoot = np.flatnonzero(steps), 0.0
    if len(starts):
        above, below = np.maximum.reduceat(error, starts), -np.minimum.reduceat(error, starts)
        overshoot = max(0.0, float(np.where(steps[starts] > 0, above, below).max()))
    S_u, S_y = float((moves * moves).sum()), float((error * error).sum())
    return {"S_u": S_u, "S_y": S_y, "overshoot": overshoot}


def _levels_before(w: Array, y: Array) -> Array:
    return np.concatenate([y[:1], w[:-1]])


def rise_times(t: Array, w: Array, y: Array) -> Array:
    """Return the time that y takes to cover 90 % of each step of w; NaN if it never does.

    The crossing is interpolated between samples.
    """
    levels = _levels_before(w, y)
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
