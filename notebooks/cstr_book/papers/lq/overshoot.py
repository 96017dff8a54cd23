"""A bounded search for the overshoot that the paper reports at a low φ_w.

Each candidate changes one thing in the book's reading, and is judged by the criterion of
``lq.overshoot``. The list is closed. A candidate that passes is a fit, and changes no verdict.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import expm

from cstr_lib import VanDerVusse, run
from cstr_lib.compiler import Array
from cstr_lib.estimation import Estimator
from cstr_lib.papers.lq.analysis import printed_factors
from cstr_lib.papers.lq.checks import overshoots_as_described
from cstr_lib.papers.lq.experiment import EXPERIMENT, PHI_W
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import Scenario, Steps
from cstr_lib.simulation.simulate import simulate

#: Other values of the settings that the paper leaves out or misprints.
SETTINGS: dict[str, tuple[Any, ...]] = {
    "realisation": ("incremental", "observer", "controllable", "direct"),
    "mu_w": (0.5, 2, 5),
    "sample_time": (0.1, 0.5, 1),
    "theta0": (-0.1, 0.01, 0.5),
    "p0": (1e3, 1e9),
    "estimator": ("none", "constant", "directional"),
    "u_limit": (70, 100, 1000),
    "reference": ((1, -1, 2), (-1, 1, -2), (1, 2, 0)),
    "startup_time": (3, 10),
    "parameters": ("printed",),
}

#: Other ways to program the printed equations: the switches of :class:`Variant`.
PROGRAMS = {
    "monic": "p_2 set to 1, as in (38), with nothing rescaled",
    "one_pass": "(37) evaluated once, starting from g_2 = 0",
    "continuous": "Q(s) integrated in continuous time between samples",
    "late": "the input applied one sample late",
}


@dataclass
class Variant:
    """The loop of ``run("lq")``, with a switch for each of :data:`PROGRAMS`."""

    phi_w: float
    monic: bool = False
    one_pass: bool = False
    continuous: bool = False
    late: bool = False

    def __post_init__(self) -> None:
        self.T, self.limit = EXPERIMENT.setting("sample_time").default, VanDerVusse().u_limit
        self.estimator = Estimator().least_squares()
        self.past = (0.0, 0.0, 0.0, 0.0)  # y(k − 1), y(k − 2), u(k − 1), u(k − 2)
        self.state = np.zeros(3)  # ξ, its rate, u
        self.waiting = 0.0

    def design(self) -> tuple[Array, Array]:
        """Return p and q for the present estimate, by (37) and (20)."""
        a0, a1, b0, b1 = theta = list(self.estimator.theta)
        g, n = printed_factors(theta, self.phi_w, 1 if self.one_pass else 30)
        system = np.zeros((6, 6))
        for j in range(3):
            system[j : j + 4, j], system[j : j + 2, 3 + j] = (0, a0, a1, 1), (b0, b1)
        solution = np.linalg.solve(system, np.convolve(g, n)).astype(float)
        if self.monic:
            solution[2] = 1.0
        return solution[:3], solution[3:]

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for this sample."""
        T, (y1, y2, u1, u2) = self.T, self.past
        phi = np.array([-y2, -(y1 - y2) / T, u2, (u1 - u2) / T])
        self.estimator.update(phi, (y - 2 * y1 + y2) / T**2)
        p, q = self.design()

        rates = np.zeros((4, 4))  # of (ξ, its rate, u, e), with p·ξ = e and s·u = q·ξ
        rates[0, 1], rates[1] = 1.0, np.array([-p[0], -p[1], 0.0, 1.0]) / p[2]
        rates[2] = q[2] * rates[1] + [q[0], q[1], 0.0, 0.0]
        advance = expm(T * rates) if self.continuous else np.eye(4) + T * rates
        u = self.state[2] = min(max(self.state[2], -self.limit), self.limit)
        self.state = advance[:3] @ np.append(self.state, w - y)
        if self.late:
            u, self.waiting = self.waiting, u
        self.past = (y, y1, u, u1)
        return u


def run_variant(phi_w: float, **switches: bool) -> Result:
    """Run the paper's experiment with a :class:`Variant`."""
    s = EXPERIMENT.resolve({})
    steps = Steps(s["reference"], s["duration"] / len(s["reference"]))
    scenario = Scenario(s["sample_time"], s["duration"], steps)
    return simulate(VanDerVusse(), Variant(phi_w, **switches), scenario)


class Attempt(NamedTuple):
    """One change, and the overshoot in K at the lowest and the highest φ_w; NaN if a run failed."""

    name: str  # of a setting, or of one of PROGRAMS
    value: Any
    lowest: float
    highest: float

    @property
    def passes(self) -> bool:
        """Whether the change gives the overshoot that the paper describes."""
        return overshoots_as_described(self.lowest, self.highest)


def attempts() -> Iterator[Attempt]:
    """Try every candidate."""

    def peak(result: Result) -> float:
        return result.metrics["overshoot"] if result.ok else np.nan

    ends = PHI_W[0], PHI_W[-1]
    for name, values in SETTINGS.items():
        for value in values:
            yield Attempt(name, value, *(peak(run("lq", phi_w=w, **{name: value})) for w in ends))
    for name in PROGRAMS:
        yield Attempt(name, True, *(peak(run_variant(w, **{name: True})) for w in ends))
