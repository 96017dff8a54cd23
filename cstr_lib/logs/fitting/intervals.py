r"""How sure a fit is: the models near it that fit the log too, and 95 % intervals from them.

With J the whitened sensitivities of the free run to its parameters, their covariance is
:math:`\sigma^2 (J J^T)^{-1}`. The whitening is what allows for correlated errors. Gain and time
constant are far from linear in the parameters, so they are read off draws from that distribution.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, stats

from cstr_lib.logs.fitting import sensor
from cstr_lib.logs.fitting.disturbance import fit_noise, floor_cost, is_coloured
from cstr_lib.logs.fitting.feedback import Loop
from cstr_lib.logs.fitting.output_error import (
    Array,
    Trial,
    differences,
    inverse_gram,
    polynomial,
    regress,
)
from cstr_lib.logs.fitting.search import longest_delay

#: A noise model rests on the few slow swings that a log holds, as a variance on few samples.
#: These degrees of freedom for Student's t were set on the development seeds of the study.
_SWINGS, _SWINGS_IN_A_LOOP = 4.5, 2.5
#: The likely size of a trend that the log does not reveal, as a share of the output's deviation.
_UNSEEN_DRIFT = 0.25
#: No model has quite its plant's form, so a gain gets this share of room, and a lag five times it.
_LEAST = 0.01
_STRIDES = np.unique((1.4 ** np.arange(45)).astype(int))


class Uncertainty(NamedTuple):
    """The spread of a fit, in the problem's scaled signals and in samples."""

    fit: Trial
    ends: Array  #: a row each for the gain (or an integrator's slope), the slowest lag, the delay
    band: Array  #: half the width of the free run's interval, at each sample
    models: list[tuple[Array, Array, int]]  #: A, B and the delay of some that fit the log


def uncertainty(trial: Trial, closed: bool) -> Uncertainty:
    """Return the spread of a fit. In a `closed` loop it leans harder on the noise model."""
    errors, n = trial.sensitivities()[0], len(trial.poles)
    # That no trend stood out does not show that there is none.
    problem = replace(trial.problem, trend=True)
    rows = replace(trial, problem=problem).sensitivities()[1]
    if coloured := is_coloured(trial) if problem.noise is None else True:
        independent = linalg.orth((rows / (np.linalg.norm(rows, axis=1)[:, None] + 1e-50)).T, 1e-7)
        problem = fit_noise(problem, errors, independent.T)

    def cost(errors: Array, rows: Array) -> float:
        errors, rows = problem.whiten(errors), problem.whiten(rows)
        return float(np.sum((errors - regress(rows, errors) @ rows) ** 2))

    freedom, least = max(1, problem.samples - len(rows)), cost(errors, rows)
    variance = (least + floor_cost(problem)) / freedom + 1e-12
    swings = _SWINGS_IN_A_LOOP if closed else _SWINGS if coloured else np.inf
    reach = stats.t.ppf(0.975, min(freedom, swings))
    prior = np.zeros((len(rows), 1))
    prior[-1 - n] = np.sqrt(variance) * len(errors) / _UNSEEN_DRIFT
    covariance = reach**2 * variance * inverse_gram(np.hstack([problem.whiten(rows), prior]))
    band = np.sqrt(np.einsum("it,it->t", covariance @ rows, rows).clip(0))

    def plausible(delay: int) -> bool:
        moved = replace(trial, problem=problem, delay=delay)
        return cost(*moved.sensitivities()) < least + reach**2 * variance

    # The first delay each way that does not fit is an end, since B can hide a sample of delay.
    last = longest_delay(problem, trial.order)
    short, long = (
        next(int(d) for d in trial.delay + sign * _STRIDES if not (0 < d < last and plausible(d)))
        for sign in (-1, 1)
    )
    short, long = max(short, 0), max(min(long, last), trial.delay + 1)

    a, b, inner = _draws(trial, covariance / stats.norm.ppf(0.975) ** 2)
    companions = np.tile(np.eye(n, k=-1), (len(a), 1, 1))
    companions[:, :1] = -a[:, None, 1:]
    slowest = np.abs(np.linalg.eigvals(companions)).max(axis=1, initial=1e-9)
    # A draw whose pole has passed 1 stands for a gain and a time constant without bound.
    gains, lags = b.sum(axis=1) / a.sum(axis=1).clip(1e-200), 1 / (-np.log(slowest)).clip(1e-200)
    # A near pair of pole and zero must not take back what the log shows: the answer at z.
    z = 1 + 2 / len(errors)
    kept = gains * np.polyval(a.T, z) / (np.polyval(b.T, z) + 1e-300)
    sound = (kept > 0.7) | (np.median(kept) < 0.7)
    gains /= np.prod([1 - pole for pole in problem.held if pole != 1])
    ends = np.quantile([gains[sound], lags[sound]], [0.025, 0.975], axis=1, method="nearest").T
    # A model does not fit the log if it would run away within it, or if a zero has passed 1 too.
    passed = (a.sum(axis=1) < 0) & (gains * trial.gain < 0)
    chosen = np.flatnonzero(inner & sound & (slowest < z) & ~passed)[:60]
    models = [(np.convolve(a[i], polynomial(problem.held)), b[i], trial.delay) for i in chosen]
    models.append((*trial.solve()[:2], long))
    return Uncertainty(trial, np.vstack([ends, [short, long]]), band, models)


