"""Measures of a run's quality."""

import numpy as np

from cstr_lib.compiled import Array


def control_effort(u: Array) -> float:
    r"""Return :math:`S_u = \sum_{i=2}^N (u_i - u_{i-1})^2`, (36) of the GPC paper."""
    return float(np.square(u[1:] - u[:-1]).sum())


def tracking_error(w: Array, y: Array) -> float:
    r"""Return :math:`S_y = \sum_{i=1}^N (w_i - y_i)^2`, (36) of the GPC paper."""
    return float(np.square(w - y).sum())


def _steps(w: Array, y: Array) -> tuple[np.ndarray, Array]:
    """Return where w changes, and from which level. The first step is from the initial y."""
    before = np.concatenate([y[:1], w[:-1]])
    starts = np.flatnonzero(w != before)
    return starts, before[starts]


def overshoot(w: Array, y: Array) -> float:
    """Return how far y passes w at most, in the direction of the latest step, in y's unit."""
    starts, before = _steps(w, y)
    if len(starts) == 0:
        return 0.0
    above, below = np.maximum.reduceat(y - w, starts), np.maximum.reduceat(w - y, starts)
    return max(0.0, float(np.where(w[starts] > before, above, below).max()))


def rise_times(t: Array, w: Array, y: Array) -> Array:
    """Return the time that y takes to cover 90 % of each step of w; NaN if it never does.

    The crossing is interpolated between samples.
    """
    starts, before = _steps(w, y)
    times = np.full(len(starts), np.nan)
    for i, (start, end) in enumerate(zip(starts, [*starts[1:], len(w)], strict=False)):
        covered = (y[start:end] - before[i]) / (w[start] - before[i])
        k = int(np.argmax(covered >= 0.9))
        if covered[k] >= 0.9:
            pair = slice(max(k - 1, 0), k + 1)
            times[i] = np.interp(0.9, covered[pair], t[start:end][pair]) - t[start]
    return times
