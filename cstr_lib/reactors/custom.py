"""A reactor of your own, as a plain Python function."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from cstr_lib.compiled import Array
from cstr_lib.errors import number, one_of
from cstr_lib.reactors.description import DIVERGED, Description

_TAKEN = ("t", "w", "y", "u", "v", "y_measured", "held")


@dataclass(frozen=True)
class Reactor:
    """A process with one input and one output, given by its balances.

    Parameters
    ----------
    balances : function
        ``balances(t, x, u)`` returns dx/dt, one value a state. A load adds to u.
    states : dict
        Each state's name and unit, in the order of x.
    x0 : sequence of float
        The state at the start.
    output : str or function
        The name of the measured state, or ``output(x)``.
    limits : (float, float)
        The least and the greatest u.
    u_unit, y_unit, time_unit : str
        ``y_unit`` is that of the measured state by default.
    u0, y0 : float
        The operating point. The loop works in deviations from it: ``balances`` gets u0 + u, and
        y is the output less y0. ``limits`` bound the deviation u. The adaptive and predictive
        controllers expect y = 0 to be steady at u = 0.
    safety_limit : float, optional
        A run whose y passes this limit says so.
    """

    balances: Callable[[float, Array, float], Any]
    states: Mapping[str, str]
    x0: Sequence[float]
    output: str | Callable[[Array], float]
    _: KW_ONLY
    limits: tuple[float, float] = (-np.inf, np.inf)
    u_unit: str = "-"
    y_unit: str | None = None
    time_unit: str = "-"
    u0: float = 0.0
    y0: float = 0.0
    safety_limit: float | None = None

    def __post_init__(self) -> None:
        if not callable(self.balances):
            raise ValueError("balances must be a function of (t, x, u)")
        named = isinstance(self.states, Mapping) and len(self.states) > 0
        if not named or not all(isinstance(s, str) for s in (*self.states, *self.states.values())):
            raise ValueError("states must map each name to its unit, such as {'T': 'K'}")
        if taken := [name for name in self.states if name in _TAKEN]:
            raise ValueError(f"a state cannot be named {taken[0]!r}: the result uses that name")
        if np.shape(self.x0) != (len(self.states),):
            raise ValueError(f"x0 needs {len(self.states)} values, one a state")
        if not callable(self.output):
            one_of("output", self.output, self.states)
        limits = np.asarray(self.limits)
        if limits.shape != (2,) or limits.dtype.kind not in "iuf" or not limits[0] < limits[1]:
            raise ValueError(
                f"limits must be (least, greatest), with math.inf for none, not {self.limits!r}"
            )
        number("u0", self.u0)
        self.describe()  # checks the other numbers

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        given = self.balances(t, x.copy(), self.u0 + u + v)
        if given is None:
            raise TypeError("balances must return dx/dt, not None")
        rates = np.ravel(given)
        if len(rates) != len(dx):
            raise TypeError(f"balances gave {len(rates)} values for {len(dx)} states")
        if rates.dtype.kind == "c":  # Python's root of a negative number
            raise ValueError("balances gave a complex number")
        dx[:] = rates

    def measure(self, x: Array) -> float:
        if callable(self.output):
            return float(np.asarray(self.output(x.copy())).item())
        return x[list(self.states).index(self.output)]

    def valid(self, x: Array) -> bool:
        return bool(np.all(np.abs(x) < DIVERGED) and np.isfinite(self.measure(x)))

    def cutoff(self, x: Array, u: float) -> float:
        return np.inf

    def describe(self) -> Description:
        limit = self.safety_limit
        return Description(
            states=self.states,
            x0=tuple(number("x0", x) for x in self.x0),
            time_unit=self.time_unit,
            u_unit=self.u_unit,
            y_unit=self.y_unit or ("-" if callable(self.output) else self.states[self.output]),
            limits=self.limits,
            y_zero=number("y0", self.y0),
            safety_limit=None if limit is None else number("safety_limit", limit),
        )
