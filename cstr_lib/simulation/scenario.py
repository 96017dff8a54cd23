"""What happens during a run: its length, the reference, the load and the sensor noise."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from cstr_lib.compiled import Array
from cstr_lib.errors import number, whole

MAX_SAMPLES = 10_000_000

#: A constant, one value a sample, or a function of time.
Signal = float | Sequence[float] | Array | Callable[[Array], Any]


@dataclass(frozen=True)
class Steps:
    """A signal that holds each of ``levels`` for the time ``hold``, and the last one for good.

    With ``soft_start``, the first level is approached as 1 − exp(−t/soft_start).
    """

    levels: Sequence[float]
    hold: float
    soft_start: float = 0.0

    def __post_init__(self) -> None:
        if np.ndim(self.levels) != 1 or len(self.levels) == 0:
            raise ValueError(f"levels must be a list of one or more numbers, not {self.levels!r}")
        vars(self).update(
            levels=tuple(number("each level", level) for level in self.levels),
            hold=number("hold", self.hold, above=0),
            soft_start=number("soft_start", self.soft_start, at_least=0),
        )

    def __call__(self, t: Array) -> Array:
        levels = np.array(self.levels)
        # The margin keeps a step that falls on a sample from slipping to the next by rounding.
        index = np.minimum(t / self.hold + 1e-9, len(levels) - 1)
        values = levels[index.astype(int)]
        if self.soft_start > 0:
            values[index < 1] *= -np.expm1(-t[index < 1] / self.soft_start)
        return values


@dataclass(frozen=True)
class Scenario:
    """One run's conditions, in the reactor's units.

    Parameters
    ----------
    sample_time, duration : float
        Samples fall at 0, ``sample_time``, … before ``duration``; at most 10 million.
    reference, load : float, array, Steps or function of t
        Each reactor says where its load enters. An array has one value a sample.
    noise : float
        The standard deviation of white Gaussian noise on the measurement of y.
    seed : int
        The seed of that noise.
    """

    sample_time: float
    duration: float
    reference: Signal = 0.0
    _: KW_ONLY
    load: Signal = 0.0
    noise: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        T = number("sample_time", self.sample_time, above=0)
        if (samples := number("duration", self.duration, above=0) / T) > MAX_SAMPLES + 1e-6:
            raise ValueError(
                f"the run would have {samples:.3g} samples, and the limit is 10 million: "
                "raise sample_time or shorten the run"
            )
        number("noise", self.noise, at_least=0)
        whole("seed", self.seed, at_least=0)

    def times(self) -> Array:
        """Return the sample times."""
        T = float(self.sample_time)
        count = max(1, math.ceil(float(self.duration) / T * (1 - 1e-14)))
        return np.arange(count, dtype=float) * T

    def sample(self) -> tuple[Array, Array, Array, Array]:
        """Return the sample times, and the reference, load and noise at them. Do not alter them."""
        # The runs of a sweep mostly share one scenario. A function of t might not repeat itself.
        repeatable = all(type(x) in (float, int, Steps) for x in vars(self).values())
        short = repeatable and self.duration < 100_000 * self.sample_time
        return _sample_again(self) if short else _sample_all(self)


def _sample_all(scenario: Scenario) -> tuple[Array, Array, Array, Array]:
    t = scenario.times()
    noise = np.zeros(len(t))
    if scenario.noise:
        noise = np.random.default_rng(int(scenario.seed)).normal(0.0, scenario.noise, len(t))
    return t, _sample("reference", scenario.reference, t), _sample("load", scenario.load, t), noise


_sample_again = lru_cache(maxsize=8)(_sample_all)


def _evaluate(function: Callable[[Any], Any], t: Array) -> Any:
    try:
        return function(t)
    except (TypeError, ValueError):  # it may take only one time at a time
        return [function(time) for time in t.tolist()]


def _sample(name: str, signal: Signal, t: Array) -> Array:
    given = _evaluate(signal, t) if callable(signal) else signal
    try:
        values = np.full(len(t), given, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a number, Steps, a function of t, or {len(t)} values, one a sample"
        ) from None
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite")
    return values
