"""Find the readings in which a sensor stuck, stood at the end of its range, or glitched.

A coarse sensor on a steady process repeats its reading too, and a quick process has peaks. So a
stretch is a fault only if a model of the other rows misses it, and no model of all rows fits it.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from cstr_lib.logs.fitting.output_error import Array, Problem
from cstr_lib.logs.fitting.search import search


def _flat_stretches(y: Array, weight: Array) -> tuple[list[slice], float]:
    """Return unusually long runs of one reading, less their first sample, and the resolution."""
    known = np.flatnonzero(weight)
    steps = np.diff(y[known])
    edges = np.concatenate([[0], np.flatnonzero(steps) + 1, [len(known)]])
    lengths = np.diff(edges)
    long = np.flatnonzero(lengths >= max(6, 4 * np.median(lengths)))
    runs = [slice(known[edges[i] + 1], known[edges[i + 1] - 1] + 1) for i in long]
    return runs, float(np.abs(steps[steps != 0]).min(initial=np.ptp(y)))


def faults(problem: Problem, order: int, delay: int | None, resting: NDArray) -> list[slice]:
    """Return the stretches to leave out. Where the plant is `resting`, a reading may well stay."""
    y = (problem.y - problem.y.mean()) / problem.y.std()
    runs, tick = _flat_stretches(y, problem.weight)
    suspects, ends = [], (y.min(), y.max())
    for run in runs:
        last, extreme = run.stop == len(y), y[run.start] in ends
        jumps = np.ptp(y[max(0, run.start - 2) : run.stop + 1]) > 3.5 * tick
        rests = resting[run].mean() > 0.5 and (last or np.ptp(problem.u[run.start : run.stop + 1]))
        if (jumps or extreme or last) and not rests:
            # The first of a run of readings is sound, unless it is at the end of the range.
            suspects.append(slice(run.start - int(extreme), run.stop))
    usual = ndimage.median_filter(np.pad(y, 5, "median", stat_length=11), 11)[5:-5]
    off = np.abs(y - usual)
    peaks = off > max(0.1 * np.ptp(usual), 8 * np.quantile(off, 0.9), 3.5 * tick)
    suspects += [run for (run,) in ndimage.find_objects(ndimage.label(peaks)[0])]
    # What a flat start hides must not be explained by an initial state.
    free = problem.free or all(run.start > 1 for run in suspects)
    whole = replace(problem, y=y, free=free, radius=np.exp(-1e-3 / len(y)))
    rest = without(whole, suspects)
    if not suspects or rest.samples < 10 * order + 10:
        return []

    def misses(part: Problem) -> tuple[Array, Array]:
        run = search(part, order, delay).run()
        return run, np.abs(y - run - np.average(y - run, weights=part.weight))

    moved, errors = misses(rest)
    noise = np.sqrt(np.average(errors**2, weights=rest.weight))
    least = max(3 * tick, 4 * noise, 0.02 * np.ptp(rest.y))
    suspects = [s for s in suspects if np.ptp(moved[s]) > least or errors[s].min() > 2 * least]
    if not suspects:
        return []
    # A sound stretch can be fitted once it is let in, and a sound peak at no cost to the rest.
    errors = misses(whole)[1]
    spoilt = np.average(errors**2, weights=rest.weight) > 1.5 * noise**2
    allowed = np.where(peaks, 0 if spoilt else least, least / 2)
    return sorted(
        (s for s in suspects if np.any(errors[s] > allowed[s])), key=lambda run: run.start
    )


def rounding(problem: Problem) -> float:
    """Return how far a coarse sensor may misstate the gain, where no noise dithers it."""
    runs, tick = _flat_stretches(problem.y, problem.weight)
    flat = sum(run.stop - run.start for run in runs) / len(problem.y)
    return float(tick * min(1, 2 * flat) / np.ptp(np.append(problem.u, 0)))


def without(problem: Problem, stretches: list[slice]) -> Problem:
    """Return the problem with these stretches left out, and bridged by straight lines."""
    weight = problem.weight.copy()
    for stretch in stretches:
        weight[stretch] = 0
    problem = replace(problem, weight=weight)
    return replace(problem, y=problem.bridged(problem.y)) if stretches and weight.any() else problem
