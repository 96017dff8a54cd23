"""Put a reactor, a controller and a scenario together, and run them."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from cstr_lib.compiler import entry
from cstr_lib.controllers.base import Controller, Duty
from cstr_lib.errors import Idle, UserCodeError, describe, kind_of, name_idle
from cstr_lib.reactors.custom import AS_FLOATS
from cstr_lib.simulation.health.watch import Terms
from cstr_lib.simulation.loop.closed_loop import closed_loop
from cstr_lib.simulation.loop.run import new_plant, run_to_end, start_state
from cstr_lib.simulation.own.controllers import as_controller, holder_of_state
from cstr_lib.simulation.own.reactors import Admitted, as_reactor, doubts, miscompiled
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.result.recording import columns_of, result_of, when
from cstr_lib.simulation.result.slips import slips
from cstr_lib.simulation.scenario import Scenario
from cstr_lib.simulation.scenario.drift import check_drift
from cstr_lib.simulation.scenario.timeline import Prepared, prepare

Naming = Callable[[Iterable[Idle]], Iterable[str]]


def simulate(reactor: object, controller: object, scenario: Scenario) -> Result:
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
        The sample time, the duration and the signals, in the reactor's units.

    Returns
    -------
    Result
        A run that fails ends early, with a ``status`` that says when and why. Bad arguments
        raise ``ValueError`` before the run starts. A setting that does nothing, or a likely slip,
        is named in ``warnings``.

    Examples
    --------
    A PI controller warms the van der Vusse reactor by 1 K. Its input cools, so kp is negative.

    >>> import cstr_lib
    >>> scenario = cstr_lib.Scenario(sample_time=0.3, duration=60, reference=1.0)
    >>> result = cstr_lib.simulate(cstr_lib.VanDerVusse(), cstr_lib.PID(-10, 4), scenario)
    >>> print(result.status, f"{result.y[-1]:.1f} K")
    ok 1.0 K
    """
    return run_loop(reactor, controller, scenario, name_idle)


def run_loop(
    reactor: object,
    controller: object,
    scenario: Scenario,
    name_idle: Naming,
    when_compiled: Callable[[], object] | None = None,
) -> Result:
    """Do :func:`simulate`. An experiment has its own names for the settings that are idle.

    ``when_compiled`` is called before a run that no longer reads any of the user's objects.
    """
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, not {kind_of(scenario)}")
    prepared = prepare(scenario)
    T, admitted = prepared.line.T, as_reactor(reactor, prepared.line.T)
    run = partial(_run, as_controller(controller), scenario, prepared, name_idle)
    result = run(admitted, when_compiled)
    if miscompiled(admitted, result.signals, prepared.drifts, T):
        differ = "compiled, the reactor's functions do not give what they give as Python"
        if holder_of_state(controller) is not None:  # it cannot start again
            raise ValueError(f"{differ}: {AS_FLOATS}")
        result = run(admitted._replace(fast=admitted.plain), None)
        result.warnings.append(f"{differ}, so the run was made as Python: {AS_FLOATS}")
    return result


def _run(
    controller: Controller,
    scenario: Scenario,
    prepared: Prepared,
    name_idle: Naming,
    admitted: Admitted,
    when_compiled: Callable[[], object] | None,
) -> Result:
    line, about, x = prepared.line, admitted.about, start_state(admitted, scenario)
    warnings = [*prepared.warnings, *doubts(admitted)]
    warnings += check_drift(admitted.reactor, prepared.drifts, line.drifts)

    limits = float(about.limits[0]), float(about.limits[1])
    u0, y0, lag = about.u_zero, about.y_zero, scenario.lateness(limits[1] - limits[0])
    duty = Duty(line.T, limits, line.w, admitted.time_unit, u0, y0, tuple(about.states), x, lag)
    law = controller.start(duty)
    warnings += [*controller.doubts(duty), *name_idle([*controller.idle(duty), *scenario.idle()])]
    columns = columns_of(law, about)

    plant = new_plant(admitted, scenario, line, x, len(columns))
    if when_compiled and entry(closed_loop, plant, law):
        when_compiled()
    status, error = "ok", None
    with np.errstate(all="ignore"):  # as in compiled code; the loop checks for NaN
        try:
            # A controller fails at a sample's start, and the reactor before the next.
            if cause := run_to_end(plant, law, admitted):
                at = when(plant.now.recorded * line.T, about.time_unit)
                status = f"diverged at t = {at}: {cause}"
        except UserCodeError as failure:
            error, at = failure.error, when(failure.t, about.time_unit)
            status = f"failed at t = {at}: the {failure.part} raised {describe(error)}"
        result = result_of(plant, admitted, columns, scenario, prepared, status)
    result.error, result._terms = error, Terms(line.T, controller.traits(duty), u0, y0)
    result.warnings += [*warnings, *slips(about, scenario, result)]
    return result
