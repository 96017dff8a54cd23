"""What happens during a run: its length, its signals, and what changes in the plant."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cstr_lib.compiler import Array
from cstr_lib.errors import Idle, number, real_array, whole
from cstr_lib.simulation.scenario.instruments import Actuator, Sensor

MAX_SAMPLES = 10_000_000

#: A constant, one value a sample, or a function of time.
Signal = float | Sequence[float] | Array | Callable[[Array], Any]


@dataclass(frozen=True)
class Steps:
    """A signal that holds each of its levels for a while, and the last one for good.

    Parameters
    ----------
    levels : sequence of float
        In the signal's unit.
    hold : float
        How long each lasts, in the reactor's unit of time.
    soft_start : float
        If positive, the first level is approached as 1 − exp(−t/soft_start). In the same unit.

    Examples
    --------
    >>> import cstr_lib
    >>> reference = cstr_lib.Steps([2, -1], hold=100)
    >>> reference([0, 99, 100, 500]).tolist()
    [2.0, 2.0, -1.0, -1.0]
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

    def index(self, t: Array) -> NDArray[np.intp]:
        """Return the number of the level that holds at each time."""
        # The margin keeps a step that falls on a sample from slipping to the next by rounding.
        return np.minimum(t / self.hold + 1e-9, len(self.levels) - 1).astype(int)

    def __call__(self, t: Array) -> Array:
        index = self.index(t := np.asarray(t, dtype=float))
        values = np.array(self.levels)[index]
        if self.soft_start > 0:
            values = values * np.where(index < 1, -np.expm1(-t / self.soft_start), 1.0)
        return values


@dataclass(frozen=True)
class Scenario:
    """One run's conditions, in the reactor's units.

    Parameters
    ----------
    sample_time, duration : float
        In the reactor's unit of time. Samples fall at 0, ``sample_time``, … before ``duration``;
        at most 10 million.
    reference, load : float, array, Steps or function of t
        The reference is in the unit of y. Each reactor says where its load enters, and in which
        unit. An array has one value a sample. A function is read at each sample, and held until
        the next. The load is read at each break too.
    noise : float
        The standard deviation of white Gaussian noise on the measurement of y, in its unit.
    seed : int
        The seed of that noise.
    drift : dict, optional
        For some of the reactor's parameters, the value at time t: a function of t, ``Steps`` or a
        number. The run still starts from the nominal reactor's state.
    breaks : sequence of float
        Times between samples at which the load, a drift or your balances jump. The integrator
        stops at each. Without them, a pulse shorter than a sample may be missed.
    actuator : Actuator, optional
        What lies between the controller and the reactor,
    sensor : Sensor, optional
        and between the reactor and the controller. Both are ideal by default.

    Examples
    --------
    A set point of 1 K, and a load of 20 % from the tenth minute on:

    >>> import cstr_lib
    >>> scenario = cstr_lib.Scenario(0.5, 20, reference=1.0, load=cstr_lib.Steps([0, 20], 10))
    >>> result = cstr_lib.simulate(cstr_lib.VanDerVusse(), cstr_lib.PID(-10, 4), scenario)
    >>> len(result.t), result["v"][19:21].tolist()
    (40, [0.0, 20.0])
    """

    sample_time: float
    duration: float
    reference: Signal = 0.0
    _: KW_ONLY
    load: Signal = 0.0
    noise: float = 0.0
    seed: int = 0
    drift: Mapping[str, Signal] | None = None
    breaks: Sequence[float] = ()
    actuator: Actuator | None = None
    sensor: Sensor | None = None

    def __post_init__(self) -> None:
        T = number("sample_time", self.sample_time, above=0)
        if (samples := number("duration", self.duration, above=0) / T) > MAX_SAMPLES + 1e-6:
            raise ValueError(
                f"the run would have {samples:.3g} samples, and the limit is 10 million: "
                "raise sample_time or shorten the run"
            )
        number("noise", self.noise, at_least=0)
        whole("seed", self.seed, at_least=0)
        if self.drift is not None and not isinstance(self.drift, Mapping):
            raise ValueError("drift must map parameters to functions of t, as {'U': lambda t: …}")
        if type(self.breaks) is not tuple or self.breaks:
            breaks = (number("each break", x, at_least=0) for x in np.ravel(self.breaks))
            vars(self)["breaks"] = tuple(breaks)
        for given, kind in (self.actuator, Actuator), (self.sensor, Sensor):
            if not (given is None or isinstance(given, kind)):
                raise ValueError(f"{kind.__name__.lower()} must be a cstr_lib.{kind.__name__}")

    def idle(self) -> Iterator[Idle]:
        if not self.noise:
            yield Idle(self, "seed", "without noise")
        if self.breaks and min(self.breaks) >= self.duration:
            yield Idle(self, "breaks", "after the end of the run")

    def lateness(self, largest_move: float) -> float:
        """Return how late the actuator and the sensor are, on average, over a move of the input."""
        late = sum(part.lag + part.dead_time for part in (self.actuator, self.sensor) if part)
        rate = self.actuator and self.actuator.rate_limit
        return late + (largest_move / rate / 2 if rate else 0.0)

    def times(self) -> Array:
        """Return the sample times."""
        T = float(self.sample_time)
        count = max(1, math.ceil(float(self.duration) / T * (1 - 1e-14)))
        return np.arange(count, dtype=float) * T

    def sample(self) -> tuple[Array, Array, Array, Array]:
        """Return the sample times, and the reference, load and noise at them."""
        t, noise = self.times(), float(self.noise)
        errors = np.zeros(len(t))
        if noise:
            errors = np.random.default_rng(int(self.seed)).normal(0.0, noise, len(t))
        return t, sampled("reference", self.reference, t), sampled("load", self.load, t), errors


def sampled(name: str, signal: Signal, t: Array) -> Array:
    """Return a signal's values at the times ``t``."""
    values = real_array(name, _called(signal, t) if callable(signal) else signal)
    try:
        return np.full(len(t), values)
    except ValueError:
        raise ValueError(
            f"{name} must be a number, Steps, a function of t, or {len(t)} values, one a sample"
        ) from None


def _called(function: Callable[[Any], Any], t: Array) -> object:
    """Call a function with all times at once if that gives each its own value, else one by one."""

    def one_by_one() -> Array:
        return np.squeeze([function(time) for time in t.tolist()])

    if isinstance(function, np.vectorize):  # it would give all values the type of the first
        return one_by_one()
    try:
        values = function(t.copy())
    except (TypeError, ValueError):
        return one_by_one()
    if len(t) > 1 and not isinstance(function, Steps):
        with suppress(TypeError, ValueError, AttributeError, IndexError):  # it needs them all
            if np.size(values) == 1 or _draws_once(function, t[-1], np.ravel(values)[-1]):
                return one_by_one()
    return values


def _draws_once(function: Callable[[Array], Any], t: float, value: float) -> bool:
    """Return whether a function of many times shares one random number among them."""
    first, second = function(np.full(2, t))
    return first == second != value and function(np.full(2, t))[0] != first


def resampled(name: str, signal: Signal, t: Array, values: Array, between: Array) -> Array | None:
    """Return a function at other times than the samples ``t``, at which it gave ``values``.

    Return None if it does not repeat those, as a random one or a running sum does not.
    """
    with suppress(ValueError):  # it may be defined at the samples alone
        found, again = np.split(sampled(name, signal, np.r_[between, t]), [len(between)])
        if np.allclose(again, values, rtol=1e-12, atol=1e-12 * np.abs(values).max()):
            return found
    return None
