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

from cstr_lib.logs.fitting.choice import SPARE_POLE, turns_back, without_false_zero
from cstr_lib.logs.fitting.output_error import (
    Array,
    Poles,
    Problem,
    Trial,
    minimise,
    polynomial,
    regress,
    to_logarithms,
    to_poles,
)
from cstr_lib.logs.fitting.search import polish, significant, starting_points

#: White noise of this share of the output's deviation is always allowed for. Without it, the fit
#: of a very clean log would trade the gain for the last detail of the fast response.
FLOOR = 0.01
#: D and C of a wandering level with some memory, seen through sensor noise.
_WANDERING = (polynomial([0.995, 0.8]), polynomial([0.7, 0.3]))


def _with_noise(problem: Problem, x: Array) -> Problem:
    return replace(problem, noise=(polynomial(to_poles(x[:2], 1)), polynomial(to_poles(x[2:4], 1))))


def _from_noise(problem: Problem) -> Array:
    return np.hstack([to_logarithms(np.roots(p) + 0j, 1) for p in problem.noise or _WANDERING])


def floor_cost(problem: Problem) -> float:
    """Return what white noise of the size `FLOOR` would add to the cost of a noise model."""
    pulse = signal.lfilter(*problem.noise or ([0], [1]), np.eye(1, 100)[0] + 1e-100)
    return float(FLOOR**2 * problem.samples * (pulse @ pulse))


def fit_noise(problem: Problem, errors: Array, fitted: Array | None = None) -> Problem:
    """Return the problem with the noise model that whitens `errors`.

    A fit has taken out of its errors whatever looks like its own signals, and that is the slow
    part. Given those signals as `fitted`, the likelihood allows for it (restricted likelihood).
    """

    def whitened(x: Array) -> Array:
        other = _with_noise(problem, x)
        e, factor = other.whiten(errors), 1.0
        if fitted is not None:
            rows = other.whiten(fitted)
            e = e - regress(rows, e) @ rows
            factor = np.exp(np.linalg.slogdet(rows @ rows.T)[1] / 2 / (other.samples - len(rows)))
        return factor * np.append(e, np.sqrt(floor_cost(other)))

    return _with_noise(problem, minimise(whitened, _from_noise(problem))[0])


def is_coloured(trial: Trial) -> bool:
    """Tell whether the errors of a free run last, so that a noise model lowers the cost."""
    errors, samples = trial.problem.residuals(trial.poles, trial.delay), trial.problem.samples
    noisy = fit_noise(trial.problem, errors)
    cost = np.sum(noisy.whiten(errors) ** 2) + floor_cost(noisy)
    return significant(cost, trial.cost + FLOOR**2 * samples, samples, 8)


def _refine(problem: Problem, start: Trial, move_delay: bool = False) -> Trial:
    """Walk the delay if asked to, and then move the poles and the noise model together."""
    start = polish(problem, start, True) if move_delay else start

    def errors(x: Array) -> Array:
        other = _with_noise(problem, x)
        e = other.residuals(to_poles(x[4:], problem.radius), start.delay)
        return np.append(e, np.sqrt(floor_cost(other)))

    x = np.append(_from_noise(problem), to_logarithms(start.poles, problem.radius))
    x = minimise(errors, x, 1e-4)[0]
    return _with_noise(problem, x).trial(to_poles(x[4:], problem.radius), start.delay)


def _no_worse(simpler: Trial, trial: Trial, level: float) -> bool:
    """Tell whether the likelihood ratio between two fits stays within `level`."""
    new, old = (each.cost + floor_cost(each.problem) for each in (trial, simpler))
    return not significant(new, old, trial.problem.samples, level)


def disturbed_fit(plain: Trial, delay: int | None, may_rest: bool) -> Trial:
    """Return the prediction-error fit with the fewest poles that the data asks for."""
    length, move = len(plain.problem.y), delay is None
    problem = fit_noise(plain.problem, plain.problem.residuals(plain.poles, plain.delay))
    problem = replace(problem, held=(), trend=True, earlier=False, radius=np.exp(-1e-3 / length))
    own = _refine(problem, replace(plain, poles=np.append(plain.poles, plain.problem.held)))
    # Where the free run went astray, neither its poles nor its errors are a guide.
    fresh = replace(problem, noise=_WANDERING, radius=np.exp(-2 / length))
    other = _refine(fresh, starting_points(fresh, plain.order, delay)[0], move)
    trial = own if _no_worse(own, other, 0) else other
    trial = _simplest(_refine(replace(trial.problem, radius=problem.radius), trial, move), move)
    if may_rest and problem.free:  # the initial state may have stood in for the drift
        other = _refine(replace(trial.problem, free=False), trial)
        trial = other if _no_worse(other, trial, 6) else trial
    if trial.slowest > 0.25:
        level = replace(trial.problem, held=(*trial.problem.held, 1.0), trend=True)
        other = _simplest(_refine(level, replace(trial, poles=_without(trial, -1)), move), move)
        # If the ramp after a step starts far above zero, it is a drift beside a settling response.
        ramps = -0.05 < other.mean_lag / length < 0.25
        trial = other if ramps and _no_worse(other, trial, 9) else trial
    return without_false_zero(trial) if move else trial


def _without(trial: Trial, rank: int) -> Poles:
    """Drop the fastest (0) or the slowest (−1) pole. What is left of a pair becomes real."""
    poles = trial.poles[np.argsort(np.abs(trial.poles))]
    return np.delete(np.where(poles == poles[rank].conjugate(), abs(poles[rank]), poles), rank)


def _simplest(trial: Trial, move_delay: bool) -> Trial:
    """Give up poles, and the trend, unless the data asks for them."""
    while len(trial.poles) > (not trial.integrates):
        fewer = replace(trial.problem, held=(*trial.problem.held, SPARE_POLE))
        starts = [fewer.refine(_without(trial, rank), trial.delay) for rank in (0, -1)]
        other = _refine(fewer, min(starts, key=lambda start: start.cost), move_delay)
        # A pole that is slower than the main lag is how a fit mimics a disturbance: it needs more.
        level = 25 if len(other.poles) and trial.slowest > 1.2 * other.slowest else 9
        if not (_no_worse(other, trial, level) or (not trial.integrates and turns_back(trial))):
            break
        trial = other
    other = _refine(replace(trial.problem, trend=False), trial)
    return other if _no_worse(other, trial, 9) else trial
