"""Fit a model to a log, taking on more freedom only where the data clearly asks for it.

The plainest fit starts at rest and settles within the length of the log. A free initial state, a
slower pole or an unstable one can each mimic a step response or a drift and so spoil the gain.
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from cstr_lib.logs.fitting.output_error import Problem, Trial, regress
from cstr_lib.logs.fitting.search import (
    least_squares_poles,
    longest_delay,
    polish,
    search,
    significant,
    surely_better,
)

#: A time constant of half a sample.
SPARE_POLE = float(np.exp(-2.0))


def free_run_fit(problem: Problem, order: int, delay: int | None, may_be_free: bool) -> Trial:
    """Return the model with the least free-run error."""
    trial = _best(problem, order, delay)
    if may_be_free and not is_step_test(problem):
        free = _best(replace(problem, free=True), order, delay)
        trial = free if _needs_a_state(trial, free) else trial
    if trial.problem.free and trial.delay:
        other = polish(replace(trial.problem, earlier=True), trial, delay is None)
        trial = other if surely_better(other, trial) and _needs_a_state(trial, other) else trial
    simpler = _without_spare_pole(trial, delay)
    return simpler or (without_false_zero(trial) if delay is None else trial)


def _best(problem: Problem, order: int, delay: int | None) -> Trial:
    """Return the best fit, with slow or unstable poles only if they are clearly better."""
    length, trial = len(problem.y), search(problem, order, delay)
    if at_edge := trial.slowest > 0.67:
        other = polish(replace(problem, radius=np.exp(-1e-3 / length)), trial, delay is None)
        trial = other if surely_better(other, trial) else trial
    largest = np.abs(least_squares_poles(problem, order, trial.delay)).max()
    if at_edge or largest > 1:
        growth = np.clip(2 * length * np.log(largest + 1e-12), 20, 100)
        other = search(replace(problem, radius=np.exp(growth / length)), order, delay)
        step = np.abs(other.step_response())
        grows = other.slowest == np.inf and step.max() > 2.2 * step[: len(step) // 2].max()
        if grows and other.error < 0.7 * trial.error and surely_better(other, trial):
            return other
    return trial


def is_step_test(problem: Problem) -> bool:
    """Tell whether the input makes one step or one pulse, with no sign of a transient before it."""
    u, near = problem.u, 0.1 * np.ptp(np.append(problem.u, 0))
    first, last = np.flatnonzero(np.abs(u) >= near)[[0, -1]]
    drift = stats.linregress(np.arange(first), problem.y[:first]) if first >= 5 else None
    quiet = drift is None or not abs(drift.slope) > max(4 * drift.stderr, 0.02 / first)
    return bool(quiet and np.ptp(u[min(first + 2, last) : last + 1]) <= near)


def _own_share(free: Trial) -> tuple[float, float]:
    """Return the deviation of the input's response that no initial state mimics, and of it all."""
    forced, unforced = np.split(free.problem.basis(free.poles, free.delay), [free.order])
    response = regress(np.vstack([forced, unforced]), free.problem.y)[: free.order] @ forced
    return float(np.std(response - regress(unforced, response) @ unforced)), response.std()


def _needs_a_state(rest: Trial, free: Trial) -> bool:
    """Tell whether no start at rest comes near, or a free one is better and rests on the input."""
    own, whole = _own_share(free)
    better = free.error < max(0.9 * rest.error, rest.error - 0.003) and own > 0.1 * min(1, whole)
    better = better and significant(free.cost, rest.cost, free.problem.samples, 16)
    return better or rest.error > max(3 * free.error, 0.02)


def is_only_a_transient(free: Trial) -> bool:
    """Tell whether the initial state explains the output as well without the input."""
    alone = replace(free.problem, u=0 * free.problem.u, earlier=True).refine(free.poles, free.delay)
    near = alone.error < min(0.7, free.error + 0.02) and _own_share(free)[0] < 0.1
    return near and not surely_better(free, alone, 20)  # the best of many delays gains by chance


def without_false_zero(trial: Trial) -> Trial:
    """Move into the delay what B only mimics of it, if the fit does not suffer.

    In noise, too short a delay with an inverse response fits as well as the true one.
    """
    problem, delay, b = trial.problem, trial.delay, trial.solve()[1]
    lag = float(np.arange(len(b)) @ b / (b.sum() or np.nan) - (len(b) - 1) / 2)
    if not (abs(lag) >= 1 and 0 <= delay + round(lag) <= longest_delay(problem, len(b))):
        return trial
    moved = problem.refine(trial.poles, delay + round(lag))
    return trial if significant(trial.cost, moved.cost, problem.samples, 6) else moved


def turns_back(trial: Trial) -> bool:
    """Tell whether a response would fall back after the log's end, more than the log foretells."""
    step = trial.step_response()
    peak = step[np.argmax(np.abs(step))] + 1e-300
    seen = np.max(np.maximum.accumulate(step / peak) - step / peak) / 3
    return bool(0.1 < trial.slowest < np.inf and (step[-1] - trial.gain) / peak > max(0.1, seen))


def _without_spare_pole(trial: Trial, delay: int | None) -> Trial | None:
    """Return a fit whose last pole is fast and harmless, if the data has no use for that pole.

    Left to itself, a spare pole lands anywhere with a zero on top of it, and would be reported as
    a time constant of the process. Or it bends the response to follow a drift.
    """
    if len(trial.poles) == 1:
        return None
    lower = search(trial.problem, len(trial.poles) - 1, delay)
    padded = replace(trial.problem, held=(SPARE_POLE,)).trial(lower.poles, lower.delay)
    if significant(trial.cost, padded.cost, trial.problem.samples) and not turns_back(trial):
        return None
    # Without noise a zero cancels it exactly, and no controller can be designed for that.
    b = padded.solve()[1]
    if abs(np.polyval(b, SPARE_POLE)) < 1e-3 * np.polyval(np.abs(b), SPARE_POLE):
        return _without_spare_pole(lower, delay) or lower
    return padded
