"""A user's parts in plain Python, wrapped so that their exceptions end the run, not the program."""

import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from cstr_lib.compiler import Array, with_values

#: What a user's code may raise without ending the program: ``sys.exit`` too, but not Ctrl-C.
USER_ERRORS = (Exception, SystemExit)


class UserCodeError(Exception):
    """Carries what a user's part raised, and when, out of the loop."""

    def __init__(self, part: str, t: float, error: Any) -> None:
        self.part, self.t, self.error = part, t, error


class GuardedReactor:
    """A reactor in plain Python."""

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

    def _with_values(self, values: Array) -> "GuardedReactor":
        self.reactor = with_values(self.reactor, values)
        return self

    def __getattr__(self, name: str) -> Any:
        def guarded(*arguments: Any) -> Any:
            try:
                return getattr(self.reactor, name)(*arguments)
            except USER_ERRORS as error:
                raise UserCodeError("reactor", self.t, error) from error

        return guarded


class GuardedController:
    """A controller in plain Python. ``measured`` gives its further readings, by name."""

    def __init__(self, controller: Any, measured: Callable[[], Mapping[str, float]] | None) -> None:
        self.controller, self.measured, self.t = controller, measured, 0.0

    def step(self, t: float, w: float, y: float) -> float:
        self.t = t
        try:
            if self.measured:
                u = self.controller.step(t, w, y, **self.measured())
            else:
                u = self.controller.step(t, w, y)
            return u if type(u) is float else one_number(u)
        except USER_ERRORS as error:
            raise UserCodeError("controller", t, error) from error

    def report(self, row: Array) -> None:
        if len(row):
            try:
                self.controller.report(row)
            except USER_ERRORS as error:
                raise UserCodeError("controller", self.t, error) from error


def one_number(u: Any) -> float:
    """Return what a user's ``step`` gave, as a float."""
    if isinstance(u, float | int):
        return float(u)
    if u is None or isinstance(u, str) or np.size(u) != 1 or np.iscomplexobj(u):
        raise TypeError(f"step must return one real number, not {reprlib.repr(u)}")
    return float(np.ravel(u)[0])
