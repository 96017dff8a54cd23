"""The times of a rig's calls, as samples."""

import logging
import math

MOST_SKIPPED = 1000  # samples; a longer gap leaves a controller no blinder


class Clock:
    """Counts the samples that a call has skipped, and notices calls that keep another beat."""

    def __init__(self, T: float) -> None:
        self.T, self.t = T, math.nan
        self.elapsed = -T  # since the first call; it never goes back
        self.beat = 1.0  # the recent time from call to call, in samples
        self.restarted = self.was_off = False

    def skipped(self, t: float) -> int:
        """Take the time of a call. After a clock's restart, any time may have passed."""
        gap, self.t = 1.0 if math.isnan(self.t) else (t - self.t) / self.T, t
        self.restarted = gap < -0.5
        self.elapsed += self.T * (gap if gap >= 0.5 else 1.0)
        self.beat += (min(max(gap, 0.0), 2.0) - self.beat) / 30
        # A warning might be raised as an error, and stop the rig.
        log = logging.getLogger("cstr_lib")
        if self.restarted:
            log.warning("t went back to %g, which counts as a long gap in the readings", t)
            return MOST_SKIPPED
        if not (0.5 <= gap <= 1.5 or self.was_off):
            self.was_off = True
            notice = "t = %g came %.3g sample times after the last call; this is said only once"
            log.warning(notice, t, gap)
        return min(round(gap) - 1, MOST_SKIPPED) if gap > 1.5 else 0
