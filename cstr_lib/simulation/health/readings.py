"""What the readings say of the sensor itself."""

import math
from collections import deque

import numpy as np

WINDOW, ORDER = 64, 5  # samples: from which the noise is gauged, and a reading is predicted


class Readings:
    """Gauges the sensor's noise and its step, and notices a wild value."""

    def __init__(self) -> None:
        self.noise = 0.0  # its standard deviation; if it wanders, that of each new part
        self.was_noisy = False  # whether it showed in the reading, when that last changed
        self.unchanged = 0  # readings in a row
        self._recent: list[tuple[float, float]] = []
        self._gauged: deque[float] = deque(maxlen=6)
        self._last, self._count, self._changes = math.nan, 0, 0
        self._least, self._largest = math.inf, 0.0  # of the changes from one reading to the next
        self._leap, self._leap_at = 0.0, 0

    @property
    def step(self) -> float:
        """The least change of the reading, if it ever stands still. A glitch is no step."""
        return self._least if 2 < self._changes < self._count - 1 else 0.0

    def take(self, y: float, u: float) -> bool:
        """Take a sample; return whether it ends a wild excursion, there and straight back."""
        change, self._last, self._count = y - self._last, y, self._count + 1
        self._recent.append((y, u))
        if len(self._recent) == WINDOW:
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
        """Noise is what the past readings and inputs do not predict. A swing, they do."""
        recent, self._recent = np.array(self._recent), []
        recent -= recent.mean(axis=0)
        if not np.isfinite(recent).all():
            return
        pasts = [recent[ORDER - i : -i] for i in range(1, ORDER + 1)]
        known, y = np.column_stack([*pasts, np.ones(WINDOW - ORDER)]), recent[ORDER:, 0]
        weights, _, rank, _ = np.linalg.lstsq(known, y)
        self._gauged.append(math.hypot(*(y - known @ weights)) / math.sqrt(len(y) - rank))
        self.noise = sorted(self._gauged)[(len(self._gauged) - 1) // 3]  # a jump raises only a few
