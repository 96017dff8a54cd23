"""Computations on the cascade paper that its claims and its chapter share.

Unless a reactor is given, they are for that of Table I.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from cstr_lib.compiler import Array
from cstr_lib.controllers.cascade import C_B_JOINT, C_B_MAX, C_B_MIN, T_HIGH, T_LOW
from cstr_lib.papers.cascade.experiment import over_the_peak
from cstr_lib.reactors.base import COLDEST, HOTTEST
from cstr_lib.reactors.consecutive import Consecutive
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.result.metrics import rise_times

TABLE_I = Consecutive()
SPAN = T_HIGH - T_LOW  # K for one unit of ξ, by (7)
BAND = 0.02  # a run has settled if c_B keeps within this share of its step ...
TAIL = 0.2  # ... over this last share of the run

#: The published T_r at c_B = 0.9, 1.6 and 1.675, in each area.
BOUNDARIES = {
    1: {C_B_MIN: 320.9, C_B_JOINT: 331.6, C_B_MAX: 334.8},
    2: {C_B_MIN: 350.8, C_B_JOINT: 339.5, C_B_MAX: 336.8},
}

Outcome = Literal["settles", "creeps", "oscillates", "over the peak", "fails"]


def true_inverse(area: int, c_B: float, reactor: Consecutive = TABLE_I) -> float:
    """Return the T_r at which the steady concentration is ``c_B``, on one side of the peak."""
    far = COLDEST if area == 1 else HOTTEST
    return brentq(lambda T_r: reactor.concentrations(T_r)[1] - c_B, far, reactor.peak()[0])


class InverseFit(NamedTuple):
    """A polynomial ξ(c_B) that stands for the inverse characteristic on one interval."""

    equation: int
    area: int
    low: float
    high: float
    xi: Polynomial

    def temperature(self, c_B: Any) -> Any:
        """Return the fit's T_r, by (7)."""
        return T_LOW + SPAN * self.xi(c_B)

    def truth(self, reactor: Consecutive = TABLE_I) -> tuple[Array, Array]:
        """Return a grid of c_B over the interval, and the true T_r on it."""
        c_B = np.linspace(self.low, self.high, 101)
        return c_B, np.array([true_inverse(self.area, c, reactor) for c in c_B])

    def worst(self, reactor: Consecutive = TABLE_I) -> float:
        """Return the largest error, in K."""
        c_B, T_r = self.truth(reactor)
        return float(np.abs(self.temperature(c_B) - T_r).max())

    def refitted(self) -> "InverseFit":
        """Return the least-squares polynomial of the same degree, on the same interval."""
        c_B, T_r = self.truth()
        return self._replace(
            xi=Polynomial.fit(c_B, (T_r - T_LOW) / SPAN, self.xi.degree()).convert()
        )


#: (8)–(11) as printed.
FITS = (
    InverseFit(8, 1, C_B_MIN, C_B_JOINT, Polynomial([-0.6479, 1.3829, -0.9588, 0.2963])),
    InverseFit(9, 1, C_B_JOINT, C_B_MAX, Polynomial([21.9485, -27.4096, 8.686])),
    InverseFit(10, 2, C_B_JOINT, C_B_MAX, Polynomial([-22.5685, 29.2384, -9.243])),
    InverseFit(11, 2, C_B_MIN, C_B_JOINT, Polynomial([1.6587, -1.6398, 1.139, -0.3405])),
)


def needed_changes(run: Result) -> dict[str, float]:
    """Return how far w, y and c_B must move for c_B to rest at its target."""
    target, T_r = run["c_Bw"][0], run["T_r"][0]
    warming = true_inverse(1 if T_r < TABLE_I.peak()[0] else 2, target) - T_r
    return {"w": warming, "y": warming, "c_B": target - run["c_B"][0]}


def rise_time(run: Result, signal: str) -> float:
    """Return when w, y or c_B has made 90 % of its needed change; NaN if it never has."""
    moved = run[signal] - (run["c_B"][0] if signal == "c_B" else 0.0)
    moved[0] = 0.0  # w has its first step at t = 0
    return float(rise_times(run.t, np.full_like(moved, needed_changes(run)[signal]), moved)[0])


def largest_gaps(one: Result, other: Result) -> list[float]:
    """Return how far two runs ever part in w, y and c_B, in % of each signal's needed change."""
    return [
        100 * float(np.abs(one[name] - other[name]).max() / abs(change))
        for name, change in needed_changes(one).items()
    ]


def outcome(run: Result) -> Outcome:
    """Return how a run ends.

    It is *over the peak* if T_r spends the whole :data:`TAIL` of the run on the far side of the
    maximum of c_B. It *settles* if it spends it on the near side, with c_B within :data:`BAND`.
    Otherwise it *oscillates* if c_B has ever passed the target, and *creeps* if not.
    """
    if not run.ok:
        return "fails"
    tail = run.t >= (1 - TAIL) * run.t[-1]
    over = over_the_peak(run, TABLE_I)[tail]
    if over.all():
        return "over the peak"
    to_go = (run["c_Bw"] - run["c_B"]) / (run["c_Bw"][0] - run["c_B"][0])
    if not over.any() and np.abs(to_go[tail]).max() <= BAND:
        return "settles"
    return "oscillates" if to_go.min() < 0 else "creeps"
