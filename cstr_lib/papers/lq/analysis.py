"""Computations that the LQ paper's claims and its chapter share."""

import math
from collections.abc import Sequence

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.papers.claims import Reading
from cstr_lib.papers.gpc.experiment import MODEL
from cstr_lib.reactors.linear import LinearPlant
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.result.metrics import scores

STARTUP = 45.0  # min: the first tenth of a run
LOAD = 10.0  # % of the cooling: the smaller step of Fig. 4


def delta_errors(periods: Sequence[float]) -> list[float]:
    """Return the largest relative gap between δ and continuous parameters, at each period."""
    a, b = (p.coef.astype(float) for p in MODEL.continuous())
    plant = LinearPlant(np.array([[0, 1], -a[:2]]), np.array([0.0, 1.0]), b)
    sampled = (plant.sampled(period).delta() for period in periods)
    return [float(np.abs(np.r_[p.coef / a, q.coef / b] - 1).max()) for p, q in sampled]


def printed_factors(theta: Sequence[float], phi_w: float, turns: int = 60) -> tuple[Array, Array]:
    """Return g and n, in rising powers, by (37) with μ_w = 1, for θ = (a0, a1, b0, b1).

    g1 and g2 define each other, so they are evaluated in turn, ``turns`` times. The first g1
    takes g2 as zero.
    """
    a0, a1, b0, b1 = map(float, theta)
    g0, g1, g2, g3 = abs(b0), 0.0, 0.0, math.sqrt(phi_w)
    for _ in range(turns):
        g1 = math.sqrt(2 * g0 * g2 + phi_w * a0**2 + b1**2)
        g2 = math.sqrt(max(2 * g1 * g3 + phi_w * (a1**2 - 2 * a0), 0.0))
    n0 = abs(a0)
    return np.array([g0, g1, g2, g3]), np.array([n0, math.sqrt(2 * (n0 - a0) + a1**2), 1.0])


def later_effort(run: Result) -> float:
    """Return S_u from the second change of w on, when the start-up is long past."""
    second = run.settings["duration"] / len(run.settings["reference"])
    later = run.t >= second - 2 * run.settings["sample_time"]
    return scores(run.w[later], run.y[later], run.u[later])["S_u"]


def loaded_run(reading: Reading, phi_w: float, load: float) -> Result:
    """Run the paper's experiment, then add a load and hold w for two more of its periods."""
    plain = reading.run("lq", phi_w=phi_w).settings
    levels, end = plain["reference"], plain["duration"]
    longer = {"reference": levels + 2 * levels[-1:], "duration": end * (1 + 2 / len(levels))}
    return reading.run("lq", phi_w=phi_w, load=load, load_time=end, **longer)
