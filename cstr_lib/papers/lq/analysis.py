"""Computations that the LQ paper's claims and its chapter share."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial
from scipy.signal import cont2discrete, lfilter

from cstr_lib.compiler import Array
from cstr_lib.papers.claims import Reading
from cstr_lib.papers.gpc.experiment import MODEL
from cstr_lib.reactors.linear import LinearPlant
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.result.metrics import scores
from cstr_lib.synthesis import lq_design

STARTUP = 45.0  # min: the first tenth of a run
LOAD = 10.0  # % of the cooling: the smaller step of Fig. 4


Ratio = tuple[Polynomial, Polynomial]  # a and b of the model b/a, in s


def family_errors(periods: Sequence[float], alpha: float) -> list[float]:
    """Return the largest relative gap between δ and continuous parameters, at each period.

    ``alpha`` picks the operator γ of (8), which gives z = (1 + (1 − α)·T·γ)/(1 − α·T·γ). With
    α > 0 the numerator gains a term in γ², which is not compared.
    """
    a, b = (p.coef.astype(float) for p in MODEL.continuous())
    plant, gaps = LinearPlant(np.array([[0, 1], -a[:2]]), np.array([0.0, 1.0]), b), []
    for T in periods:
        model = plant.sampled(T)
        top, bottom = Polynomial([1, (1 - alpha) * T]), Polynomial([1, -alpha * T])
        in_z = model.a, (0, *model.b)  # the coefficients of z², z and 1
        p, q = (c[0] * top**2 + c[1] * top * bottom + c[2] * bottom**2 for c in in_z)
        gaps.append(float(np.abs(np.r_[p.coef / a, q.coef[:2] / b] / p.coef[2] - 1).max()))
    return gaps


def delta_errors(periods: Sequence[float]) -> list[float]:
    """Return those gaps for the paper's own, forward δ-model."""
    return family_errors(periods, 0.0)


def designed_step(
    model: Ratio, plant: Ratio, phi_w: float, dead_time: float = 0.0, terms: int | None = None
) -> Array:
    """Return y over 300 min after a unit step of w, under the LQ design for ``model``.

    Only the lowest ``terms`` terms of p are kept. The loop is closed every 0.5 min.
    """
    p, q, _ = lq_design(*model, phi_w)
    above, below = plant[1] * q, plant[0] * Polynomial([0, *p.coef[:terms]])
    (forward,), back, _ = cont2discrete((above.coef[::-1], below.coef[::-1]), 0.5, "bilinear")
    late = np.zeros(round(dead_time / 0.5))
    forward = np.r_[late, forward]
    return lfilter(forward, np.r_[back, late] + forward, np.ones(600))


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
