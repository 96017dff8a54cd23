"""From the loop's record to a :class:`Result`: named signals, and their metrics."""

import math
from typing import Any

import numpy as np

from cstr_lib.reactors.description import Description
from cstr_lib.simulation.loop import closed_loop as loop
from cstr_lib.simulation.own.adapters import Running
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import drift
from cstr_lib.simulation.scenario.scenario import Scenario, sampled
from cstr_lib.simulation.scenario.timeline import Prepared


def when(t: float, unit: str) -> str:
    """Return a time with its unit."""
    return f"{t:.6g}" if unit == "-" else f"{t:.6g} {unit}"


def result_of(
    plant: loop.Plant,
    reactor: Any,
    about: Description,
    running: Running,
    scenario: Scenario,
    prepared: Prepared,
    status: str,
) -> Result:
    """Return what the plant has recorded."""
    n, line = plant.now.recorded, plant.line
    kind: Any = type(reactor)
    w, y, u, *rows = plant.record[:, :n]
    t, actual = prepared.t[:n].copy(), u
    if plant.actuator_state >= 0:
        actual = rows[plant.actuator_state]
    elif scenario.actuator:
        late = min(line.u_delay + (line.u_offset > 0), n)
        actual = np.append(np.zeros(late), plant.instruments[loop.COMMANDED, : n - late])
        actual[t >= plant.now.cut_at] = 0.0
    drifts = {name: sampled(name, f, prepared.t)[:n] for name, f in (scenario.drift or {}).items()}

    found = [("t", about.time_unit, t), ("w", about.y_unit, w), ("y", about.y_unit, y)]
    found.append(("u", about.u_unit, u))
    for name, (unit, of_u) in about.inputs.items():
        found.append((name, unit, of_u(actual, drifts[name]) if name in drifts else of_u(actual)))
    found += zip(about.states, about.states.values(), rows, strict=False)
    if running.measured:
        found.append((f"{running.measured}w", about.states[running.measured], line.w[:n].copy()))
    if prepared.load is not None:
        found.append(("v", about.v_unit or about.u_unit, prepared.load[:n].copy()))
    if scenario.noise or scenario.sensor:
        found.append(("y_measured", about.y_unit, plant.instruments[loop.MEASURED, :n].copy()))
    found += zip(
        running.signals, running.signals.values(), rows[len(plant.solver.x) :], strict=True
    )
    if scenario.actuator:
        found.append(("u_actual", about.u_unit, actual))
    found += [(f"{name}_drift", drift.unit_of(kind, name), x) for name, x in drifts.items()]

    signals, units = {name: x for name, _, x in found}, {name: unit for name, unit, _ in found}
    result = Result(signals, units, {}, status, safety_limit=about.safety_limit)
    _score(result, plant, about.batch)
    if hasattr(reactor, "mtsr"):
        signals["MTSR"], units["MTSR"] = _mtsr(reactor, signals, drifts), about.y_unit
        result.metrics["peak_MTSR"] = max([result.metrics["peak"], *signals["MTSR"].tolist()])
    return result


def _mtsr(reactor: Any, signals: dict[str, Any], drifts: dict[str, Any]) -> Any:
    if not drifts:
        return reactor.mtsr(signals)
    each = (
        reactor._replace(**dict(zip(drifts, x, strict=True)))
        for x in zip(*drifts.values(), strict=True)
    )
    return np.array(
        [one.mtsr({name: signals[name][k] for name in signals}) for k, one in enumerate(each)]
    )


def _score(result: Result, plant: loop.Plant, batch: bool) -> None:
    """Fill in the metrics, and say what a completed run did wrong."""
    tally, scores, cut_at = plant.tally, result.metrics, plant.now.cut_at
    scores |= {"S_u": tally.S_u, "S_y": tally.S_y, "overshoot": tally.overshoot}
    if not result.ok:  # its sums are shorter, and would pass for better ones
        scores["S_u"] = scores["S_y"] = math.nan
    elif not tally.S_u + tally.S_y < math.inf:
        end = when(result.t[-1], result.units["t"])
        result.status = f"diverged by t = {end}: the signals are too large to square"
    peak = scores["peak"] = plant.solver.progress.peak - plant.y_zero
    scores["input_violations"] = plant.now.refused
    scores["held_samples"] = int(np.count_nonzero(result.signals.get("held", ())))
    if (limit := result.safety_limit) is not None:
        # A peak between two samples counts once.
        scores["safety_violations"] = max(int((result.y > limit).sum()), 1) if peak > limit else 0
        if peak > limit:
            unit = result.units["y"]
            result.warnings.append(
                f"passed the safety limit of {limit:g} {unit}, with a peak of {peak:.2f} {unit}"
            )
    if batch:
        scores["feeding_time"] = cut_at if cut_at < math.inf else math.nan
        if result.ok and cut_at == math.inf:
            end = when(result.t[-1], result.units["t"])
            result.status = f"unfinished at t = {end}: the vessel is not full"
