"""Put a reactor, a controller and a scenario together, and run them."""

import os
from typing import Any

import numpy as np

from cstr_lib import compiled
from cstr_lib.errors import describe
from cstr_lib.simulation import loop, metrics
from cstr_lib.simulation.adapters import UserCodeError, as_controller, as_reactor
from cstr_lib.simulation.integrator import CompiledHold, integrator
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import Scenario

_CAUSES = {
    loop.BAD_INPUT: "the controller returned NaN or infinity",
    loop.BAD_STATE: "the state left the range in which the model holds",
    loop.NOT_INTEGRABLE: "the balances blow up, give NaN, or are too stiff to integrate",
}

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
        raise ``ValueError`` before the run starts.
    """
    if not isinstance(scenario, Scenario):
        raise ValueError(f"scenario must be a Scenario, not a {type(scenario).__name__}")
    T, (t, reference, load, noise) = float(scenario.sample_time), scenario.sample()
    reactor, about = as_reactor(reactor, T)
    running = as_controller(controller, about, T, reference)
    names = {"w": about.y_unit, "y": about.y_unit, "u": about.u_unit, **about.states}
    record = np.empty((len(names) + len(running.signals), len(t)))
    progress = np.array([0.0, 0.0, np.inf])
    second = list(about.states).index(running.measured) if running.measured else 0
    plan = loop.Plan(
        T,
        reference,
        load,
        noise,
        float(about.y_zero),
        *running.limits,
        second,
        record,
        np.zeros(len(running.signals)),
        progress,
    )
    solver: Any = integrator(tuple(x * (1 + _NUDGE) for x in about.x0), T, about.sample_time > 0)
    if compiled.is_part(reactor) and not compiled.is_part(running.inner):
        solver = CompiledHold(solver)

    error = None
    try:
        parts = reactor, running.inner, running.outer, solver, plan
        while (end := compiled.call(loop.closed_loop, *parts)) == loop.PAUSED:
            pass
        n, cause = int(progress[0]), _CAUSES.get(end)
        # A controller fails at a sample's start, and the reactor somewhere before the next.
        status = cause and f"diverged at t = {_when(n * T, about.time_unit)}: {cause}"
    except UserCodeError as failure:
        n, error = int(progress[0]), failure.error
        when = _when(failure.t, about.time_unit)
        status = f"failed at t = {when}: the {failure.part} raised {describe(error)}"

    rows = dict(zip(names | running.signals, record[:, :n], strict=True))
    signals = {"t": t[:n].copy(), "w": rows["w"], "y": rows["y"], "u": rows["u"]}
    units = {"t": about.time_unit, **names, **running.signals}
    for name, (unit, of_u) in about.inputs.items():
        signals[name], units[name] = of_u(rows["u"]), unit
    signals |= {name: rows[name] for name in about.states}
    if running.measured:
        target = f"{running.measured}w"
        signals[target], units[target] = reference[:n].copy(), about.states[running.measured]
    if np.count_nonzero(load):
        signals["v"], units["v"] = load[:n].copy(), about.v_unit or about.u_unit
    if scenario.noise:
        signals["y_measured"], units["y_measured"] = rows["y"] + noise[:n], about.y_unit
    signals |= {name: rows[name] for name in running.signals}

    result = Result(signals, {name: units[name] for name in signals}, {}, status or "ok")
    result.error, result.safety_limit = error, about.safety_limit
    _score(result, about.batch, solver.memory[1] - about.y_zero, *progress[1:])
    return result


def _when(t: float, unit: str) -> str:
    return f"{t:.6g}" if unit == "-" else f"{t:.6g} {unit}"


def _score(result: Result, batch: bool, peak: float, refused: float, cut_at: float) -> None:
    """Fill in the metrics, and say what a completed run did wrong."""
    y, scores = result.y, result.metrics
    scores |= metrics.scores(result.w, y, result.u)
    if not result.ok:  # its sums are shorter, and would pass for better ones
        scores["S_u"] = scores["S_y"] = np.nan
    if result.ok and not scores["S_u"] + scores["S_y"] < np.inf:
        end = _when(result.t[-1], result.units["t"])
        result.status = f"diverged by t = {end}: the signals are too large to square"
    scores["peak"] = float(peak)
    scores["input_violations"] = int(refused)
    scores["held_samples"] = (
        int(np.count_nonzero(result["held"])) if "held" in result.signals else 0
    )
    if (limit := result.safety_limit) is not None:
        # A peak between two samples counts once.
        scores["safety_violations"] = max(int((y > limit).sum()), int(peak > limit))
        if peak > limit:
            unit = result.units["y"]
            result.warnings.append(
                f"passed the safety limit of {limit:g} {unit}, with a peak of {peak:.2f} {unit}"
            )
    if batch:
        scores["feeding_time"] = float(cut_at) if cut_at < np.inf else np.nan
        if result.ok and cut_at == np.inf:
            end = _when(result.t[-1], result.units["t"])
            result.status = f"unfinished at t = {end}: the vessel is not full"
