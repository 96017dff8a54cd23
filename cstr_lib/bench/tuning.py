"""How the built-in controllers are tuned. ``python -m cstr_lib.bench.tuning`` does it again."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pprint import pprint

import numpy as np

from cstr_lib.bench.entrants import ENTRANTS, GRIDS, TUNINGS, ladder
from cstr_lib.bench.problems import PROBLEMS, TUNING_CASES, TUNING_SEEDS
from cstr_lib.bench.scoring import always, score_case
from cstr_lib.controllers.pid import SafeFeed
from cstr_lib.simulation.simulate import simulate
from cstr_lib.sweeps.parallel import Row, tabulate

Grid = Mapping[str, Sequence[float]]

LONGEST_FEED = 3100.0  # s, 100 s below the aim
SAFE_FEED_GRID = {"kp": ladder(0.016, 0.16), "ti": ladder(500, 10000), "cap": ladder(0.4, 1.6)}


def _best(job: Callable[[Row], Row], grid: Grid) -> dict[str, float]:
    """Return the point of the grid whose scores are least, in the order that ``job`` gives them."""
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    table = tabulate(job, points, progress=False)
    return points[table.sort_values(list(table), kind="stable").index[0]]


def descend(job: Callable[[Row], Row], grid: Grid, start: Mapping[str, float]) -> dict[str, float]:
    """Walk downhill from ``start``, until no move of one knob or two by one point is better."""

    def knobs(place: tuple[int, ...]) -> dict[str, float]:
        return {name: grid[name][i] for name, i in zip(grid, place, strict=True)}

    @cache
    def scores(place: tuple[int, ...]) -> tuple[float, ...]:
        if not all(0 <= i < len(values) for i, values in zip(place, grid.values(), strict=True)):
            return (np.inf,)
        return tuple(np.nan_to_num([*job(knobs(place)).values()], nan=np.inf))

    moves = np.array([*itertools.product((0, -1, 1), repeat=len(grid))])
    moves = moves[np.count_nonzero(moves, axis=1) <= 2]
    here, before = tuple(grid[name].index(start[name]) for name in grid), None
    while here != before:
        before = here
        for move in moves:
            while scores(there := tuple((here + move).tolist())) < scores(here):
                here = there
    return knobs(here)


def tune(problem_name: str, controller_name: str, grid: Grid | None = None) -> dict[str, float]:
    """Return the best knobs on the tuning seeds, of those in ``grid`` or else in ``GRIDS``.

    Best is: the fewest runs that fail or pass the safety limit, and among those the least mean
    cost over the four cases in which the plant does not drift. A grid of over 500 points is not
    searched whole: the search walks downhill from the stored tuning.
    """
    problem = PROBLEMS[problem_name]

    def judge(knobs: Row) -> Row:
        factory = always(ENTRANTS[controller_name].make(problem, **knobs))
        rows = [score_case(problem, case, factory, TUNING_SEEDS) for case in TUNING_CASES]
        return {
            "bad": sum(row["failed_runs"] + row["unsafe_runs"] for row in rows),
            "cost": np.mean([row["cost"] for row in rows]),
        }

    grid = grid or GRIDS[problem_name][controller_name]
    if math.prod(map(len, grid.values())) > 500:
        return descend(judge, grid, TUNINGS[problem_name][controller_name])
    return _best(judge, grid)


def tune_safe_feed(grid: Grid = SAFE_FEED_GRID) -> dict[str, float]:
    """Return the PID with the lowest worst peak, of those that feed the nominal batch in time.

    The peak is sought with noise and the load, at all 16 corners of the ranges of A, dH, K and
    T_start. The activation energy is nominal.
    """
    problem = PROBLEMS["semibatch"]
    (reactor, scenario), loaded = problem.trial(), problem.trial("load")[1]
    corners = [
        (problem.reactor_off_by((*shares, 0)), replace(loaded, noise=problem.noise, seed=seed))
        for seed, shares in enumerate(itertools.product((-1, 1), repeat=4), TUNING_SEEDS.start)
    ]

    def judge(knobs: Row) -> Row:
        controller = SafeFeed(**knobs)
        if not simulate(reactor, controller, scenario).metrics["feeding_time"] <= LONGEST_FEED:
            return {"bad": True}
        runs = [simulate(corner, controller, upset) for corner, upset in corners]
        return {
            "bad": not all(run.ok for run in runs),
            "peak": max(run.metrics["peak"] for run in runs),
        }

    return _best(judge, grid)


if __name__ == "__main__":
    tunings = {name: {entrant: tune(name, entrant) for entrant in GRIDS[name]} for name in GRIDS}
    pprint(tunings, sort_dicts=False)
    print("SafeFeed:", tune_safe_feed())
