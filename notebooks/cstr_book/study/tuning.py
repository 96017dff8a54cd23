"""The study's searches. ``python -m cstr_book.study.tuning`` stores them in ``tunings.json``."""

import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path

import control
import numpy as np

from cstr_book.study.entrants import BORROWED, Knobs, grid, make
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
from cstr_lib import PID, LinearModel, linearise, simulate
from cstr_lib.bench.entrants import TUNINGS
from cstr_lib.bench.tuning import descend

STORED = Path(__file__).with_name("tunings.json")
SEARCHED = [name for name in ENTRANTS if name not in (*BORROWED, "hindsight")]
MARGINS = (4, 10, 20)  # of the rivals that were added after the protocol's run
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
        points = (dict(zip(tried, x, strict=True)) for x in itertools.product(*tried.values()))
        return min(points, key=lambda knobs: job(knobs)["cost"])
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


def _with_margin(duty: str, margin: float, found: dict[str, Knobs]) -> Knobs:
    problem, job = DUTIES[duty], judge("pid-2dof", tuning_cases(duty), 1.0)
    T = problem.sample_time
    model = linearise(problem.reactor).sampled(T)
    plant = control.ss(LinearModel(model.a, model.b, T, problem.delay).to_control())

    def if_stable(knobs: Knobs) -> dict[str, float]:
        loop = -margin * PID(**knobs).to_control(T)["u", "y"] * plant
        stable = np.abs(control.feedback(loop).poles()).max() < 1
        return job(knobs) if stable else {"cost": math.inf}

    starts = found[key(1, "pid-2dof", duty)], found[key(1, "pi", duty)] | {"setpoint_weight": 1.0}
    return _downhill(if_stable, problem.name, "pid-2dof", starts)


def search_margins(found: dict[str, Knobs]) -> dict[str, Knobs]:
    """Return the best PIDs, by the same rule, that keep a gain margin on the linearised plant."""
    return {
        key(1, f"margin-{margin}", duty): _with_margin(duty, margin, found)
        for margin, duty in itertools.product(MARGINS, DUTIES)
    }


def save(found: dict[str, Knobs]) -> None:
    """Store the tunings, one a line."""
    lines = (f"{json.dumps(name)}: {json.dumps(knobs)}" for name, knobs in found.items())
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    tunings = {name: knobs for weight in WEIGHTS for name, knobs in search(weight).items()}
    save(tunings | search_margins(tunings))
