"""Two tests of whether the reading follows the input at all."""

import math

from cstr_lib.controllers.base import clip
from cstr_lib.simulation.health.readings import Readings


class AtLimit:
    """While the input drives at its limit, the reading must gain on the set point in ``patience``.

    This is the rule of Marlin, the firmware of 3D printers. In place of its settings in kelvin, the
    gain that is due is five times the noise, but between 0.2 and 5 % of the error. After a setback
    it counts from the worst reading, and is at least 5 % of what was lost.

    The timer restarts only once all has been in order for a quarter of ``patience``, which a loose
    contact or a moment off the limit does not achieve.
    """

    def __init__(self, patience: float) -> None:
        self.patience = patience
        self.side = 0.0  # on which the set point lies; the readings below are times that side
        self.goal = self.best = self.worst = -math.inf  # the worst is that since the best
        self.smooth = 0.0  # the reading, filtered so that noise is no setback
        self.waited = 0.0  # for the goal
        self.credit = 0.0  # the recent time in order, less a third of the rest

    def stalls(self, time: float, w: float, y: float, driving: bool, readings: Readings) -> bool:
        """Take a reading and the time since the last, and return whether the goal is overdue."""
        self.smooth += (y - self.smooth) * min(16 * time / self.patience, 1.0)
        error, level = abs(w - y), self.side * y
        gain = clip(5 * readings.noise, 0.002 * error, 0.05 * error)
        if driving and level < self.goal and self.side * (w - y) > 0:
            self.waited, self.credit = self.waited + time, max(self.credit - time / 3, 0.0)
            if (low := self.side * self.smooth) < self.worst - gain:
                scatter = 5 * readings.noise + 1.5 * readings.step
                due = max(gain, scatter, 0.05 * (self.best - low))
                self.worst, self.goal = low, min(self.goal, low + due)
        elif self.waited and self.credit + time <= self.patience / 4:
            self.waited, self.credit = self.waited + time, self.credit + time
        else:
            side = math.copysign(1.0, w - y)
            if side != self.side or self.goal == -math.inf or level > self.best + gain:
                self.side, self.best, self.worst = side, side * y, side * y
            self.goal = side * y + gain if driving else -math.inf
            self.waited = self.credit = 0.0
        return self.waited > self.patience + self.credit


class Frozen:
    """A reading must not stand quite still for long after the input has changed.

    A noisy reading cannot stand still. Any other may, until the drive is a quarter harder.
    """

    def __init__(self, patience: float, input_range: float) -> None:
        self.patience, self.input_range = patience, input_range
        self.drive = 0.0  # as the reading last changed
        self.unfelt = 0.0  # the time for which a changed drive has not changed the reading

    def stands(self, time: float, drive: float, readings: Readings) -> bool:
        """Take how far the input is from off, and return whether an answer is overdue."""
        self.drive = self.drive if readings.unchanged else drive
        if readings.was_noisy:
            change, least, wait = abs(drive - self.drive), 0.005, self.patience
        else:
            change, least, wait = drive - self.drive, 0.25, 4 * self.patience
        self.unfelt = self.unfelt + time if change > least * self.input_range > 0 else 0.0
        return self.unfelt > wait and readings.unchanged > 20  # fewer may be equal by chance
