"""The self-tuning Ziegler–Nichols controller with a filtered derivative."""

from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

import numpy as np

from cstr_lib.compiled import Array, part
from cstr_lib.controllers.base import Controller, Duty, clip, estimate_signals, report_estimate
from cstr_lib.errors import number
from cstr_lib.estimation.estimator import Estimator
from cstr_lib.estimation.least_squares import LeastSquares
from cstr_lib.estimation.regressors import ShiftRegressor, push
from cstr_lib.synthesis.ziegler_nichols import pid_coefficients, ultimate


@part
class ZieglerNicholsLoop(NamedTuple):
    """Identify, find the ultimate point, tune, and apply (6) of the semi-batch paper."""

    regressor: ShiftRegressor
    estimator: LeastSquares
    alpha: float
    tustin: bool
    output_zero: float
    anti_windup: bool
    T0: float
    low: float
    high: float
    e: Array  # the last two errors, newest first
    u: Array  # the last two inputs, newest first
    tuning: Array  # K_pu and T_u in use
    held: Array  # 1 while the model gives no finite ultimate point

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for the reference ``w`` and the measurement ``y`` at time ``t``."""
        target = self.regressor.target(y - self.output_zero)
        self.estimator.update(self.regressor.phi, target)
        theta = self.estimator.theta
        K_pu, T_u = ultimate(theta[0], theta[1], theta[2], theta[3], self.T0)
        self.held[0] = 0.0 if np.isfinite(K_pu * T_u) else 1.0
        if self.held[0] == 0:
            self.tuning[0], self.tuning[1] = K_pu, T_u
        q0, q1, q2, p1, p2 = pid_coefficients(
            self.tuning[0], self.tuning[1], self.T0, self.alpha, self.tustin
        )
        e = w - y
        wanted = q0 * e + q1 * self.e[0] + q2 * self.e[1] - p1 * self.u[0] - p2 * self.u[1]  # (6)
        u = clip(wanted, self.low, self.high)
        push(self.e, e)
        push(self.u, u if self.anti_windup else wanted)
        self.regressor.advance(target, u)
        return u

    def report(self, row: Array) -> None:
        report_estimate(self.estimator.theta, self.held[0], row)
        row[5], row[6] = self.tuning[0], self.tuning[1]


@dataclass(frozen=True)
class ZieglerNichols(Controller):
    """A PID that is retuned at every sample from a second-order ARX model.

    A model with no ultimate point, such as the initial θ = 0, gives K_pu = 1 and T_u = 2·T0.

    Parameters
    ----------
    alpha : float
        The derivative filter's time constant is T_D/alpha, by (18).
    estimator : Estimator
    tustin : bool
        Use the true Tustin q1 in place of the published (8).
    output_zero : float
        What is taken from y before identification. The model has no constant term, so it matters.
    delay : int
        Dead time of the identified model, in samples. The tuning rule ignores it.
    anti_windup : bool
        Whether the law remembers the clipped input, or the one that it asked for.
    """

    alpha: float = 0.003
    _: KW_ONLY
    estimator: Estimator = field(
        default_factory=lambda: Estimator(forgetting="none", theta0=0.0, p0=1e3)
    )
    tustin: bool = False
    output_zero: float = 0.0
    delay: int = 0
    anti_windup: bool = True

    def start(self, duty: Duty) -> ZieglerNicholsLoop:
        if (self.estimator.order, self.estimator.size) != (2, 4):
            raise ValueError("Ziegler–Nichols tuning needs a model with a1, a2, b1 and b2")
        return ZieglerNicholsLoop(
            self.estimator.shift_regressor(self.delay),
            self.estimator.least_squares(),
            number("alpha", self.alpha, above=0),
            bool(self.tustin),
            number("output_zero", self.output_zero),
            bool(self.anti_windup),
            duty.sample_time,
            *duty.limits,
            e=np.zeros(2),
            u=np.zeros(2),
            tuning=np.array([1.0, 2 * duty.sample_time]),
            held=np.zeros(1),
        )

    def signals(self, time_unit: str, y_unit: str, u_unit: str) -> dict[str, str]:
        gain = f"{y_unit}/({u_unit})"
        estimates = estimate_signals([("a1", "-"), ("a2", "-"), ("b1", gain), ("b2", gain)])
        return estimates | {"K_pu": f"({u_unit})/{y_unit}", "T_u": time_unit}
