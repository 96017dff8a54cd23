"""Whether the error goes away: a lasting offset, or a lasting swing."""

import math
from collections import Counter, deque
from statistics import median
from typing import NamedTuple

from cstr_lib.simulation.health.rhythm import Rhythm

WIDEST = 4  # bands: the most that hum or wandering noise may count for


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

    It is judged over four ``span``, or over two if it swings within each or is gross. A set
    point that moves excuses an error, unless the loop oscillates or keeps coming to rest beside it.
    """

    BLOCKS = 4  # in a span

    def __init__(self, span: float, T: float) -> None:
        self.size = math.ceil(span / T / self.BLOCKS)
        self.clear()

    def clear(self) -> None:
        self.found: Error | None = None  # it stands until the error has been within the band
        self.crossings = 0  # of the set point since then
        self.last_mean = 0.0  # of the error, at the present set point
        self.probation = 0  # blocks for which a relapse counts at once
        self.blocks: deque[_Block] = deque(maxlen=4 * self.BLOCKS)
        self.rests: deque[bool] = deque(maxlen=6)  # for the last set points: did y rest beside it?
        self.rhythm = Rhythm(self.size)
        self._start_block()

    def _start_block(self) -> None:
        self.count = 0
        self.limits: Counter[float | None] = Counter()
        self.sum = self.squares = 0.0
        self.least_w, self.greatest_w = math.inf, -math.inf

    def take(self, w: float, y: float, limit: float | None, band: float, noise: float) -> bool:
        """Take a sample; return whether there is more to judge."""
        self.rhythm.take(w, y, limit, 4 * (band + noise))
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

    def judge(self, band: float, gross: float, noise: float, step: float, calm: bool) -> None:
        """Update ``found``. In a ``calm`` loop, a restless reading may be the sensor's doing."""
        blocks = list(self.blocks)
        before, now = map(_over, _parts(blocks[-2 * self.BLOCKS :], 2))
        steady = _moved(blocks[-2 * self.BLOCKS :]) <= band
        if _moved(blocks[-4:-1]) <= band < _moved(blocks[-2:]):
            self._judge_rest(blocks[-4:-1], band, noise)
        oscillates = self.rhythm.oscillates(6 * WIDEST * band)
        if calm and not oscillates:
            noise = WIDEST * band
            spans = len(blocks) // self.BLOCKS
            wander = median(map(_wander, _parts(blocks[-spans * self.BLOCKS :], spans)))
            band = min(max(band, 2 * wander), noise)
        if now.swing < step:  # a reading that flickers to the set point's step is as near as can be
            band = max(band, 0.99 * step)
        self.probation = 8 * self.BLOCKS if self.found else max(self.probation - 1, 0) * steady
        relapse = self.probation and _size(now, noise) > 2 * band
        if max(_size(before, noise), _size(now, noise)) <= band:
            self.found, self.crossings = None, 0
        elif self.found and not oscillates and _moved(blocks) > band:
            self.last_mean = 0.0  # the trouble stands, and a new sign is the set point's doing
        elif _size(now, noise) > band and (
            self.found or relapse or self._lasts(blocks, band, gross, noise, oscillates)
        ):
            # A swing that is slower than a span shows only by its crossings.
            self.crossings += self.found is not None and self.last_mean * now.mean < 0
            self.crossings += 2 * all(span.swing > 2 * abs(span.mean) for span in (before, now))
            self.crossings += 2 * (oscillates and (not steady or now.swing > abs(now.mean)))
            self.found, self.last_mean = now, now.mean

    def _judge_rest(self, last: list[_Block], band: float, noise: float) -> None:
        """Take the last blocks of a set point. At a limit, the plant may just be slow."""
        means, error = [block.mean for block in last], last[-1].mean
        scatter = 3 * noise / self.size**0.5
        if abs(error) > max(2 * band, 15 * scatter) and last[-1].limit is None:
            self.rests.append(max(means) - min(means) < 0.04 * abs(error) + scatter)
            if self.rests[-1] and sum(self.rests) >= 3 and not self.found:
                self.found = _over(last)

    def _lasts(
        self, blocks: list[_Block], band: float, gross: float, noise: float, oscillates: bool
    ) -> bool:
        for spans in 4, 2:
            window = blocks[-spans * self.BLOCKS :]
            if len(window) < spans * self.BLOCKS:
                continue
            each, (early, late) = list(map(_over, _parts(window, spans))), _parts(window, 2)
            # A set point that moves excuses an error of nearly its own range.
            least = min(_size(span, noise) for span in each)
            if least <= max(band, 0.0 if oscillates else 0.75 * _moved(window)):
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


def _wander(blocks: list[_Block]) -> float:
    """Return the standard deviation of the blocks' means, which hum does not move."""
    return _over([block._replace(square=block.mean * block.mean) for block in blocks]).swing


def _over(blocks: list[_Block]) -> Error:
    mean = sum(block.mean for block in blocks) / len(blocks)
    square = sum(block.square for block in blocks) / len(blocks)
    return Error(mean, math.sqrt(max(square - mean * mean, 0.0)))


def _size(error: Error, noise: float) -> float:
    """Return the offset, with half of the swing that noise and the loop's answer leave open."""
    swing_squared = max(error.swing * error.swing - 4 * noise * noise, 0.0)
    return math.sqrt(error.mean * error.mean + swing_squared / 4)
