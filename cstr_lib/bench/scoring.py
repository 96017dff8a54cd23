"""Scoring: one row for each problem, case and controller."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from cstr_lib.bench.entrants import tuned
from cstr_lib.bench.problems import (
    CASES,
    PROBLEMS,
    RANDOM_CASES,
    SCORED_SEEDS,
    Problem,
    as_problem,
)
from cstr_lib.compiler import Array
from cstr_lib.errors import USER_ERRORS, describe, whole
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.simulate import simulate
from cstr_lib.sweeps.reuse import fresh

Factory = Callable[[Problem], object]
Row = dict[str, Any]


def score(
    controllers: Mapping[str, Factory] | None = None,
    *,
    problems: Iterable[str] | str | None = None,
    built_in: bool = True,
    seeds: Iterable[int] = SCORED_SEEDS,
) -> pd.DataFrame:
    """Score controllers on the bench, as ``cstr bench`` does.

    Parameters
    ----------
    controllers : dict, optional
        Your own, by name. Each is a function or class that takes a :class:`~cstr_lib.Problem`
        and returns a fresh controller. It is called once a run, from one thread.
    problems : str or list of str, optional
        Names from ``cstr_lib.PROBLEMS``; all by default.
    built_in : bool
        Whether to score the built-in controllers too.
    seeds : sequence of int
        Those of the random cases. Tune on others than the default; the built-in controllers
        were tuned on ``range(1000, 1010)``.

    Returns
    -------
    DataFrame
        One row for each problem, case and controller. A case with seeds has the mean of the sums
        and of the feeding time, the worst overshoot and peaks, and the total of the violations.
        If one of its runs fails, ``status`` says when and why, and the means are NaN. If one
        broke off, so are the overshoot and the peaks.

    Examples
    --------
    >>> import cstr_lib
    >>> mine = {"my PI": lambda problem: cstr_lib.PID(0.02, 7900)}
    >>> table = cstr_lib.score(mine, problems="semibatch", built_in=False, seeds=[0])
    >>> table["case"].tolist()
    ['nominal', 'load', 'noise', 'parameters', 'drift']
    """
    own = {} if controllers is None else controllers
    if not isinstance(own, Mapping) or not all(map(callable, own.values())):
        raise ValueError("controllers must map each name to a function that makes a controller")
    names = PROBLEMS if problems is None else [problems] if isinstance(problems, str) else problems
    given = seeds if isinstance(seeds, Iterable) else ()
    if not (seeds := [whole("each seed", seed, at_least=0) for seed in given]):
        raise ValueError("seeds must list at least one seed, such as range(10)")

    tasks = []
    for problem in dict.fromkeys(map(as_problem, names)):
        ours = tuned(problem) if built_in else {}
        if taken := ours.keys() & own.keys():
            raise ValueError(f"{min(taken)!r} is the name of a built-in controller: choose another")
        factories = {**{name: always(ours[name]) for name in ours}, **own}
        tasks += [(problem, case, name, factories[name]) for case in CASES for name in factories]
    if not tasks:
        raise ValueError("there is nothing to score: give a problem and a controller")
    # The bar shows on a terminal only.
    return pd.DataFrame(
        {"problem": problem.name, "case": case, "controller": name}
        | score_case(problem, case, factory, seeds)
        for problem, case, name, factory in tqdm(tasks, delay=1, leave=False, disable=None)
    )


def always(controller: object) -> Factory:
    """Return a factory for a built-in controller, which starts afresh by itself."""
    return lambda problem: controller


def costs(problem: Problem, result: Result) -> dict[str, float]:
    """Return a run's cost on the bench.

    The papers' S_u starts at the second sample, so with S_u alone the first move would be free.

    Parameters
    ----------
    problem : Problem
        It gives the weight ρ of the effort.
    result : Result
        A run of one of its trials.

    Returns
    -------
    dict
        ``cost`` is S_y + ρ·(S_u + S_u0), in the unit of y squared. ``S_u0`` is the square of the
        first move, away from u = 0.

    Examples
    --------
    >>> import cstr_lib
    >>> from cstr_lib.bench.scoring import costs
    >>> problem = cstr_lib.PROBLEMS["semibatch"]
    >>> reactor, scenario = problem.trial()
    >>> result = cstr_lib.simulate(reactor, cstr_lib.OpenLoop(0.25), scenario)
    >>> print(f"{costs(problem, result)['cost']:.2g}", costs(problem, result)["S_u0"])
    6.3e+04 0.0625
    """
    S_u0 = float(np.sum(result.u[:1] ** 2))
    effort = result.metrics["S_u"] + S_u0
    return {"cost": result.metrics["S_y"] + problem.effort_weight * effort, "S_u0": S_u0}


def sample_costs(problem: Problem, result: Result) -> Array:
    """Return what each sample adds to a run's cost."""
    return (result.w - result.y) ** 2 + problem.effort_weight * np.diff(result.u, prepend=0) ** 2


def score_case(problem: Problem, case: str, factory: Factory, seeds: Sequence[int]) -> Row:
    """Run one case, and sum up its runs so that no failure is averaged away."""
    seeds = seeds if case in RANDOM_CASES else [0]
    runs = list(map(partial(_run, problem, case, factory), seeds))
    failures = [(seed, run) for seed, run in zip(seeds, runs, strict=True) if run["status"] != "ok"]
    status = "ok"
    if failures:
        seed, first = failures[0]
        which = f" (seed {seed}; {len(failures)} of {len(runs)} runs failed)"
        status = first["status"] + (which if case in RANDOM_CASES else "")

    def values(name: str) -> Array:
        return np.array([run.get(name, np.nan) for run in runs], dtype=float)

    def mean(name: str) -> float:
        return np.nan if failures else float(values(name).mean())

    def worst(name: str) -> float:
        return float(values(name).max())  # NaN if a run broke off

    return {
        "status": status,
        "S_u": mean("S_u"),
        "S_y": mean("S_y"),
        "cost": mean("cost"),
        "overshoot": worst("overshoot"),
        "peak": worst("peak"),
        "feeding_time": mean("feeding_time"),
        "input_violations": int(np.nansum(values("input_violations"))),
        "safety_violations": int(np.nansum(values("safety_violations"))),
        "runs": len(runs),
        "failed_runs": len(failures),
        "unsafe_runs": int(np.sum(values("safety_violations") > 0)),
        "S_u0": mean("S_u0"),
        "peak_MTSR": worst("peak_MTSR"),
        "experiment_cost": mean("experiment_cost"),
    }


def _run(problem: Problem, case: str, factory: Factory, seed: int) -> Row:
    """Return one run's status and metrics."""
    reactor, scenario = problem.trial(case, seed)
    at_start = f"failed at t = 0 {problem.time_unit}"
    try:
        controller = factory(problem)
    except USER_ERRORS as error:
        return {"status": f"{at_start}: making the controller raised {describe(error)}"}
    try:
        with fresh(controller):
            result = simulate(reactor, controller, scenario)
    except Exception as error:
        cause = error if type(error) is ValueError else describe(error)
        return {"status": f"{at_start}: {cause}"}
    row = {"status": result.status, **result.metrics, **costs(problem, result)}
    if "experiment" in result.signals:
        row["experiment_cost"] = sample_costs(problem, result) @ result["experiment"]
    return row
