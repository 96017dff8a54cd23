"""Whatever a user calls a reactor or a controller, in the form that the loop runs."""

import copy
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import PARTS, Array
from cstr_lib.controllers.base import Controller, Duty
from cstr_lib.errors import number, one_of, same_sample_time, same_time_unit
from cstr_lib.models import LinearModel, as_model
from cstr_lib.reactors.description import Description
from cstr_lib.reactors.linear import Linearised, LinearPlant, realise
from cstr_lib.simulation.own import python_control
from cstr_lib.simulation.own.guards import one_number

_REACTOR_METHODS = ("describe", "rhs", "measure", "valid", "cutoff")
_LOOPS_SIGNALS = ("t", "w", "y", "u", "v", "y_measured", "u_actual", "MTSR")


@lru_cache(maxsize=8, typed=True)
def _described(reactor: Any) -> Description:
    return reactor.describe()  # the runs of a sweep mostly share one reactor


def as_reactor(reactor: Any, sample_time: float) -> tuple[Any, Description, str | None]:
    """Return the reactor that the loop calls, its description, and its unit of time if known."""
    unit = None
    if python_control.is_system(reactor):
        reactor, about = python_control.as_plant(reactor, sample_time)
    else:
        if type(reactor) in (LinearPlant, Linearised):
            reactor, unit = reactor.checked(), getattr(reactor, "time_unit", None)
        elif type(reactor) in PARTS:
            if set(map(type, reactor)) != {float}:  # an int would cost a compilation
                reactor = reactor._make(map(number, reactor._fields, reactor))
            return reactor, (about := _described(reactor)), about.time_unit
        elif isinstance(getattr(reactor, "model", reactor), LinearModel):
            reactor, unit = realise(as_model(reactor)), as_model(reactor).time_unit
        elif isinstance(reactor, type) or not all(hasattr(reactor, m) for m in _REACTOR_METHODS):
            raise ValueError(
                "reactor must be a built-in reactor, a Reactor, a LinearModel or a "
                f"python-control system, not {_kind(reactor)}"
            )
        elif isinstance(reactor, LinearPlant):
            reactor = type(reactor)(*reactor.checked())
        about = reactor.describe()
    if about.sample_time:
        same_sample_time("plant", about.sample_time, sample_time)
    return reactor, about, unit or about.time_unit


class Running(NamedTuple):
    """A controller that is ready for the loop."""

    inner: Any  # has step and report
    signals: dict[str, str]
    settings: Controller | None = None  # of a built-in one, with
    duty: Duty | None = None  # what it was started for
    further: tuple[str, ...] = ()  # the states that ``inner`` measures
    outer: Any = None
    measured: str | None = None  # the state that the outer loop measures


class Own:
    """A user's controller. It may be a built-in one's subclass, whose law is then ``built_in``."""

    def __init__(self, controller: Any, built_in: Any, names: tuple[str, ...]) -> None:
        self.controller, self.built_in, self.names = controller, built_in, names
        self.step = controller.step if built_in is None else self._overridden

    def _overridden(self, t: float, w: float, y: float, **further: float) -> float:
        self.controller.__dict__.pop("_last_u", None)
        u = one_number(self.controller.step(t, w, y, **further))
        if self.controller.__dict__.get("_last_u", u) != u:
            self.built_in.overrule(u)  # so that its estimator sees the input that was applied
        return u

    def overrule(self, u: float) -> None:
        if not hasattr(law := self.built_in or self.controller, "overrule"):
            raise ValueError("to be told the applied input, your controller needs overrule(u)")
        law.overrule(u)

    def report(self, row: Array) -> None:
        first = len(row) - len(self.names)
        if self.built_in is not None:
            self.built_in.report(row[:first])
        row[first:] = [getattr(self.controller, name) for name in self.names]

    def coefficients(self) -> dict[str, float]:
        return {} if self.built_in is None else self.built_in.coefficients()


def as_controller(controller: Any, about: Description, duty: Duty, unit: str | None) -> Running:
    """Start a built-in controller afresh, or wrap a user's as it is."""
    if hasattr(controller, "start_outer"):
        if hasattr(controller, "step"):
            name = type(controller).__name__
            raise ValueError(f"{name}.step would never run: give the inner controller that step")
        if controller.measured not in about.states:
            raise ValueError(f"a cascade needs a reactor with the state {controller.measured}")
        # The inner reference is not known ahead, so there is nothing to preview.
        inner = as_controller(controller.inner, about, duty._replace(reference=np.zeros(0)), unit)
        if inner.outer is not None:
            raise ValueError("the inner controller of a cascade cannot be a cascade")
        return inner._replace(outer=controller.start_outer(), measured=controller.measured)
    if isinstance(controller, Controller):
        if getattr(controller, "model", None) is not None:
            same_time_unit(as_model(controller.model).time_unit, unit)  # type: ignore[attr-defined]
        signals = controller.signals(about.time_unit, about.y_unit, about.u_unit)
        running = Running(controller.start(duty), signals, controller, duty)
        if type(controller).step is not Controller.step:
            own = copy.copy(controller)
            vars(own)["_running"] = running.inner
            running = _own(own, running, about)
    else:
        if python_control.is_system(controller):
            controller = python_control.LinearController(controller, duty.sample_time)
        if isinstance(controller, type) or not callable(getattr(controller, "step", None)):
            raise ValueError(
                f"controller must be an object with step(t, w, y), not {_kind(controller)}"
            )
        running = _own(controller, Running(None, {}), about)
    if clash := running.signals.keys() & about.states.keys():
        raise ValueError(f"rename the state {min(clash)!r}: the controller uses that name")
    return running


def _own(controller: Any, running: Running, about: Description) -> Running:
    recorded = getattr(controller, "recorded_signals", {})
    if not isinstance(recorded, Mapping) or {*map(type, [*recorded, *recorded.values()])} - {str}:
        raise ValueError("recorded_signals must map attributes to units, such as {'integral': '%'}")
    if clash := recorded.keys() & {*_LOOPS_SIGNALS, *about.inputs, *running.signals}:
        raise ValueError(f"rename the signal {min(clash)!r}: the result uses that name")
    further = getattr(controller, "measured_states", ())
    further = tuple([further] if isinstance(further, str) else further)
    if further and not about.states:
        raise ValueError(f"this controller needs {', '.join(further)} as well as y")
    return running._replace(
        inner=Own(controller, running.inner, tuple(recorded)),
        signals=running.signals | dict(recorded),
        further=tuple(one_of("measured state", name, about.states) for name in further),
    )


def _kind(thing: Any) -> str:
    return f"the class {thing.__name__}" if isinstance(thing, type) else f"a {type(thing).__name__}"
