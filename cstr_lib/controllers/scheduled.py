"""A PID whose gain follows the plant's steady-state curve."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cstr_lib.compiler import Array, part
from cstr_lib.controllers.base import Controller, Duty, Traits
from cstr_lib.controllers.pid import PID, PIDLoop
from cstr_lib.errors import number
from cstr_lib.signals import Column, Units


@part
class ScheduledLoop(NamedTuple):
    """A PID that sees w and y through one rising curve, whose slope multiplies its gain."""

    pid: PIDLoop
    levels: Array  # of y, rising
    seen: Array  # what the PID sees at each

    def straightened(self, y: float) -> float:
        """Return what the PID sees. The curve goes on straight beyond its ends."""
        if math.isnan(y):
            return y
        levels, seen, i, j = self.levels, self.seen, 0, len(self.levels) - 1
        while j - i > 1:
            middle = (i + j) // 2
            i, j = (middle, j) if levels[middle] < y else (i, middle)
        return seen[i] + (seen[j] - seen[i]) * (y - levels[i]) / (levels[j] - levels[i])

    def step(self, t: float, w: float, y: float) -> float:
        return self.pid.step(t, self.straightened(w), self.straightened(y))

    def settle(self, w: float, y: float, u: float) -> None:
        self.pid.settle(self.straightened(w), self.straightened(y), u)

    def overrule(self, u: float) -> None:
        self.pid.overrule(u)

    def report(self, row: Array) -> None:
        pass

    def signals(self, units: Units) -> list[Column]:
        return []

    def coefficients(self) -> dict[str, float]:
        return self.pid.coefficients()


@dataclass(frozen=True)
class Scheduled(Controller):
    """``pid``, with its gain multiplied by (K(0)/K(y)) to the power ``strength``.

    K is the slope of ``curve``, the plant's steady (u, y). A strength of 1 cancels it, and 0
    ignores it. The factor acts on each change of the reading or the set point, and not on their
    size, so u makes no bump as the gain changes.
    """

    pid: PID
    curve: tuple[tuple[float, float], ...]
    strength: float = 1.0

    def start(self, duty: Duty) -> ScheduledLoop:
        u, y = np.array(sorted(self.curve, key=lambda point: point[1]), dtype=float).T.copy()
        gains = np.diff(y) / np.diff(u)
        if not (np.all(gains > 0) or np.all(gains < 0)):
            raise ValueError("the steady-state curve must rise throughout, or fall throughout")
        at_zero = np.interp(0.0, (y[1:] + y[:-1]) / 2, gains)
        factors = (at_zero / gains) ** number("strength", self.strength, at_least=0)
        seen = np.append(0.0, np.cumsum(factors * np.diff(y)))
        return ScheduledLoop(self.pid.start(duty), y, seen - np.interp(0.0, y, seen))

    def traits(self, duty: Duty) -> Traits:
        return self.pid.traits(duty)
