"""The study's searches. ``python -m cstr_book.study.tuning`` stores them in ``tunings.json``."""

import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import control
import numpy as np
from scipy.optimize import bisect

from cstr_book.study.depths import DEEPEST, SUDDEN_LOSS
from cstr_book.study.entrants import BORROWED, FORCED, LIMITED, Knobs, Limits, grid, make
from cstr_book.study.protocol import (
    CASES,
    DUTIES,
    ENTRANTS,
    TUNING_SEEDS,
    WEIGHTS,
    Case,
    scenario,
    tuning_cases,
)
from cstr_lib import PID, LinearModel, Problem, linearise, simulate
from cstr_lib.bench.entrants import TUNINGS
from cstr_lib.bench.tuning import descend

STORED = Path(__file__).with_name("tunings.json")
SEARCHED = [name for name in ENTRANTS if name not in (*BORROWED, "hindsight")]
Judge = Callable[[Knobs], dict[str, float]]


def key(weight: float, entrant: str, where: str) -> str:
    """Return a tuning's name. It is for a duty, a case (``best``) or a reactor (``hindsight``)."""
    return f"{weight:g} | {entrant} | {where}"


@cache
def stored() -> dict[str, Knobs]:
    """Return every tuning."""
    return json.loads(STORED.read_text(encoding="utf-8"))


@cache
def _sums(entrant: str, knobs: tuple[tuple[str, float], ...], case: Case) -> tuple[float, float]:
    """Return the mean error and effort, which serve for every ρ."""
    runs = [
        simulate(case.problem.reactor, make(entrant, dict(knobs), case, seed), scenario(case, seed))
        for seed in TUNING_SEEDS
    ]
    error = np.mean([run.metrics["S_y"] for run in runs])
    return float(error), float(np.mean([run.metrics["S_u"] + run.u[0] ** 2 for run in runs]))


def _cost(entrant: str, knobs: Knobs, case: Case, weight: float) -> float:
    error, effort = _sums(entrant, tuple(knobs.items()), case)
    cost = error + weight * case.problem.effort_weight * effort
    return math.inf if math.isnan(cost) else cost


def judge(entrant: str, cases: Sequence[Case], weight: float, over: Iterable[float] = ()) -> Judge:
    """Return the mean cost of these cases, each divided by its entry of ``over``."""
    scale = np.array([*over] or 1.0)
    return lambda knobs: {
        "cost": float(np.mean([_cost(entrant, knobs, case, weight) for case in cases] / scale))
    }


def hindsight_judge(reactor: str, weight: float, found: dict[str, Knobs]) -> Judge:
    """Return the mean regret of one PID over all the cases of a reactor."""
    cases = [case for case in CASES if case.problem.name == reactor]
    least = [_cost("pid-2dof", found[key(weight, "best", c.name)], c, weight) for c in cases]
    return judge("pid-2dof", cases, weight, least)


def _downhill(job: Judge, reactor: str, entrant: str, starts: Iterable[Knobs]) -> Knobs:
    """Walk down from the two best starts, each of which is also tried with a lower gain."""
    tried = grid(reactor, entrant)

    def detuned(start: Knobs) -> Iterator[Knobs]:
        name, values = next(iter(tried.items()))
        for lower in values[values.index(start[name]) :: -4][:8]:
            yield {knob: start.get(knob, 0.0) for knob in tried} | {name: lower}

    def cost(knobs: Knobs) -> float:
        return job(knobs)["cost"]

    best = {str(knobs): knobs for knobs in (min(detuned(start), key=cost) for start in starts)}
    return min((descend(job, tried, x) for x in sorted(best.values(), key=cost)[:2]), key=cost)


def _tune(entrant: str, duty: str, weight: float, found: dict[str, Knobs]) -> Knobs:
    reactor, job = DUTIES[duty].name, judge(entrant, tuning_cases(duty), weight)
    if entrant not in ("pi", "pid-2dof", "scheduled", "relay"):  # bursts make their costs rough
        tried = grid(reactor, entrant)
        points = [dict(zip(tried, x, strict=True)) for x in itertools.product(*tried.values())]
        # The speed limit makes all small weights alike. Of equals, take the largest.
        return min(reversed(points), key=lambda knobs: job(knobs)["cost"])
    starts = [TUNINGS[reactor][entrant]]
    if entrant == "pid-2dof":
        starts.append(found[key(weight, "pi", duty)] | {"setpoint_weight": 1.0})
    if entrant == "scheduled":
        starts += [found[key(weight, "pid-2dof", duty)] | {"strength": s} for s in (0.0, 0.5, 1.0)]
    return _downhill(job, reactor, entrant, starts)


