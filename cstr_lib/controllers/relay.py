"""A PI that tunes itself once, by the relay experiment of Åström and Hägglund (1984)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.controllers.base import Controller, Duty, Traits, clip
from cstr_lib.errors import number
from cstr_lib.signals import Column, Units

SETTLING, MEASURED = 2, 4  # half cycles of the experiment
SMOOTHING = 1 - math.exp(-1)  # the reading passes through a lag of one sample


@state
class RelayMemory(Record):
    """The experiment's state, and the law's."""

    y: float  # filtered; NaN before the first reading
    u: float
    level: float  # about which y swings,
    bias: float  # and u
    side: float  # of the relay: 1 or −1, and 0 before it starts
    switches: int
    peak: float  # of this half cycle
    peaks: float  # the sum of those that were measured,
    length: float  # and of their lengths
    kp: float  # 0 until the experiment is over
    ti: float


@part
class RelayLoop(NamedTuple):
    """The running controller: first the relay, then a PI with no weight on the set point."""

    T: float
    move: float
    hysteresis: float
    kp_share: float
    ti_share: float
    low: float
    high: float
    memory: RelayMemory

    def step(self, t: float, w: float, y: float) -> float:
        m = self.memory
        if m.kp == 0 and m.switches >= SETTLING:
            m.length += self.T
        if math.isnan(y):
            return m.u
        if math.isnan(m.y):
            m.y = y
        rise = SMOOTHING * (y - m.y)
        m.y += rise
        wanted = self.switch() if m.kp == 0 else m.u + m.kp * (self.T / m.ti * (w - m.y) - rise)
        m.u = clip(wanted, self.low, self.high)
        return m.u

    def switch(self) -> float:
        """Return the relay's input, and set the gains once the swings have been measured."""
        m = self.memory
        if m.side == 0:
            m.level, m.bias, m.side = m.y, m.u, 1.0
            m.switches, m.peaks, m.length = 0, 0.0, 0.0
            return m.u
        m.peak = max(m.peak, abs(m.y - m.level))
        if m.side * (m.y - m.level) > self.hysteresis:
            m.peaks += m.peak if m.switches >= SETTLING else 0.0
            m.side, m.switches, m.peak = -m.side, m.switches + 1, 0.0
        if m.switches < SETTLING + MEASURED:
            return m.bias + m.side * self.move
        # A limit may have cut the relay's moves short.
        above = clip(m.bias + self.move, self.low, self.high)
        below = clip(m.bias - self.move, self.low, self.high)
        m.kp = self.kp_share * 2 * (above - below) / (math.pi * m.peaks / MEASURED)
        m.ti = self.ti_share * 2 * m.length / MEASURED
        return m.bias

    def settle(self, w: float, y: float, u: float) -> None:
        self.memory.y = y
        self.overrule(u)

    def overrule(self, u: float) -> None:
        """An experiment that is overruled starts again."""
        self.memory.u, self.memory.side = u, 0.0

    def report(self, row: Array) -> None:
        row[0], row[1], row[2] = self.memory.kp == 0, self.memory.kp, self.memory.ti

    def signals(self, units: Units) -> list[Column]:
        kp = Column("kp", "({u})/{y}".format_map(units))
        return [Column("experiment"), kp, Column("ti", units["t"])]

    def coefficients(self) -> dict[str, float]:
        return {"kp": self.memory.kp, "ti": self.memory.ti}


@dataclass(frozen=True)
class RelayTuned(Controller):
    """It swings a plant at rest for three cycles, whatever the set point, and is then a fixed PI.

    u goes to either side by ``move``, which has the sign of the plant's gain, each time that y has
    passed its first value by ``hysteresis``. If y then swings by a with the period P, the ultimate
    gain is about 4·move/(π·a). K_P is ``kp_share`` times that, and T_I is ``ti_share`` times P. The
    defaults are Ziegler and Nichols's.
    """

    move: float
    hysteresis: float
    kp_share: float = 0.45
    ti_share: float = 1 / 1.2

    def start(self, duty: Duty) -> RelayLoop:
        return RelayLoop(
            duty.sample_time,
            number("move", self.move),
            number("hysteresis", self.hysteresis, at_least=0),
            number("kp_share", self.kp_share, above=0),
            number("ti_share", self.ti_share, above=0),
            *duty.limits,
            RelayMemory(y=math.nan, u=clip(0.0, *duty.limits)),
        )

    def traits(self, duty: Duty) -> Traits:
        on_offset = "The relay may never have switched: check the sign and the size of its move."
        return Traits(duty.limits, 0.0, on_offset, "Lower kp_share, or repeat the experiment.")
