"""Tell from a log whether its input was set by a controller that watched its output."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

from cstr_lib.logs.fitting.output_error import Array, Problem, regress
from cstr_lib.logs.fitting.search import significant

_LAGS = 6


class Loop(NamedTuple):
    """What is known of the closed loop in which a log was taken."""

    stirred: bool  #: whether the input is more than a linear answer to the output
    driven: bool  #: whether a logged set point is what moved the output


def find_loop(problem: Problem, w: Array | None) -> Loop | None:
    """Return the loop, if the input follows the output by a linear law or as a thermostat does."""
    u, y = problem.u, problem.y
    moves = np.flatnonzero(np.diff(u)) + 1
    usable = moves[(moves > _LAGS) & (problem.weight[moves] > 0)]
    driven = w is not None and np.ptp(w) > 0 and np.corrcoef(w, y)[0, 1] > 0.5
    if (unexplained := _follows(u, y, usable, None)) is not None:
        return Loop(driven or unexplained > 0.3, bool(driven))
    helped = w is not None and (_follows(u, y, usable, w) is not None or _switches(u, y - w, moves))
    if helped or _switches(u, y, moves):
        return Loop(True, bool(driven))
    return None


def _follows(u: Array, y: Array, moves: NDArray, w: Array | None) -> float | None:
    """Test whether the output helps to predict the input's moves, beyond the input's own past.

    If it does, return the share of the squared errors of that prediction which it leaves.
    In open loop the output holds only that past, and noise that the input never hears of.
    """
    if len(moves) > 5000:  # not every nth, which could miss each step of a periodic set point
        moves = np.sort(np.random.default_rng(0).choice(moves, 5000, replace=False))
    if len(moves) < 30:
        return None
    change = u[moves] - u[moves - 1]
    own = [np.ones(len(moves)), *(u[moves - lag] for lag in range(1, _LAGS + 1))]
    own += [signal.lfilter([1], [1, 1 / memory - 1], u)[moves - 1] for memory in (8, 32, 128)]
    if w is not None:
        own += [w[moves - lag] - w.mean() for lag in range(3)]
    # The sum is for an integral term that acts less often than the log is written.
    total = np.cumsum(y - y.mean())
    heard = [*(y[moves - lag] for lag in range(4)), total[moves] - total[np.append(0, moves[:-1])]]

    def errors(rows: list[Array], kept: NDArray) -> Array:
        basis = np.array(rows)
        return change - regress(basis[:, kept], change[kept]) @ basis

    # Steps of an unlogged set point would drown the rest, so the test is repeated without them.
    kept = np.ones(len(moves), dtype=bool)
    shares = []
    for _ in range(3):
        alone, both = errors(own, kept), errors(own + heard, kept)
        before, after = np.sum(alone[kept] ** 2), np.sum(both[kept] ** 2)
        freedom = int(kept.sum()) - len(own + heard)
        shares.append(after / (before + 1e-300))
        if shares[-1] < 0.8 and significant(after, before, freedom, 35):
            return float(shares[0])
        kept = np.abs(both) <= 5 * np.median(np.abs(both))
        kept &= np.abs(alone) <= 8 * np.median(np.abs(alone))
    return None


def _switches(u: Array, y: Array, moves: NDArray) -> bool:
    """Tell whether an on/off input switches when the output reaches a threshold.

    In open loop, a longer spell takes the output further. A thermostat ends it at the same level.
    """
    if len(moves) < 8 or len(np.unique(u[moves])) != 2:
        return False
    noise = np.median(np.abs(np.diff(y, 2))) / 1.65  # its standard deviation, if it is normal
    hits = 0
    for first in 0, 1:
        ends, spells = moves[1:][first::2], np.diff(moves)[first::2]
        late = np.maximum(1, spells // 4)
        rate = abs(np.median((y[ends] - y[ends - late]) / late))
        width = max(rate, 3 * noise)
        # Spells of one length tell nothing: a timer gives them, and so does an undisturbed loop.
        if rate * np.abs(spells - np.median(spells)).mean() > 0.7 * width:
            hits += np.sum(np.abs(y[ends] - np.median(y[ends])) <= 0.6 * width)
    tries = len(moves) - 1
    return bool(hits > 0.4 * tries and stats.binom.sf(hits - 1, tries, 0.35) < 1e-3)
