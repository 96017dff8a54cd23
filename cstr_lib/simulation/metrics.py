"""Measures of a run's quality."""

import numpy as np

from cstr_lib.compiled import Array, call


def _tally(w: Array, y: Array, u: Array) -> tuple[float, float, float]:
    S_u, S_y, farthest, direction = 0.0, 0.0, 0.0, 0.0
    for i in range(len(w)):
        if i > 0:
            S_u += (u[i] - u[i - 1]) ** 2
        S_y += (w[i] - y[i]) ** 2
        before = w[i - 1] if i > 0 else y[0]
        if w[i] != before:
            direction = 1.0 if w[i] > before else -1.0
        farthest = max(farthest, direction * (y[i] - w[i]))
    return S_u, S_y, farthest


def scores(w: Array, y: Array, u: Array) -> dict[str, float]:
    r"""Return ``S_u``, ``S_y`` and ``overshoot``.

    By (36) of the GPC paper, :math:`S_u = \sum_{i=2}^N (u_i - u_{i-1})^2` and
    :math:`S_y = \sum_{i=1}^N (w_i - y_i)^2`. The overshoot is how far y passes w at most, in the
    direction of the latest step, in y's unit. The first step is from the initial y.
    """
    return dict(zip(("S_u", "S_y", "overshoot"), map(float, call(_tally, w, y, u)), strict=True))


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
