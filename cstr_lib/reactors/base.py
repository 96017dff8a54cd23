"""What a reactor is, to the loop."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Protocol, Self, TypeVar, get_type_hints, runtime_checkable

from cstr_lib.compiler import Array, kernel
from cstr_lib.errors import number
from cstr_lib.reactors.rules import Balances, Continuous, Rules

Kind = TypeVar("Kind", bound=type)

COLDEST, HOTTEST = 200.0, 1000.0  # K
DIVERGED = 1e30  # the size at which a state with no physical range has run away


@dataclass(frozen=True, kw_only=True)
class Description:
    """A reactor's signals, start and limits."""

    states: Mapping[str, str]  # name: unit
    x0: tuple[float, ...]  # states beyond those named are not reported
    time_unit: str
    u_unit: str
    y_unit: str
    limits: tuple[float, float]  # of u
    y_zero: float = 0.0  # y = measure(x) − y_zero
    u_zero: float = 0.0  # the balances get u_zero + u
    v_unit: str | None = None  # of the load, if it is not that of u
    # Physical inputs, as name: (unit, function of u). A drifting parameter of the same name is
    # its second argument.
    inputs: Mapping[str, tuple[str, Callable[..., Array]]] = field(default_factory=dict)
    safety_limit: float | None = None  # of y
    # Makes the rules of a run, from the sample time, and the actuator's lag and its place in x.
    rules: Callable[[float, float, int], Rules] = Continuous
    derived: tuple[str, ...] = ()  # the names of the signals that those add
    sample_time: float = 0.0  # if positive, rhs gives the next state of a discrete model
    known_scale: bool = True  # whether an absolute tolerance means anything in the states' units


@runtime_checkable
class Process(Balances, Protocol):
    """A reactor: its balances, and their description."""

    def describe(self) -> Description:
        """Check the parameters, and return the signals, the start and the limits."""


class BuiltIn(Process, Protocol):
    """A reactor that is a named tuple of its parameters."""

    def _asdict(self) -> dict[str, float]: ...
    @property
    def _replace(self) -> Callable[..., Self]: ...


def checked(
    reactor: BuiltIn, signed: Collection[str] = (), may_be_zero: Collection[str] = ()
) -> None:
    """Require every parameter to be finite and, unless it is listed, positive."""
    for name, value in reactor._asdict().items():
        if name in signed:
            number(name, value)
        elif name in may_be_zero:
            number(name, value, at_least=0)
        else:
            number(name, value, above=0)


def parameters_of_kind(kind: type) -> dict[str, tuple[str, str]]:
    """Return the unit and the meaning of each parameter of a built-in reactor."""
    hints = get_type_hints(kind, include_extras=True)
    return {name: hint.__metadata__ for name, hint in hints.items()}


def documented(kind: Kind) -> Kind:
    """List a reactor's annotated parameters in its docstring, before the example."""
    text, heading, example = inspect.cleandoc(kind.__doc__ or "").partition("Examples\n")
    defaults = inspect.signature(kind).parameters
    entries = [
        f"{name} : float\n    The {meaning}; by default {defaults[name].default:.10g} {unit}."
        for name, (unit, meaning) in parameters_of_kind(kind).items()
    ]
    kind.__doc__ = "\n".join([text + "Parameters", "-" * 10, *entries, "", heading + example])
    return kind


@kernel
def plausible_temperature(T: float) -> bool:
    """Return whether T, in kelvin, is one at which a liquid reactor's model can be believed."""
    return COLDEST < T < HOTTEST
