"""The paper's loop with one piece changed: the heat of its feed, or its law."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from cstr_lib import Estimator, Result, Scenario, SemiBatch, ZieglerNichols, simulate
from cstr_lib.compiler import Array
from cstr_lib.papers.semibatch.experiment import EXPERIMENT
from cstr_lib.synthesis import pid_coefficients, ultimate

#: Turns K_Pu, T_u and T0 into q0, q1, q2, p1 and p2.
Law = Callable[[float, float, float], Sequence[float]]

_BOOK = {name: setting.default for name, setting in EXPERIMENT.settings.items()}
_SCENARIO = Scenario(_BOOK["sample_time"], _BOOK["duration"], _BOOK["set_point"])


class ConsistentFeed(SemiBatch):
    """The reactor with the feed term F·c_FK·(T_FK − T), which holds on any scale of temperature."""

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        """Write the balances, with c_FK·T in the place of c_R·T."""
        super().rhs(t, x, u, v, dx)
        dx[2] += u * (self.c_R - self.c_FK) * x[2] / (x[0] * self.c_R)


def with_consistent_feed(sample_time: float = _BOOK["sample_time"]) -> Result:
    """Run the paper's best case on :class:`ConsistentFeed`."""
    controller = ZieglerNichols(_BOOK["alpha"], output_zero=_BOOK["output_zero"])
    scenario = Scenario(sample_time, _BOOK["duration"], _BOOK["set_point"])
    return simulate(ConsistentFeed(), controller, scenario)


def printed(alpha: float) -> Law:
    """Return the paper's law."""
    return partial(pid_coefficients, alpha=alpha, tustin=False)


def true_pi(K_Pu: float, T_u: float, T0: float) -> Sequence[float]:
    """Return Tustin's form of a PI controller that has the paper's K_P and T_I."""
    K_P, c_i = 0.6 * K_Pu, 2 * T0 / T_u
    return K_P * (c_i / 2 + 1), K_P * (c_i / 2 - 1), 0.0, -1.0, 0.0


def swapped(alpha: float, other: float) -> Law:
    """Return the law of ``alpha``, with q0 moved so that q0 + q1 + q2 is that of ``other``."""

    def law(K_Pu: float, T_u: float, T0: float) -> Sequence[float]:
        _, q1, q2, p1, p2 = printed(alpha)(K_Pu, T_u, T0)
        return sum(printed(other)(K_Pu, T_u, T0)[:3]) - q1 - q2, q1, q2, p1, p2

    return law


class _SelfTuner:
    def __init__(self, law: Law, opening: Sequence[float]) -> None:
        self.law, self.opening = law, tuple(opening)
        estimator = Estimator(forgetting="none", theta0=_BOOK["theta0"], p0=_BOOK["p0"])
        self.recursion = estimator.least_squares()
        self.phi, self.errors = np.zeros(4), (0.0, 0.0)

    def step(self, t: float, w: float, y: float) -> float:
        T0, rise = _BOOK["sample_time"], y - _BOOK["output_zero"]
        self.recursion.update(self.phi, rise)
        a1, a2, b1, b2 = self.recursion.theta
        q0, q1, q2, p1, p2 = self.law(*ultimate(a1, a2, b1, b2, T0), T0)
        (e1, e2), (u1, u2), k = self.errors, self.phi[2:], round(t / T0)
        wanted = q0 * (w - y) + q1 * e1 + q2 * e2 - p1 * u1 - p2 * u2
        u = self.opening[k] if k < len(self.opening) else np.clip(wanted, 0, _BOOK["F_max"])
        self.phi, self.errors = np.array([-rise, self.phi[0], u, u1]), (w - y, e1)
        return float(u)


def under(law: Law, opening: Sequence[float] = ()) -> Result:
    """Run the book's batch under another law. The first feeds are ``opening``, whatever it asks."""
    return simulate(SemiBatch(), _SelfTuner(law, opening), _SCENARIO)
