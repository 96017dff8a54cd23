"""Two tests of whether the reading follows the input at all."""

import math

from cstr_lib.controllers.base import clip
from cstr_lib.simulation.health.readings import Readings


class AtLimit:
    """While the input drives at its limit, the reading must gain on the set point in ``patience``.

    This is the rule of Marlin, the firmware of 3D printers. In place of its settings in kelvin, the
    gain that is due is five times the noise, but between 0.2 and 5 % of the error.
    """

    def __init__(self, patience: float, T: float) -> None:
        self.patience = patience / T  # in samples
        self.side = 0.0  # on which the set point lies
        self.goal = -math.inf  # the reading that is due, times that side
        self.waited = 0  # samples since the last goal was met
        self.freedom = 1.0  # it reaches 1 if the input is off its limit a quarter of the time

    def stalls(self, w: float, y: float, driving: bool, readings: Readings) -> bool:
        """Take a sample, and return whether the goal is overdue."""
        side, error = math.copysign(1.0, w - y), abs(w - y)
        self.freedom = clip(self.freedom + (-3 if driving else 9) / self.patience, 0.0, 1.0)
        # A loop may hold its set point at all but full power.
        holds = error <= 2 * readings.noise + readings.step + 1e-6 * abs(w)
        self.waited += 1
        if holds or self.freedom == 1 or side != self.side:
            self.side, self.goal, self.waited = side, -math.inf, 0
        elif side * y >= self.goal:
            gain = clip(5 * readings.noise, 0.002 * error, 0.05 * error)
            self.goal, self.waited = side * y + gain, 0
        return self.waited > self.patience


class Frozen:
    """A reading must not stand quite still for long after the input has changed.

    A noisy reading cannot stand still. Any other may, until the drive is a quarter harder.
    """

    def __init__(self, patience: float, T: float, input_range: float) -> None:
        self.patience, self.input_range = patience / T, input_range
        self.drive = 0.0  # as the reading last changed
        self.unfelt = 0  # samples for which a changed drive has not changed the reading

    def stands(self, drive: float, readings: Readings) -> bool:
        """Take how far the input is from off, and return whether an answer is overdue."""
        self.drive = self.drive if readings.unchanged else drive
        if readings.was_noisy:
            change, least, wait = abs(drive - self.drive), 0.005, self.patience
        else:
            change, least, wait = drive - self.drive, 0.25, 4 * self.patience
        self.unfelt = self.unfelt + 1 if change > least * self.input_range > 0 else 0
        return self.unfelt > max(wait, 20)
