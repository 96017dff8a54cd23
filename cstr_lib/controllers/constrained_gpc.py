"""GPC that plans within limits on the input, its rate and the output."""

from dataclasses import dataclass
from typing import Any

import daqp
import numpy as np

from cstr_lib.compiled import Array
from cstr_lib.controllers.base import Duty, clip
from cstr_lib.controllers.gpc import GPC
from cstr_lib.errors import number
from cstr_lib.estimation.regressors import push
from cstr_lib.models import as_model
from cstr_lib.synthesis.predictive import predictor

UNBOUNDED = 1e30  # DAQP's infinity


@dataclass(frozen=True, kw_only=True)
class ConstrainedGPC(GPC):
    r"""GPC whose plan respects the limits, where :class:`~cstr_lib.GPC` clips the first move.

    Each step it adds :math:`\rho\sum_j\varepsilon_j^2` to the cost (16), and minimises it with
    the solver DAQP, subject to

    .. math::

        |\Delta u_{t+j}| \le \Delta u_{max}, \qquad u_{min} \le u_{t+j} \le u_{max}, \qquad
        y_{min} \le \hat y_{t+j} - \varepsilon_j \le y_{max}.

    The slacks :math:`\varepsilon_j` make the output's limits soft, so a plan always exists.
    Should the solver fail, the plain plan is clipped, and the signal ``held`` is 1.

    Parameters
    ----------
    u_limits : (float, float), optional
        Limits of u. The reactor's own always apply as well.
    du_max : float, optional
        The largest change of u in one sample.
    y_limits : (float, float), optional
        Soft limits of y. In either pair, None or infinity leaves that side open.
    y_weight : float
        :math:`\rho`. A reference that lies d beyond a limit draws y about d/ρ past it.
    """

    u_limits: tuple[float | None, float | None] = (None, None)
    du_max: float | None = None
    y_limits: tuple[float | None, float | None] = (None, None)
    y_weight: float = 1e3

    def start(self, duty: Duty) -> "ConstrainedLoop":  # type: ignore[override]
        return ConstrainedLoop(self, duty)

    def signals(self, time_unit: str, y_unit: str, u_unit: str) -> dict[str, str]:
        return {"held": "-"}


class ConstrainedLoop:
    """The running controller. The unknowns are the Nu moves, then one slack a prediction."""

    def __init__(self, settings: ConstrainedGPC, duty: Duty) -> None:
        self.plain = GPC.start(settings, duty)  # checks the design, and holds the past
        self.G, self.F, self.H = predictor(as_model(settings.model), *settings.horizons())
        low, high = _interval("u_limits", settings.u_limits)
        self.low, self.high = max(low, duty.limits[0]), min(high, duty.limits[1])
        if self.low > self.high:
            raise ValueError(f"u_limits lie outside the reactor's limits, {duty.limits}")
        self.plain.u[0] = clip(0.0, self.low, self.high)  # so that standing still is allowed
        du_max = UNBOUNDED if settings.du_max in (None, np.inf) else settings.du_max
        self.du_max = number("du_max", du_max, above=0)
        y_min, y_max = _interval("y_limits", settings.y_limits)
        y_weight = number("y_weight", settings.y_weight, above=0)

        ny, nu = self.G.shape
        curvature = self.G.T @ self.G + float(settings.lambda_u) * np.eye(nu)
        self.gains = np.linalg.solve(curvature, self.G.T)
        gap = np.zeros((nu, ny))
        self.hessian = np.block([[curvature, gap], [gap.T, y_weight * np.eye(ny)]])
        # The rows give Δu, the change of u so far, and the forced response less its slack.
        self.rows = np.block([[np.eye(nu), gap], [np.tri(nu), gap], [self.G, -np.eye(ny)]])
        self.lower = np.repeat([-self.du_max, self.low, y_min], [nu, nu, ny])
        self.upper = np.repeat([self.du_max, self.high, y_max], [nu, nu, ny])
        self.unforced = np.zeros(2 * nu + ny)  # what the limited values are if u stands still
        self.held = 0.0

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for the reference ``w`` and the measurement ``y`` at time ``t``."""
        past, (ny, nu) = self.plain, self.G.shape
        if t == 0:
            past.y[:] = y  # the plant is taken to have been at rest
        push(past.y, y)
        free = self.F @ past.y + self.H @ past.du
        error = w - free
        if len(past.ahead) > 0:
            error = past.ahead.take(round(t / past.T) + np.arange(ny), mode="clip") - free
        self.unforced[nu : 2 * nu], self.unforced[2 * nu :] = past.u[0], free

        move = clip(self.plan(error)[0], -self.du_max, self.du_max)
        u = clip(past.u[0] + move, self.low, self.high)  # the solver has a tolerance
        push(past.du, u - past.u[0])
        past.u[0] = u
        return u

    def plan(self, error: Array) -> Array:
        """Return the best moves against the predicted ``error``."""
        moves, self.held = self.gains @ error, 0.0
        lower, upper = self.lower - self.unforced, self.upper - self.unforced
        limited = self.rows[:, : len(moves)] @ moves
        if not ((limited < lower) | (limited > upper)).any():
            return moves  # the best of all plans is allowed
        slope = np.concatenate([-self.G.T @ error, np.zeros(len(error))])
        best, _, outcome, _ = daqp.solve(self.hessian, slope, self.rows, upper, lower)
        self.held = float(outcome < 1)
        return moves if self.held else best

    def report(self, row: Array) -> None:
        row[0] = self.held


def _interval(name: str, limits: Any) -> tuple[float, float]:
    if np.shape(limits) != (2,):
        raise ValueError(f"{name} must be (least, greatest), not {limits!r}")
    low = -UNBOUNDED if limits[0] in (None, -np.inf) else number(name, limits[0])
    high = UNBOUNDED if limits[1] in (None, np.inf) else number(name, limits[1])
    if low > high:
        raise ValueError(f"{name} must be (least, greatest), not {limits!r}")
    return low, high
