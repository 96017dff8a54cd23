"""What the readings say of the sensor itself."""

import math
from collections import deque

import numpy as np

_WINDOW = np.hanning(66)[1:-1]
# Two quantiles of the spectrum of 33 frequencies, and what white noise of size 1 gives there.
_PLACES = [10, 23]
_OF_WHITE_NOISE = np.sqrt(-np.log([0.7, 0.3]) * (_WINDOW @ _WINDOW))


class Readings:
    """Gauges the sensor's noise and its step, and notices a wild value."""

    def __init__(self) -> None:
        self.noise = 0.0  # its standard deviation if it is white,
        self.filtered_noise = 0.0  # and if it is not; an oscillation can pass for this one
        self.was_noisy = False  # whether it showed in the reading, when that last changed
        self.unchanged = 0  # readings in a row
        self._recent: list[float] = []
        self._floors: deque[tuple[float, float]] = deque(maxlen=6)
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
        self.unchanged = self.unchanged + 1 if change == 0 else 0
        if not abs(change) > 0:
            return False
        self.was_noisy = self.noise > self.step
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
        low, high = (power[_PLACES] / _OF_WHITE_NOISE).tolist()
        # Noise that has been filtered tilts that floor, and is by as much larger than it seems.
        self._floors.append((min(high, 1.5 * low), high * min(high / (low or math.inf), 3.0)))
        white, filtered = map(sorted, zip(*self._floors, strict=True))
        self.noise = white[(len(white) - 1) // 3]  # a jump raises only a few
        self.filtered_noise = max(filtered[2 * len(white) // 3], self.noise)
