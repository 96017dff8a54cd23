"""Fixed controllers: a PID, its safe setting for the semi-batch reactor, and a constant input."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.controllers.base import Controller, Duty, clip
from cstr_lib.controllers.transfer import linear_law
from cstr_lib.errors import Idle, number
from cstr_lib.signals import Column, Units


@state
class PIDMemory(Record):
    """The PID's state."""

    integral: float  # the term, with the bias
    derivative: float  # the term
    y: float  # the last reading
    age: float  # of that reading, in samples; infinite before the first
    wanted: float  # the last input, before its limits
    u: float  # and after them


@part
class PIDLoop(NamedTuple):
    """The running PID. Its integral stands still while that would deepen a saturation."""

    kp: float
    ki: float  # kp·T/T_I
    kd: float  # kp·T_D/(T_f + T)
    lag: float  # T_f/(T_f + T)
    low: float
    high: float
    memory: PIDMemory

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for the reference ``w`` and the measurement ``y`` at time ``t``."""
        memory = self.memory
        if math.isnan(y):
            memory.age += 1
            return memory.u
        e, slope = w - y, (y - memory.y) / memory.age
        memory.derivative = self.lag * memory.derivative - self.kd * slope
        memory.wanted = self.kp * e + memory.integral + memory.derivative
        memory.u = clip(memory.wanted, self.low, self.high)
        if (memory.wanted - memory.u) * (self.ki * e) <= 0:
            memory.integral += self.ki * e
        memory.y, memory.age = y, 1.0
        return memory.u

    def overrule(self, u: float) -> None:
        if self.kp != 0:  # an open loop has nothing to go on from
            self.memory.integral += u - self.memory.wanted
        self.memory.wanted = self.memory.u = u

    def report(self, row: Array) -> None:
        pass

    def signals(self, units: Units) -> list[Column]:
        return []

    def coefficients(self) -> dict[str, float]:
        return {"kp": self.kp, "ki": self.ki, "kd": self.kd, "lag": self.lag}


@dataclass(frozen=True)
class PID(Controller):
    r""":math:`u = u_0 + K_P\,[e + e/(T_I s) - T_D s\,y/(T_f s + 1)]`, with anti-windup.

    Parameters
    ----------
    kp : float
        The gain; negative if a larger u lowers y.
    ti, td : float, optional
        The integral time, and the derivative time. Leave either out to drop its term.
    tf : float, optional
        The derivative filter's time constant; ``td / 10`` by default.
    bias : float
        :math:`u_0`.
    cap : float, optional
        An upper limit of u, below the reactor's own.
    """

    kp: float
    ti: float | None = None
    td: float = 0.0
    _: KW_ONLY
    tf: float | None = None
    bias: float = 0.0
    cap: float | None = None

    def start(self, duty: Duty) -> PIDLoop:
        T, (low, high) = duty.sample_time, duty.limits
        kp, td = number("kp", self.kp), number("td", self.td, at_least=0)
        tf = td / 10 if self.tf is None else number("tf", self.tf, at_least=0)
        ki = 0.0 if self.ti is None else kp * T / number("ti", self.ti, above=0)
        if self.cap is not None:
            high = min(high, number("cap", self.cap, at_least=low))
        bias = number("bias", self.bias)
        memory = PIDMemory(integral=bias, age=math.inf, wanted=bias, u=clip(0.0, low, high))
        return PIDLoop(kp, ki, kp * td / (tf + T), tf / (tf + T), low, high, memory)

    def idle(self, duty: Duty) -> Iterator[Idle]:
        if self.tf and not self.td:
            yield Idle(self, "tf", "without a derivative time td")
        if not self.kp:
            for term in "ti", "td":
                yield Idle(self, term, "while kp is 0, since kp multiplies every term")

    def to_control(self, sample_time: float) -> Any:
        """Return the law as a discrete ``control.StateSpace`` from (w, y) to u.

        It starts from y = 0, and leaves out what is not linear: limits, ``cap`` and ``bias``.
        """
        T = number("sample_time", sample_time, above=0)
        law = self.start(Duty(T))
        # A term that is left out gets no state.
        summing, pi = ([1, -1], [law.kp, law.ki - law.kp]) if law.ki else ([1], [law.kp])
        lag, change = ([1, -law.lag], [law.kd, -law.kd]) if law.kd else ([1], [0])
        of_w = np.convolve(pi, lag)
        return linear_law(np.convolve(summing, lag), of_w, of_w + np.convolve(summing, change), T)


@dataclass(frozen=True)
class SafeFeed(PID):
    """A PID that feeds the semi-batch reactor fast, at a set point of 370 K, and safely.

    The danger is reactant that has been fed and has not reacted: it heats the vessel after the
    feed has stopped. The cap keeps that stock small while the vessel is cold. The derivative
    term senses it: the stock lasts for about 1/k, so it will add about Ṫ/k to the temperature,
    and ``td`` is 1/k near the middle of the heat-up. The other defaults are what
    ``cstr_lib.bench.tuning.tune_safe_feed`` finds. They serve sample times from 1 to 60 s,
    and assume the activation energy: for a reaction that may be slower, use ``GuardedFeed``.
    """

    kp: float = 0.04
    ti: float | None = 3200.0
    td: float = 160.0
    _: KW_ONLY
    cap: float | None = 1.0


@dataclass(frozen=True)
class OpenLoop(Controller):
    """The constant input ``u``, for step responses."""

    u: float = 0.0

    def start(self, duty: Duty) -> PIDLoop:
        return PID(0.0, bias=number("u", self.u)).start(duty)
