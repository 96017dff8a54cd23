"""Whatever a user calls a reactor or a controller, in the form that the loop runs."""

import reprlib
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiled import Array, is_part
from cstr_lib.controllers.base import Controller, Duty
from cstr_lib.errors import number, same_sample_time
from cstr_lib.models import LinearModel, as_model
from cstr_lib.reactors.description import Description
from cstr_lib.reactors.linear import LinearPlant, realise
from cstr_lib.simulation import python_control

#: What a user's code may raise without ending the program: ``sys.exit`` too, but not Ctrl-C.
USER_ERRORS = (Exception, SystemExit)

_REACTOR_METHODS = ("describe", "rhs", "measure", "valid", "cutoff")


class UserCodeError(Exception):
    """Carries what a user's part raised, and when, out of the loop."""

    def __init__(self, part: str, t: float, error: Any) -> None:
        self.part, self.t, self.error = part, t, error


class _GuardedReactor:
    """A reactor in plain Python, whose exceptions end the run instead of the program."""

    def __init__(self, reactor: Any, sample_time: float, discrete: bool) -> None:
        self.reactor, self.t = reactor, 0.0
        self.instant, self.patience = 1e-6 * sample_time, 0 if discrete else 5
        self.failed_at, self.repeats = -np.inf, 0

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        self.t = t
        try:
            self.reactor.rhs(t, x, u, v, dx)
        except (ArithmeticError, ValueError) as error:
            # A trial step may go too far, say to the root of a negative level. NaN makes the
            # integrator try a shorter one. The error is real if it keeps coming at one instant.
            if not np.isnan(x).any():
                self.repeats = self.repeats + 1 if abs(t - self.failed_at) < self.instant else 0
                self.failed_at = t
                if self.repeats >= self.patience:
                    raise UserCodeError("reactor", t, error) from error
            dx[:] = np.nan
        except USER_ERRORS as error:
            raise UserCodeError("reactor", t, error) from error

    def __getattr__(self, name: str) -> Any:
        def guarded(*arguments: Any) -> Any:
            try:
                return getattr(self.reactor, name)(*arguments)
            except USER_ERRORS as error:
                raise UserCodeError("reactor", self.t, error) from error

        return guarded


class _GuardedController:
    """A controller in plain Python, whose exceptions end the run instead of the program."""

    def __init__(self, controller: Any) -> None:
        self.controller = controller

    def step(self, t: float, w: float, y: float) -> float:
        try:
            u = self.controller.step(float(t), float(w), float(y))
            if u is None or isinstance(u, str) or np.size(u) != 1 or np.iscomplexobj(u):
                raise TypeError(f"step must return one real number, not {reprlib.repr(u)}")
            return float(np.ravel(u)[0])
        except USER_ERRORS as error:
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
        if isinstance(reactor, type) or not all(hasattr(reactor, m) for m in _REACTOR_METHODS):
            raise ValueError(
                "reactor must be a built-in reactor, a Reactor, a LinearModel or a "
                f"python-control system, not {_kind(reactor)}"
            )
        of_numbers = is_part(reactor) and not isinstance(reactor, LinearPlant)
        if of_numbers and set(map(type, reactor)) != {float}:  # an int would cost a compilation
            reactor = reactor._make(map(number, reactor._fields, reactor))
        about = reactor.describe()
    if about.sample_time:
        same_sample_time("plant", about.sample_time, sample_time)
    if not is_part(reactor):
        reactor = _GuardedReactor(reactor, sample_time, discrete=about.sample_time > 0)
    return reactor, about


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
