"""A reactor of your own, as a plain Python function."""

import copy
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, available, call_address, part
from cstr_lib.errors import number, one_of
from cstr_lib.reactors.base import DIVERGED, Description
from cstr_lib.reactors.rules import Balances
from cstr_lib.reactors.sampled_balances import sample_time_of

_TAKEN = ("t", "w", "y", "u", "v", "y_measured", "held")
AS_FLOATS = "write whole numbers as floats, or leave out compiled=True"

Point = tuple[float, Array, float, Mapping[str, float]]  # t, x, u, and the drifting parameters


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
    whole_numbers: bool  # whether the functions compute any, so that a run must be checked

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


def _evaluated(form: Balances, t: float, x: Array, u: float) -> Array:
    """Return the rates and then the output, which is NaN if the functions raise."""
    values = np.full(len(x) + 1, np.nan)
    with np.errstate(all="ignore"), suppress(Exception):
        form.rhs(t, x, u, 0.0, values[:-1])
        values[-1] = form.measure(x)
    return values


@dataclass(frozen=True)
class Reactor:
    """A process with one input and one output, given by its balances.

    Parameters
    ----------
    balances : function
        ``balances(t, x, u)`` returns dx/dt, one value a state. A load adds to u. The
        ``dynamics`` of a discrete python-control system is run as the sampled plant that it is.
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
        arrays = values, x0.copy(), np.zeros(1)
        whole = any(function.whole_numbers for function in (rates, output) if function)
        fast = CompiledReactor(*addresses, measured, float(self.u0), *arrays, whole)

        expected, found = (_evaluated(form, 0.0, x0, 0.0) for form in (self, fast))
        if not np.isfinite(expected).all():  # a run as Python says what is wrong
            return None
        slack = 1e-9 * np.abs(x0).max()  # at a steady start, the rates are rounding error
        if not np.allclose(found, expected, rtol=1e-6, atol=slack):
            raise ValueError(
                f"compiled, the functions give {found} at the start, but as Python {expected}: "
                + AS_FLOATS
            )
        return fast

    def frozen(self) -> "Reactor":
        """Return a copy that keeps the values which it reads now, as its compiled form does."""
        from cstr_lib.compiler.balances import frozen

        kept = copy.copy(self)
        vars(kept).update(
            balances=frozen(self.balances),
            output=frozen(self.output),
            parameters=copy.copy(self.parameters),
        )
        return kept

    def agrees(self, fast: CompiledReactor, points: Sequence[Point], T: float) -> bool:
        """Return whether the compiled form gives what Python does, in a run with the sample time T.

        Compiled arithmetic is not quite Python's: 5 ** -1 is 0, and whole numbers overflow.
        """
        expected, found = np.zeros((2, len(points), len(self.x0) + 1))
        for i, (t, x, u, drifts) in enumerate(points):
            values = np.array([*{**(self.parameters or {}), **drifts}.values()], dtype=float)
            expected[i] = _evaluated(self._with_values(values), t, x, u)
            found[i] = _evaluated(fast._replace(parameters=values), t, x, u)
        sound = np.isfinite(found + expected).all(axis=1)
        sizes = np.append(np.abs([x for _, x, _, _ in points]).max(axis=0) / T, 0)
        slack = 1e-6 * np.abs(found[sound]).max(axis=0, initial=0) + 1e-9 * sizes
        return bool(np.all(np.abs(found[sound] - expected[sound]) <= slack))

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
            sample_time=sample_time_of(self.balances),
            known_scale=False,
        )
