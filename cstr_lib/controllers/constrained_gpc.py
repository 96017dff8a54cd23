"""GPC that plans within limits on the input, its rate and the output."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.controllers.base import Duty, Traits, clip
from cstr_lib.controllers.gpc import GPC
from cstr_lib.errors import Idle, absolute_advice, absolute_limits, interval, number, seems_absolute
from cstr_lib.models import as_model
from cstr_lib.signals import Column, Units
from cstr_lib.synthesis.predictive import curvature, plans

UNBOUNDED = 1e30  # DAQP's infinity
MOST_UNKNOWNS = 600  # a step's work grows as their cube, and here reaches about 0.1 s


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
    The plan may have at most 600 unknowns: ``nu``, and with ``y_limits`` one more a prediction.

    Parameters
    ----------
    model, lambda_u, n1, n2, nu, preview, noise_filter
        As for :class:`~cstr_lib.GPC`.
    u_limits : (float, float), optional
        Limits of u, as deviations in its unit. The reactor's own always apply as well.
    du_max : float, optional
        The largest change of u in one sample, in the unit of u.
    y_limits : (float, float), optional
        Soft limits of y, likewise. In either pair, None or infinity leaves that side open.
    y_weight : float
        :math:`\rho`. A reference that lies d beyond a limit draws y about d/ρ past it.

    Examples
    --------
    >>> import cstr_lib
    >>> model = cstr_lib.LinearModel([1, -0.9], [0.1], sample_time=1)
    >>> controller = cstr_lib.ConstrainedGPC(model, nu=5, du_max=0.25)
    >>> cstr_lib.simulate(model, controller, cstr_lib.Scenario(1, 3, 5)).u.round(2).tolist()
    [0.25, 0.5, 0.75]
    """

    u_limits: tuple[float | None, float | None] = (None, None)
    du_max: float | None = None
    y_limits: tuple[float | None, float | None] = (None, None)
    y_weight: float = 1e3

    def start(self, duty: Duty) -> "ConstrainedLoop":  # type: ignore[override]
        return ConstrainedLoop(self, duty)

    def traits(self, duty: Duty) -> Traits:
        low, high = interval("u_limits", self.u_limits)
        low, high = max(low, duty.limits[0]), min(high, duty.limits[1])
        if low > high:
            raise ValueError(f"u_limits lie outside the reactor's limits, {duty.limits}")
        return super().traits(duty)._replace(limits=(low, high))

    def idle(self, duty: Duty) -> Iterator[Idle]:
        yield from super().idle(duty)
        if not np.isfinite(interval("y_limits", self.y_limits)).any():
            yield Idle(self, "y_weight", "without y_limits")

    def doubts(self, duty: Duty) -> Iterator[str]:
        yield from super().doubts(duty)
        yield from absolute_limits("u_limits", self.u_limits, duty.u0)
        if any(seems_absolute(limit, duty.y0) for limit in self.y_limits):
            yield absolute_advice("y_limits seem", "y0", duty.y0)


class ConstrainedLoop:
    """The running controller. It seeks the least change to the best of all plans that is allowed.

    That change is measured so that the cost is its squared length, and each limit is a distance
    in the same measure. So the solver, whose tolerances are absolute, sees no units.
    """

    def __init__(self, settings: ConstrainedGPC, duty: Duty) -> None:
        try:
            import_module("daqp")
        except ImportError:
            raise ValueError("ConstrainedGPC needs the package daqp, which is missing") from None
        self.low, self.high = settings.traits(duty).limits
        unlimited = settings.du_max in (None, np.inf)
        self.du_max = np.inf if unlimited else number("du_max", settings.du_max, above=0)
        y_min, y_max = interval("y_limits", settings.y_limits)
        y_weight = number("y_weight", settings.y_weight, above=0)

        self.plain = GPC.start(settings, duty)  # checks the design, and holds the past
        self.plain.past.last.u = clip(0.0, self.low, self.high)  # so that standing still is allowed
        G, F, D, E = plans(as_model(settings.model), *settings.horizons(), settings._c)
        (ny, nu), weight = G.shape, float(settings.lambda_u)
        self.lower = np.repeat([-self.du_max, self.low, y_min], [nu, nu, ny])
        self.upper = np.repeat([self.du_max, self.high, y_max], [nu, nu, ny])
        self.limited = np.isfinite(self.lower) | np.isfinite(self.upper)
        slacks = ny * bool(self.limited[-1])
        if self.limited.any() and nu + slacks > MOST_UNKNOWNS:
            raise ValueError(
                f"this plan has {nu + slacks} unknowns, and the limit of a constrained one is "
                f"{MOST_UNKNOWNS}: shorten n2 or nu, or sample more slowly"
            )

        # The planned values are Δu, the change of u so far, and ŷ.
        of_c, of_past = (np.vstack([U, U.cumsum(axis=0), Y]) for U, Y in ((D, G), (E, F)))
        root = np.linalg.cholesky(curvature(G, D, weight))
        of_change, whitened = np.linalg.solve(root, of_c.T).T, np.linalg.solve(root, G.T)
        self.of_w = of_change @ whitened
        self.of_past = of_past - self.of_w @ F - weight * of_change @ (of_change[:nu].T @ E)
        of_slack = -np.eye(2 * nu + ny, slacks, -2 * nu) / math.sqrt(y_weight)
        rows = np.hstack([of_change, of_slack])
        self.first, self.nu, self.held = rows[0], nu, False
        self.lengths = np.linalg.norm(rows[self.limited], axis=1)
        self.rows = rows[self.limited] / self.lengths[:, None]

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for the reference ``w`` and the measurement ``y`` at time ``t``."""
        past, ahead = self.plain.past, self.plain.ahead
        past.take(y)
        move = 0.0
        if not math.isnan(y):
            coming = np.arange(len(self.plain.k)) + round(t / self.plain.T)
            target = ahead.take(coming, mode="clip") if len(ahead) else np.full(len(coming), w)
            best = self.of_w @ target + self.of_past @ np.concatenate(
                [past.y, past.du[:-1], past.e]
            )
            best[self.nu : 2 * self.nu] += past.last.u
            move = clip(best[0] + self.correction(best), -self.du_max, self.du_max)
        u = clip(past.last.u + move, self.low, self.high)  # the solver has a tolerance
        past.applied(u)
        return u

    def correction(self, best: Array) -> float:
        """Return what the limits add to the first move of the ``best`` plan."""
        lower, upper = ((x - best)[self.limited] / self.lengths for x in (self.lower, self.upper))
        excess, self.held = max(lower.max(initial=0), -upper.min(initial=0)), False
        if not excess > 0:
            return 0.0
        upper, lower = (np.clip(x / excess, -UNBOUNDED, UNBOUNDED) for x in (upper, lower))
        n, solve = len(self.first), import_module("daqp").solve
        change, _, outcome, _ = solve(np.eye(n), np.zeros(n), self.rows, upper, lower)
        self.held = outcome < 1
        return 0.0 if self.held else excess * (self.first @ change)

    def settle(self, w: float, y: float, u: float) -> None:
        self.plain.settle(w, y, u)

    def overrule(self, u: float) -> None:
        self.plain.overrule(u)

    def report(self, row: Array) -> None:
        row[0] = self.held

    def signals(self, units: Units) -> list[Column]:
        return [Column("held")]

    def coefficients(self) -> dict[str, float]:
        return self.plain.coefficients()
