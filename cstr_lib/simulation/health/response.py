"""Two tests of how the reading answers the input: at a limit, and near the set point."""

import math
from collections import Counter, deque
from typing import NamedTuple

from cstr_lib.simulation.health.readings import Readings


class AtLimit:
    """While the input drives at its limit, the reading must keep closing on the set point.

    Progress counts once it stands out of the noise, and is 0.2 % of the error. It is due every
    ``patience``, or up to four times later if a reading that closes 5 % in that time would need it.
    """

    def __init__(self, patience: float, T: float) -> None:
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
        return short and (overdue > 4 or (overdue > 1 and overdue * 0.05 * error > visible))


class _Block(NamedTuple):
    """Some samples of the error."""

    mean: float
    square: float  # the mean of it
    least_w: float
    greatest_w: float
    limit: float | None  # at which the input mostly stood


class Error(NamedTuple):
    """The error over some time."""

    mean: float
    swing: float  # the standard deviation


class Settling:
    """The error must come within a band, or at least keep shrinking.

    It is judged over four ``span``, or over two if it swings within each or is gross.
    """

    BLOCKS = 4  # in a span

    def __init__(self, span: float, T: float) -> None:
        self.size = math.ceil(span / T / self.BLOCKS)
        self.clear()

    def clear(self) -> None:
        self.found: Error | None = None  # it stands until the error has been within the band
        self.crossings = 0  # of the set point since then
        self.probation = 0  # blocks for which a relapse counts at once
        self.blocks: deque[_Block] = deque(maxlen=4 * self.BLOCKS)
        self._start_block()

    def _start_block(self) -> None:
        self.count = 0
        self.limits: Counter[float | None] = Counter()
        self.sum = self.squares = 0.0
        self.least_w, self.greatest_w = math.inf, -math.inf

    def take(self, w: float, y: float, limit: float | None) -> bool:
        """Take a sample; return whether there is more to judge."""
        error = y - w
        self.count += 1
        self.limits[limit] += 1
        self.sum, self.squares = self.sum + error, self.squares + error * error
        self.least_w, self.greatest_w = min(self.least_w, w), max(self.greatest_w, w)
        if (n := self.count) < self.size:
            return False
        of_w = self.least_w, self.greatest_w
        mostly = next((one for one, count in self.limits.items() if count > 0.75 * n), None)
        self.blocks.append(_Block(self.sum / n, self.squares / n, *of_w, mostly))
        self._start_block()
        return len(self.blocks) >= 2 * self.BLOCKS

    def judge(self, band: float, gross: float, noise: float) -> None:
        """Update ``found``."""
        blocks = list(self.blocks)
        before, now = map(_over, _parts(blocks[-2 * self.BLOCKS :], 2))
        steady = _moved(blocks[-2 * self.BLOCKS :]) <= band
        self.probation = 8 * self.BLOCKS if self.found else max(self.probation - 1, 0) * steady
        relapse = self.probation and _size(now, noise) > 2 * band
        if max(_size(before, noise), _size(now, noise)) <= band:
            self.found, self.crossings = None, 0
        elif _size(now, noise) > band and (
            self.found or relapse or self._lasts(blocks, band, gross, noise)
        ):
            # A swing that is slower than a span shows only by its crossings.
            self.crossings += self.found is not None and self.found.mean * now.mean < 0
            self.crossings += 2 * all(span.swing > 2 * abs(span.mean) for span in (before, now))
            self.found = now

    def _lasts(self, blocks: list[_Block], band: float, gross: float, noise: float) -> bool:
        for spans in 4, 2:
            window = blocks[-spans * self.BLOCKS :]
            if len(window) < spans * self.BLOCKS:
                continue
            each, (early, late) = list(map(_over, _parts(window, spans))), _parts(window, 2)
            # A set point that moves excuses an error of nearly its own range.
            least = min(_size(span, noise) for span in each)
            if least <= max(band, 0.75 * _moved(window)):
                continue
            if (
                spans == 2
                and least < gross
                and any(abs(span.mean) > span.swing / 2 for span in each)
            ):
                continue
            # At one limit, as when it cools, the plant sets the pace.
            pinned = len({block.limit for block in window} - {None}) == 1
            left = 0.8 if spans == 2 else 0.99 if pinned else 0.6
            if _size(_over(late), noise) > left * _size(_over(early), noise):
                return True
        return False


def _parts(blocks: list[_Block], count: int) -> list[list[_Block]]:
    size = len(blocks) // count
    return [blocks[i : i + size] for i in range(0, len(blocks), size)]


def _moved(blocks: list[_Block]) -> float:
    return max(block.greatest_w for block in blocks) - min(block.least_w for block in blocks)


def _over(blocks: list[_Block]) -> Error:
    mean = sum(block.mean for block in blocks) / len(blocks)
    square = sum(block.square for block in blocks) / len(blocks)
    return Error(mean, math.sqrt(max(square - mean * mean, 0.0)))


def _size(error: Error, noise: float) -> float:
    """Return the offset, with half of the swing that noise and the loop's answer leave open."""
    swing_squared = max(error.swing * error.swing - 4 * noise * noise, 0.0)
    return math.sqrt(error.mean * error.mean + swing_squared / 4)
