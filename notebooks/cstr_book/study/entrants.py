"""The study's entrants, as controllers for one case, and the knobs that each has."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from scipy.optimize import brentq

from cstr_book.study.protocol import DUTIES, Case
from cstr_book.study.supervised import Supervised
from cstr_lib import PID, Actuator, Problem, Result, RobustAdaptive, simulate
from cstr_lib.bench.entrants import ENTRANTS, GRIDS, ladder
from cstr_lib.controllers.base import Controller, Duty
from cstr_lib.controllers.relay import RelayTuned
from cstr_lib.controllers.robust.controller import SAFEGUARDS, RobustLoop
from cstr_lib.reactors.base import BuiltIn

Knobs = dict[str, float]
NO_INTEGRAL = 1e12  # as an integral time


class Limits(NamedTuple):
    """What a PID must keep to, on the linearised and unchanged plant."""

    margin: float  # the least gain margin
    sensitivity: float = math.inf  # the greatest peak sensitivity
    setpoint_weight: float = math.inf  # the greatest


#: Added after the protocol's run: PIDs that are tuned within limits, for the usual ρ,
LIMITED = {"margin-10": Limits(10), "damped": Limits(10, sensitivity=1.2, setpoint_weight=1)}
#: the PID that did best on the map, of twelve ways of detuning. It keeps the limits of ``damped``,
CAUTIOUS = {
    "van der Vusse": PID(-8.9, 2.8, setpoint_weight=0.2, reading_filter=0.63),
    "ABC": PID(-0.016, 35.0, 4.0, setpoint_weight=0.8, reading_filter=1.6),
    "ABC, wide": PID(-0.022, 22.0, 4.0, reading_filter=1.0),
    "pH": PID(1.1, 63.0, 6.3, reading_filter=10.0),
    "pH, wide": PID(1.1, 63.0),
}
#: and the papers' controllers with a given first covariance, so that they must adapt.
FORCED = {
    f"{design}, p0 = {p0:g}": (f"{design}-informed", p0)
    for design in ("lq", "pole-placement")
    for p0 in (1e-4, 1.0)
}

#: The entrants that have no tuning of their own, and whose each takes.
BORROWED = {
    "half-gain": "pid-2dof",
    "pid-supervised": "pid-2dof",
    "relay-textbook": "relay",
    "retuned": "relay",
    **{f"without {name}": "robust-adaptive" for name in SAFEGUARDS},
}


class Frozen(RobustAdaptive):
    """The fixed twin: its dead zone has no edge."""

    def start(self, duty: Duty) -> RobustLoop:
        law = super().start(duty)
        return law._replace(estimator=law.estimator._replace(dead_zone=math.inf))


@cache
def grid(reactor: str, entrant: str) -> Mapping[str, Sequence[float]]:
    """Return the values that are tried. They are the bench's, widened for another ρ."""
    if entrant in FORCED:
        informed, p0 = FORCED[entrant]
        return {**grid(reactor, informed), "p0": [p0]}
    if entrant in ("pid-2dof", *LIMITED):
        usual = GRIDS[reactor]["pid-2dof"]
        return usual | {"ti": [*usual["ti"], NO_INTEGRAL]}
    if entrant in ("scheduled", "relay"):
        return GRIDS[reactor][entrant]
    if entrant == "pi":
        return {name: GRIDS[reactor]["pid-2dof"][name] for name in ("kp", "ti")}
    adaptive = entrant.replace("robust-twin", "robust-adaptive").replace("twin", "informed")
    (name, values), *others = GRIDS[reactor][adaptive].items()
    wider = ladder(values[0] / 10, values[-1] * 10, 10 if name == "alpha" else 5)
    return {name: wider} | {key: of for key, of in others if key != "p0" or entrant == adaptive}


def supervised(pid: PID, problem: Problem) -> Supervised:
    """Return the PID under a supervisor that knows the problem's noise."""
    return Supervised(pid, 4 * problem.noise)


def make(entrant: str, knobs: Knobs, case: Case, seed: int) -> Controller:
    """Return the controller for a case. Only ``retuned`` looks at more of it than its duty."""
    problem = case.problem
    match entrant:
        case "half-gain":
            return PID(**knobs | {"kp": knobs["kp"] / 2})
        case "pid-supervised":
            return supervised(PID(**knobs), problem)
        case "relay":
            return relay_pid(experiment(case.duty, None, seed), **knobs)
        case "retuned":
            return relay_pid(experiment(case.duty, case, seed), **knobs)
        case "relay-textbook":
            run = experiment(case.duty, None, seed)
            return relay_pid(run, RelayTuned.kp_share, RelayTuned.ti_share)
        case "robust-twin":
            return Frozen(problem.model, **knobs, without=["supervisor"])
        case "lq-twin" | "pole-placement-twin":
            return ENTRANTS[entrant.replace("twin", "informed")].make(problem, p0=0.0, **knobs)
        case _ if entrant in LIMITED:
            return PID(**knobs)
        case _ if entrant in FORCED:
            return ENTRANTS[FORCED[entrant][0]].make(problem, **knobs)
        case _ if entrant.startswith("without "):
            return RobustAdaptive(problem.model, **knobs, without=entrant.removeprefix("without "))
    return ENTRANTS[entrant].make(problem, **knobs)


@cache
def experiment(duty: str, change: Case | None, seed: int) -> Result:
    """Run the relay with both its factors at 1, on the plant at rest, before or after a change."""
    problem = DUTIES[duty]
    reactor, usual = problem.trial("noise", seed + 10_000)  # a noise of its own
    delay = problem.delay + (change.more_delay if change else 0)
    if change and change.factors:
        reactor = _trimmed(problem, reactor._replace(**change.changed()))
    at_rest = replace(usual, reference=0.0, actuator=Actuator(dead_time=delay * usual.sample_time))
    return simulate(reactor, ENTRANTS["relay"].make(problem, kp_share=1, ti_share=1), at_rest)


def _trimmed(problem: Problem, reactor: BuiltIn) -> BuiltIn:
    """Return the changed reactor with the input that holds it where the nominal one rests."""
    about, level = reactor.describe(), problem.reactor.describe().y_zero
    ((name, (_, absolute)),) = about.inputs.items()

    def offset(u: float) -> float:
        return reactor._replace(**{name: absolute(u)}).describe().y_zero - level

    u = brentq(offset, *(0.99 * limit for limit in about.limits))
    return reactor._replace(**{name: absolute(u)})


def relay_pid(run: Result, kp_share: float, ti_share: float) -> PID:
    """Return the law that follows this experiment, so that a case can start with it.

    That law's integral includes the present sample, and a PID's does not.
    """
    T, kp, ti = run.t[1], kp_share * run["kp"][-1], ti_share * run["ti"][-1]
    if not kp:
        raise ValueError("the relay experiment did not finish")
    return PID(kp * (1 + T / ti), ti + T, setpoint_weight=T / (ti + T), reading_filter=T)
