"""Linear plants: a reactor's linearisation, or a sampled model."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.linalg import expm, matrix_balance

from cstr_lib.compiler import Array, part
from cstr_lib.errors import number, real_array
from cstr_lib.models import LinearModel
from cstr_lib.reactors.base import DIVERGED, Description

if TYPE_CHECKING:
    import control


@part
class LinearPlant(NamedTuple):
    """The plant x′ = A x + B (u + v), y = C x, from rest. :func:`~cstr_lib.linearise` makes one.

    Attributes
    ----------
    A, B, C : ndarray
        A square matrix and two vectors, in the units of the reactor.
    sample_time : float
        If it is positive, x′ is the next state, so much later.

    Examples
    --------
    >>> import cstr_lib
    >>> plant = cstr_lib.linearise(cstr_lib.VanDerVusse())
    >>> plant.A.shape
    (4, 4)
    >>> cstr_lib.simulate(plant, cstr_lib.PID(-10, 4), cstr_lib.Scenario(0.3, 30, 1.0)).status
    'ok'
    """

    A: Array
    B: Array
    C: Array
    sample_time: float = 0.0

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        for i in range(len(x)):
            total = self.B[i] * (u + v)
            for j in range(len(x)):
                total += self.A[i, j] * x[j]
            dx[i] = total

    def measure(self, x: Array) -> float:
        y = 0.0
        for i in range(len(x)):
            y += self.C[i] * x[i]
        return y

    def valid(self, x: Array) -> bool:
        return abs(self.measure(x)) < DIVERGED

    def checked(self) -> LinearPlant:
        """Return the plant with arrays that fit each other, in the layout of compiled code."""
        A, B, C = (real_array(name, getattr(self, name)) for name in "ABC")
        n = len(np.atleast_1d(A))
        if A.shape != (n, n) or any(n not in M.shape or M.size != n for M in (B, C)):
            raise ValueError(
                f"A must be square, and B and C as long as its side, but the shapes of A, B and C "
                f"are {A.shape}, {B.shape} and {C.shape}"
            )
        T = number("sample_time", self.sample_time, at_least=0)
        return LinearPlant(A, B.ravel(), C.ravel(), T)

    def describe(self) -> Description:
        return Description(
            states={f"x{i + 1}": "-" for i in range(len(self.B))},
            x0=(0.0,) * len(self.B),
            time_unit="-",
            u_unit="-",
            y_unit="-",
            limits=(-np.inf, np.inf),
            sample_time=self.sample_time,
            known_scale=False,
        )

    def poles(self) -> np.ndarray:
        """Return the eigenvalues of A, from left to right.

        Returns
        -------
        ndarray
            In the inverse of the unit of time; for a sampled plant, in the z plane.

        Examples
        --------
        >>> import cstr_lib
        >>> plant = cstr_lib.linearise(cstr_lib.VanDerVusse())
        >>> plant.poles().real.round(2).tolist()
        [-1.96, -0.62, -0.34, -0.23]
        """
        return np.sort(np.linalg.eigvals(self.checked().A))

    def gain(self) -> float:
        """Return the steady-state gain.

        Returns
        -------
        float
            In the unit of y for each unit of u.

        Examples
        --------
        >>> import cstr_lib
        >>> plant = cstr_lib.linearise(cstr_lib.VanDerVusse())
        >>> print(f"{plant.gain():.3f} K/%")
        -0.031 K/%
        """
        A, B, C, sample_time = self.checked()
        return float(C @ np.linalg.solve((np.eye(len(B)) if sample_time else 0.0) - A, B))

    def sampled(self, sample_time: float) -> LinearModel:
        """Return the exact model of a continuous plant behind a zero-order hold.

        Parameters
        ----------
        sample_time : float
            In the reactor's unit of time.

        Returns
        -------
        LinearModel
            Of the plant's own order.

        Examples
        --------
        >>> import cstr_lib
        >>> plant = cstr_lib.linearise(cstr_lib.VanDerVusse())
        >>> model = plant.sampled(0.3)
        >>> model.order, model.stable, model.time_unit
        (4, True, 'min')
        """
        if self.sample_time:
            raise ValueError("this plant is sampled already")
        A, B, C, _ = self.checked()
        T, n = number("sample_time", sample_time, above=0), len(B)
        # The states' and the input's units must not reach the exponential, or they cost digits.
        A, (scales, _) = matrix_balance(T * A, permute=False, separate=True)
        B, C = T * B / scales, C * scales
        size = np.abs(B).max() or 1.0
        held = expm(np.block([[A, B[:, None] / size], [np.zeros(n + 1)]]))
        A, x = held[:n, :n], size * held[:n, n]
        pulse = [C @ np.linalg.matrix_power(A, k) @ x for k in range(n)]
        a, unit = np.poly(A).real, getattr(self, "time_unit", None)
        return LinearModel(a, np.convolve(a, pulse)[:n], T, time_unit=unit)

    def to_control(self) -> control.StateSpace:
        """Return the plant for python-control.

        Returns
        -------
        control.StateSpace
            With the same states and units.

        Examples
        --------
        >>> import cstr_lib
        >>> plant = cstr_lib.linearise(cstr_lib.VanDerVusse())
        >>> plant.to_control().nstates
        4
        """
        import control

        A, B, C, sample_time = self.checked()
        return control.ss(A, B[:, None], C[None], 0, sample_time)


class Linearised(LinearPlant):
    """A linear plant that passes its reactor's unit of time on to its sampled models."""

    time_unit: str | None = None


