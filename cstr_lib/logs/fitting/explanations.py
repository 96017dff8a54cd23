"""Weigh the explanations of a log against each other. The plain one stands unless it is refuted.

A slow lag and a drift look alike, and so do other pairs. So each suspicion gets signals of its own,
and must leave clearly less of the output unexplained than a bank of lags, driven by the input,
does. That bank stands for whatever a linear plant could do.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre
from scipy import signal

from cstr_lib.logs.fitting.choice import is_step_test, turns_back
from cstr_lib.logs.fitting.disturbance import FLOOR
from cstr_lib.logs.fitting.output_error import Array, Problem, Trial, regress
from cstr_lib.logs.fitting.search import VIEW, beyond_doubt, search, surely_better

PLAIN, NOISE, DRIFT, RICHER = "the input alone", "a lasting disturbance", "a drift", "one more lag"


def drift_shapes(fitted: int, length: int) -> Array:
    """Return the polynomials that a drift is a sum of. They stay level past the fitted samples."""
    return legendre.legvander(np.linspace(-1, 2 * length / fitted - 1, length).clip(max=1), 4).T


def _left(problem: Problem, *signals: Array, less: Array | float = 0) -> Array:
    """Return what a constant and `signals` leave of the output `less` a run; thinned if long."""
    kept = np.flatnonzero(problem.weight)[:: 1 + len(problem.y) // VIEW]
    y, rows = (problem.y - less)[kept], np.vstack([kept >= 0, *(x[..., kept] for x in signals)])
    return y - regress(1.0 * rows, y) @ rows


def _any_linear(trial: Trial) -> list[Array]:
    """Return the signals of small changes to the model, then of lags from 1 to the log's length."""
    u, lags = trial.problem.u, 3.0 ** np.arange(1 + np.log(len(trial.problem.y)) / np.log(3))
    late = np.append(np.zeros(trial.delay + 1), u)[: len(u)] + 1e-100
    bank = [signal.lfilter([1], [1, -np.exp(-1 / lag)], late) for lag in lags]
    return [replace(trial, problem=replace(trial.problem, trend=False)).sensitivities()[1], *bank]


def _refutes(new: Array, old: Array, least: float = FLOOR, level: float = 12) -> bool:
    """Tell whether errors are smaller than others beyond doubt, and by a deviation of `least`."""
    return bool(np.mean(old**2 - new**2) > least**2) and beyond_doubt(new, np.sum(old**2), level)


def weigh(plain: Trial, careful: Trial, suspect_loop: bool) -> dict[str, Trial]:
    """Return the explanations that fit the log, by name. The first is the one to hand out."""
    problem, run, linear = plain.problem, careful.run(), _any_linear(careful)
    shapes, ratio = drift_shapes(len(run), len(run)), plain.gain / (careful.gain or np.nan)
    left, alone = _left(problem, less=plain.run()), _left(problem, less=run)
    drifting, near = _left(problem, shapes, less=run), 2 * left.std() + FLOOR
    earned = _refutes(_left(problem, linear[0], shapes), _left(problem, *linear), FLOOR / 5)
    # A trend may take the answer to a step for itself, and leave only its bending over to the
    # input. That shows as a reversed gain, often in an integrator with a long delay.
    fair_step = is_step_test(problem) and plain.error < 0.1 and plain.slowest < np.inf
    late = careful.integrates and careful.delay > 2 * (plain.delay + plain.order)
    if (fair_step or late) and ratio < 0 and not suspect_loop:
        return {PLAIN: plain}
    refuted = earned and drifting.var() < left.var() / 3 and abs(ratio - 1) > 0.02
    noise = not refuted and alone.std() < near and not _refutes(left, alone, level=25)
    name = NOISE if noise else DRIFT
    # A drift that makes up nearly all of the output is no explanation, unless it has earned that.
    fits = not _refutes(left, drifting) and (earned or alone.std() < max(0.7, near))
    # A slow pole is false if noise that lasts, or a drift that has earned its place, does its work.
    # So is one that needs an initial state and a wild gain: that state is a drift by another name.
    wild = plain.slowest == np.inf or (problem.free and not 0.9 < ratio < 6)
    rivalled = drifting.var() > left.var() or (problem.free and ratio > 1.15)
    slow = plain.slowest > (2 if noise else 3) * careful.slowest
    false = slow and (noise or (earned and not rivalled) or wild)
    if not (refuted or (fits and (noise if careful.integrates else false))):
        found = {PLAIN: plain, name: careful} if fits or suspect_loop else {PLAIN: plain}
        lacking = not earned and _refutes(_left(problem, *_any_linear(plain)), left, level=25)
        richer = _richer(problem, plain) if lacking else None
        needed = richer and richer.slowest <= 0.9 and surely_better(richer, plain, 25)
        return found | {RICHER: richer} if richer and needed else found
    if noise or careful.integrates:
        return {name: careful}
    # A drift that sets in with the only step may be the answer of a plant that is not linear.
    if fair_step and not wild:
        return {DRIFT: careful, PLAIN: plain}
    # One that has not earned its place may be a slow tail, for which the model has no pole.
    richer = None if earned else _richer(problem, careful)
    tail = richer and richer.slowest > 2 * careful.slowest and richer.gain / careful.gain > 1.1
    if richer and tail and not _refutes(drifting, _left(problem, less=richer.run())):
        return {DRIFT: careful, RICHER: richer}
    return {DRIFT: careful}


def _richer(problem: Problem, trial: Trial) -> Trial | None:
    """Return the free run with one more lag, unless that lag is a drift by another name."""
    problem = replace(problem, held=trial.problem.held, free=trial.problem.free)
    richer = search(problem, len(trial.poles) + 1, None)
    idle = problem.free and richer.slowest > 2 * trial.slowest and richer.gain / trial.gain < 1.1
    return None if idle or turns_back(richer) else richer


def output_leads(trial: Trial) -> bool:
    """Tell whether the output moves before the input, as if that were logged late or smoothed."""
    problem, u = trial.problem, trial.problem.u
    if trial.delay or trial.integrates or trial.error < 0.01:
        return False
    if 10 * np.count_nonzero(np.diff(u)) > len(u) and trial.slowest < 0.1 and trial.mean_lag < -1:
        return True
    early = [np.pad(u, (0, lead), "edge")[lead:] for lead in (3, 9, 27, 81) if lead < len(u) / 8]
    allowed = [*_any_linear(trial), drift_shapes(len(u), len(u))]
    return _refutes(_left(problem, *allowed, *early), _left(problem, *allowed), 0.03)


def local_gains(trial: Trial) -> list[float]:
    """Return the gain in each third of the range, as a share of the model's; [1] if linear."""
    problem, run = trial.problem, trial.run()
    ends = np.linspace(run.min(), run.max(), 4)[:, None]
    thirds = run.clip(ends[:-1], ends[1:])
    shares = regress(np.vstack([thirds, np.ones(len(run))]) * problem.weight, problem.y)[:3]
    if shares.max() < 1.6 * shares.min():
        return [1]
    (own, *lags), shapes = _any_linear(trial), drift_shapes(len(run), len(run))
    rival = min(_left(problem, own, *lags), _left(problem, own, shapes), key=np.std)
    return shares.tolist() if _refutes(_left(problem, own, thirds), rival, 0.03) else [1]
