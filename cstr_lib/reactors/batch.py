"""The rules of a semi-batch run: the feed is cut off for good once the vessel is full."""

import math
from collections.abc import Mapping
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.reactors.rules import Balances, Run, Solver


class States(Protocol):
    """A dict, a table or a result."""

    def __getitem__(self, name: str, /) -> ArrayLike: ...


class Vessel(Balances, Protocol):
    """A reactor that is run as a batch."""

    def cutoff(self, x: Array, u: float) -> float:
        """Return the time in which the feed ``u`` fills the vessel."""

    def mtsr(self, states: States) -> Array:
        """Return the peak of the temperature if all cooling were lost and the feed stopped."""

    def _replace(self, **parameters: float) -> Self: ...


@state
class Feed(Record):
    """When the feed was cut off; infinity until then."""

    cut_at: float


@part
class Batch(NamedTuple):
    """A batch adds the signal ``MTSR``, and the metrics ``feeding_time`` and ``peak_MTSR``."""

    T: float
    lag: float  # of the feed's valve,
    valve: int  # whose position is then this state
    feed: Feed

    def admit(self, t: float, u: float) -> float:
        return u if t < self.feed.cut_at else 0.0

    def carry(
        self, solver: Solver, reactor: Vessel, t: float, span: float, u: float, v: float
    ) -> bool:
        lasts = self.time_to_fill(reactor, solver.x, u)
        if lasts <= span:
            self.feed.cut_at = min(self.feed.cut_at, t + lasts)
        while span > 0:  # once, or until the feed is cut off and then without it
            lasts = min(lasts, span)
            if lasts > 0 and not solver.hold(reactor, t, lasts, u, v):
                return False
            t, span, lasts, u = t + lasts, span - lasts, math.inf, 0.0
            if t >= self.feed.cut_at and self.lag > 0:
                solver.x[self.valve] = 0.0
        return True

    def time_to_fill(self, reactor: Vessel, x: Array, u: float) -> float:
        """Return when the vessel will be full. Behind a lag, look no further than a sample."""
        if self.lag == 0:
            return reactor.cutoff(x, u)
        room, early, late = reactor.cutoff(x, 1.0), 0.0, self.T
        if self.fed_in(late, x, u) < room:
            return math.inf
        for _ in range(50):
            t = (early + late) / 2
            early, late = (early, t) if self.fed_in(t, x, u) >= room else (t, late)
        return late

    def fed_in(self, span: float, x: Array, u: float) -> float:
        """Return what passes the lagging valve in the time ``span``, on its way to u."""
        return u * span - (x[self.valve] - u) * self.lag * math.expm1(-span / self.lag)

    def ended(self, t: float, rise: float) -> bool:
        """The peak has passed once y has fallen for a whole sample without feed."""
        return t - self.T >= self.feed.cut_at and rise < 0

    def rewind(self, t: float) -> None:
        if self.feed.cut_at > t:
            self.feed.cut_at = math.inf

    def conclude(self, reactor: Vessel, run: Run, drifts: Mapping[str, Array]) -> str:
        mtsr = _drifting_mtsr(reactor, run.signals, drifts) if drifts else reactor.mtsr(run.signals)
        run.signals["MTSR"], run.units["MTSR"] = mtsr, run.units["y"]
        full = self.feed.cut_at < math.inf
        run.metrics["feeding_time"] = self.feed.cut_at if full else math.nan
        run.metrics["peak_MTSR"] = max([run.metrics["peak"], *mtsr.tolist()])
        return "" if full else "the vessel is not full"


def batch_rules(T: float, lag: float, valve: int) -> Batch:
    """Return the rules of a batch that has yet to start."""
    return Batch(T, lag, valve, Feed(math.inf))


def _drifting_mtsr(
    reactor: Vessel, signals: Mapping[str, Array], drifts: Mapping[str, Array]
) -> Array:
    def at(k: int, series: Mapping[str, Array]) -> dict:
        return {name: values[k] for name, values in series.items()}

    samples = range(len(signals["t"]))
    return np.array([reactor._replace(**at(k, drifts)).mtsr(at(k, signals)) for k in samples])
