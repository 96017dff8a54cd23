"""Find the stretches in which a sensor stuck, or stood at the end of its range.

A coarse sensor on a steady process repeats its reading too. So a flat stretch is a fault only if
the sensor was restless just before it, or if the process must have moved during it.
"""

from dataclasses import replace

import numpy as np

from cstr_lib.logs.fitting.output_error import Array, Candidate, Problem, regress
from cstr_lib.logs.fitting.search import search


def flat_stretches(y: Array, weight: Array) -> tuple[list[slice], float]:
    """Return unusually long runs of one reading, less their first sample, and the resolution."""
    known = np.flatnonzero(weight)
    steps = np.diff(y[known])
    edges = np.concatenate([[0], np.flatnonzero(steps) + 1, [len(known)]])
    lengths = np.diff(edges)
    long = np.flatnonzero(lengths >= max(6, 4 * np.median(lengths)))
    runs = [slice(known[edges[i] + 1], known[edges[i + 1] - 1] + 1) for i in long]
    return runs, float(np.abs(steps[steps != 0]).min(initial=np.ptp(y)))


def faults(problem: Problem, order: int, delay: int | None) -> list[slice]:
    """Return the stretches to leave out of the fit, in their order."""
    y = problem.y
    # The first of a run of readings is sound, unless it is already at the end of the range.
    return [
        slice(run.start - int(y[run.start] in (y.min(), y.max())), run.stop)
        for run in sorted(_faults(problem, order, delay), key=lambda run: run.start)
    ]


def _faults(problem: Problem, order: int, delay: int | None) -> list[slice]:
    u, y = problem.u, problem.y
    runs, tick = flat_stretches(y, problem.weight)
    certain, suspects, extremes, travel = [], [], (y.min(), y.max()), np.ptp(u)
    for run in runs:
        before = np.diff(y[max(0, run.start - 13) : run.start])
        flips = np.sum(before[1:] * before[:-1] < 0)
        jump = np.ptp(y[max(0, run.start - 2) : run.stop + 1]) > 3.5 * tick
        pushed = np.ptp(u[max(0, 2 * run.start - run.stop) : run.stop]) > 0.1 * travel
        if flips > 2 and before.all() and np.median(np.abs(before)) > 3.5 * tick:
            certain.append(run)
        elif jump or y[run.start] in extremes or (pushed and run.stop == len(y)):
            suspects.append(run)
    rest = without(problem, certain + suspects)
    if not suspects or rest.samples < 10 * order + 10:
        return certain

    # What a flat start hides must not be explained by an initial state.
    rest = replace(rest, free=problem.free or min(run.start for run in runs) > 1)
    best = search(rest, order, delay)
    least = max(3 * tick, 4 * np.sqrt(best.cost / rest.samples), 0.02 * np.ptp(rest.y))
    moved = _free_run(rest, best)
    if suspects := [run for run in suspects if np.ptp(moved[run]) > least]:
        # A sound stretch can be fitted once it is let in; a faulty one cannot.
        whole = replace(without(problem, certain), free=rest.free)
        refitted = _free_run(whole, search(whole, order, delay))
        suspects = [run for run in suspects if np.abs(refitted - y)[run].max() > least / 2]
    return certain + suspects


def rounding(problem: Problem) -> float:
    """Return how far a coarse sensor may misstate the gain, where no noise dithers it."""
    runs, tick = flat_stretches(problem.y, problem.weight)
    flat = sum(run.stop - run.start for run in runs) / len(problem.y)
    return float(tick * min(1, 2 * flat) / np.ptp(np.append(problem.u, 0)))


def without(problem: Problem, stretches: list[slice]) -> Problem:
    """Return the problem with these stretches left out, and bridged by straight lines."""
    weight = problem.weight.copy()
    for stretch in stretches:
        weight[stretch] = 0
    if not stretches or not weight.any():
        return replace(problem, weight=weight)
    known = np.flatnonzero(weight)
    y = np.interp(np.arange(len(weight)), known, problem.y[known])
    return replace(problem, y=y, weight=weight)


def _free_run(problem: Problem, best: Candidate) -> Array:
    basis = problem.basis(best.poles, best.delay)
    return regress(problem.whiten(basis), problem.target) @ basis
