"""A reactor of your own, as a plain Python function."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, available, call_address, part
from cstr_lib.errors import number, one_of
from cstr_lib.reactors.base import DIVERGED, Description

_TAKEN = ("t", "w", "y", "u", "v", "y_measured", "held")


@part
class CompiledReactor(NamedTuple):
    """A :class:`Reactor` for the compiled loop, which calls its functions by their addresses."""

    balances_at: int
    output_at: int  # 0 if a state is measured
    measured: int  # that state
    u0: float
    parameters: Array
    scratch: Array  # a copy of x, which the functions may alter
    y: Array  # where the output function leaves its value

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        self.run_at(self.balances_at, t, x, self.u0 + u + v, dx)

    def measure(self, x: Array) -> float:
        if self.output_at == 0:
            return x[self.measured]
        self.run_at(self.output_at, 0.0, x, 0.0, self.y)
        return self.y[0]

    def run_at(self, address: int, t: float, x: Array, u: float, out: Array) -> None:
        for i in range(len(x)):
            self.scratch[i] = x[i]
        call_address(address, t, u, self.scratch, self.parameters, out)

    def valid(self, x: Array) -> bool:
        for i in range(len(x)):
            if not abs(x[i]) < DIVERGED:
                return False
        return abs(self.measure(x)) < np.inf

    def _with_values(self, values: Array) -> "CompiledReactor":
        return self  # they are in its own array already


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
        The state at the start, in those units.
    output : str or function
        The name of the measured state, or ``output(x)``.
    limits : (float, float)
        The least and the greatest u, in ``u_unit``.
    u_unit, y_unit, time_unit : str
        ``y_unit`` is that of the measured state by default.
    u0, y0 : float
        The operating point. The loop works in deviations from it: ``balances`` gets u0 + u, and
        y is the output less y0. ``limits`` bound the deviation u. The adaptive and predictive
        controllers expect y = 0 to be steady at u = 0.
    safety_limit : float, optional
        A run whose y passes this limit, in ``y_unit``, says so.
    parameters : dict, optional
        Numbers that ``balances`` gets as further arguments, by name. A scenario can let them
        drift, and a change to them needs no new compilation.
    compiled : bool
        Compile the functions, which makes a run about a hundred times faster.

    Examples
    --------
    A heater with a gain of 0.6 K/% and a lag of 120 s, at rest at 21 °C, is warmed by 10 K:

    >>> import cstr_lib
    >>> def balances(t, x, u):
    ...     return [(21 + 0.6 * u - x[0]) / 120]
    >>> heater = cstr_lib.Reactor(balances, {"T": "°C"}, [21], "T", y0=21, limits=(0, 100))
    >>> result = cstr_lib.simulate(heater, cstr_lib.PID(4, 120), cstr_lib.Scenario(5, 600, 10))
    >>> print(f"{result['T'][-1]:.1f} at {result.u[-1]:.1f} %")
    31.0 at 16.7 %
    """

    balances: Callable[..., Any]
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
    parameters: Mapping[str, float] | None = None
    compiled: bool = False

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
        if self.parameters is not None:
            names = self.parameters if isinstance(self.parameters, Mapping) else [None]
            if not all(isinstance(name, str) and name.isidentifier() for name in names):
                raise ValueError("parameters must map names of arguments to numbers")
            vars(self)["parameters"] = {n: number(n, x) for n, x in self.parameters.items()}
        self.as_part()  # so that what cannot be compiled is refused at once

    def as_part(self) -> CompiledReactor | None:
        """Return the reactor compiled as its functions stand now, or None to run it as Python."""
        if not self.compiled or not available():
            return None
        from cstr_lib.compiler.balances import compile_function

        for name in ("rhs", "measure", "valid"):
            if getattr(type(self), name) is not getattr(Reactor, name):
                raise ValueError(f"compiled=True would ignore {type(self).__name__}.{name}")
        x0, given = np.array(self.x0, dtype=float), self.parameters or {}
        values, n = np.array([*given.values()], dtype=float), len(x0)
        rates = compile_function(self.balances, n, list(given))
        output = compile_function(self.output, n, None) if callable(self.output) else None

        measured = 0 if output else list(self.states).index(str(self.output))
        addresses = rates.address, output.address if output else 0
        fast = CompiledReactor(*addresses, measured, float(self.u0), values, x0.copy(), np.zeros(1))

        # Compiled arithmetic is not quite Python's: 10 ** -n is 0 for a whole n.
        expected, found = np.zeros((2, n + 1))
        try:
            with np.errstate(all="ignore"):
                for form, out in (self, expected), (fast, found):
                    form.rhs(0.0, x0, 0.0, 0.0, out[:n])
                    out[n] = form.measure(x0)
        except Exception:  # a run as Python says what was raised
            return None
        slack = 1e-9 * np.abs(x0).max()  # at a steady start, the rates are rounding error
        if not np.allclose(found, expected, rtol=1e-6, atol=slack, equal_nan=True):
            raise ValueError(
                f"compiled, the functions give {found} at the start, but as Python {expected}: "
                "write whole numbers as floats, or leave out compiled=True"
            )
        return fast

    def _with_values(self, values: Array) -> "Reactor":
        changed = copy.copy(self)
        vars(changed)["parameters"] = dict(zip(self.parameters or (), values.tolist(), strict=True))
        return changed

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        given = self.balances(t, x.copy(), self.u0 + u + v, **self.parameters or {})
        if given is None:
            raise TypeError("balances must return dx/dt, not None")
        rates = np.asarray(given).ravel()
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
            u_zero=float(self.u0),
            known_scale=False,
        )
