"""A watch on the control error, which needs no model and so is not misled by a wrong one."""

from typing import NamedTuple

from cstr_lib.compiler import Array, Record, part, state


@state
class Swing(Record):
    """The supervisor's state."""

    above: bool  # whether y is above w in the present swing
    peak: float  # of this swing so far
    length: float
    regular: int  # swings in a row
    w: float  # of the last sample
    caution: float


@part
class Supervisor(NamedTuple):
    """It doubles ``caution`` at each swing of an oscillation that does not die away.

    A swing ends when the error has crossed to the other side of a band of noise. It is regular
    if it is short, and about as long and as high as the last swing to the same side. A random
    load seldom gives several of those in a row, and an unstable loop gives nothing else.
    """

    T: float
    longest: float  # swing that the loop itself could cause
    most: float  # caution; 1 leaves the supervisor powerless
    recovery: float  # T over the time in which caution fades
    swing: Swing
    peaks: Array  # of the last swing to each side
    lengths: Array
    swings: int = 3  # so many regular ones in a row are an oscillation
    lasting: float = 0.7  # the share of its height that such a one keeps over a cycle

    def watch(self, w: float, y: float, band: float) -> float:
        """Return the factor, from 1 to ``most``, by which the loop is to be slowed."""
        s = self.swing
        if abs(w - s.w) > band:  # swings that the reference asks for are no fault
            s.regular = 0
        s.w, s.length = w, s.length + self.T
        side = int(s.above)
        if (w - y if s.above else y - w) > band:
            as_high = s.peak > self.lasting * self.peaks[side]
            as_long = abs(s.length - self.lengths[side]) < 0.2 * self.lengths[side] + self.T
            s.regular = s.regular + 1 if as_high and as_long and s.length < self.longest else 0
            if s.regular >= self.swings:
                s.caution = min(2 * s.caution, self.most)
            self.peaks[side], self.lengths[side] = s.peak, s.length
            s.above, s.peak, s.length = not s.above, 0.0, 0.0
        s.peak = max(s.peak, abs(w - y))
        s.caution += self.recovery * (1 - s.caution)
        return s.caution
