"""Set a plant up, and take the loop to its end with as much of it compiled as can be."""

import os
from types import SimpleNamespace
from typing import Any, cast

import numpy as np

from cstr_lib.compiler import Array, bound, entry, is_part
from cstr_lib.controllers.base import Law
from cstr_lib.errors import USER_ERRORS, UserCodeError
from cstr_lib.reactors.custom import CompiledReactor
from cstr_lib.simulation.loop.closed_loop import (
    BAD_INPUT,
    BAD_STATE,
    FIRST_STATE,
    NOT_INTEGRABLE,
    RUNNING,
    Now,
    Plant,
    closed_loop,
)
from cstr_lib.simulation.loop.integrator import Integrator, integrator
from cstr_lib.simulation.loop.stiff import Implicit
from cstr_lib.simulation.own.reactors import Admitted
from cstr_lib.simulation.scenario import Scenario
from cstr_lib.simulation.scenario.drift import parameters_of
from cstr_lib.simulation.scenario.instruments import Lagged
from cstr_lib.simulation.scenario.timeline import Timeline

_CAUSES = {
    BAD_INPUT: "the controller returned NaN or infinity",
    BAD_STATE: "the state left the range in which the model holds",
    NOT_INTEGRABLE: "the balances blow up, give NaN, or jump back and forth without end",
}
_NO_DRIFT = np.zeros(0), np.zeros(0, dtype=np.int64)

# A relative change of every start, to check that the book prints only digits that are robust.
_NUDGE = float(os.environ.get("CSTR_NUDGE") or 0)


def _lags(scenario: Scenario) -> list[float]:
    return [part.lag if part else 0.0 for part in (scenario.actuator, scenario.sensor)]


def start_state(admitted: Admitted, scenario: Scenario) -> Array:
    """Return the array in which a run keeps its state. The instruments' lags add two to it."""
    x = np.array(admitted.about.x0, dtype=float) * (1 + _NUDGE)
    return np.append(x, [0.0, admitted.reactor.measure(x)]) if any(_lags(scenario)) else x


def new_plant(
    admitted: Admitted, scenario: Scenario, line: Timeline, x: Array, signals: int
) -> Plant:
    """Return the plant in the state ``x``, with room to record so many signals of the law."""
    about, reactor, (u_lag, y_lag) = admitted.about, admitted.fast, _lags(scenario)
    discrete, n = about.sample_time > 0, len(about.x0)
    if discrete and (u_lag or y_lag or len(line.loads) > len(line.w)):
        raise ValueError(
            "a sampled plant can have no lag, and no break or dead time between samples"
        )
    parameters, drifting = _NO_DRIFT
    if scenario.drift:
        given = parameters_of(admitted.reactor)
        parameters = np.array([*given.values()], dtype=float)
        drifting = np.array([list(given).index(name) for name in scenario.drift], dtype=np.int64)
        if isinstance(reactor, CompiledReactor):  # its functions read that very array
            parameters = reactor.parameters
    fast = is_part(reactor)  # with or without Numba, so that the steps are alike
    return Plant(
        Lagged(reactor, u_lag, y_lag) if u_lag or y_lag else reactor,
        about.rules(line.T, u_lag, n),
        integrator(x, line.T, discrete=discrete, known_scale=about.known_scale, fast=fast),
        line,
        Now(),
        float(about.y_zero),
        float(about.limits[0]),
        float(about.limits[1]),
        n if u_lag else -1,
        n + 1 if y_lag else -1,
        parameters,
        drifting,
        np.empty((FIRST_STATE + len(x) + signals, len(line.w))),
        np.empty((4, len(line.w))),
        np.zeros(signals),
    )


def run_to_end(plant: Plant, law: Law, admitted: Admitted) -> str:
    """Run, and return why the loop diverged, if it did. Stiff balances change the solver."""
    explicit, now, plain = cast(Integrator, plant.solver), plant.now, admitted.plain
    if isinstance(plant.reactor, Lagged):
        plain = plant.reactor._replace(reactor=plain)
    plant.sense()
    explicit.progress.peak = now.true_y + plant.y_zero
    end = _follow(plant, law)
    if end == NOT_INTEGRABLE:  # go back to the start of that sample
        explicit.x[:] = plant.record[FIRST_STATE:][: len(explicit.x), now.recorded - 1]
        plant.rules.rewind(now.t)
        plant = plant._replace(reactor=plain, solver=Implicit(explicit))
        if (end := plant.hold_sample()) == RUNNING:
            end = _follow(plant, law)
    elif end == BAD_STATE:
        plain.valid(explicit.x)  # a compiled output function may have raised
    return _CAUSES.get(end, "")


def _follow(plant: Plant, law: Law) -> int:
    sides: tuple[Any, Any] = plant, law
    if not (loop := entry(closed_loop, *sides)):
        # One side is Python, and so the loop is. The plant may still be compiled.
        respond = bound(plant, "respond", 0.0)
        ends = SimpleNamespace(now=plant.now, reported=plant.reported, respond=respond)
        loop, sides = closed_loop, (ends, _Guarded(law, plant.now))
    while (end := loop(*sides)) == RUNNING:
        pass
    return end


class _Guarded:
    """A law in plain Python, whose exceptions end the run and not the program."""

    def __init__(self, law: Law, now: Now) -> None:
        self.law, self.now = law, now

    def step(self, t: float, w: float, y: float) -> float:
        try:
            return self.law.step(t, w, y)
        except USER_ERRORS as error:
            raise UserCodeError("controller", t, error) from error

    def report(self, row: Array) -> None:
        try:
            self.law.report(row)
        except USER_ERRORS as error:
            raise UserCodeError("controller", self.now.t, error) from error
