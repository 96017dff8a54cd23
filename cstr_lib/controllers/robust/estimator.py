"""Least squares for the three parameters, with the safeguards that keep it from being misled."""

from typing import NamedTuple

import numpy as np

from cstr_lib.compiler import Array, Record, kernel, part, state
from cstr_lib.controllers.base import clip
from cstr_lib.controllers.robust.model import A0, A1, B0

DOUBT = (1.5, 0.5, 1.5)  # the prior's standard deviations, as multiples of a0, a1 and b0


@kernel
def low_pass(lags: Array, share: float, x: float) -> float:
    """Pass ``x`` through equal lags in series, each of which moves by ``share`` of its gap."""
    for i in range(len(lags)):
        lags[i] += share * (x - lags[i])
        x = lags[i]
    return x


@state
class Filtered(Record):
    """What the estimator remembers of the output."""

    y: float
    slope: float
    curvature: float
    error: float  # ε
    mean_square: float  # of ε
    learning: bool  # whether the last sample lay outside the dead zone


@part
class GuardedEstimator(NamedTuple):
    r"""The estimate of θ in :math:`\dddot y_f = -a_0\dot y_f - a_1\ddot y_f + b_0 v_f`.

    The index f marks a filtered signal. With the regressor φ and the prediction error ε,

    .. math::

        P \leftarrow P + \kappa\,(\bar P - P), \qquad
        \theta \leftarrow \theta + \frac{P\varphi\,\varepsilon}{s}, \qquad
        P \leftarrow P - \frac{P\varphi\varphi^T P}{s}, \qquad s = R + \varphi^T P\varphi,

    where :math:`\bar P` is the prior's covariance and R follows the recent :math:`\varepsilon^2`.
    """

    T: float
    corner: float  # of the filter, in 1/time
    share: float  # of each lag of the filter; 1 is no filter
    dead_zone: float  # as a multiple of the noise
    kappa: float  # T over the length of the memory
    error_share: float  # T over the time for which ε² is averaged
    normalised: bool
    bounded: bool
    lowest: Array  # θ stays between these two
    highest: Array
    theta: Array
    P: Array
    y_lags: Array
    v_lags: Array
    phi: Array
    P_phi: Array
    filtered: Filtered

    def smooth(self, y: float, v: float) -> None:
        """Filter the output ``y`` and the rate ``v`` before it alike, and form φ and ε."""
        f, phi = self.filtered, self.phi
        phi[A0], phi[A1], phi[B0] = -f.slope, -f.curvature, low_pass(self.v_lags, self.share, v)
        y_f = low_pass(self.y_lags, self.share, y)
        slope = (y_f - f.y) / self.T
        curvature = (slope - f.slope) / self.T
        f.error = (curvature - f.curvature) / self.T
        for i in range(3):
            f.error -= phi[i] * self.theta[i]
        f.y, f.slope, f.curvature, f.learning = y_f, slope, curvature, False

    def study(self, noise: float) -> None:
        """Learn from the last sample, given the standard deviation of the sensor's noise."""
        f = self.filtered
        f.mean_square += self.error_share * (f.error**2 - f.mean_square)
        self.forget()
        # Dead zone: a plant at rest tells nothing, so wait until y moves by more than its noise.
        motion = np.hypot(f.slope / self.corner, f.curvature / self.corner**2)
        f.learning = motion > self.dead_zone * noise
        if f.learning:
            # Normalisation: while the errors are large, as after a load, each counts for less.
            variance = f.mean_square if self.normalised else (noise * self.corner**3) ** 2
            alike = 2 / (self.corner * self.T)  # so many filtered errors in a row count as one
            beyond = (
                1 - self.dead_zone * noise / motion
            )  # at the zone's edge, a sample is worthless
            self.amend(f.error, variance * alike / beyond)

    def forget(self) -> None:
        """Let P grow: up to the prior's if it is bounded, and else exponentially."""
        for i in range(3):
            for j in range(3):
                prior = (DOUBT[i] * self.theta[i]) ** 2 if i == j else 0.0
                growth = prior - self.P[i, j] if self.bounded else self.P[i, j]
                self.P[i, j] += self.kappa * growth

    def amend(self, error: float, R: float) -> None:
        """Take one step of least squares, for an error whose variance is ``R``."""
        P, phi, P_phi, s = self.P, self.phi, self.P_phi, R
        for i in range(3):
            P_phi[i] = P[i, 0] * phi[0] + P[i, 1] * phi[1] + P[i, 2] * phi[2]
            s += phi[i] * P_phi[i]
        if not 0 < s < np.inf:
            return
        for i in range(3):
            # Projection: the estimate stays among the plants that are thought possible.
            wanted = self.theta[i] + P_phi[i] * error / s
            self.theta[i] = clip(wanted, self.lowest[i], self.highest[i])
            for j in range(3):
                P[i, j] -= P_phi[i] * P_phi[j] / s
