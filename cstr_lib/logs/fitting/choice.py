"""Fit a model to a log, taking on more freedom only where the data clearly asks for it.

The plainest fit starts at rest and settles within the length of the log. A free initial state, a
slower pole or an unstable one can each mimic a step response or a drift and so spoil the gain.
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from cstr_lib.logs.fitting.output_error import Problem, Trial, regress
from cstr_lib.logs.fitting.search import (
    beyond_doubt,
    least_squares_poles,
    longest_delay,
    polish,
    search,
    significant,
)

#: A time constant of half a sample.
SPARE_POLE = float(np.exp(-2.0))


def free_run_fit(
    plain: Problem, order: int, delay: int | None, start: str, known_before: bool, closed: bool
) -> Trial | None:
    """Return the model with the least free-run error, or None if the input explains nothing.

    In a `closed` loop it may seem to explain nothing, because it cancels the disturbance.
    """
    trial = _best(plain, order, delay)
    if undecided := start == "auto" and not known_before and not _is_step_test(plain):
        free = _best(replace(plain, free=True), order, delay)
        if _clearly_better(free, trial) and _input_tells(free, trial):
            trial = free
    if trial.problem.free and trial.best.delay and not known_before:
        wider = replace(trial.problem, earlier=True)
        other = Trial(wider, polish(wider, trial.best, delay is None))
        if beyond_doubt(wider, other.best, trial.best.cost) and _input_tells(other, trial):
            trial = other
    if (undecided or start == "free") and not closed and _is_only_a_transient(trial):
        return None
    simpler = _without_spare_pole(trial, delay)
    return simpler or (without_false_zero(trial) if delay is None else trial)


def _best(problem: Problem, order: int, delay: int | None) -> Trial:
    """Return the best fit, with slow or unstable poles only if they are clearly better."""
    length = len(problem.y)
    trial = Trial(problem, search(problem, order, delay))
    if _at_edge(trial):
        slow = replace(problem, radius=np.exp(-1e-3 / length))
        other = Trial(slow, polish(slow, trial.best, delay is None))
        trial = other if _clearly_better(other, trial) else trial
    poles = least_squares_poles(problem, order, trial.best.delay)
    if _at_edge(trial) or np.abs(poles).max() > 1:
        growth = np.clip(2 * length * np.log(np.abs(poles).max() + 1e-12), 20, 100)
        wide = replace(problem, radius=np.exp(growth / length))
        other = Trial(wide, search(wide, order, delay))
        if np.abs(other.best.poles).max() > np.exp(0.5 / length) and _clearly_better(
            other, trial, 0.5, np.inf
        ):
            trial = other
    return trial


def _at_edge(trial: Trial) -> bool:
    return bool(np.abs(trial.best.poles).max() > trial.problem.radius**1.5)


def _clearly_better(new: Trial, old: Trial, ratio: float = 0.8, points: float = 0.3) -> bool:
    """Tell whether the cost falls to `ratio`, or the fit rises by `points`, and not by chance."""
    samples = new.problem.samples
    rise = 100 * (np.sqrt(old.best.cost / samples) - np.sqrt(new.best.cost / samples))
    large = new.best.cost < ratio * old.best.cost or rise > points
    return large and significant(new.best.cost, old.best.cost, samples, 16)


def _is_step_test(problem: Problem) -> bool:
    """Tell whether the input makes one step, with no sign of a transient before it."""
    u, near = problem.u, 0.1 * np.ptp(problem.u)
    first = int(np.argmax(np.abs(u - u[0]) > near))
    if np.ptp(u[first + 2 :]) > near:
        return False
    if first < 5:
        return True
    drift = stats.linregress(np.arange(first), problem.y[:first])
    return not abs(drift.slope) > max(4 * drift.stderr, 0.02 / first)


def _input_tells(new: Trial, old: Trial) -> bool:
    """Tell whether the gain of a fit with a free start rests on the input, not on a transient."""
    problem, best = new
    if old.best.cost > max(10 * best.cost, 0.02**2 * len(problem.y)):
        return True  # no start at rest comes near
    forced, unforced = np.split(problem.basis(best.poles, best.delay), [len(best.poles)])
    response = regress(np.vstack([forced, unforced]), problem.y)[: len(forced)] @ forced
    distinct = np.std(response - regress(unforced, response) @ unforced)
    return bool(distinct > 0.1 * min(1, response.std()))


def _is_only_a_transient(trial: Trial) -> bool:
    """Tell whether an initial state explains the output as well without the input."""
    problem, best = trial
    idle = replace(problem, u=0 * problem.u, free=True, earlier=problem.free)
    if idle.candidate(best.poles, best.delay).cost > problem.samples / 2:
        return False
    alone = Trial(idle, idle.refine(best.poles, best.delay))
    if not problem.free:  # a step in the first rows looks like a transient, but fits no worse
        return _clearly_better(alone, trial, 0)
    # The best of many delays gains something by chance, so the bar is high.
    tells = beyond_doubt(problem, best, alone.best.cost, 20) or _clearly_better(trial, alone, 0, 2)
    return not tells


def without_false_zero(trial: Trial) -> Trial:
    """Move into the delay what B only mimics of it, if the fit does not suffer.

    In noise, too short a delay with an inverse response fits as well as the true one.
    """
    problem, best = trial
    for _ in range(3):
        b = problem.solve(best).b
        if not abs(b.sum()) > 1e-6 * np.abs(b).sum():
            break
        lag = np.arange(len(b)) @ b / b.sum() - (len(b) - 1) / 2
        delay = max(0, best.delay + round(lag))
        if abs(lag) < 1 or delay == best.delay or delay > longest_delay(problem, len(b)):
            break
        moved = problem.refine(best.poles, delay)
        if significant(trial.best.cost, moved.cost, len(problem.y), 6):
            break
        best = moved._replace(rival=best.rival)
    return Trial(problem, best)


def _without_spare_pole(trial: Trial, delay: int | None) -> Trial | None:
    """Return a fit whose last pole is fast and harmless, if the data has no use for that pole.

    Left to itself, a spare pole lands anywhere with a zero on top of it, and would be reported as
    a time constant of the process.
    """
    problem, best = trial
    if len(best.poles) == 1:
        return None
    lower = Trial(problem, search(problem, len(best.poles) - 1, delay))
    problem = replace(problem, held=(SPARE_POLE,))
    padded = problem.candidate(lower.best.poles, lower.best.delay)
    if significant((best.rival or best).cost, padded.cost, problem.samples):
        return None
    # Without noise a zero cancels it exactly, and no controller can be designed for that.
    b = problem.solve(padded).b
    if abs(np.polyval(b, SPARE_POLE)) < 1e-3 * np.polyval(np.abs(b), SPARE_POLE):
        return _without_spare_pole(lower, delay) or lower
    return Trial(problem, padded)
