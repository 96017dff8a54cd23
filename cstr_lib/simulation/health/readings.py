"""What the readings say of the sensor itself."""

import math
from collections import deque

import numpy as np

_WINDOW = np.hanning(34)[1:-1]


class Readings:
    """Gauges the sensor's noise and its step, and notices a wild value."""

    def __init__(self) -> None:
        self.noise = 0.0  # its standard deviation
        self._recent: list[float] = []
        self._floors: deque[float] = deque(maxlen=8)
        self._last, self._count, self._changes = math.nan, 0, 0
        self._least, self._largest = math.inf, 0.0  # of the changes from one reading to the next
        self._leap, self._leap_at = 0.0, 0

    @property
    def step(self) -> float:
        """The least change of the reading, if it ever stands still. A glitch is no step."""
        return self._least if 2 < self._changes < self._count - 1 else 0.0

    def take(self, y: float) -> bool:
        """Take a reading; return whether it ends a wild excursion, there and straight back."""
        change, self._last, self._count = y - self._last, y, self._count + 1
        self._recent.append(y)
        if len(self._recent) == len(_WINDOW):
            self._gauge_noise()
        if not abs(change) > 0:
            return False
        self._changes, self._least = self._changes + 1, min(self._least, abs(change))
        if self._count < 20 or not 0 < 10 * self._largest < abs(change):
            self._largest = max(self._largest, abs(change))
            return False
        back = self._count - self._leap_at <= 10 and abs(change + self._leap) < 0.2 * abs(change)
        self._leap, self._leap_at = 0.0 if back else change, self._count
        return back

    def _gauge_noise(self) -> None:
        """White noise is the floor of the spectrum, on which an oscillation is a narrow peak."""
        recent, self._recent = np.array(self._recent), []
        power = np.sort(np.abs(np.fft.rfft(_WINDOW * (recent - recent.mean()))))
        floor = float(power[len(power) // 2]) / math.sqrt(math.log(2) * (_WINDOW @ _WINDOW))
        self._floors.append(floor)
        self.noise = sorted(self._floors)[len(self._floors) // 3]  # a jump raises only a few
