"""A Smith predictor, which lets a design without dead time control a model that has one."""

from typing import NamedTuple

import numpy as np

from cstr_lib.compiler import Array, part
from cstr_lib.controllers.base import Law
from cstr_lib.estimation.regressors import push
from cstr_lib.models import LinearModel
from cstr_lib.signals import Column, Units


@part
class SmithPredictor(NamedTuple):
    """Shows the inner controller y + (1 − z⁻ᵈ)·ŷ, where ŷ is the model's undelayed output."""

    inner: Law
    a: Array  # a1, …, an
    b: Array
    gain: float  # 0 for an integrator, which can rest anywhere
    delay: int
    y_hat: Array  # newest first
    u: Array  # newest first

    def step(self, t: float, w: float, y: float) -> float:
        undelayed = 0.0
        for i in range(len(self.a)):
            undelayed += self.b[i] * self.u[i] - self.a[i] * self.y_hat[i]
        push(self.y_hat, undelayed)
        u = self.inner.step(t, w, y + undelayed - self.y_hat[self.delay])
        push(self.u, u)
        return u

    def settle(self, w: float, y: float, u: float) -> None:
        self.u[:], self.y_hat[:] = u, self.gain * u
        self.inner.settle(w, y, u)

    def overrule(self, u: float) -> None:
        self.u[0] = u
        self.inner.overrule(u)

    def report(self, row: Array) -> None:
        self.inner.report(row)

    def signals(self, units: Units) -> list[Column]:
        return self.inner.signals(units)

    def coefficients(self) -> dict[str, float]:
        return self.inner.coefficients()


def smith_predictor(inner: Law, model: LinearModel) -> SmithPredictor:
    """Return ``inner`` behind a predictor at rest."""
    if np.any(np.abs(model.poles) > 1 + 1e-9):
        raise ValueError("a Smith predictor cannot hold an unstable model; use GPC")
    a, b, n = np.array(model.a[1:]), np.array(model.b), model.order
    gain = model.gain if np.isfinite(model.gain) else 0.0
    return SmithPredictor(inner, a, b, gain, model.delay, np.zeros(n + model.delay), np.zeros(n))
