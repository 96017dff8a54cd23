"""The protocol, which was committed before it was run.

*Duties.* A duty is one of the bench's reactors with a list of set points. Each entrant is tuned for
each duty by the bench's rule: the fewest failed runs, then the least mean cost, on the unchanged
plant in noise, with and without a load, on ``TUNING_SEEDS``. No entrant's tuning sees a change.

*Cases.* A seed draws the noise, the moment of the change (10 to 30 % into the run), and the moment
and size of the load. A slow change takes 40 % of the run. A longer dead time is there from the
start, but not in the tuning.

*Yardsticks.* The best fixed PID for each case, and the one fixed PID with the least mean regret
over all cases of a reactor. Both are searched on ``TUNING_SEEDS``, with all five knobs.

*Measures,* on ``SEEDS``. A run's regret is its cost over that of the case's best fixed PID on the
same seed; a run that fails has an infinite one. We give its mean, its standard deviation, the worst
case, and the share of runs that are not ``settled``. Two entrants tie if the mean of their
difference is within its standard deviation over the seeds, or within ``RESOLUTION``; but one
that is worse by more than that on every seed has lost. The whole study, with every tuning, is
repeated for each factor on ρ in ``WEIGHTS``.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import cast

import numpy as np

from cstr_lib import PROBLEMS, Actuator, Problem, Result, Scenario, Steps
from cstr_lib.bench.drifts import Ramp, uprating
from cstr_lib.simulation.scenario import Signal

SEEDS, TUNING_SEEDS = range(300, 310), range(2000, 2003)
WEIGHTS = (1.0, 0.1, 10.0)
RESOLUTION = 0.03  # of a regret: about what one step of a knob's grid is worth
REST = 2000  # samples

VDV, ABC, PH = "van-der-vusse", "consecutive", "neutralisation"
DUTIES = {
    "van der Vusse": PROBLEMS[VDV],
    "ABC": PROBLEMS[ABC],
    "ABC, wide": replace(PROBLEMS[ABC], reference=Steps((-5, 10, 28, 15, -3), 120)),
    "pH": replace(PROBLEMS[PH], reference=Steps((0.3, -0.3, 0.2, -0.2, 0.1), 1200)),
    "pH, wide": replace(PROBLEMS[PH], reference=Steps((-1, 1, 3, 1.5, -0.5), 1200)),
}

#: Each entrant: what it is, and what it knows beforehand besides its tuning.
ENTRANTS = {
    "pi": ("A PI", "–"),
    "pid-2dof": ("A PID with a set-point weight and a filtered reading", "–"),
    "half-gain": ("`pid-2dof` at half its gain", "–"),
    "scheduled": ("`pid-2dof` with a gain that depends on the reading", "steady-state curve"),
    "relay": ("A PI from a relay experiment, with tuned factors", "sign, noise"),
    "relay-textbook": ("`relay` with Ziegler and Nichols's factors", "sign, noise"),
    "retuned": ("`relay`, tuned beforehand on the changed plant", "the change"),
    "pid-supervised": ("`pid-2dof`, turned down when it oscillates", "noise"),
    "robust-adaptive": ("Ours, `RobustAdaptive`", "nominal model"),
    "robust-twin": ("Its twin, without the supervisor", "nominal model"),
    "lq-informed": ("The papers' linear-quadratic (LQ) control", "nominal model"),
    "lq-twin": ("Its twin", "nominal model"),
    "pole-placement-informed": ("The papers' pole placement", "nominal model"),
    "pole-placement-twin": ("Its twin", "nominal model"),
    "hindsight": ("One fixed PID for all cases of a reactor", "every case"),
}
ORACLES = ("retuned", "hindsight")  # no real controller could be these


@dataclass(frozen=True, eq=False)
class Case:
    """What happens to a duty. ``factors`` multiply the reactor's parameters."""

    group: str
    duty: str
    what: str
    factors: Mapping[str, float] = field(default_factory=dict)
    slow: bool = False
    load: str = ""  # "step" or "wave"
    more_delay: int = 0  # samples
    rest: bool = False

    @property
    def name(self) -> str:
        """The case's label."""
        return f"{self.duty}: {self.what}"

    @property
    def problem(self) -> Problem:
        """The duty's problem."""
        return DUTIES[self.duty]

    def changed(self) -> dict[str, float]:
        """Return the parameters after the change."""
        nominal = self.problem.reactor._asdict()
        return {name: factor * nominal[name] for name, factor in self.factors.items()}