def _draws(trial: Trial, covariance: Array) -> tuple[Array, Array, Array]:
    """Return draws of A, less its held poles, and of B; and which lie in the 95 % region."""
    n, order = len(trial.poles), trial.order
    chosen = [*range(order), *range(len(covariance) - n, len(covariance))]
    covariance = covariance[np.ix_(chosen, chosen)]
    scale = np.sqrt(covariance.diagonal()) + 1e-300
    values, vectors = np.linalg.eigh(covariance / scale / scale[:, None])
    normal = np.random.default_rng(0).normal(size=(4000, order + n))
    draws = normal @ (vectors * np.sqrt(values.clip(0))) @ vectors.T * scale
    a = polynomial(trial.poles) + np.pad(draws[:, order:] @ differences(n), ((0, 0), (1, 0)))
    inner = np.sum(normal**2, axis=1) < stats.chi2.ppf(0.95, order + n)
    return a, trial.solve()[1] + draws[:, :order] @ differences(order), inner


def covering(trial: Trial, spreads: list[Uncertainty], loop: Loop | None) -> Array:
    """Return the intervals of the gain, the slowest lag and the delay that cover all the fits."""
    # A fit that has no spread of its own is taken to be as unsure of the gain as the first is.
    gains = spreads[0].ends[0] + trial.gain - spreads[0].fit.gain
    own = np.array([gains, [trial.slowest * len(trial.problem.y)] * 2, [trial.delay] * 2])
    # An integrator as a rival, or a lag that stopped at the log's length, leaves both without end.
    endless = np.array([[np.copysign(np.inf, trial.gain)], [np.inf], [trial.delay]])
    each = [endless if s.fit.integrates > trial.integrates else s.ends for s in spreads]
    each += [endless] * (0.99 < trial.slowest < 1.01 and not trial.integrates)
    ends = np.sort(np.hstack([own, *each]))[:, [0, -1]]
    # In a loop, a lag of many times the log's length is the disturbance by another name.
    known = np.sign(ends[0]).prod() > 0 and trial.slowest < 10
    if loop and loop.sure and not (loop.stirred and known):
        return np.array([[-np.inf, np.inf], [0, np.inf], [0, np.inf]])
    slack = _LEAST * abs(trial.gain) + (not trial.integrates) * sensor.rounding(trial.problem)
    ends[0] += -slack, slack
    ends[1] *= 1 - 5 * _LEAST, 1 + 5 * _LEAST
    return np.where(abs(ends) > 1e100, np.copysign(np.inf, ends), ends)
