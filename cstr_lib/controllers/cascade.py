"""The cascade paper's outer loop, which turns a concentration target into a temperature."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple, cast

from cstr_lib.compiler import Array, Record, kernel, part, state
from cstr_lib.controllers.base import Controller, Duty, Law, Stepper, Traits, clip
from cstr_lib.errors import Idle, number, one_of, whole
from cstr_lib.signals import FIRST, Column, Units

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
    c_Bw: float  # the target
    taken: int  # measurements so far


@part
class CascadeLoop(NamedTuple):
    """Every t_B it measures c_B and moves the inner law's reference by (12)."""

    inner: Law
    sensor: Array  # of c_B
    k_w: float
    t_b: float
    area: int
    reading: int
    memory: OuterMemory

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input. Here ``w`` is the target for c_B, and ``y`` the temperature."""
        memory, c_Bw, c_B = self.memory, w, self.sensor[0]
        if t >= (memory.taken - 1e-9) * self.t_b:
            change = self.k_w * (T_HIGH - T_LOW) * xi_slope(self.area, c_B) * (c_Bw - c_B)  # (12)
            if self.reading == ACCUMULATED:
                memory.w += change
            elif self.reading == RELATIVE:
                memory.w = y + change
            elif self.reading == EACH or memory.taken == 0:
                memory.w = change
            memory.taken += 1
        memory.c_Bw = c_Bw
        return self.inner.step(t, memory.w, y)

    def settle(self, w: float, y: float, u: float) -> None:
        self.inner.settle(self.memory.w, y, u)

    def overrule(self, u: float) -> None:
        self.inner.overrule(u)

    def report(self, row: Array) -> None:
        row[0], row[1] = self.memory.w, self.memory.c_Bw
        self.inner.report(row[2:])

    def signals(self, units: Units) -> list[Column]:
        outer = Column("w", units["y"], FIRST), Column("c_Bw", units["c_B"], FIRST)
        return [*outer, *self.inner.signals(units)]

    def coefficients(self) -> dict[str, float]:
        return self.inner.coefficients()


@dataclass(frozen=True)
class Cascade(Controller):
    r"""The "nonlinear P controller" of the cascade paper, over any temperature controller.

    The scenario's reference is the target :math:`c_{Bw}`. Every :math:`t_B`, (12) gives

    .. math:: \Delta = K_w\,(T_r^U - T_r^L)\,\frac{d\xi}{dc_B}\,(c_{Bw} - c_B).

    The run's ``w`` and ``y`` are the inner loop's, as in the paper.

    Parameters
    ----------
    inner : controller
        Built in, or any object with ``step(t, w, y)``.
    k_w, t_b : float
        The gain, which has no unit, and the time between measurements of c_B in min.
    area : {1, 2}
        The cold or the hot side of the maximum of c_B. It is fixed for a run.
    reading : {"accumulated", "once", "each", "relative"}
        How Δ sets the inner reference: w += Δ; w = Δ at the start; w = Δ at each measurement;
        or w = y + Δ.

    Examples
    --------
    >>> import cstr_lib
    >>> controller = cstr_lib.Cascade(cstr_lib.PID(-0.013, 63), k_w=0.15, t_b=10)
    >>> run = cstr_lib.simulate(cstr_lib.Consecutive(), controller, cstr_lib.Scenario(2, 900, 1.6))
    >>> print(f"{run['c_B'][-1]:.2f} kmol/m3")
    1.60 kmol/m3
    """

    inner: Controller | Stepper
    k_w: float = 0.15
    t_b: float = 10.0
    _: KW_ONLY
    area: int = 1
    reading: str = "accumulated"

    def _inside(self, duty: Duty) -> tuple[Controller, Duty]:
        # The inner reference is not known ahead, so there is nothing to preview.
        return cast(Controller, self.inner), duty._replace(reference=duty.reference[:0])

    def start(self, duty: Duty) -> CascadeLoop:
        if "c_B" not in duty.states:
            raise ValueError("a Cascade needs c_B as well as y: a reactor with the state c_B")
        inner, inner_duty = self._inside(duty)
        return CascadeLoop(
            inner.start(inner_duty),
            duty.sensors("c_B")["c_B"],
            number("k_w", self.k_w, at_least=0),
            number("t_b", self.t_b, above=0),
            whole("area", self.area, at_least=1, at_most=2),
            READINGS.index(one_of("reading", self.reading, READINGS)),
            OuterMemory(),
        )

    def traits(self, duty: Duty) -> Traits:
        inner, inner_duty = self._inside(duty)
        return inner.traits(inner_duty)

    def idle(self, duty: Duty) -> Iterator[Idle]:
        inner, inner_duty = self._inside(duty)
        yield from inner.idle(inner_duty)
        if float(self.t_b) < duty.sample_time * (1 - 1e-9):
            yield Idle(self, "t_b", "without being at least the sample_time")

    def doubts(self, duty: Duty) -> Iterator[str]:
        inner, inner_duty = self._inside(duty)
        return inner.doubts(inner_duty)
