"""Generalised predictive control with a fixed model."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiled import Array, part
from cstr_lib.controllers.base import Controller, Duty, clip
from cstr_lib.controllers.transfer import linear_law
from cstr_lib.errors import same_sample_time
from cstr_lib.estimation.regressors import push
from cstr_lib.models import as_model
from cstr_lib.synthesis.predictive import gpc_gains, predictor


@part
class PredictiveLoop(NamedTuple):
    r"""The first move of the best plan: :math:`\Delta u = k\,(w - F y_{past} - H\Delta u_{past})`.

    The products of k with F and H are formed once.
    """

    k: Array
    k_sum: float
    kF: Array
    kH: Array
    ahead: Array  # w from N1 samples on; empty without preview
    T: float
    low: float
    high: float
    y: Array  # newest first
    du: Array  # the moves that were applied, newest first
    u: Array  # the input of the step before

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for the reference ``w`` and the measurement ``y`` at time ``t``."""
        if t == 0:
            for i in range(len(self.y)):
                self.y[i] = y  # the plant is taken to have been at rest
        push(self.y, y)
        move = self.k_sum * w
        if len(self.ahead) > 0:
            now, last = round(t / self.T), len(self.ahead) - 1
            for j in range(len(self.k)):
                move += self.k[j] * (self.ahead[min(now + j, last)] - w)
        for i in range(len(self.y)):
            move -= self.kF[i] * self.y[i]
        for i in range(len(self.du)):
            move -= self.kH[i] * self.du[i]
        u = clip(self.u[0] + move, self.low, self.high)
        push(self.du, u - self.u[0])
        self.u[0] = u
        return u

    def report(self, row: Array) -> None:
        pass


@dataclass(frozen=True)
class GPC(Controller):
    r"""GPC on the CARIMA model (15) of the GPC paper. Each step it minimises the cost (16),

    .. math::

        \sum_{j=N_1}^{N_2} (\hat y_{t+j} - w_{t+j})^2
        + \lambda_u\sum_{j=1}^{N_u} \Delta u_{t+j-1}^2,

    applies the first move, and clips it to the limits.

    Parameters
    ----------
    model : LinearModel
        With its dead time, if any.
    lambda_u : float
        The weight of the moves. A larger one is slower.
    n1, n2, nu : int, optional
        The horizons in samples. By default ``n2`` reaches 50 past the dead time, and ``nu`` is
        as long as ``n2`` allows.
    preview : bool
        Whether the future reference is known. If not, it is taken to stay as it is.
    """

    model: Any
    lambda_u: float = 0.5
    _: KW_ONLY
    n1: int = 1
    n2: int | None = None
    nu: int | None = None
    preview: bool = False

    def horizons(self) -> tuple[int, int, int]:
        """Return N1, N2 and Nu, with the defaults filled in."""
        delay = as_model(self.model).delay
        n2 = delay + 50 if self.n2 is None else self.n2
        return self.n1, n2, max(n2 - delay, 1) if self.nu is None else self.nu

    def start(self, duty: Duty) -> PredictiveLoop:
        model = as_model(self.model)
        same_sample_time("model", model.sample_time, duty.sample_time)
        G, F, H = predictor(model, *self.horizons())
        k = gpc_gains(G, self.lambda_u)
        first = min(int(self.n1), len(duty.reference) - 1)
        return PredictiveLoop(
            k,
            float(k.sum()),
            k @ F,
            k @ H,
            np.array(duty.reference[first:] if self.preview else [], dtype=float),
            duty.sample_time,
            *duty.limits,
            y=np.zeros(F.shape[1]),
            du=np.zeros(H.shape[1]),
            u=np.zeros(1),
        )

    def to_control(self) -> Any:
        """Return the law as a discrete ``control.StateSpace`` from (w, y) to u.

        It starts from y = 0, and has no limits.
        """
        if self.preview:
            raise ValueError("a GPC with preview is not causal, so it has no state-space form")
        T = as_model(self.model).sample_time
        law = GPC.start(self, Duty(T))
        return linear_law(np.convolve([1, -1], [1, *law.kH]), law.k_sum, law.kF, T)
