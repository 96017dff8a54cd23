"""A PID that controls until the plant seems to have changed, with an adaptive law on standby."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.controllers.base import Controller, Duty, Traits
from cstr_lib.controllers.pid import PID, PIDLoop
from cstr_lib.controllers.robust.controller import SWING_BAND, RobustAdaptive, RobustLoop
from cstr_lib.controllers.robust.model import B0
from cstr_lib.signals import Column, Units

# Chosen on 24 random plants of two lags and a dead time, none of them a reactor of the bench.
GROWTH, OVERSHOOT = 2.0, 0.2


@state
class Evidence(Record):
    """What is known of the present step of the set point, and who is in charge."""

    w: float
    above: float  # the greatest y − w since w last changed
    below: float  # and the greatest w − y
    adapting: bool


@part
class StandbyLoop(NamedTuple):
    """The adaptive law sees every sample, and learns from the PID's moves until it takes over."""

    pid: PIDLoop
    adaptive: RobustLoop
    strongest: float  # the size of b0 from which it takes over
    evidence: Evidence

    def step(self, t: float, w: float, y: float) -> float:
        u = self.adaptive.step(t, w, y)
        if not self.evidence.adapting and not math.isnan(y):
            stronger = abs(self.adaptive.estimator.theta[B0]) > self.strongest
            self.evidence.adapting = stronger or self.overshoots(w, y)
        if not self.evidence.adapting:
            u = self.pid.step(t, w, y)
            self.adaptive.overrule(u)
        return u

    def overshoots(self, w: float, y: float) -> bool:
        """Return whether the error has swung far to both sides since the set point last moved."""
        e, band = self.evidence, SWING_BAND * self.adaptive.memory.noise
        if w != e.w:
            e.w, e.above, e.below = w, 0.0, 0.0
        e.above, e.below = max(e.above, y - w), max(e.below, w - y)
        return min(e.above, e.below) > band + OVERSHOOT * max(e.above, e.below)

    def settle(self, w: float, y: float, u: float) -> None:
        self.pid.settle(w, y, u)
        self.adaptive.settle(w, y, u)

    def overrule(self, u: float) -> None:
        self.pid.overrule(u)
        self.adaptive.overrule(u)

    def report(self, row: Array) -> None:
        row[0] = self.evidence.adapting

    def signals(self, units: Units) -> list[Column]:
        return [Column("adapting")]

    def coefficients(self) -> dict[str, float]:
        return (self.adaptive if self.evidence.adapting else self.pid).coefficients()


@dataclass(frozen=True)
class Standby(Controller):
    """``pid``, until ``adaptive`` takes over for good.

    It does so once its estimate of b0 has doubled, or y overshoots a step by a fifth.
    """

    pid: PID
    adaptive: RobustAdaptive

    def start(self, duty: Duty) -> StandbyLoop:
        adaptive = self.adaptive.start(duty)
        strongest = GROWTH * abs(adaptive.estimator.theta[B0])
        return StandbyLoop(self.pid.start(duty), adaptive, strongest, Evidence())

    def traits(self, duty: Duty) -> Traits:
        return self.adaptive.traits(duty)
