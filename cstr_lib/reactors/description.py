"""What the loop asks of a reactor.

``describe()`` returns a :class:`Description`. Four more methods run inside the loop:

``rhs(t, x, u, v, dx)``
    Write the balances' right-hand sides into ``dx``, for the input u and the load v.
``measure(x)``
    Return the measured quantity.
``valid(x)``
    Return whether the model still means anything in the state x.
``cutoff(x, u)``
    Return for how long u can be held before it is cut off for good; usually infinity.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from cstr_lib.compiler import Array, kernel
from cstr_lib.errors import number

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
    batch: bool = False  # the run is complete only once the input has been cut off
    sample_time: float = 0.0  # if positive, rhs gives the next state of a discrete model
    known_scale: bool = True  # whether an absolute tolerance means anything in the states' units


def checked(reactor: Any, signed: Collection[str] = (), may_be_zero: Collection[str] = ()) -> None:
    """Require every parameter to be finite and, unless it is listed, positive."""
    for name, value in zip(reactor._fields, reactor, strict=True):
        if name in signed:
            number(name, value)
        elif name in may_be_zero:
            number(name, value, at_least=0)
        else:
            number(name, value, above=0)


@kernel
def plausible_temperature(T: float) -> bool:
    """Return whether T, in kelvin, is one at which a liquid reactor's model can be believed."""
    return COLDEST < T < HOTTEST
