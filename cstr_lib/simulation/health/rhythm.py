"""Whether the loop oscillates, or the reading only moves with the set point, hum or noise."""

import math
from collections import deque
from itertools import pairwise
from typing import NamedTuple

TURNS = 8  # in a row make an oscillation


class _Stroke(NamedTuple):
    """The error's way from one turning point to the next."""

    samples: int
    height: float
    clipped: bool  # the input went on or off a limit


class Rhythm:
    """Follows the error from turn to turn, whatever its mean, so also on a ramp.

    A stable linear loop does not swing by itself, and an unstable one grows until its input is
    clipped. Any other oscillation counts if it is large, or is regular, as wandering noise is not,
    and has a period of over ``quickest`` samples, as hum has not.
    """

    def __init__(self, quickest: int) -> None:
        self.quickest = quickest
        self.strokes: deque[_Stroke] = deque(maxlen=TURNS)
        self.direction, self.w, self.slope = 1.0, math.nan, 0.0  # the slope is w's, per sample
        self.limit: float | None = None
        self.farthest = math.nan
        self._turn(math.nan)

    def _turn(self, error: float) -> None:
        self.start, self.farthest = self.farthest, error
        self.samples, self.clipped, self.first_w = 0, False, self.w
        self.bend = 0.0  # how far w has left the straight line of the stroke before

    def take(self, w: float, y: float, limit: float | None, least: float) -> None:
        """Take a sample. The error has turned once it has come back by ``least``."""
        error, self.w = y - w, w
        if math.isnan(self.farthest):
            self.farthest = error
            self._turn(error)
        self.samples += 1
        self.clipped, self.limit = self.clipped or limit != self.limit, limit
        self.bend = max(self.bend, abs(w - self.first_w - self.slope * self.samples))
        back = self.direction * (self.farthest - error)
        if back < 0:
            self.farthest = error
        elif back > least:
            height = abs(self.farthest - self.start)
            self.strokes.append(_Stroke(self.samples, height, self.clipped))
            if self.bend > height / 4:  # the set point explains it
                self.strokes.clear()
            self.direction, self.slope = -self.direction, (w - self.first_w) / self.samples
            self._turn(error)

    def oscillates(self, large: float) -> bool:
        """Return whether the last turns are those of a loop that swings."""
        if len(self.strokes) < TURNS:
            return False
        samples, heights, clipped = zip(*self.strokes, strict=True)
        periods = [one + other for one, other in pairwise(samples)]
        if self.samples > max(periods):  # it has stopped
            return False
        regular = max(periods) < 1.3 * min(periods) and max(heights) < 1.5 * min(heights)
        slow = min(periods) > self.quickest
        return sum(clipped) > TURNS / 2 or min(heights) > large or (regular and slow)
