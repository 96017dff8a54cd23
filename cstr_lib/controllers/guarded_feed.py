"""A feed law for a semi-batch reactor that keeps even a cooling failure below the limit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.controllers.base import Controller, Duty, Traits, clip
from cstr_lib.errors import number
from cstr_lib.estimation.regressors import push
from cstr_lib.signals import Column, Units

LOWEST_READING = 200.0  # K; below it the sensor is broken, or does not read in kelvin


@state
class Vessel(Record):
    """What the feed law knows. Amounts are in the feed's unit times the unit of time."""

    contents: float
    stock: float  # the most that can be unreacted
    bound: float  # on the MTSR
    u: float  # the last feed
    y: float  # the last reading; infinite before the first


@part
class FeedLoop(NamedTuple):
    """The running feed law."""

    T: float
    k0: float
    activation: float
    rise: float
    ceiling: float
    low: float
    high: float
    vessel: Vessel
    unseen: Array  # the latest feeds, newest first, whose heat no reading can show yet

    def step(self, t: float, w: float, y: float) -> float:
        """Return the feed for the reference ``w`` and the temperature ``y`` at time ``t``."""
        v, seen = self.vessel, y > LOWEST_READING
        push(self.unseen, v.u)
        fed, on_the_way = self.unseen[-1], 0.0
        for i in range(len(self.unseen) - 1):
            on_the_way += self.unseen[i] * self.T
        # A sample's feed went in, and reacted no more slowly than at its colder end.
        # With no reading, nothing is taken to have reacted.
        decay = self.T * self.k0 * np.exp(-self.activation / min(y, v.y)) if seen else 0.0
        left = -np.expm1(-decay) / decay if decay > 0 else 1.0
        v.stock = v.stock * np.exp(-decay) + fed * self.T * left
        v.contents += v.u * self.T
        v.y = y if seen else v.y
        v.bound = v.y + self.rise * (v.stock + on_the_way) / v.contents
        headroom = min(self.ceiling - v.bound, w - v.y)
        wanted = headroom / self.rise * v.contents / self.T if seen else 0.0
        v.u = clip(wanted, self.low, self.high)
        return v.u

    def settle(self, w: float, y: float, u: float) -> None:
        self.overrule(u)

    def overrule(self, u: float) -> None:
        self.vessel.u = u

    def report(self, row: Array) -> None:
        row[0] = self.vessel.bound

    def signals(self, units: Units) -> list[Column]:
        return [Column("MTSR_bound", units["y"])]

    def coefficients(self) -> dict[str, float]:
        """Return the gain from the headroom to the feed."""
        return {"kp": self.vessel.contents / (self.rise * self.T)}


@dataclass(frozen=True, kw_only=True)
class GuardedFeed(Controller):
    r"""Feed only what could react, with no cooling at all, without passing a ceiling.

    The unreacted stock n cannot be measured, but it can be bounded. If the reaction is of first
    order and never slower than :math:`k(T) = k_0 e^{-\Theta/T}`, then n is at most the solution
    of :math:`\dot n = u - k(T)\,n`. So with the contents m, a cooling failure would bring at most
    :math:`T + \Delta T\,n/m`. Each sample's feed is what lifts that bound to the ceiling, or T to
    the reference if that is less. Nothing is assumed about the cooling, except that it does not
    heat. A run records the bound as ``MTSR_bound``. y must be the temperature in K and u the feed
    itself, so leave ``u0`` and ``y0`` of :func:`~cstr_lib.online` at zero. A reading that is
    missing, or cannot be in K, stops the feed.

    The defaults cover :class:`~cstr_lib.SemiBatch` with A up to 10 % lower, and E and dH up to
    10 % higher.

    Parameters
    ----------
    k0, activation : float
        :math:`k_0` in 1/time and :math:`\Theta = E/R` in K, of the slowest reaction.
    rise : float
        :math:`\Delta T` in K: the most by which pure feed would heat itself.
    charge : float
        The contents at the start, in the unit of u times the unit of time.
    ceiling : float
        In K. Leave room below the safety limit for the sensor's error.
    lag : float
        The sum of the lags and the dead times of the pump and the sensor, in the plant's unit of
        time. Feed is taken to react only so much later. If they are slower than this, the bound
        does not hold: ``simulate`` warns of that, but ``online`` cannot know.

    Examples
    --------
    >>> import cstr_lib
    >>> controller = cstr_lib.GuardedFeed()
    >>> run = cstr_lib.simulate(cstr_lib.SemiBatch(), controller, cstr_lib.Scenario(30, 12000, 370))
    >>> run.metrics["peak_MTSR"] < 373.15
    True
    """

    k0: float = 197.0
    activation: float = 3965.0
    rise: float = 341.0
    charge: float = 1810.0
    ceiling: float = 372.65
    lag: float = 0.0

    def start(self, duty: Duty) -> FeedLoop:
        charge = number("charge", self.charge, above=0)
        late = number("lag", self.lag, at_least=0, at_most=1e5 * duty.sample_time)
        return FeedLoop(
            duty.sample_time,
            number("k0", self.k0, at_least=0),
            number("activation", self.activation, at_least=0),
            number("rise", self.rise, above=0),
            number("ceiling", self.ceiling, above=0),
            max(duty.limits[0], 0.0),
            duty.limits[1],
            Vessel(contents=charge, y=np.inf),
            np.zeros(1 + math.ceil(late / duty.sample_time - 1e-9)),
        )

    def traits(self, duty: Duty) -> Traits:
        advice = (
            f"The feed is stopped, since the reading less y0 is not above {LOWEST_READING:g}. "
            "Give readings in K, leave y0 at zero, and check the sensor."
        )
        return Traits(
            duty.limits, 0.0, advice, regulates=False, integrates=False, least_y=LOWEST_READING
        )

    def doubts(self, duty: Duty) -> Iterator[str]:
        if duty.lag > float(self.lag) * (1 + 1e-9):
            yield (
                f"MTSR_bound does not hold: the pump and the sensor are late by {duty.lag:.4g}, "
                f"and lag allows for {float(self.lag):g}"
            )
