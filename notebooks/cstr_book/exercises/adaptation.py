"""Checks of the chapter "When does adaptation pay?"."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cstr_book.exercises import numbers, require
from cstr_book.study.protocol import BY_NAME, SEEDS, scenario
from cstr_lib import PID, PROBLEMS, simulate, tuned
from cstr_lib.bench.scoring import costs

MOST_USUAL, MOST_LOST = 6.0, 15.0  # the costs that the first exercise asks for


def insurance(pid: PID) -> str:
    """Run a PID near pH 7, with the buffer as usual and with the buffer suddenly lost."""
    require(isinstance(pid, PID), "Give a PID of cstr_lib.")

    def cost(name: str) -> float:
        case = BY_NAME[name]
        run = simulate(case.problem.reactor, pid, scenario(case, SEEDS[0]))
        return costs(case.problem, run)["cost"]

    lost = cost("pH: buffer lost, sudden")
    usual = cost("pH: noise")
    both = f"J is {usual:.1f} with the buffer, and {lost:.0f} when it is lost."
    require(usual <= 3 * MOST_USUAL, f"{both} The loop is poor even before anything changes.")
    require(lost <= MOST_LOST, f"{both} What does the loss do to the gain of the loop?")
    require(usual <= MOST_USUAL, f"{both} It is safe, but slow. Win some speed back.")
    return both


def fooled(load: Callable[[float], float]) -> str:
    """Hold the unchanged ABC reactor at its set point under a load, and watch the supervisor."""
    problem = PROBLEMS["consecutive"]
    reactor, usual = problem.trial("noise")
    t = np.arange(0, problem.duration + 1, problem.sample_time)
    values = numbers([load(now) for now in t], "the load", t.shape)
    require(np.abs(values).max() <= 0.0101, "Keep the load within 0.01 m³/min of zero.")
    held = replace(usual, reference=0.0, load=lambda now: np.interp(now, t, values))
    robust = tuned(problem)["robust-adaptive"]
    run = simulate(reactor, robust, held)
    caution = run["caution"].max()
    require(
        caution > 1,
        "The supervisor never stepped in. What does the error of an unstable loop look like? "
        "A swing counts only if it is above the noise, and fast enough to be the loop's own.",
    )
    require(
        caution >= 8, f"It slowed the loop only {caution:.0f} times. Keep it fooled for longer."
    )
    return f"The supervisor slowed a sound loop {caution:.0f} times."
