"""From evenly sampled signals to a model in the log's units, with all others that fit as well."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cstr_lib.logs.fitting import explanations, sensor
from cstr_lib.logs.fitting.choice import free_run_fit, is_only_a_transient
from cstr_lib.logs.fitting.disturbance import disturbed_fit, is_coloured
from cstr_lib.logs.fitting.explanations import DRIFT, NOISE, PLAIN, RICHER
from cstr_lib.logs.fitting.feedback import Loop, find_loop
from cstr_lib.logs.fitting.intervals import covering, uncertainty
from cstr_lib.logs.fitting.output_error import Problem, Trial, regress
from cstr_lib.logs.reading.log import Log
from cstr_lib.logs.result import Identified
from cstr_lib.models import LinearModel


class Findings(NamedTuple):
    """What was found on the way to a model."""

    fits: dict[str, Trial]  #: each explanation that fits the log, the chosen one first
    models: list[LinearModel]  #: a sample of all that fit the log
    faults: list[slice]  #: samples left out because the sensor failed
    loop: Loop | None
    leads: bool  #: whether the output moves before the input
    local_gains: list[float]  #: as shares of the model's; several if the plant is not linear


def fit_model(
    log: Log, samples: int, order: int, delay: int | None, start: str, input_before: float | None
) -> tuple[Identified, Findings]:
    """Fit the first `samples` of a log, and run the model over all of it."""
    u0 = float(log.u[0]) if input_before is None else input_before
    u_scale = np.abs(log.u[:samples] - u0).max()
    u, y, weight = (log.u - u0) / u_scale, log.y[:samples], log.measured[:samples].astype(float)
    problem = Problem(u[:samples], y, weight, start == "free", np.exp(-1 / samples))
    faults = sensor.faults(problem, order, delay, (log.u[:samples] == 0) & np.isin(y, [0, y[0]]))
    problem = sensor.without(problem, faults)
    centre, size = problem.y.mean(), problem.y.std()
    if not size:
        raise ValueError(f"the output {log.output.name!r} never moves, but for faulty readings")
    problem, scale = replace(problem, y=(problem.y - centre) / size), size / u_scale

    plain = free_run_fit(problem, order, delay, start == "auto" and input_before is None)
    loop = find_loop(plain, None if log.w is None else (log.w[:samples] - centre) / size)
    # In a closed loop the input may seem to explain nothing, because it cancels the disturbance.
    if plain.problem.free and not loop and is_only_a_transient(plain):
        raise ValueError(
            f"the input {log.input.name!r} explains next to nothing beyond the initial state, so no"
            " model can be found; if it was stepped at or before the first row, give its earlier"
            f" value with --input-before{', without --start free' if start == 'free' else ''}"
        )
    fits, closed = {PLAIN: plain}, bool(loop and loop.sure)
    if problem.samples >= 40 and (loop or plain.slowest > 0.1 or is_coloured(plain)):
        careful = disturbed_fit(plain, delay, start == "auto")
        fits = {NOISE: careful} if closed else explanations.weigh(plain, careful, bool(loop))
    trial = next(iter(fits.values()))
    # The plain fit's errors are no measure of doubt where another fit accounts for them.
    judges = [fit for fit in fits.values() if fit is not plain or not fits.keys() & {NOISE, RICHER}]
    spreads = [uncertainty(fit, closed) for fit in judges]
    per = scale / log.dt if trial.integrates else scale
    ends = covering(trial, spreads, loop) * [[per], [log.dt], [log.dt]]
    gains, lags, delays = ((low, high) for low, high in ends.tolist())
    band = size * np.max([spread.band for spread in spreads], axis=0)

    (a, b, _, trend), run = trial.solve(), trial.run(u)
    drifts = trial is fits.get(DRIFT) and not trial.integrates
    shapes = explanations.drift_shapes(samples, len(run))[: None if drifts else 1]
    level = regress(shapes[:, :samples] * problem.weight, problem.y - run[:samples]) @ shapes
    found = Identified(
        model=LinearModel(a, b * scale, log.dt, trial.delay),
        # An integrator's operating point is the input at which its output stands still.
        u0=float(u0 - u_scale * trend / trial.gain if trial.integrates else u0),
        y0=float(centre + size * level[0]),
        y_model=centre + size * (run + level),
        start="free" if trial.problem.free else "rest",
        fitted=samples,
        log=replace(log, measured=np.append(problem.weight > 0, log.measured[samples:])),
        gain_interval=None if trial.integrates else gains,
        slope=float(trial.gain * per) if trial.integrates else None,
        slope_interval=gains if trial.integrates else None,
        time_constant_interval=lags,
        dead_time_interval=delays if delay is None else (delay * log.dt, delay * log.dt),
        band=np.pad(band, (0, len(u) - samples), constant_values=np.nan),
        drift=size * (level - level[0]) if drifts else None,
        feedback=closed,
    )
    shares = [1.0] if closed else explanations.local_gains(trial)
    models = [
        LinearModel(a, b * scale * share, log.dt, late if delay is None else delay)
        for spread in spreads
        for a, b, late in spread.models
        for share in shares
    ]
    leads = not closed and explanations.output_leads(trial)
    return found, Findings(fits, models, faults, loop, leads, shares)
