"""How the built-in controllers are tuned. ``python -m cstr_lib.bench.tuning`` does it again."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pprint import pprint

import numpy as np

from cstr_lib.bench.entrants import ENTRANTS, GRIDS, ladder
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


def tune(problem_name: str, controller_name: str, grid: Grid | None = None) -> dict[str, float]:
    """Return the best knobs on the tuning seeds, of those in ``grid`` or else in ``GRIDS``.

    Best is: the fewest runs that fail or pass the safety limit, and among those the least mean
    cost over the four cases in which the plant does not drift.
    """
    problem = PROBLEMS[problem_name]

    def judge(knobs: Row) -> Row:
        factory = always(ENTRANTS[controller_name].make(problem, **knobs))
        rows = [score_case(problem, case, factory, TUNING_SEEDS) for case in TUNING_CASES]
        return {
            "bad": sum(row["failed_runs"] + row["unsafe_runs"] for row in rows),
            "cost": np.mean([row["cost"] for row in rows]),
        }

    return _best(judge, grid or GRIDS[problem_name][controller_name])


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