def search(weight: float) -> dict[str, Knobs]:
    """Return all tunings for one factor on ρ."""
    found: dict[str, Knobs] = {}
    for duty, entrant in itertools.product(DUTIES, SEARCHED):
        found[key(weight, entrant, duty)] = _tune(entrant, duty, weight, found)
    for reactor in dict.fromkeys(problem.name for problem in DUTIES.values()):
        duties = [duty for duty, problem in DUTIES.items() if problem.name == reactor]
        starts = [found[key(weight, "pid-2dof", duty)] for duty in duties]
        starts += [found[key(weight, "pi", duty)] | {"setpoint_weight": 1.0} for duty in duties]
        for case in (case for case in CASES if case.duty in duties):
            best = _downhill(judge("pid-2dof", [case], weight), reactor, "pid-2dof", starts)
            starts.append(best)
            found[key(weight, "best", case.name)] = best
        job = hindsight_judge(reactor, weight, found)
        found[key(weight, "hindsight", reactor)] = _downhill(job, reactor, "pid-2dof", starts)
    return found


@cache
def _linearised(problem: Problem) -> control.StateSpace:
    model = linearise(problem.reactor).sampled(problem.sample_time)
    return control.ss(LinearModel(model.a, model.b, model.sample_time, problem.delay).to_control())


def _loop(pid: PID, problem: Problem) -> control.StateSpace:
    return -pid.to_control(problem.sample_time)["u", "y"] * _linearised(problem)


def stands(factor: float, pid: PID, problem: Problem) -> bool:
    """Return whether the linearised loop is stable with its gain multiplied by ``factor``."""
    return bool(np.abs(control.feedback(factor * _loop(pid, problem)).poles()).max() < 1)


def gain_margin(pid: PID, problem: Problem) -> float:
    """Return the factor, of at most 100, by which the linearised loop's gain may grow."""
    return bisect(lambda factor: 1 if stands(factor, pid, problem) else -1, 1, 100, xtol=1e-3)


def peak_sensitivity(pid: PID, problem: Problem) -> float:
    """Return the greatest factor by which the linearised loop amplifies a disturbance of y."""
    z = np.exp(1j * np.geomspace(1e-3, np.pi, 2000))
    return float(np.abs(1 / (1 + control.tf(_loop(pid, problem))(z))).max())


def keeps(limits: Limits, pid: PID, problem: Problem) -> bool:
    """Return whether a PID keeps to the limits."""
    return (
        pid.setpoint_weight <= limits.setpoint_weight
        and stands(limits.margin, pid, problem)
        and peak_sensitivity(pid, problem) <= limits.sensitivity
    )


def _within_limits(entrant: str, duty: str, starts: list[Knobs]) -> Knobs:
    problem, job = DUTIES[duty], judge("pid-2dof", tuning_cases(duty), 1)

    def if_allowed(knobs: Knobs) -> dict[str, float]:
        return job(knobs) if keeps(LIMITED[entrant], PID(**knobs), problem) else {"cost": math.inf}

    # The limits leave many local minima, so each start is followed, with other integral times too.
    times = grid(problem.name, entrant)["ti"]
    ends = [
        _downhill(if_allowed, problem.name, entrant, [start | {"ti": ti} for ti in times[::4]])
        for start in starts
    ]
    ends.append(_downhill(if_allowed, problem.name, entrant, starts))
    return min(ends, key=lambda knobs: if_allowed(knobs)["cost"])


def search_limited(found: dict[str, Knobs]) -> dict[str, Knobs]:
    """Return the best PIDs, by the same rule, that keep to the limits of ``LIMITED``."""
    tunings = {}
    for duty in DUTIES:
        pid, pi = (found[key(1, entrant, duty)] for entrant in ("pid-2dof", "pi"))
        starts = [pid, pi | {"setpoint_weight": 1.0}]
        for entrant in LIMITED:
            starts.append(_within_limits(entrant, duty, starts))
            tunings[key(1, entrant, duty)] = starts[-1]
    return tunings


def search_deepest(found: dict[str, Knobs]) -> Knobs:
    """Return the best PID for the deepest loss of the buffer."""
    starts = [found[key(1, "best", SUDDEN_LOSS.name)], found[key(1, "damped", "pH")]]
    return _downhill(judge("pid-2dof", [DEEPEST], 1), DEEPEST.problem.name, "pid-2dof", starts)


def save(found: dict[str, Knobs]) -> None:
    """Store the tunings, one a line."""
    lines = (f"{json.dumps(name)}: {json.dumps(knobs)}" for name, knobs in found.items())
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    tunings: dict[str, Knobs] = {}
    for weight in WEIGHTS:
        tunings |= search(weight)
    tunings |= search_limited(tunings)
    for duty, entrant in itertools.product(DUTIES, FORCED):
        tunings[key(1, entrant, duty)] = _tune(entrant, duty, 1, tunings)
    tunings[key(1, "best", DEEPEST.name)] = search_deepest(tunings)
    save(tunings)
