"""The cascade paper's outer loop, which turns a concentration target into a temperature."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from cstr_lib.compiler import Record, kernel, part, state
from cstr_lib.controllers.base import Duty, clip
from cstr_lib.errors import number, one_of, whole

T_LOW, T_HIGH = 319.6, 356.0  # K; ξ = (T_r − T_LOW)/(T_HIGH − T_LOW), by (7)
C_B_MIN, C_B_JOINT, C_B_MAX = 0.9, 1.6, 1.675  # kmol/m³; the ends of the fitted intervals

READINGS = ("accumulated", "once", "each", "relative")
ACCUMULATED, ONCE, EACH, RELATIVE = range(4)


@kernel
def xi_slope(area: int, c_B: float) -> float:
    """Return dξ/dc_B by (13)–(16) as printed, with c_B kept within the fitted range."""
    c = clip(c_B, C_B_MIN, C_B_MAX)
    if area == 1:
        if c <= C_B_JOINT:
            return 1.3829 - 1.9176 * c + 0.8888 * (c * c)  # (13)
        return -27.4096 + 17.3714 * c  # (14)
    if c > C_B_JOINT:
        return 29.2384 - 18.4859 * c  # (15)
    return -1.6398 + 2.2781 * c - 1.0216 * (c * c)  # (16)


@state
class OuterMemory(Record):
    """The outer loop's state."""

    w: float  # the inner reference
    taken: int  # measurements so far


@part
class OuterLoop(NamedTuple):
    """Every t_B it measures c_B and moves the inner loop's reference by (12)."""

    k_w: float
    t_b: float
    area: int
    reading: int
    memory: OuterMemory

    def reference(self, t: float, c_Bw: float, c_B: float, y: float) -> float:
        """Return the inner reference at time ``t``, for the target ``c_Bw``."""
        memory = self.memory
        if t >= (memory.taken - 1e-9) * self.t_b:
            change = self.k_w * (T_HIGH - T_LOW) * xi_slope(self.area, c_B) * (c_Bw - c_B)  # (12)
            if self.reading == ACCUMULATED:
                memory.w += change
            elif self.reading == RELATIVE:
                memory.w = y + change
            elif self.reading == EACH or memory.taken == 0:
                memory.w = change
            memory.taken += 1
        return memory.w


@dataclass(frozen=True)
class Cascade:
    r"""The "nonlinear P controller" of the cascade paper, over any temperature controller.

    The scenario's reference is the target :math:`c_{Bw}`. Every :math:`t_B`, (12) gives

    .. math:: \Delta = K_w\,(T_r^U - T_r^L)\,\frac{d\xi}{dc_B}\,(c_{Bw} - c_B).

    The run's ``w`` and ``y`` are the inner loop's, as in the paper.

    Parameters
    ----------
    inner : controller
        Built in, or any object with ``step(t, w, y)``.
    k_w, t_b : float
        The gain, and the time between measurements of c_B.
    area : {1, 2}
        The cold or the hot side of the maximum of c_B. It is fixed for a run.
    reading : {"accumulated", "once", "each", "relative"}
        How Δ sets the inner reference: w += Δ; w = Δ at the start; w = Δ at each measurement;
        or w = y + Δ.
    """

    inner: Any
    k_w: float = 0.15
    t_b: float = 10.0
    _: KW_ONLY
    area: int = 1
    reading: str = "accumulated"

    #: The state that the outer loop measures.
    measured = "c_B"

    def idle(self, duty: Duty) -> Iterator[str]:
        """Yield a sentence for each setting that does nothing."""
        if float(self.t_b) < duty.sample_time * (1 - 1e-9):
            yield "t_b does nothing below the sample time: c_B is measured once a sample"

    def start_outer(self) -> OuterLoop:
        """Return the running outer loop, with fresh state."""
        return OuterLoop(
            number("k_w", self.k_w, at_least=0),
            number("t_b", self.t_b, above=0),
            whole("area", self.area, at_least=1, at_most=2),
            READINGS.index(one_of("reading", self.reading, READINGS)),
            OuterMemory(),
        )
