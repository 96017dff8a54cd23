r"""Fit the process together with what disturbs it.

A free run takes every error for fresh noise. Drift and loads are not: they last, so the fit bends
the model to explain them, and under feedback they reach the input too. Here the errors are

.. math:: y - \hat y = \frac{C(z^{-1})}{D(z^{-1})}\,e + \text{a steady trend},

with white noise e, and C and D of degree 2. Least squares on e is the prediction-error method
with a Box–Jenkins model. It stays valid under feedback, as far as C/D describes the disturbance.
"""

from dataclasses import replace

import numpy as np
from scipy import signal

from cstr_lib.logs.fitting.choice import SPARE_POLE, without_false_zero
from cstr_lib.logs.fitting.feedback import Loop
from cstr_lib.logs.fitting.output_error import (
    Array,
    Candidate,
    Poles,
    Problem,
    Trial,
    minimise,
    polynomial,
    regress,
    to_logarithms,
    to_poles,
)
from cstr_lib.logs.fitting.search import distinct, polish, significant, starting_points

#: White noise of this share of the output's deviation is always allowed for. Without it, the fit
#: of a very clean log would trade the gain for the last detail of the fast response.
_FLOOR = 0.01
#: D and C of a wandering level with some memory, seen through sensor noise.
_WANDERING = (polynomial([0.995, 0.8]), polynomial([0.7, 0.3]))


def _to_noise(x: Array) -> tuple[Array, Array]:
    return polynomial(to_poles(x[:2], 1.0)), polynomial(to_poles(x[2:], 1.0))


def _from_noise(noise: tuple[Array, Array] | None) -> Array:
    roots = (np.roots(part).astype(complex) for part in noise or _WANDERING)
    return np.concatenate([to_logarithms(part, 1.0) for part in roots])


def floor_cost(problem: Problem) -> float:
    """Return what white noise of the size `_FLOOR` would add to the cost."""
    if problem.noise is None:
        return 0.0
    pulse = signal.lfilter(*problem.noise, np.eye(1, 100)[0] + 1e-100)
    return float(_FLOOR**2 * problem.samples * (pulse @ pulse))


def fit_noise(
    problem: Problem, errors: Array, fitted: Array | None = None
) -> tuple[Problem, float]:
    """Return the problem with the noise model that whitens `errors`, and the cost that is left.

    A fit has taken out of its errors whatever looks like its own signals, and that is the slow
    part. Given those signals as `fitted`, the likelihood allows for it (restricted likelihood).
    """

    def whitened(x: Array) -> Array:
        other = replace(problem, noise=_to_noise(x))
        e, factor = other.whiten(errors), 1.0
        if fitted is not None:
            rows = other.whiten(fitted)
            e = e - regress(rows, e) @ rows
            factor = np.exp(np.linalg.slogdet(rows @ rows.T)[1] / 2 / (other.samples - len(rows)))
        return factor * np.append(e, np.sqrt(floor_cost(other)))

    x, cost = minimise(whitened, _from_noise(problem.noise))
    return replace(problem, noise=_to_noise(x)), cost


def _refine(problem: Problem, poles: Poles, delay: int) -> Trial:
    """Move the poles and the noise model together."""

    def errors(x: Array) -> Array:
        other = replace(problem, noise=_to_noise(x[:4]))
        e = other.residuals(to_poles(x[4:], problem.radius), delay)
        return np.append(e, np.sqrt(floor_cost(other)))

    start = np.append(_from_noise(problem.noise), to_logarithms(poles, problem.radius))
    x = minimise(errors, start, 1e-4)[0]
    problem = replace(problem, noise=_to_noise(x[:4]))
    return Trial(problem, problem.candidate(to_poles(x[4:], problem.radius), delay))


def _settle(problem: Problem, start: Candidate, move_delay: bool) -> Trial:
    best = polish(problem, start, move_delay)
    return _refine(problem, best.poles, best.delay)


def _cost(trial: Trial) -> float:
    return trial.best.cost + floor_cost(trial.problem)


def _no_worse(simpler: Trial, trial: Trial, level: float) -> bool:
    """Tell whether the likelihood ratio between two fits stays within `level`."""
    return not significant(_cost(trial), _cost(simpler), trial.problem.samples, level)


