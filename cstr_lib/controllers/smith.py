"""A Smith predictor, which lets a design without dead time control a model that has one."""

from collections import deque
from typing import Any

import numpy as np

from cstr_lib.compiled import Array
from cstr_lib.estimation.regressors import push
from cstr_lib.models import LinearModel


class SmithPredictor:
    """Shows the inner controller y + (1 − z⁻ᵈ)·ŷ, where ŷ is the model's undelayed output."""

    def __init__(self, inner: Any, model: LinearModel) -> None:
        if np.any(np.abs(model.poles) > 1 + 1e-9):
            raise ValueError("a Smith predictor cannot hold an unstable model; use GPC")
        self.inner, self.report = inner, inner.report
        self.a, self.b = np.array(model.a[1:]), np.array(model.b)
        self.y: Array = np.zeros(model.order)
        self.u: Array = np.zeros(model.order)
        self.on_its_way = deque([0.0] * model.delay)

    def step(self, t: float, w: float, y: float) -> float:
        undelayed = float(self.b @ self.u - self.a @ self.y)
        self.on_its_way.append(undelayed)
        u = self.inner.step(t, w, y + undelayed - self.on_its_way.popleft())
        push(self.y, undelayed)
        push(self.u, u)
        return u
