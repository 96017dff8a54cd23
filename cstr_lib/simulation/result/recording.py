"""From the loop's record to a :class:`Result`: named signals, and their metrics."""

import math
from typing import cast

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.controllers.base import Law
from cstr_lib.reactors.base import Description
from cstr_lib.signals import FIRST, LAST, OWN, Column
from cstr_lib.simulation.loop.closed_loop import DELIVERED, MEASURED, Plant
from cstr_lib.simulation.loop.integrator import Integrator
from cstr_lib.simulation.own.reactors import Admitted
from cstr_lib.simulation.result.metrics import scores
from cstr_lib.simulation.result.result import Result
from cstr_lib.simulation.scenario import Scenario
from cstr_lib.simulation.scenario.drift import unit_of
from cstr_lib.simulation.scenario.timeline import Prepared

_LOOPS_SIGNALS = ("t", "w", "y", "u", "v", "y_measured", "u_actual")
_COUNTS = ("input_violations", "held_samples", "safety_violations")


def when(t: float, unit: str) -> str:
    """Return a time with its unit."""
    return f"{t:.6g}" if unit == "-" else f"{t:.6g} {unit}"


def columns_of(law: Law, about: Description) -> list[Column]:
    """Return the law's own signals, and refuse one whose name is taken."""
    units = {"t": about.time_unit, "y": about.y_unit, "u": about.u_unit, **about.states}
    columns = law.signals(units)
    taken = {*_LOOPS_SIGNALS, *about.inputs, *about.derived}
    for name in (column.name for column in columns if column.place == OWN):
        if name in about.states:
            raise ValueError(f"rename the state {name!r}: the controller uses that name")
        if name in taken:
            raise ValueError(f"rename the signal {name!r}: the result uses that name")
        taken.add(name)
    return columns


def result_of(
    plant: Plant,
    admitted: Admitted,
    columns: list[Column],
    scenario: Scenario,
    prepared: Prepared,
    status: str,
) -> Result:
    """Return what the plant has recorded."""
    n, about = plant.now.recorded, admitted.about
    result = Result({}, {}, {}, status, safety_limit=about.safety_limit)
    w, y, u, *rows = plant.record[:, :n]
    actual = plant.instruments[DELIVERED, :n].copy() if scenario.actuator else u
    drifts = {name: values[:n].copy() for name, values in prepared.drifts.items()}

    def add(name: str, unit: str, values: Array) -> None:
        if name in result.signals and name != "w":  # a cascade puts its inner reference there
            raise ValueError(f"rename your state or signal {name!r}: the result uses that name")
        result.signals[name], result.units[name] = values, unit

    def add_laws(place: int) -> None:
        for column, values in zip(columns, rows[len(plant.solver.x) :], strict=True):
            if column.place == place:
                yields = place == LAST and column.name in result.signals
                add(f"{column.name}_2" if yields else column.name, column.unit, values)

    add("t", about.time_unit, prepared.t[:n].copy())
    add("w", about.y_unit, w)
    add("y", about.y_unit, y)
    add("u", about.u_unit, u)
    for name, (unit, of_u) in about.inputs.items():
        add(name, unit, of_u(actual, drifts[name]) if name in drifts else of_u(actual))
    for (name, unit), values in zip(about.states.items(), rows, strict=False):
        add(name, unit, values)
    add_laws(FIRST)
    if prepared.load is not None:
        add("v", about.v_unit or about.u_unit, prepared.load[:n].copy())
    if scenario.noise or scenario.sensor:
        add("y_measured", about.y_unit, plant.instruments[MEASURED, :n].copy())
    add_laws(OWN)
    if scenario.actuator:
        add("u_actual", about.u_unit, actual)
    for name, values in drifts.items():
        add(f"{name}_drift", unit_of(type(admitted.reactor), name), values)

    _score(result, plant)
    unfinished = plant.rules.conclude(admitted.reactor, result, drifts)
    if result.ok and unfinished:
        result.status = f"unfinished at t = {when(result.t[-1], about.time_unit)}: {unfinished}"
    add_laws(LAST)
    void_if_broken(result)
    return result


def void_if_broken(result: Result) -> None:
    """Take the scores from a run that broke off: those of a part would pass for better ones.

    A count of what did go wrong stays.
    """
    if result.status.startswith(("diverged", "failed")):
        for name, value in result.metrics.items():
            if not (name in _COUNTS and value > 0):
                result.metrics[name] = math.nan


def _score(result: Result, plant: Plant) -> None:
    """Fill in the metrics, and say what a completed run did wrong."""
    metrics = result.metrics = scores(result.w, result.y, result.u)
    if result.ok and not metrics["S_u"] + metrics["S_y"] < math.inf:
        end = when(result.t[-1], result.units["t"])
        result.status = f"diverged by t = {end}: the signals are too large to square"
    peak = metrics["peak"] = cast(Integrator, plant.solver).progress.peak - plant.y_zero
    metrics["input_violations"] = plant.now.refused
    metrics["held_samples"] = int(np.count_nonzero(result.signals.get("held", ())))
    if (limit := result.safety_limit) is not None:
        # A peak between two samples counts once.
        metrics["safety_violations"] = max(int((result.y > limit).sum()), 1) if peak > limit else 0
        if peak > limit:
            unit = result.units["y"]
            result.warnings.append(
                f"passed the safety limit of {limit:g} {unit}, with a peak of {peak:.2f} {unit}"
            )
