"""Put a reactor, a controller and a scenario together, and run them."""

import os
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from cstr_lib.compiler import marks as compiled
from cstr_lib.controllers.base import Duty
from cstr_lib.errors import describe
from cstr_lib.reactors.custom import CompiledReactor
from cstr_lib.reactors.description import Description
from cstr_lib.simulation.loop import closed_loop as loop
from cstr_lib.simulation.loop.integrator import integrator
from cstr_lib.simulation.loop.stiff import Implicit
from cstr_lib.simulation.own.adapters import Running, as_controller, as_reactor
from cstr_lib.simulation.own.guards import GuardedController, GuardedReactor, UserCodeError
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.result.metrics import Tally
from cstr_lib.simulation.result.recording import result_of, when
from cstr_lib.simulation.result.slips import slips
from cstr_lib.simulation.scenario import Scenario, drift
from cstr_lib.simulation.scenario.instruments import Lagged
from cstr_lib.simulation.scenario.timeline import Timeline, prepare

_CAUSES = {
    loop.BAD_INPUT: "the controller returned NaN or infinity",
    loop.BAD_STATE: "the state left the range in which the model holds",
    loop.NOT_INTEGRABLE: "the balances blow up, give NaN, or jump back and forth without end",
}
_NO_DRIFT = np.zeros(0), np.zeros(0, dtype=np.int64)

# A relative change of every start, to check that the book prints only digits that are robust.
_NUDGE = float(os.environ.get("CSTR_NUDGE") or 0)


def simulate(reactor: Any, controller: Any, scenario: Scenario) -> Result:
    """Run a closed loop.

    Parameters
    ----------
    reactor
        A built-in reactor, a :class:`~cstr_lib.Reactor` of your own, a
        :class:`~cstr_lib.LinearModel`, or a python-control system.
    controller
        A built-in controller, any object with ``step(t, w, y) -> u``, or a linear
        python-control system. ``step`` is called exactly once a sample.
    scenario : Scenario

    Returns
    -------
    Result
        A run that fails ends early, with a ``status`` that says when and why. Bad arguments
        raise ``ValueError`` before the run starts. A setting that does nothing, or a likely slip,
        is named in ``warnings``.
    """
    return run_loop(reactor, controller, scenario, name_idle=True)


def run_loop(reactor: Any, controller: Any, scenario: Scenario, *, name_idle: bool) -> Result:
    """Do :func:`simulate`. An experiment names idle settings itself, under its own names."""
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, not a {type(scenario).__name__}")
    prepared = prepare(scenario)
    line, warnings = prepared.line, list(prepared.warnings)
    reactor, about, time_unit = as_reactor(reactor, line.T)
    if scenario.drift:
        warnings += drift.check_drift(
            reactor, dict(zip(scenario.drift, line.drifts.T, strict=True))
        )
    duty = Duty(line.T, (float(about.limits[0]), float(about.limits[1])), line.w)
    running = as_controller(controller, about, duty, time_unit)
    if running.settings and running.duty:
        warnings += running.settings.doubts()
        warnings += running.settings.idle(running.duty) if name_idle else ()
    if name_idle:
        warnings += [*scenario.idle(), *(controller.idle(duty) if running.outer else ())]

    plant, plain = _plant(reactor, about, running, scenario, line)
    status, error = "ok", None
    try:
        with np.errstate(all="ignore"):  # as in compiled code; the loop checks for NaN
            cause = _CAUSES.get(_run(plant, plain, running, about))
        if cause:  # a controller fails at a sample's start, and the reactor before the next
            at = when(plant.now.recorded * line.T, about.time_unit)
            status = f"diverged at t = {at}: {cause}"
    except UserCodeError as failure:
        error, at = failure.error, when(failure.t, about.time_unit)
        status = f"failed at t = {at}: the {failure.part} raised {describe(error)}"
    result = result_of(plant, reactor, about, running, scenario, prepared, status)
    result.error = error
    result.warnings += [*warnings, *slips(about, running.settings, scenario, result)]
    return result


