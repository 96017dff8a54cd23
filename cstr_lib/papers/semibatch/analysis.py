"""The measures of a batch by which the claims judge it."""

from types import SimpleNamespace

import numpy as np

from cstr_lib.compiler import Array, call
from cstr_lib.estimation.learner import Recursion
from cstr_lib.estimation.regressors import Regressor
from cstr_lib.papers.settings import estimator_from
from cstr_lib.simulation.result import Result

VISIBLE = 0.5  # K: 1 % of the rise to the set point, about the width of a plotted line
NEAR = 1.0  # K: the usual band of 2 % of the rise
SWING = 0.02  # kg/s: a tenth of the mean feed of a good batch


def feeding(run: Result) -> np.ndarray:
    """Return which samples come before the vessel is full."""
    return ~(run.t >= run.metrics["feeding_time"])  # the time is NaN if it never fills


def overshoot(run: Result) -> float:
    """Return how far the peak of T, between samples too, passes the set point, in K."""
    return max(run.metrics["peak"] - float(run.w[0]), 0.0)


def arrival(run: Result) -> float:
    """Return the first sample time at which T is no more than :data:`NEAR` below the set point."""
    near = run.t[run.y >= run.w - NEAR]
    return float(near[0]) if len(near) else np.inf


def mean_error(run: Result) -> float:
    """Return the mean of ``|w − T|`` while the feed is on, in K."""
    return float(np.abs(run.w - run.y)[feeding(run)].mean())


def turns(run: Result) -> int:
    """Return how often the feed, which starts by rising, turns back by more than :data:`SWING`."""
    count, direction, extreme = 0, 1, 0.0
    for F in run["F"][feeding(run)].tolist():
        if direction * (F - extreme) > 0:
            extreme = F
        elif abs(F - extreme) > SWING:
            count, direction, extreme = count + 1, -direction, F
    return count


def usable(run: Result) -> bool:
    """Return whether a batch is completed, comes near its set point, and stays safe."""
    return run.ok and arrival(run) < np.inf and not run.metrics["safety_violations"]


def good(run: Result) -> bool:
    """Return whether a batch is :func:`usable`, with no visible overshoot."""
    return usable(run) and overshoot(run) < VISIBLE


def fault(run: Result) -> str:
    """Say what keeps a batch from being :func:`good`."""
    if run.metrics["safety_violations"]:
        return f"passes the safety limit, with a peak of {run.metrics['peak']:.1f} K"
    if not run.ok:
        return "never fills the vessel"
    if arrival(run) == np.inf:
        return f"stays {run.w[0] - run.y.max():.1f} K under the set point"
    return f"overshoots by {overshoot(run):.2f} K"


def prediction_error(run: Result, p0: float) -> float:
    """Return how well an estimator that starts from the covariance ``p0`` predicts ``run``.

    It is the root mean square, in K, of the error one sample ahead while the feed is on. Each
    prediction is made before the estimator has seen that sample.
    """
    estimator = estimator_from(SimpleNamespace(**run.settings | {"p0": p0}))
    y, on = run.y - run.settings["output_zero"], feeding(run)
    errors = np.empty(on.sum())
    regressor = estimator.shift_regressor(run.settings["delay"])
    call(_predict, regressor, estimator.least_squares(), run.u[on], y[on], errors)
    return float(np.sqrt(np.mean(errors**2)))


def _predict(regressor: Regressor, estimator: Recursion, u: Array, y: Array, errors: Array) -> None:
    for k in range(len(y)):
        errors[k] = target = regressor.target(y[k])
        for i in range(len(regressor.phi)):
            errors[k] -= regressor.phi[i] * estimator.theta[i]
        estimator.update(regressor.phi, target)
        regressor.advance(y[k], u[k])
