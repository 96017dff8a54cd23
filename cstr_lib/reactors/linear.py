"""Linear plants: a reactor's linearisation, or a sampled model."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, part
from cstr_lib.errors import number, real_array
from cstr_lib.models import LinearModel
from cstr_lib.reactors.base import DIVERGED, Description, Process
from cstr_lib.reactors.batch import batch_rules
from cstr_lib.reactors.slopes import restless, slopes
from cstr_lib.reactors.state_space import StateSpace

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
        if self.sample_time:
            return np.sort(np.linalg.eigvals(self.checked().A))
        return np.sort(_state_space(self).poles())

    def gain(self) -> float:
        """Return the steady-state gain.

        Returns
        -------
        float
            In the unit of y for each unit of u. With an integrator between the two it is
            infinite, and has the sign of the ramp.

        Examples
        --------
        >>> import cstr_lib
        >>> plant = cstr_lib.linearise(cstr_lib.VanDerVusse())
        >>> print(f"{plant.gain():.3f} K/%")
        -0.031 K/%
        """
        return _state_space(self).at_rest()[1]

    def sampled(self, sample_time: float) -> LinearModel:
        """Return the exact model of a continuous plant behind a zero-order hold.

        Parameters
        ----------
        sample_time : float
            In the reactor's unit of time.

        Returns
        -------
        LinearModel
            Of the plant's own order, less any integrator that u cannot move or y cannot see.

        Raises
        ------
        ValueError
            If rounding in the coefficients would change the response by over 0.1 %, as with many
            slow lags and a short sample time. The message gives a sample time that works.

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
        T, unit = number("sample_time", sample_time, above=0), getattr(self, "time_unit", None)
        space = _state_space(self)
        with np.errstate(all="ignore"):
            if model := space.sampled(T, unit):
                return model
            others = (T * 2.0**k for k in sorted(range(-20, 31), key=abs))
            better = next((t for t in others if all(space.sampled(k * t, unit) for k in (1, 2))), 0)
        raise ValueError(
            f"at a sample time of {T:g}, rounding spoils the coefficients of a model of order "
            f"{len(self.B)}: {f'sample every {better:g}, or ' if better else ''}use fewer states"
        )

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
    """A linear plant that knows its reactor's unit of time, and how good its slopes are."""

    time_unit: str | None = None
    errors: Array  # of the entries of [[A, B], [C, 0]]


def _state_space(plant: LinearPlant) -> StateSpace:
    A, B, C, sample_time = plant.checked()
    rounding = 1e-14 * np.abs(np.block([[A, B[:, None]], [C, 0]]))
    shifted = A - np.eye(len(B)) if sample_time else A
    return StateSpace(shifted, B, C, rounding + getattr(plant, "errors", 0.0))


def realise(model: LinearModel) -> LinearPlant:
    """Return a sampled model as a plant in observer form, followed by its delay line."""
    n = model.order + model.delay
    A = np.eye(n, k=1)
    A[: model.order, 0] = np.negative(model.a[1:])
    B = np.concatenate([np.zeros(model.delay), model.b])
    return LinearPlant(A, B, np.eye(n)[0].copy(), model.sample_time)


def linearise(reactor: Process, output: str | None = None) -> LinearPlant:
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

    Warns
    -----
    UserWarning
        If no steady state lies within the digits of the start, or the balances have a kink there.
        A batch is not meant to rest: its linear plant holds only for its first moments.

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
    J, errors, jumps = np.stack([slopes(evaluate, point, 1e-6 * h) for h in np.diag(sizes)], axis=2)
    plant = Linearised(J[:n, :n].copy(), J[:n, n].copy(), J[n, :n].copy(), about.sample_time)
    plant.time_unit, plant.errors = None if about.time_unit == "-" else about.time_unit, errors

    names, rates = [*about.states, "u"], evaluate(point)[:n]
    if about.sample_time:
        rates, J = (rates - point[:n]), J - np.diag([1.0] * n + [0.0])
    i = restless(rates, J, np.array([*about.x0, about.u_zero], dtype=float))
    if i is not None and about.rules is not batch_rules:
        per = "sample" if about.sample_time else plant.time_unit or "unit of time"
        warnings.warn(
            f"the reactor is not at rest at its start, where {names[i]} changes by {rates[i]:.3g} "
            f"per {per}. The linear plant leaves that out: for a steady state, check x0 and u0",
            stacklevel=2,
        )
    if jumps.any():
        warnings.warn(
            f"the balances have a kink in {names[jumps.any(axis=0).argmax()]} at the start, so "
            "no one slope describes them: start a little to one side",
            stacklevel=2,
        )
    return plant
