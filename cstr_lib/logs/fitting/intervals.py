r"""How sure a fit is: 95 % intervals for the gain, the main time constant and the dead time.

With J the whitened sensitivities of the free run to its parameters, their covariance is
:math:`\sigma^2 (J J^T)^{-1}`. The whitening is what allows for correlated errors. Gain and time
constant are far from linear in the parameters, so they are read off draws from that distribution.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, signal, stats

from cstr_lib.logs.fitting.disturbance import fit_noise, floor_cost
from cstr_lib.logs.fitting.output_error import Array, Trial, inverse_gram, polynomial, regress
from cstr_lib.logs.fitting.search import longest_delay

Interval = tuple[float, float]

#: A noise model rests on the few slow swings that a log holds, as a variance on few samples.
#: These degrees of freedom for Student's t were set on the development seeds of the study.
_SWINGS, _SWINGS_IN_A_LOOP = 4.5, 2.5
#: The likely size of a trend that the log does not reveal, as a share of the output's deviation.
_UNSEEN_DRIFT = 0.25


class Spread(NamedTuple):
    """An estimate and its interval."""

    value: float
    low: float
    high: float

    def around(self, value: float) -> Interval:
        """Return the interval, widened to lie as far around a second estimate as around its own."""
        shift = value - self.value
        return self.low + min(shift, 0), self.high + max(shift, 0)


class Uncertainty(NamedTuple):
    """The spread of a fit, in the problem's scaled signals and in samples."""

    gain: Spread  #: of an integrating process, the slope
    lag: Spread
    delay: Interval
    band: Array  #: half the width of the free run's interval, at each sample


def _sensitivities(trial: Trial, delay: int) -> tuple[Array, Array]:
    """Return the free run's errors, and its derivatives by the linear weights and then by A.

    A is changed in powers of 1 − z⁻¹, as B is, so that only the first of each moves the gain.
    """
    problem, best = trial
    basis = problem.basis(best.poles, delay)
    theta = regress(problem.whiten(basis), problem.target)
    errors, order = problem.y - theta @ basis, len(best.poles) + len(problem.held)
    theta[order] = 0
    theta[-1] *= not problem.trend
    row = signal.lfilter([0, -1], polynomial(best.poles), theta @ basis + 1e-100)
    by_poles = [np.diff(row, i, prepend=np.zeros(i)) for i in range(len(best.poles))]
    return errors, np.vstack([basis, *by_poles])


def uncertainty(trial: Trial, closed: bool) -> Uncertainty:
    """Return the intervals of a fit. In a `closed` loop they lean harder on the noise model."""
    problem, best = trial
    errors = _sensitivities(trial, best.delay)[0]
    # That no trend stood out does not show that there is none.
    problem = replace(problem, trend=True)
    rows = _sensitivities(Trial(problem, best), best.delay)[1]
    if problem.noise is not None:
        independent = linalg.orth((rows / (np.linalg.norm(rows, axis=1)[:, None] + 1e-50)).T, 1e-7)
        problem = fit_noise(problem, errors, independent.T)[0]

    def cost(errors: Array, rows: Array) -> float:
        errors, rows = problem.whiten(errors), problem.whiten(rows)
        return float(np.sum((errors - regress(rows, errors) @ rows) ** 2))

    freedom, least = max(1, problem.samples - len(rows)), cost(errors, rows)
    variance = (least + floor_cost(problem)) / freedom + 1e-12
    swings = np.inf if problem.noise is None else _SWINGS_IN_A_LOOP if closed else _SWINGS
    reach = stats.t.ppf(0.975, min(freedom, swings))
    prior = np.zeros((len(rows), 1))
    if not trial.problem.trend:
        prior[-1 - len(best.poles)] = np.sqrt(variance) * len(errors) / _UNSEEN_DRIFT
    covariance = reach**2 * variance * inverse_gram(np.hstack([problem.whiten(rows), prior]))
    band = np.sqrt(np.einsum("it,it->t", covariance @ rows, rows).clip(0))

    def plausible(delay: int) -> bool:
        return cost(*_sensitivities(Trial(problem, best), delay)) < least + reach**2 * variance

    ends = []
    for sign, room in (-1, best.delay), (1, longest_delay(problem, len(rows) // 2) - best.delay):
        steps = 0
        while steps < room and plausible(best.delay + sign * min(room, steps + 1 + steps // 2)):
            steps += 1 + steps // 2
        ends.append(best.delay + sign * min(max(room, 0), steps + steps // 2))
    # B can hide up to a sample of delay.
    return Uncertainty(*_draws(trial, covariance), (max(0, ends[0] - 1), ends[1] + 1), band)


def _draws(trial: Trial, covariance: Array) -> tuple[Spread, Spread]:
    """Return the spread of the gain and of the slowest time constant."""
    problem, best = trial
    n = len(best.poles)
    chosen = [0, *range(len(covariance) - n, len(covariance))]
    covariance = covariance[np.ix_(chosen, chosen)]
    scale = np.sqrt(covariance.diagonal()) + 1e-300
    values, vectors = np.linalg.eigh(covariance / scale / scale[:, None])
    root = (vectors * np.sqrt(values.clip(0))) @ vectors.T * scale
    draws = np.random.default_rng(0).normal(size=(2000, n + 1)) @ root / stats.norm.ppf(0.975)
    draws = np.vstack([np.zeros(n + 1), draws, -draws])

    a = np.tile(polynomial(best.poles), (len(draws), 1))
    for i in range(n):
        a[:, 1 : i + 2] += np.outer(draws[:, 1 + i], polynomial([1] * i))
    held = np.prod([1 - pole for pole in problem.held if pole != 1])
    # A draw whose pole has passed 1 stands for a gain and a time constant without bound.
    gains = (problem.solve(best).theta[0] + draws[:, 0]) / held / a.sum(axis=1).clip(1e-200)
    companions = np.tile(np.eye(n, k=-1), (len(draws), 1, 1))
    companions[:, :1] = -a[:, None, 1:]
    slowest = np.abs(np.linalg.eigvals(companions)).max(axis=1, initial=1e-9)
    lags = 1 / (-np.log(slowest)).clip(1e-200)

    def spread(x: Array) -> Spread:
        ends = np.quantile(x, [0.025, 0.975], method="nearest")
        return Spread(
            float(x[0]), *np.where(abs(ends) > 1e100, np.copysign(np.inf, ends), ends).tolist()
        )

    return spread(gains), spread(lags)
