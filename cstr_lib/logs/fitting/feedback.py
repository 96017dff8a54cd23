"""Tell from a log whether its input was set by a controller that watched its output."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

from cstr_lib.logs.fitting.output_error import Array, Trial, regress
from cstr_lib.logs.fitting.search import significant

_LAGS = 6


class Loop(NamedTuple):
    """What is known of the closed loop in which a log was taken."""

    sure: bool  #: whether a law was found, and not merely some dependence
    stirred: bool  #: whether the log shows more than the controller's answer to the output
    driven: bool  #: whether a logged set point is what moved the output


def answers_at_once(u: Array, y: Array) -> tuple[bool, bool]:
    """Tell whether the output surely, or else perhaps, answers within the row of its input.

    A controller ties the two within a row as well. But seen backwards its answer to a step does not
    build up, as a plant's does; it moves the input whenever the output moves; and its law is exact,
    but for rounding.
    """
    if len(u) < 40 or not np.ptp(u):
        return False, False
    u, y = (u - u.mean()) / u.std(), (y - y.mean()) / y.std()
    past = [x[_LAGS - lag : -lag] for x in (u, y) for lag in range(1, _LAGS + 1)]
    rows, now = np.array([u[_LAGS:], *past, np.ones(len(u) - _LAGS)]), y[_LAGS:]
    theta = regress(rows, now)
    without = np.sum((now - regress(rows[1:], now) @ rows[1:]) ** 2)
    errors, moves = now - theta @ rows, np.diff(u)[np.diff(u) != 0]
    if not significant(errors @ errors, without, len(now) - len(rows), 30):
        return False, False
    step = signal.lfilter(theta[: _LAGS + 1], [1, *-theta[_LAGS + 1 : -1]], np.ones(_LAGS))
    tick_u, tick_y = (np.median(np.diff(np.unique(x))) for x in (u * step[0], y))
    builds, noise = step[1:].mean() / step[0], errors.std()
    held = 2 * len(moves) < np.count_nonzero(np.diff(y))
    jumps = (held and np.abs(step[0] * moves).mean() > 4 * noise) or tick_u > 5 * max(noise, tick_y)
    static = builds > 0.9 and abs(u @ y) > 0.9 * len(u)
    return builds > (0.7 if jumps else 1.2), static and noise > 0.4 * np.hypot(tick_u, tick_y)


def find_loop(plain: Trial, w: Array | None) -> Loop | None:
    """Return the loop, if the input follows the output by a linear law or as a thermostat does."""
    u, y = plain.problem.u, plain.problem.y
    moves = np.flatnonzero(np.diff(u)) + 1
    driven = bool(w is not None and np.ptp(w) > 0 and np.corrcoef(w, y)[0, 1] > 0.5)
    overall, least = _unexplained(plain, moves, None)
    least = least if w is None else min(least, _unexplained(plain, moves, w)[1])
    if _switches(u, y, moves) or (w is not None and _switches(u, y - w, moves)):
        return Loop(True, True, driven)
    # An input that is held for long, takes a few levels or repeats itself needs an exact law.
    patterns = {tuple(u[moves[i : i + _LAGS]]) for i in range(min(len(moves), 2000))}
    planned = 10 * len(moves) < len(u) or len(np.unique(u)) <= 8
    planned = planned or 2 * len(patterns) < min(len(moves), 2000)
    sure = least < (0.1 if planned else 0.3) or (driven and least < 0.8)
    found = sure or (least < 0.8 and not planned)
    # A free run that fits is the plant's or the controller's in reverse, and their signs differ.
    law = np.sign(np.diff(u)[1:] * (y[2:] - y[:-2])).sum()
    own = plain.error < 0.2 and law * plain.step_response().mean() < 0
    return Loop(sure, driven or own or overall > 0.3, driven) if found else None


def _unexplained(plain: Trial, moves: NDArray, w: Array | None) -> tuple[float, float]:
    """Test whether the output helps to predict the input's moves, beyond the input's own past.

    Return the shares of the squared errors that it leaves, of all moves and then of the usual ones;
    1 for a gain within chance. In open loop the output holds only that past, and noise.
    """
    u, y, run = plain.problem.u, plain.problem.y, plain.run()
    chosen = _LAGS + np.flatnonzero(plain.problem.weight[moves[_LAGS:]])
    if len(chosen) > 5000:  # not every nth, which could miss each step of a periodic set point
        chosen = np.random.default_rng(0).choice(chosen, 5000, replace=False)
    if len(chosen) < 30:
        return 1, 1
    moves, *earlier = (moves[chosen - lag] for lag in range(_LAGS + 1))
    change = u[moves] - u[moves - 1]
    own = [np.ones(len(moves)), *u[earlier], *(run[moves - lag] for lag in range(4))]
    own += [signal.lfilter([1], [1, 1 / memory - 1], u)[moves - 1] for memory in (8, 32, 128)]
    own += [] if w is None else [w[moves - lag] - w.mean() for lag in range(3)]
    # The sum is for an integral term that acts less often than the log is written.
    total = np.cumsum(y - y.mean())
    heard = [*(y[moves - lag] for lag in range(4)), y[earlier[0]], total[moves] - total[earlier[0]]]
    # Steps of an unlogged set point would drown the rest, so the test is repeated without them.
    kept, shares, bases = np.full(len(moves), True), [], (np.array(own), np.array(own + heard))
    for _ in range(3):
        alone, both = (change - regress(rows[:, kept], change[kept]) @ rows for rows in bases)
        before, after, whole = (np.sum(x[kept] ** 2) for x in (alone, both, change))
        helps = before > 1e-3 * whole and significant(after, before, kept.sum() - len(bases[1]), 35)
        shares.append(after / before if helps else 1)
        kept = (abs(both) <= 5 * np.median(abs(both))) & (abs(alone) <= 8 * np.median(abs(alone)))
    return shares[0], min(shares[1:])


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
