"""What the two papers on the van der Vusse reactor share: errata, gaps, and a mild plant."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from cstr_book.papers.errata import Erratum, Gap, Remark
from cstr_lib import VanDerVusse, linearise, run, sweep
from cstr_lib.papers.gpc.experiment import PREDICTIVE
from cstr_lib.papers.lq.experiment import EXPERIMENT

TABLE_1_ERRATA = (
    Erratum(
        "Table 1",
        "T_r0 = 387.05 K",
        "378.05 K",
        "Two digits are swapped. The stated Q_c is an optimum only with the benchmark's 378.05 K.",
    ),
    Erratum(
        "Table 1",
        "h_1, h_2, h_3 = −4200, 11000, 41850 kJ/kmol",
        "4200, −11000, −41850 kJ/kmol",
        "A → B takes up heat and the other two give it off. The heat balance subtracts h_r, so "
        "those two need the negative sign.",
    ),
    Erratum(
        "Table 1",
        "k_03 in 1/(min·mol)",
        "m³/(kmol·min)",
        "The rate k_3·c_A² must be in kmol/(m³·min). The number is right.",
    ),
)


def estimator_remark(equations: str) -> Remark:
    """Return the remark on the estimator's equations, which the two papers number differently."""
    return Remark(
        equations,
        "The estimator is written for a general y(k) and φ(k). For the δ-model these stand for the "
        "target y_δ(k) and the regressor φ(k − 1).",
    )


def estimator_gaps(factor: str) -> tuple[Gap, ...]:
    """Return what both papers leave out of the forgetting factor, given its equation's number."""
    return (
        Gap(
            factor,
            "a first value and a lower bound for λ_1 = 1 − Kγε²",
            "it starts at 1, and is at least 0.5",
            "One large error would make λ_1 negative, and P with it.",
        ),
    )


class Steady(NamedTuple):
    """A steady state of the reactor, and its linear plant there."""

    u: float  # %
    y: float  # K
    gain: float  # K/%
    lag: float  # min


def steady(u: float) -> Steady:
    """Linearise the reactor where the constant input ``u`` holds it.

    The lag is −G′(0)/G(0), which is the sum of the poles' time constants less the zeros'.
    """
    nominal = VanDerVusse()
    about = nominal.describe()
    moved = nominal._replace(Q_c=nominal.Q_c * (1 + u / 100))
    plant = linearise(moved)
    x = -np.linalg.solve(plant.A, plant.B)
    lag = -plant.C @ np.linalg.solve(plant.A, x) / plant.gain()
    gain = plant.gain() * nominal.Q_c / moved.Q_c  # for 1 % of the nominal cooling
    return Steady(u, float(moved.steady_state()[2] - about.y_zero), float(gain), float(lag))


class Nonlinearity(NamedTuple):
    """How far gain and lag stray from the working point's, at most, between two steady states."""

    coldest: Steady
    warmest: Steady
    gain: float  # %
    lag: float  # %


def _between(most_cooling: float, least_cooling: float) -> Nonlinearity:
    states = [steady(u) for u in np.linspace(most_cooling, least_cooling, 11).tolist()]
    working = steady(0)
    gain = max(abs(state.gain / working.gain - 1) for state in states)
    lag = max(abs(state.lag / working.lag - 1) for state in states)
    return Nonlinearity(states[0], states[-1], 100 * gain, 100 * lag)


def nonlinearity() -> tuple[Nonlinearity, Nonlinearity]:
    """Return the nonlinearity over both papers' set points, and over the input's whole range."""
    limit = VanDerVusse().u_limit
    levels = [w for paper in (EXPERIMENT, PREDICTIVE) for w in paper.settings["reference"].default]

    def holding(w: float) -> float:
        return float(brentq(lambda u: steady(u).y - w, -limit, limit))

    return _between(holding(min(levels)), holding(max(levels))), _between(limit, -limit)


NOISE, SEEDS = 0.01, 400  # K, for a very good thermometer; the runs that a burst is judged on


class Burst(NamedTuple):
    """How an adaptive loop starts from no model, with a little noise on its reading."""

    quiet: float  # S_u without the noise
    share: float  # of the noisy runs that burst, which is to have over ten times that S_u
    size: float  # their median S_u
    cured: float  # the highest S_u if the first 10 min are under proportional control


def burst(experiment: str, **settings: Any) -> Burst:
    """Measure the opening burst of "lq" or "pole-placement", at the paper's setting."""
    noisy, cured = (
        sweep(
            experiment,
            noise=NOISE,
            seed=range(SEEDS),
            startup_time=time,
            progress=False,
            **settings,
        )["S_u"]
        for time in (0, 10)
    )
    quiet = run(experiment, **settings).metrics["S_u"]
    bursting = noisy > 10 * quiet
    return Burst(quiet, bursting.mean(), noisy[bursting].median(), cured.max())


def error_after_load(experiment: str, **settings: object) -> float:
    """Return the largest error, in K, that a load of ±10 % causes after a paper's run.

    The last level of w is held for three more periods, and the load comes after the first.
    """
    plain = run(experiment, **settings).settings
    levels, period = plain["reference"], plain["duration"] / len(plain["reference"])
    settings |= {"reference": levels + 3 * levels[-1:], "duration": period * (len(levels) + 3)}
    at = period * (len(levels) + 1)
    runs = [run(experiment, load=v, load_time=at, **settings) for v in (-10, 10)]
    return max(float(np.abs(one.w - one.y)[one.t >= at].max()) for one in runs)
