"""Whatever a user calls a reactor or a controller, in the form that the loop runs."""

from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiled import Array, is_part
from cstr_lib.controllers.base import Controller, Duty
from cstr_lib.errors import number, same_sample_time
from cstr_lib.models import LinearModel, as_model
from cstr_lib.reactors.description import Description
from cstr_lib.reactors.linear import LinearPlant, realise
from cstr_lib.simulation import python_control


class UserCodeError(Exception):
    """Carries what a user's part raised, and when, out of the loop."""

    def __init__(self, part: str, t: float, error: Exception) -> None:
        self.part, self.t, self.error = part, t, error


class _GuardedReactor:
    """A reactor in plain Python, whose exceptions end the run instead of the program."""

    def __init__(self, reactor: Any) -> None:
        self.reactor, self.t = reactor, 0.0

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        self.t = t
        try:
            self.reactor.rhs(t, x, u, v, dx)
        except ArithmeticError:  # perhaps only a trial step went too far; a shorter one follows
            dx[:] = np.nan
        except Exception as error:
            raise UserCodeError("reactor", t, error) from error

    def __getattr__(self, name: str) -> Any:
        def guarded(*arguments: Any) -> Any:
            try:
                return getattr(self.reactor, name)(*arguments)
            except Exception as error:
                raise UserCodeError("reactor", self.t, error) from error

        return guarded


class _GuardedController:
    """A controller in plain Python, whose exceptions end the run instead of the program."""

    def __init__(self, controller: Any) -> None:
        self.controller = controller

    def step(self, t: float, w: float, y: float) -> float:
        try:
            u = self.controller.step(float(t), float(w), float(y))
            if u is None or np.size(u) != 1:
                raise TypeError(f"step must return one number, not {u!r}")
            return float(np.ravel(u)[0])
        except Exception as error:
            raise UserCodeError("controller", t, error) from error

    def report(self, row: Array) -> None:
        pass


def as_reactor(reactor: Any, sample_time: float) -> tuple[Any, Description]:
    """Return the reactor that the loop calls, and its description."""
    if python_control.is_system(reactor):
        reactor, about = python_control.as_plant(reactor, sample_time)
    else:
        if isinstance(getattr(reactor, "model", reactor), LinearModel):
            reactor = realise(as_model(reactor))
        if isinstance(reactor, type) or not hasattr(reactor, "rhs"):
            raise ValueError(
                "reactor must be a built-in reactor, a Reactor, a LinearModel or a "
                f"python-control system, not {_kind(reactor)}"
            )
        if is_part(reactor) and not isinstance(reactor, LinearPlant):
            # An int among the floats would cost a compilation of its own.
            reactor = reactor._make(map(number, reactor._fields, reactor))
        about = reactor.describe()
    if about.sample_time:
        same_sample_time("plant", about.sample_time, sample_time)
    return (reactor if is_part(reactor) else _GuardedReactor(reactor)), about


class Running(NamedTuple):
    """A controller that is ready for the loop."""

    inner: Any
    signals: dict[str, str]
    limits: tuple[float, float]
    outer: Any = None
    measured: str | None = None  # the state that the outer loop measures


def as_controller(controller: Any, about: Description, sample_time: float, w: Array) -> Running:
    """Start a built-in controller afresh, or wrap a user's as it is."""
    limits = float(about.limits[0]), float(about.limits[1])
    if hasattr(controller, "start_outer"):
        if controller.measured not in about.states:
            raise ValueError(f"a cascade needs a reactor with the state {controller.measured}")
        # The inner reference is not known ahead, so there is nothing to preview.
        inner = as_controller(controller.inner, about, sample_time, np.zeros(0))
        return inner._replace(outer=controller.start_outer(), measured=controller.measured)
    if isinstance(controller, Controller):
        signals = controller.signals(about.time_unit, about.y_unit, about.u_unit)
        if clash := signals.keys() & about.states.keys():
            raise ValueError(f"rename the state {min(clash)!r}: the controller uses that name")
        return Running(controller.start(Duty(sample_time, limits, w)), signals, limits)
    if python_control.is_system(controller):
        controller = python_control.LinearController(controller, sample_time)
    if isinstance(controller, type) or not callable(getattr(controller, "step", None)):
        raise ValueError(
            f"controller must be an object with step(t, w, y), not {_kind(controller)}"
        )
    return Running(_GuardedController(controller), {}, limits)


def _kind(thing: Any) -> str:
    return f"the class {thing.__name__}" if isinstance(thing, type) else f"a {type(thing).__name__}"
