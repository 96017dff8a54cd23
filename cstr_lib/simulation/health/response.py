"""Two tests of whether the reading follows the input at all."""

import math

from cstr_lib.simulation.health.readings import Readings


class AtLimit:
    """While the input drives at its limit, the reading must keep closing on the set point.

    Progress counts once it stands out of the noise, and is 0.2 % of the error. It is due every
    ``patience``, or up to four times later if a plant that closes 5 % of the error in ``pace``
    would need that to show any.
    """

    def __init__(self, patience: float, pace: float, T: float) -> None:
        self.closing = 0.05 * T / pace  # of the error, in a sample
        self.patience, self.size = patience / T, math.ceil(patience / T / 10)  # in samples
        self.clear()

    def clear(self) -> None:
        self.side = 0.0  # on which the set point lies; 0 while the input is free
        self.waited = self.slack = 0  # samples since the last progress, and lately off the limit
        self.worst = math.inf  # of the mean readings since then, counted towards the set point
        self.total = self.errors = 0.0  # the sums of this block, and since the last progress

    def stalls(self, w: float, y: float, driving: bool, readings: Readings) -> bool:
        """Take a sample, and return whether progress is overdue."""
        side, error = math.copysign(1.0, w - y), abs(w - y)
        self.slack = max(self.slack + (-1 if driving else 3), 0)  # noise may lift u off the limit
        crossed = side != self.side and error > 4 * readings.noise
        if not self.side or crossed or self.slack > 3 * self.size:
            self.clear()
            self.side = side if driving else 0.0
            return False
        self.total, self.errors = self.total + self.side * y, self.errors + self.side * (w - y)
        self.waited += 1
        visible = max(0.002 * error, 5 * readings.noise / self.size**0.5, 0.9 * readings.step)
        if self.waited % self.size == 0:
            mean, self.total = self.total / self.size, 0.0
            self.worst = min(self.worst, mean)
            if mean - self.worst > visible:
                self.waited, self.worst, self.errors = 0, mean, 0.0
        overdue = self.waited / self.patience
        # A loop may hold its set point at all but full power.
        short = self.errors > 4 * readings.noise * self.waited**0.5 + 1e-6 * abs(w) * self.waited
        would_show = self.waited * self.closing * error > visible
        return short and (overdue > 4 or (overdue > 1 and would_show))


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