def _plant(
    reactor: Any, about: Description, running: Running, scenario: Scenario, line: Timeline
) -> tuple[loop.Plant, Any]:
    """Return the plant at its start, and its reactor in the form that Python can call."""
    discrete, n = about.sample_time > 0, len(about.x0)
    plain = fast = reactor
    if type(reactor) not in compiled.PARTS:
        plain = GuardedReactor(reactor, line.T, discrete)
        fast = (hasattr(reactor, "as_part") and reactor.as_part()) or plain
    parameters, drifting = _NO_DRIFT
    if scenario.drift:
        given = drift.parameters_of(reactor)
        own = isinstance(fast, CompiledReactor)  # its functions read that very array
        parameters = fast.parameters if own else np.array([*given.values()], dtype=float)
        drifting = np.array([list(given).index(name) for name in scenario.drift], dtype=np.int64)
    is_fast = type(fast) in compiled.PARTS  # with or without Numba, so that the steps are alike

    x0 = np.array(about.x0, dtype=float) * (1 + _NUDGE)
    lags = [part.lag if part else 0.0 for part in (scenario.actuator, scenario.sensor)]
    if discrete and (any(lags) or len(line.loads) > len(line.w)):
        raise ValueError(
            "a sampled plant can have no lag, and no break or dead time between samples"
        )
    if any(lags):
        x0 = np.append(x0, [0.0, reactor.measure(x0)])
        plain, fast = (Lagged(one, lags[0], lags[1], line.T) for one in (plain, fast))
    signals = len(running.signals)
    return loop.Plant(
        fast,
        integrator(x0, line.T, discrete=discrete, known_scale=about.known_scale, fast=is_fast),
        line,
        loop.Now(cut_at=np.inf),
        Tally(),
        float(about.y_zero),
        float(about.limits[0]),
        float(about.limits[1]),
        list(about.states).index(running.measured) if running.measured else 0,
        n if lags[0] else -1,
        n + 1 if lags[1] else -1,
        parameters,
        drifting,
        np.empty((loop.FIRST_STATE + len(x0) + signals, len(line.w))),
        np.empty((3, len(line.w))),
        np.zeros(signals),
    ), plain


def _run(plant: loop.Plant, plain: Any, running: Running, about: Description) -> int:
    """Run to the end, with as much compiled as can be. Stiff balances change the solver."""
    in_python = plant if plain is plant.reactor else plant._replace(reactor=plain)
    in_python.sense()
    plant.solver.progress.peak = plant.now.true_y + plant.y_zero
    end = _go_on(plant, in_python, running, about)
    if end == loop.NOT_INTEGRABLE:
        plant = in_python._replace(solver=Implicit(plant.solver))
        plant.rewind()
        if (end := plant.hold_sample()) == loop.RUNNING:
            end = _go_on(plant, plant, running, about)
    elif end == loop.BAD_STATE and in_python is not plant:
        plain.valid(plant.solver.x)  # a compiled output function may have raised
    return end


def _go_on(plant: loop.Plant, in_python: loop.Plant, running: Running, about: Description) -> int:
    parts: tuple[Any, ...] = plant, running.inner, running.outer
    if not (run := compiled.entry(loop.closed_loop, *parts)):
        # One side is Python, and so the loop is. The other side may still be compiled.
        respond = compiled.entry(loop.Plant.respond, plant, 0.0, 0.0)
        ends = SimpleNamespace(now=plant.now, reported=plant.reported, respond=in_python.respond)
        if respond:
            ends.respond = partial(respond, plant)
        x, places = plant.solver.x, {n: list(about.states).index(n) for n in running.further}
        further = (lambda: {name: float(x[i]) for name, i in places.items()}) if places else None
        run = loop.closed_loop
        parts = ends, GuardedController(running.inner, further), running.outer
    while (end := run(*parts)) == loop.RUNNING:
        pass
    return end
