"""The protocol's run, and its measures."""

import math
import statistics
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from cstr_book.study.depths import DEEPEST
from cstr_book.study.entrants import BORROWED, CAUTIOUS, experiment, make, supervised
from cstr_book.study.protocol import (
    BY_NAME,
    CASES,
    DUTIES,
    ENTRANTS,
    ORACLES,
    RESOLUTION,
    SEEDS,
    Case,
    scenario,
    settled,
    tuning_cases,
)
from cstr_book.study.tuning import key, stored
from cstr_lib import PID, Result, simulate
from cstr_lib.bench.scoring import sample_costs
from cstr_lib.controllers.base import Controller

AS_TUNED = [case.name for duty in DUTIES for case in tuning_cases(duty)]
BUFFER_LOST = ["pH: buffer lost, slow", "pH: buffer lost, sudden"]


class Finding(NamedTuple):
    """The numbers of the study's answer."""

    cases: int
    premium: float  # the greatest share by which ours costs more than the PID, on the PID's task
    pid_lost: float  # the PID's lesser regret, of the two cases in which the buffer is lost at pH 7
    adaptive_lost: float  # and the greater of ours
    adaptive: float  # the typical regret of ours
    cautious: float  # and of the cautious PID, which was chosen after the protocol's run
    deeper: float  # that PID's cost over ours, when the buffer falls further than in the protocol


def controller(entrant: str, case: Case, seed: int, weight: float = 1.0) -> Controller:
    """Return an entrant as it was tuned, or for ``best`` the case's best fixed PID."""
    if entrant == "cautious":
        return CAUTIOUS[case.duty]
    if entrant == "cautious, supervised":
        return supervised(CAUTIOUS[case.duty], case.problem)
    if where := {"best": case.name, "hindsight": case.problem.name}.get(entrant):
        return PID(**stored()[key(weight, entrant, where)])
    knobs = stored()[key(weight, BORROWED.get(entrant, entrant), case.duty)]
    return make(entrant, knobs, case, seed)


def trial(entrant: str, case: Case, seed: int, weight: float = 1.0) -> Result:
    """Return one run."""
    law = controller(entrant, case, seed, weight)
    return simulate(case.problem.reactor, law, scenario(case, seed))


def cost(run: Result, case: Case, weight: float = 1.0) -> float:
    """Return the bench's cost, with ρ multiplied by ``weight``."""
    effort = weight * case.problem.effort_weight * (run.metrics["S_u"] + run.u[0] ** 2)
    return run.metrics["S_y"] + effort if run.ok else math.inf


def run_study(
    weight: float = 1.0, entrants: Collection[str] = ENTRANTS, seeds: range = SEEDS
) -> pd.DataFrame:
    """Return a row for each case, seed and entrant."""
    rows = []
    for case in CASES:
        for seed in seeds:
            least = cost(trial("best", case, seed, weight), case, weight)
            for entrant in entrants:
                run = trial(entrant, case, seed, weight)
                measures = cost(run, case, weight) / least, settled(run, case.problem)
                rows.append((case.group, case.name, seed, entrant, *measures))
    return pd.DataFrame(rows, columns=["group", "case", "seed", "entrant", "regret", "settled"])


def by_seed(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the regrets, with a row for each case and seed and a column for each entrant."""
    return rows.pivot_table("regret", ["case", "seed"], "entrant", sort=False)


def mean_regret(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the map: a row for each case and a column for each entrant."""
    return by_seed(rows).groupby("case", sort=False).mean()


def typical(regret: pd.DataFrame) -> pd.Series:
    """Return each entrant's geometric mean over the cases."""
    return regret.apply(statistics.geometric_mean)


def finding() -> Finding:
    """Run the three entrants on which the answer rests. That takes a few seconds."""
    regret = mean_regret(run_study(entrants=["pid-2dof", "robust-adaptive", "cautious"]))
    pid, ours, overall = regret["pid-2dof"], regret["robust-adaptive"], typical(regret)
    cautious, adaptive = (
        mean_cost(controller(name, DEEPEST, 0), DEEPEST) for name in ("cautious", "robust-adaptive")
    )
    return Finding(
        cases=len(regret),
        premium=(ours / pid)[AS_TUNED].max() - 1,
        pid_lost=pid[BUFFER_LOST].min(),
        adaptive_lost=ours[BUFFER_LOST].max(),
        adaptive=overall["robust-adaptive"],
        cautious=overall["cautious"],
        deeper=cautious / adaptive,
    )


def loses(difference: pd.Series) -> bool:
    """Return whether a difference of regrets, one a seed, is too far above zero for a tie."""
    # One wild run can widen the spread so far that it would hide a loss on every seed.
    if difference.min() > RESOLUTION or difference.max() == math.inf:
        return True
    return bool(difference.mean() > max(RESOLUTION, difference.std()))


def leaders(rows: pd.DataFrame) -> pd.DataFrame:
    """Return for each case whether each real entrant is the best, or ties with it."""

    def of_case(regrets: pd.DataFrame) -> pd.Series:
        return ~regrets.sub(regrets[regrets.mean().idxmin()], axis=0).apply(loses)

    return by_seed(rows).drop(columns=[*ORACLES]).groupby("case", sort=False).apply(of_case)


def mean_cost(law: Controller, case: Case, *, held: bool = False) -> float:
    """Return a case's mean cost over the seeds. With ``held``, the set point never moves."""

    def of_seed(seed: int) -> float:
        usual = scenario(case, seed)
        conditions = replace(usual, reference=0.0) if held else usual
        return cost(simulate(case.problem.reactor, law, conditions), case)

    return statistics.mean(map(of_seed, SEEDS))


def experiment_cost(duty: str) -> tuple[float, float]:
    """Return the relay experiment's mean length, and its cost over that of a whole run."""
    case = BY_NAME[f"{duty}: noise"]
    measures = []
    for seed in SEEDS:
        run, whole = experiment(duty, None, seed), cost(trial("best", case, seed), case)
        during = run["experiment"]
        measures.append((during.sum() * run.t[1], sample_costs(case.problem, run) @ during / whole))
    length, share = pd.DataFrame(measures).mean()
    return length, share
