"""From evenly sampled signals to a model in the log's units, with the reasons to doubt it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from cstr_lib.logs.fitting import sensor
from cstr_lib.logs.fitting.choice import SPARE_POLE, free_run_fit
from cstr_lib.logs.fitting.disturbance import disturbed_fit, slowest_lag
from cstr_lib.logs.fitting.feedback import Loop, find_loop
from cstr_lib.logs.fitting.intervals import Interval, Uncertainty, uncertainty
from cstr_lib.logs.fitting.output_error import Array, Problem, Trial, regress
from cstr_lib.logs.fitting.search import longest_delay
from cstr_lib.logs.reading import Log
from cstr_lib.models import LinearModel

_UNBOUNDED = (-np.inf, np.inf)
#: No model has quite the form of its process, so a gain is given this share of room, and a
#: lag five times as much.
_LEAST = 0.01


class Fit(NamedTuple):
    """A model with what it takes to run it on the log, and what was found on the way."""

    model: LinearModel
    u0: float  #: an input, and
    y0: float  #: the steady output that goes with it
    y_model: Array
    band: Array  #: half the width of the 95 % interval of `y_model`
    drift: Array | None  #: the part of `y_model` that is a slow disturbance
    free: bool  #: whether the initial state was estimated
    slope: float | None  #: of an integrating process
    interval: Interval  #: of the gain, or of the slope
    lag_interval: Interval
    dead_time_interval: Interval
    faults: list[slice]  #: samples left out because the sensor stuck
    loop: Loop | None
    spare: bool  #: whether the fastest pole is a placeholder
    rival: tuple[int, float] | None  #: another delay that fits as well, and its gain
    delay_at_end: bool  #: whether the delay is the longest that was tried


def fit_model(
    log: Log, samples: int, order: int, delay: int | None, start: str, input_before: float | None
) -> Fit:
    """Fit the first `samples` of a log, and run the model over all of it."""
    u0 = float(log.u[0]) if input_before is None else input_before
    u_scale = np.abs(log.u[:samples] - u0).max()
    u, y, weight = (log.u - u0) / u_scale, log.y[:samples], log.measured[:samples].astype(float)
    centre, size = y.mean(), y.std()
    problem = Problem(
        u[:samples], (y - centre) / size, weight, start == "free", np.exp(-1 / samples)
    )
    if faults := sensor.faults(problem, order, delay):
        problem = sensor.without(problem, faults)
        if problem.samples < 3 * order + 4 or not np.ptp(problem.y):
            raise ValueError(f"the output {log.output.name!r} is stuck for nearly the whole log")
        # A failed sensor's value must not set the scale.
        centre, size = centre + size * problem.y.mean(), size * problem.y.std()
        problem = replace(problem, y=(problem.y - problem.y.mean()) / problem.y.std())
    scale = size / u_scale

    loop = find_loop(problem, None if log.w is None else (log.w[:samples] - centre) / size)
    plain = free_run_fit(problem, order, delay, start, input_before is not None, loop is not None)
    if plain is None:
        raise ValueError(
            f"the input {log.input.name!r} explains next to nothing beyond the initial state, so no"
            " model can be found; if it was stepped at or before the first row, give its earlier"
            f" value with --input-before{', without --start free' if start == 'free' else ''}"
        )
    careful = disturbed_fit(plain, delay, loop, start == "auto")
    sure = uncertainty(careful or plain, loop is not None)
    trial = careful if careful and (loop or _overrules(careful, plain, sure)) else plain
    problem, best = trial

    solution = problem.solve(best, u)
    model = LinearModel(solution.a, solution.b * scale, log.dt, best.delay)
    integrating = 1 in problem.held
    # The model as it is handed out, not the basis that it was fitted in, gives the fit.
    run = solution.transient + model.response(log.u - u0) / size
    run += integrating * solution.trend * np.arange(len(run))
    drifts = trial is careful and not loop and not integrating
    level = _level(problem, run, drifts)
    if integrating:  # the operating point is the input at which the output stands still
        u0 -= u_scale * solution.trend / sure.gain.value

    gains, lags, delays = _intervals(trial, plain, careful, sure, loop)
    delays = (delay, delay) if delay is not None else delays
    per = scale / log.dt if integrating else scale
    return Fit(
        model=model,
        u0=float(u0),
        y0=float(centre + size * level[0]),
        y_model=centre + size * (run + level),
        band=size * np.pad(sure.band, (0, len(u) - samples), constant_values=np.nan),
        drift=size * (level - level[0]) if np.ptp(level) else None,
        free=problem.free,
        slope=float(sure.gain.value * per) if integrating else None,
        interval=(float(gains[0] * per), float(gains[1] * per)),
        lag_interval=(float(lags[0] * log.dt), float(lags[1] * log.dt)),
        dead_time_interval=(delays[0] * log.dt, delays[1] * log.dt),
        faults=faults,
        loop=loop,
        spare=SPARE_POLE in problem.held,
        rival=best.rival and (best.rival.delay, problem.gain(best.rival) * scale),
        delay_at_end=delay is None and best.delay >= longest_delay(problem, order) > 0,
    )


def _intervals(
    trial: Trial, plain: Trial, careful: Trial | None, sure: Uncertainty, loop: Loop | None
) -> tuple[Interval, Interval, Interval]:
    """Return the intervals of the gain, the main lag and the delay, around the chosen `trial`."""
    problem, best = trial
    judged, integrating = careful or plain, 1 in problem.held
    gain, lag, free_run = sure.gain.value, sure.lag.value, plain.problem.gain(plain.best)
    if trial is not judged:
        gain, lag = free_run, abs(1 / np.log(np.abs([*best.poles, *problem.held]).max()))
    (low, high), (short, long) = sure.gain.around(gain), sure.lag.around(lag)
    # A free run that was overruled by little remains a second opinion.
    if not (integrating or loop) and abs(free_run - gain) < min(0.3 * abs(gain), 2 * (high - low)):
        low, high = min(low, free_run), max(high, free_run)
    short, long = max(0, short * (1 - 5 * _LEAST)), long * (1 + 5 * _LEAST)
    if not integrating and (slowest_lag(judged) > 2 or 1 in judged.problem.held):
        (low, high), short, long = _UNBOUNDED, min(short, len(problem.y)), np.inf
    if loop and not (loop.stirred and low * high > 0):
        return _UNBOUNDED, (0, np.inf), (0, np.inf)
    slack = _LEAST * abs(gain) + (not integrating) * sensor.rounding(problem)
    delays = min(sure.delay[0], best.delay), max(sure.delay[1], best.delay)
    return (low - slack, high + slack), (short, long), delays


def _level(problem: Problem, run: Array, drifts: bool) -> Array:
    """Return what a free run leaves: a constant, or a polynomial that stays level past the fit."""
    length = len(problem.y)
    x = np.linspace(-1, 2 * len(run) / length - 1, len(run)).clip(max=1)
    basis = legendre.legvander(x, 4 if drifts else 0).T
    return regress(basis[:, :length] * problem.weight, problem.y - run[:length]) @ basis


def _overrules(careful: Trial, plain: Trial, sure: Uncertainty) -> bool:
    """Tell whether the fit that allows for a disturbance is to replace the free-run fit.

    It does if it finds an integrator, or if drift has plainly led the free run astray. Where the
    two differ for no clear reason, the free run stands, and the interval takes in both.
    """
    problem, best = careful
    if np.abs(plain.best.poles).max() > 1 and plain.best.cost < 1.2 * best.cost:
        return False  # an unstable process, which only the free run may have
    if 1 in problem.held or slowest_lag(plain) > 0.5 > 2 * slowest_lag(careful):
        return True
    if slowest_lag(careful) > 0.5:
        return False
    solution = problem.solve(best)
    run = solution.transient + LinearModel(solution.a, solution.b, 1, best.delay).response(
        problem.u
    )
    left = np.sum((problem.weight * (problem.y - run - _level(problem, run, True))) ** 2)
    apart = abs(plain.problem.gain(plain.best) / sure.gain.value - 1)
    width = (sure.gain.high - sure.gain.low) / 2 / abs(sure.gain.value)
    explained = left < 0.5 * plain.best.cost and left < 2 * best.cost + 0.01**2 * problem.samples
    if explained:
        return bool(apart > max(0.02, width))
    return bool(apart > min(max(0.05, 5 * width), max(0.5, 2 * width)))