def slowest_lag(trial: Trial) -> float:
    """Return the slowest time constant that was searched, as a share of the log's length."""
    pole = np.abs(trial.best.poles).max(initial=1e-9)
    return float(-1 / np.log(pole) / len(trial.problem.y)) if pole < 1 else np.inf


def _settles_too(other: Trial, trial: Trial) -> bool:
    """Tell whether a fit does nearly as well without the very slow pole of another.

    Such a pole, beside a response that settles, is how a fit mimics a curved drift.
    """
    return slowest_lag(trial) > 0.25 > slowest_lag(other) and _no_worse(other, trial, 30)


def disturbed_fit(
    plain: Trial, delay: int | None, loop: Loop | None, may_rest: bool
) -> Trial | None:
    """Return the prediction-error fit, or None if the free-run fit leaves it nothing to do."""
    problem, best = plain
    length, order = len(problem.y), len(best.poles) + len(problem.held)
    errors = problem.residuals(best.poles, best.delay)
    problem, cost = fit_noise(problem, errors)
    coloured = significant(cost, best.cost + _FLOOR**2 * problem.samples, problem.samples, 8)
    if problem.samples < 40 or not (coloured or loop or slowest_lag(plain) > 0.25):
        return None

    problem = replace(problem, held=(), trend=True, earlier=False, radius=np.exp(-1e-3 / length))
    own = Candidate(0, np.append(best.poles, plain.problem.held), best.delay)
    trials = [_refine(problem, own.poles, own.delay)]
    # Where the free run went astray, neither its poles nor its errors are a guide.
    fresh = replace(problem, noise=_WANDERING, radius=np.exp(-2 / length))
    for start in distinct(starting_points(fresh, order, delay), 2 if loop and loop.stirred else 1):
        trials.append(_settle(fresh, start, delay is None))
    trial = min(trials, key=_cost)
    trial = min(trials, key=lambda other: (not _settles_too(other, trial), _cost(other)))
    trial = _settle(replace(trial.problem, radius=problem.radius), trial.best, delay is None)
    trial = _simplest(trial, delay is None)
    if may_rest and problem.free:  # the initial state may have stood in for the drift
        other = _refine(replace(trial.problem, free=False), trial.best.poles, trial.best.delay)
        trial = other if _no_worse(other, trial, 6) else trial
    if slowest_lag(trial) > 0.25 and (loop is None or loop.stirred):
        poles = _without(trial.best.poles, -1)
        level = replace(trial.problem, held=(*trial.problem.held, 1.0), trend=True)
        other = _simplest(
            _settle(level, trial.best._replace(poles=poles), delay is None), delay is None
        )
        trial = other if _no_worse(other, trial, 9) and _ramps(other) else trial
    return without_false_zero(trial) if delay is None else trial


def _ramps(trial: Trial) -> bool:
    """Tell whether an integrator is the process, and not a drift beside a response that settles.

    The ramp that follows a step would then start from far above zero.
    """
    b, poles = trial.problem.solve(trial.best).b, trial.best.poles
    late = np.arange(len(b)) @ b / (b.sum() + 1e-300) + np.sum(poles / (1 - poles)).real
    return bool(-0.05 < late / len(trial.problem.y) < 0.25)


def _without(poles: Poles, rank: int) -> Poles:
    """Drop the fastest (0) or the slowest (−1) pole. What is left of a pair becomes real."""
    poles = poles[np.argsort(np.abs(poles))]
    return np.delete(np.where(poles == poles[rank].conjugate(), abs(poles[rank]), poles), rank)


def _simplest(trial: Trial, move_delay: bool) -> Trial:
    """Give up poles, and the trend, unless the data asks for them."""
    while len(trial.best.poles) > (1 not in trial.problem.held):
        problem, best = trial
        fewer = replace(problem, held=(*problem.held, SPARE_POLE))
        starts = [fewer.refine(_without(best.poles, rank), best.delay) for rank in (0, -1)]
        other = _settle(fewer, min(starts, key=lambda c: c.cost), move_delay)
        if not (_no_worse(other, trial, 9) or _settles_too(other, trial)):
            break
        trial = other
    other = _refine(replace(trial.problem, trend=False), trial.best.poles, trial.best.delay)
    return other if _no_worse(other, trial, 9) else trial