def realise(model: LinearModel) -> LinearPlant:
    """Return a sampled model as a plant in observer form, followed by its delay line."""
    n = model.order + model.delay
    A = np.eye(n, k=1)
    A[: model.order, 0] = np.negative(model.a[1:])
    B = np.concatenate([np.zeros(model.delay), model.b])
    return LinearPlant(A, B, np.eye(n)[0].copy(), model.sample_time)


def linearise(reactor: Any, output: str | None = None) -> LinearPlant:
    """Linearise a reactor at its start, by central differences.

    Parameters
    ----------
    reactor
        A built-in reactor, or a :class:`~cstr_lib.Reactor`.
    output : str, optional
        The name of a state to take in place of y.

    Returns
    -------
    LinearPlant
        From u to the output, both as deviations from the start, in the reactor's units.

    Examples
    --------
    >>> import cstr_lib
    >>> plant = cstr_lib.linearise(cstr_lib.VanDerVusse(), output="T_c")
    >>> print(f"{plant.gain():.3f} K/%")
    -0.044 K/%
    """
    if isinstance(reactor, type) or not hasattr(reactor, "rhs"):
        raise ValueError("linearise needs a built-in reactor or a Reactor")
    about = reactor.describe()
    point, n = np.array([*about.x0, 0.0]), len(about.x0)
    if output is not None and output not in about.states:
        raise ValueError(f"output must be one of the states {', '.join(about.states)}")

    def evaluate(z: Array) -> Array:
        dx = np.zeros(n)
        reactor.rhs(0.0, z[:n], z[n], 0.0, dx)
        y = reactor.measure(z[:n]) if output is None else z[list(about.states).index(output)]
        return np.append(dx, y)

    sizes = np.maximum(np.abs([*about.x0, about.u_zero]), 1.0)
    J = np.array([_slopes(evaluate, point, 1e-6 * step) for step in np.diag(sizes)]).T
    plant = Linearised(J[:n, :n].copy(), J[:n, n].copy(), J[n, :n].copy(), about.sample_time)
    plant.time_unit = None if about.time_unit == "-" else about.time_unit
    return plant


def _slopes(evaluate: Callable[[Array], Array], point: Array, step: Array) -> Array:
    """Return central differences along ``step``, which may be far too long or short in its unit.

    Each slope comes from the step nearest to it that agrees with one ten times shorter.
    """

    @cache
    def difference(decades: int) -> Array:
        h = step * 10.0**decades
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            return (evaluate(point + h) - evaluate(point - h)) / (2 * h.sum())
        return np.full(len(point), np.nan)

    slopes, least = difference(0).copy(), np.full(len(point), np.inf)
    for decades in sorted(range(-12, 7), key=abs):
        found = difference(decades)
        with np.errstate(all="ignore"):
            gap = np.abs(difference(decades - 1) / found - 1)
        gap[(found == 0) & (difference(decades - 1) == 0) & (slopes == 0)] = 0
        better = (gap < least) & (least > 1e-6)
        slopes[better], least[better] = found[better], gap[better]
        if (least <= 1e-6).all():
            break
    if not np.isfinite(slopes).all():
        evaluate(point)  # which may raise, and say why
        raise ValueError("the balances have no finite slope at the start")
    return slopes
