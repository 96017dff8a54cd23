"""The cascade's two loops, each by itself, and how they end together over a grid of settings."""

from collections.abc import Iterable
from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from cstr_lib import Cascade, Consecutive
from cstr_lib.papers.cascade.analysis import BAND, TABLE_I, outcome, true_inverse
from cstr_lib.papers.cascade.experiment import EXPERIMENT, STARTS
from cstr_lib.reactors.linear import LinearPlant, linearise
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import Scenario, Steps
from cstr_lib.simulation.simulate import simulate
from cstr_lib.sweeps.parallel import tabulate

LEARNING = 800.0  # min that the inner loop gets to learn and come to rest, before a test of it


def true_slope(area: int, c_B: float) -> float:
    """Return dT_r/dc_B along the steady states, in K m³/kmol."""
    T_r, h = true_inverse(area, c_B), 1e-3
    below, above = (TABLE_I.concentrations(T_r + step)[1] for step in (-h, h))
    return 2 * h / (above - below)


def resting_at(area: int, c_B: float) -> Consecutive:
    """Return the reactor whose coolant flow holds it at ``c_B``."""
    T_r = true_inverse(area, c_B)
    return Consecutive(q_c=brentq(lambda q: Consecutive(q_c=q).steady_state()[2] - T_r, 0.005, 0.2))


def chemistry(area: int, c_B: float) -> LinearPlant:
    """Return the linear model from T_r to c_B: the outer loop's plant, if the inner is perfect."""
    A = linearise(resting_at(area, c_B)).A
    return LinearPlant(A[:2, :2], A[:2, 2], np.array([0.0, 1.0]))


def outcome_map(gains: Iterable[float], periods: Iterable[float], **settings: Any) -> pd.DataFrame:
    """Return the :func:`outcome` for each t_B (rows) and K_w (columns)."""

    def job(point: dict[str, Any]) -> dict[str, Any]:
        return point | {"outcome": outcome(EXPERIMENT.run(settings | point))}

    points = [{"k_w": k_w, "t_b": t_b} for k_w, t_b in product(gains, periods)]
    return tabulate(job, points, progress=False).pivot(index="t_b", columns="k_w", values="outcome")


def inner_step(**settings: Any) -> Result:
    """Run the inner loop alone: w is 2 K while it learns, and then steps by 1 K."""
    given = SimpleNamespace(**EXPERIMENT.resolve(settings))
    reactor, cascade, _ = EXPERIMENT.build(given)
    scenario = Scenario(given.sample_time, LEARNING + 400, Steps((2.0, 3.0), LEARNING))
    return simulate(reactor, cascade.inner, scenario)


def settling_time(step: Result) -> float:
    """Return when an :func:`inner_step` comes within :data:`BAND` for good; NaN if it does not."""
    outside = np.abs(step.w - step.y) > BAND
    return np.nan if outside[-1] else float(step.t[outside][-1] - LEARNING)


class _ValveOnly:
    """Turns the wanted temperature into a coolant flow, and never reads the thermometer."""

    def __init__(self) -> None:
        self.slope = linearise(resting_at(1, 1.6)).gain()

    def step(self, t: float, w: float, y: float) -> float:
        return w / self.slope


def weak_supply() -> dict[str, Result]:
    """Let 0.01 m³/min less coolant flow from 1000 min on, with the inner loop and without."""
    scenario = Scenario(1.0, 1800, 1.6, load=lambda t: -0.01 * (t >= 1000))
    return {
        "cascade": EXPERIMENT.run({"duration": 1800, "load": -0.01, "load_time": 1000}),
        "no inner loop": simulate(
            TABLE_I._replace(q_c=STARTS["A"]), Cascade(_ValveOnly()), scenario
        ),
    }
