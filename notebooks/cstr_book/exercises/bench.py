"""Checks of the chapter "A test bench"."""

from collections.abc import Callable

from cstr_book.exercises import require
from cstr_lib import PROBLEMS, GuardedFeed, Problem, SemiBatch, simulate, tuned
from cstr_lib.bench.scoring import costs

LONGEST_FEED = 5000.0  # s


def entrant(make: Callable[[Problem], object]) -> str:
    """Run an entrant and the bench's PI on the nominal case of the problem ``consecutive``."""
    problem = PROBLEMS["consecutive"]
    require(callable(make), "Give the class itself, which the bench calls with the problem.")
    reactor, scenario = problem.trial("nominal")
    run = simulate(reactor, make(problem), scenario)
    require(run.ok, f"The run broke off: {run.status}")
    mine = costs(problem, run)
    aim = costs(problem, simulate(reactor, tuned(problem)["pi"], scenario))["cost"]
    both = f"Your J is {mine['cost']:.0f}, and that of the PI is {aim:.0f}."
    require(
        mine["cost"] < aim,
        f"{both} The moves make up {mine['cost'] - run.metrics['S_y']:.0f} of yours. "
        "Which term makes the input jump at a step of w, and must it see the whole step?",
    )
    return both


def guard(law: GuardedFeed) -> str:
    """Feed a batch whose activation energy is 20 % high."""
    require(isinstance(law, GuardedFeed), "Give a GuardedFeed.")
    problem = PROBLEMS["semibatch"]
    run = simulate(SemiBatch(E=1.2 * SemiBatch().E), law, problem.trial()[1])
    mtsr, time = run.metrics["peak_MTSR"], run.metrics["feeding_time"]
    require(
        mtsr < 373.15,
        f"A cooling failure would bring {mtsr:.1f} K. Which premise of the bound is false here?",
    )
    require(
        time <= LONGEST_FEED,
        "That is safe, but the vessel is not full in time. Assume no worse than you must.",
    )
    return f"The MTSR peaks at {mtsr:.1f} K, and the feed takes {time:.0f} s."
