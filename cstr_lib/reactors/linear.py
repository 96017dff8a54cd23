"""Linear plants: a reactor's linearisation, or a sampled model."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm

from cstr_lib.compiled import Array, part
from cstr_lib.errors import number
from cstr_lib.models import LinearModel
from cstr_lib.reactors.description import DIVERGED, Description


@part
class LinearPlant(NamedTuple):
    """The plant x′ = A x + B (u + v), y = C x, from rest.

    With a positive ``sample_time``, x′ is the next state.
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

    def cutoff(self, x: Array, u: float) -> float:
        return np.inf

    def describe(self) -> Description:
        return Description(
            states={f"x{i + 1}": "-" for i in range(len(self.B))},
            x0=(0.0,) * len(self.B),
            time_unit="-",
            u_unit="-",
            y_unit="-",
            limits=(-np.inf, np.inf),
            sample_time=self.sample_time,
        )

    def poles(self) -> np.ndarray:
        """Return the eigenvalues of A, from left to right."""
        return np.sort(np.linalg.eigvals(self.A))

    def gain(self) -> float:
        """Return the steady-state gain."""
        rest = np.eye(len(self.B)) if self.sample_time else 0.0
        return float(self.C @ np.linalg.solve(rest - self.A, self.B))

    def sampled(self, sample_time: float) -> LinearModel:
        """Return the exact model of a continuous plant behind a zero-order hold."""
        if self.sample_time:
            raise ValueError("this plant is sampled already")
        T, n = number("sample_time", sample_time, above=0), len(self.B)
        held = expm(T * np.block([[self.A, self.B[:, None]], [np.zeros(n + 1)]]))
        A, x = held[:n, :n], held[:n, n]
        pulse = [self.C @ np.linalg.matrix_power(A, k) @ x for k in range(n)]
        a = np.poly(A).real
        return LinearModel(a, np.convolve(a, pulse)[:n], T)

    def to_control(self) -> Any:
        """Return the plant as a ``control.StateSpace``."""
        import control

        return control.ss(self.A, self.B[:, None], self.C[None], 0, self.sample_time)


def realise(model: LinearModel) -> LinearPlant:
    """Return a sampled model as a plant in observer form, followed by its delay line."""
    n = model.order + model.delay
    A = np.eye(n, k=1)
    A[: model.order, 0] = np.negative(model.a[1:])
    B = np.concatenate([np.zeros(model.delay), model.b])
    return LinearPlant(A, B, np.eye(n)[0].copy(), model.sample_time)


def linearise(reactor: Any, output: str | None = None) -> LinearPlant:
    """Linearise a reactor at its start, by central differences.

    The plant leads from u to y or, if ``output`` names a state, to that state.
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

    steps = np.diag(1e-6 * np.maximum(np.abs(point), 1.0))
    J = np.array([(evaluate(point + h) - evaluate(point - h)) / (2 * h.sum()) for h in steps]).T
    return LinearPlant(J[:n, :n].copy(), J[:n, n].copy(), J[n, :n].copy(), about.sample_time)