@cache
def scenario(case: Case, seed: int) -> Scenario:
    """Return one run's conditions."""
    problem, random = case.problem, np.random.default_rng([seed, 2])
    T, length = problem.sample_time, problem.duration
    start, load_time = length * random.uniform([0.1, 0.4], [0.3, 0.7])
    size, nominal = problem.load * random.uniform(0.5, 1.5), problem.reactor._asdict()
    loads: dict[str, Signal] = {
        "": 0.0,
        "step": Steps((0, size), load_time),
        "wave": lambda t: size * np.sin(2 * np.pi * t / (40 * T)),
    }
    usual = replace(
        problem.trial("noise", seed)[1],
        load=loads[case.load],
        actuator=Actuator(dead_time=(problem.delay + case.more_delay) * T),
        drift={
            name: Ramp(nominal[name], after, start, 0.4 * length * case.slow)
            for name, after in case.changed().items()
        }
        or None,
    )
    if not case.rest:
        return usual
    steps = cast(Steps, usual.reference)
    then = Steps((0, steps.levels[0]), REST * T)
    return replace(usual, duration=REST * T + steps.hold, reference=then)


def settled(run: Result, problem: Problem) -> bool:
    """Return whether y stays near w in the last quarter of the last set point's time.

    Near is within a tenth of the last step, or five standard deviations of the noise.
    """
    if not run.ok:
        return False
    last = np.flatnonzero(np.diff(run.w))[-1] + 1
    band = max(0.1 * abs(run.w[last] - run.w[last - 1]), 5 * problem.noise)
    return bool(np.abs(run.w - run.y)[-((len(run.w) - last) // 4) :].max() <= band)


def tuning_cases(duty: str) -> list[Case]:
    """Return the two cases on which a duty's entrants are tuned."""
    group = "Wide set points" if "wide" in duty else "No change"
    return [Case(group, duty, "noise"), Case(group, duty, "load", load="step")]


def _slow_and_sudden(duty: str, what: str, **factors: float) -> list[Case]:
    return [
        Case("Unmeasured change", duty, f"{what}, {pace}", factors, slow=pace == "slow")
        for pace in ("slow", "sudden")
    ]


_USUAL = ("van der Vusse", "ABC", "pH")
_UPRATED = {name: ramp.after / ramp.before for name, ramp in uprating(10).items()}
_LOST = 0.05 / 0.55

CASES = [
    *(case for duty in _USUAL for case in tuning_cases(duty)),
    Case("No change", "pH", "periodic load", load="wave"),
    *tuning_cases("ABC, wide"),
    *tuning_cases("pH, wide"),
    *_slow_and_sudden("pH", "buffer lost", q2=_LOST),
    *_slow_and_sudden("pH", "buffer × 4", q2=4),
    Case("Unmeasured change", "pH, wide", "buffer lost, slow", {"q2": _LOST}, slow=True),
    *_slow_and_sudden("ABC", "fouling", U=0.75),
    *_slow_and_sudden("ABC", "catalyst halved", k10=0.5, k20=0.5),
    *_slow_and_sudden("van der Vusse", "fouling", U=1 / 3),
    Case("Unmeasured change", "van der Vusse", "gain × 10, slow", _UPRATED, slow=True),
    Case("Lags and dead time", "pH", "lag × 3", {"V": 3}),
    Case("Lags and dead time", "pH", "lag ÷ 3", {"V": 1 / 3}),
    Case("Lags and dead time", "ABC", "jacket's lag × 3", {"V_c": 3}),
    Case("Lags and dead time", "pH", "45 s more delay", more_delay=3),
    Case("Lags and dead time", "ABC", "5 min of delay", more_delay=5),
    Case("Lags and dead time", "van der Vusse", "3 min of delay", more_delay=10),
    *(Case("Long rest", duty, "rest, then a step", rest=True) for duty in _USUAL),
]
BY_NAME = {case.name: case for case in CASES}
