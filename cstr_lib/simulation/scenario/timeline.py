"""A scenario as numbers. Each sample is one or more pieces, in which nothing from outside jumps."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, part
from cstr_lib.simulation.scenario.drift import Drift
from cstr_lib.simulation.scenario.instruments import Actuator, Sensor
from cstr_lib.simulation.scenario.scenario import Scenario, Steps, resampled

SAME_TIME = 1e-9  # of a sample: a break this near to another edge is that edge
PROBES = 32  # a sample, at which a load is searched for pulses


@part
class Timeline(NamedTuple):
    """What the loop reads, and never alters."""

    T: float
    w: Array  # one a sample
    noise: Array
    offsets: Array  # one a piece: its start within its sample. A last 0 ends the list
    loads: Array  # one a piece
    drifts: Array  # one row a piece: the drifting parameters, at its middle
    largest_move: float  # of the actuator in a sample
    u_resolution: float
    u_delay: int  # whole samples, and
    u_offset: float  # the time within a sample at which the next input arrives
    y_resolution: float
    y_delay: int  # a reading is taken so many samples early,
    y_offset: float  # at this time within that sample


class Prepared(NamedTuple):
    """A timeline, and what the result shows of its scenario. Do not alter it."""

    line: Timeline
    t: Array
    load: Array | None  # at the samples
    drifts: dict[str, Array]  # likewise
    warnings: tuple[str, ...]


def prepare(scenario: Scenario) -> Prepared:
    """Return the scenario as numbers."""
    # The runs of a sweep mostly share one scenario. A function of t might not repeat itself.
    repeatable = set(map(type, vars(scenario).values())) <= _CONSTANT
    plain = repeatable and type(scenario.reference) is not tuple is not type(scenario.load)
    short = plain and scenario.duration < 100_000 * scenario.sample_time
    return _prepare_again(scenario) if short else _prepare(scenario)


def _samples_in(dead_time: float, T: float) -> tuple[int, float]:
    """Return the whole samples in a time, and the time that is left over."""
    whole = math.floor(min(dead_time / T, 1e15) + SAME_TIME)
    left = dead_time - whole * T
    return whole, left if SAME_TIME * T < left < T else 0.0


def _pieces(t: Array, T: float, breaks: Array, in_each: set[float]) -> tuple[Any, Array]:
    """Return each piece's sample and offset. Every sample has the offsets ``in_each``."""
    k, offsets = np.repeat(np.arange(len(t)), len(in_each)), np.tile(sorted(in_each), len(t))
    if len(breaks := breaks[breaks < len(t) * T * (1 - 1e-15)]):
        more_k = np.minimum(breaks // T, len(t) - 1).astype(int)
        more = breaks - t[more_k]
        apart = np.abs(more[:, None] - [*in_each, T]).min(axis=1) > SAME_TIME * T
        k, offsets = np.append(k, more_k[apart]), np.append(offsets, more[apart])
        order = np.lexsort((offsets, k))
        k, offsets = k[order], offsets[order]
    return k, offsets


def _prepare(scenario: Scenario) -> Prepared:
    T, (t, w, load, noise) = float(scenario.sample_time), scenario.sample()
    actuator, sensor = scenario.actuator or Actuator(), scenario.sensor or Sensor()
    u_delay, u_offset = _samples_in(actuator.dead_time, T)
    y_delay, early = _samples_in(sensor.dead_time, T)
    y_delay, y_offset = (y_delay + 1, T - early) if early else (y_delay, 0.0)

    drifts = {name: Drift(name, signal, t, T) for name, signal in (scenario.drift or {}).items()}
    offsets, loads, parameters = np.zeros(len(t) + 1), load, np.zeros((len(t), 0))
    if drifts or scenario.breaks or u_offset or y_offset:
        breaks = [times for drift in drifts.values() for times in drift.breaks()]
        k, starts = _pieces(t, T, np.r_[scenario.breaks, *breaks], {0.0, u_offset, y_offset})
        offsets, loads = np.append(starts, 0.0), load[k]
        middles = t[k] + (starts + np.where(offsets[1:] > 0, offsets[1:], T)) / 2
        if callable(scenario.load) and scenario.breaks:
            edges = np.sort([-np.inf, *scenario.breaks])
            since = edges[np.searchsorted(edges, middles) - 1] + SAME_TIME * T
            at_breaks = resampled("load", scenario.load, t, load, np.maximum(t[k], since))
            loads = loads if at_breaks is None else at_breaks
        parameters = np.empty((len(k), len(drifts)))
        for i, drift in enumerate(drifts.values()):
            parameters[:, i] = drift.in_pieces(k, middles)

    largest_move = (actuator.rate_limit or np.inf) * T
    instruments = actuator.resolution, u_delay, u_offset, sensor.resolution, y_delay, y_offset
    line = Timeline(T, w, noise, offsets, loads, parameters, largest_move, *instruments)
    recorded = {name: drift.at_samples for name, drift in drifts.items()}
    pulses = tuple(_pulses(scenario, t, load))
    return Prepared(line, t, load if loads.any() else None, recorded, pulses)


def _pulses(scenario: Scenario, t: Array, held: Array) -> Iterator[str]:
    """Warn of a reference or a load that its samples misrepresent."""
    steps = scenario.reference
    if isinstance(steps, Steps) and np.any(np.diff(steps.index(t)) > 1):
        yield "the reference has levels that no sample sees: each is held for less than sample_time"
    if not callable(scenario.load) or scenario.breaks or len(t) > 20_000:
        return
    with suppress(Exception):  # it may be defined at the samples alone
        between = t[:, None] + np.arange(PROBES) / PROBES * float(scenario.sample_time)
        if (seen := resampled("load", scenario.load, t, held, between[:-1].ravel())) is None:
            return
        seen = seen.reshape(-1, PROBES)
        travel = np.abs(np.diff(np.append(seen, held[-1]))).sum()
        lost = travel > 1.1 * np.abs(np.diff(held)).sum()
        widened = np.abs(seen - held[:-1, None]).sum() > 0.5 * np.abs(seen - held[0]).sum()
        if lost or (widened and seen.size and travel > abs(held[-1] - held[0]) * 1.1):
            yield (
                "the load changes faster than the samples, at which it is read and then held: "
                "give the times of its jumps as Scenario(breaks=…)"
            )


_CONSTANT = {float, int, tuple, Steps, Actuator, Sensor, type(None)}
_prepare_again = lru_cache(maxsize=8)(_prepare)
