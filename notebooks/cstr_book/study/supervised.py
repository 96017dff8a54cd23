"""A PID that is left alone until its loop rings, and is then turned down."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cstr_lib.compiler import Array, part
from cstr_lib.controllers.base import Controller, Duty, Traits
from cstr_lib.controllers.pid import PID, PIDLoop
from cstr_lib.controllers.robust.supervisor import Supervisor, Swing
from cstr_lib.errors import number
from cstr_lib.signals import Column, Units

# Chosen on eight random plants of two lags and a dead time, none of them a reactor of the bench.
SWINGS, LASTING, MOST_CAUTION = 2, 0.5, 16.0
LONGEST_SWING, RECOVERY = 10.0, 200.0  # in integral times


@part
class SupervisedLoop(NamedTuple):
    """Each move of the PID is divided by the supervisor's caution."""

    pid: PIDLoop
    supervisor: Supervisor
    band: float

    def step(self, t: float, w: float, y: float) -> float:
        last = self.pid.memory.u
        u = self.pid.step(t, w, y)
        if math.isnan(y):
            return u
        caution = self.supervisor.watch(w, y, self.band)
        if caution > 1:
            u = last + (u - last) / caution
            self.pid.overrule(u)
        return u

    def settle(self, w: float, y: float, u: float) -> None:
        self.pid.settle(w, y, u)

    def overrule(self, u: float) -> None:
        self.pid.overrule(u)

    def report(self, row: Array) -> None:
        row[0] = self.supervisor.swing.caution

    def signals(self, units: Units) -> list[Column]:
        return [Column("caution")]

    def coefficients(self) -> dict[str, float]:
        return self.pid.coefficients()


@dataclass(frozen=True)
class Supervised(Controller):
    """``pid``, whose gain is halved at each swing of an oscillation that is slow to die away.

    It has no model and no estimator. Errors within ``band``, in the unit of y, count as noise.
    """

    pid: PID
    band: float

    def start(self, duty: Duty) -> SupervisedLoop:
        T, ti = duty.sample_time, number("ti", self.pid.ti, above=0)
        supervisor = Supervisor(
            T,
            longest=LONGEST_SWING * ti,
            most=MOST_CAUTION,
            recovery=T / (RECOVERY * ti),
            swing=Swing(caution=1.0),
            peaks=np.zeros(2),
            lengths=np.zeros(2),
            swings=SWINGS,
            lasting=LASTING,
        )
        return SupervisedLoop(self.pid.start(duty), supervisor, number("band", self.band, above=0))

    def traits(self, duty: Duty) -> Traits:
        return self.pid.traits(duty)
