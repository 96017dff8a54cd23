"""Fixed controllers: a PID, its safe setting for the semi-batch reactor, and a constant input."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.controllers.base import Controller, Duty, Traits, clip
from cstr_lib.controllers.transfer import linear_law
from cstr_lib.errors import Idle, number
from cstr_lib.signals import Column, Units


@state
class PIDMemory(Record):
    """The PID's state."""

    integral: float  # the term, with the bias
    derivative: float  # the term
    y: float  # the last reading, filtered
    origin: float  # the first, from which the set point is weighted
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
    withheld: float  # kp·(1 − b)
    inertia: float  # the share of the filtered reading that outlasts a sample
    low: float
    high: float
    memory: PIDMemory

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for the reference ``w`` and the measurement ``y`` at time ``t``."""
        memory = self.memory
        if math.isnan(y):
            memory.age += 1
            return memory.u
        if memory.age == math.inf:
            memory.origin = y
        elif self.inertia > 0:
            y += self.inertia**memory.age * (memory.y - y)
        e, slope = w - y, (y - memory.y) / memory.age
        memory.derivative = self.lag * memory.derivative - self.kd * slope
        memory.wanted = self.proportional(w, y) + memory.integral + memory.derivative
        memory.u = clip(memory.wanted, self.low, self.high)
        if (memory.wanted - memory.u) * (self.ki * e) <= 0:
            memory.integral += self.ki * e
        memory.y, memory.age = y, 1.0
        return memory.u

    def proportional(self, w: float, y: float) -> float:
        return self.kp * (w - y) - self.withheld * (w - self.memory.origin)

    def settle(self, w: float, y: float, u: float) -> None:
        memory = self.memory
        if memory.age == math.inf:
            memory.origin = y
        memory.y, memory.derivative = y, 0.0
        memory.wanted = self.proportional(w, y) + memory.integral
        self.overrule(u)

    def overrule(self, u: float) -> None:
        if self.ki != 0:  # without an integral, nothing would ever unwind the change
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
    r""":math:`u = u_0 + K_P\,[b\,w - y + (w - y)/(T_I s) - T_D s\,y/(T_f s + 1)]`.

    It has anti-windup.

    Parameters
    ----------
    kp : float
        The gain, in the unit of u for each unit of y; negative if a larger u lowers y.
    ti, td : float, optional
        The integral time, and the derivative time, in the plant's unit of time. Leave either out
        to drop its term.
    tf : float, optional
        The derivative filter's time constant; ``td / 10`` by default.
    setpoint_weight : float
        :math:`b`. At 0 a step of the set point makes no jump of u, so the gain can be higher.
        In :math:`b\,w - y`, both are counted from the first reading.
    reading_filter : float
        The time constant of a lag through which every term sees y, in the plant's unit of time.
    bias : float
        :math:`u_0`, as a deviation in the unit of u.
    cap : float, optional
        An upper limit of u, likewise, below the reactor's own.

    Examples
    --------
    >>> import cstr_lib
    >>> controller = cstr_lib.PID(kp=-10, ti=4)
    >>> run = cstr_lib.simulate(cstr_lib.VanDerVusse(), controller, cstr_lib.Scenario(0.3, 90, 1))
    >>> print(f"{run.y[-1]:.1f} K")
    1.0 K
    """

    kp: float
    ti: float | None = None
    td: float = 0.0
    _: KW_ONLY
    tf: float | None = None
    setpoint_weight: float = 1.0
    reading_filter: float = 0.0
    bias: float = 0.0
    cap: float | None = None

    def start(self, duty: Duty) -> PIDLoop:
        T, (low, high) = duty.sample_time, self.traits(duty).limits
        kp, td = number("kp", self.kp), number("td", self.td, at_least=0)
        tf = td / 10 if self.tf is None else number("tf", self.tf, at_least=0)
        ki = 0.0 if self.ti is None else kp * T / number("ti", self.ti, above=0)
        bias = number("bias", self.bias)
        memory = PIDMemory(integral=bias, age=math.inf, wanted=bias, u=clip(0.0, low, high))
        withheld = kp * (1 - number("setpoint_weight", self.setpoint_weight, at_least=0))
        smoothing = number("reading_filter", self.reading_filter, at_least=0)
        inertia = math.exp(-T / smoothing) if smoothing else 0.0
        kd, lag = kp * td / (tf + T), tf / (tf + T)
        return PIDLoop(kp, ki, kd, lag, withheld, inertia, low, high, memory)

    def traits(self, duty: Duty) -> Traits:
        low, high = duty.limits
        if self.cap is not None:
            high = min(high, number("cap", self.cap, at_least=low))
        on_swing = "Lower kp, or lengthen ti."
        if self.ti is None or not self.kp:
            on_offset = "Without an integral term an offset stays: give ti."
            return Traits((low, high), 10 * float(self.td), on_offset, on_swing, integrates=False)
        on_offset = "Check the sign of kp, raise its size, or shorten ti."
        return Traits((low, high), number("ti", self.ti, above=0), on_offset, on_swing)

    def idle(self, duty: Duty) -> Iterator[Idle]:
        if self.tf and not self.td:
            yield Idle(self, "tf", "without a derivative time td")
        if not self.kp:
            for term in "ti", "td", "setpoint_weight", "reading_filter":
                yield Idle(self, term, "while kp is 0, since kp multiplies every term")

    def to_control(self, sample_time: float) -> Any:
        """Return the law as a discrete ``control.StateSpace`` from (w, y) to u.

        It starts from y = 0, and leaves out what is not linear: limits, ``cap`` and ``bias``.

        Parameters
        ----------
        sample_time : float
            In the plant's unit of time.

        Returns
        -------
        control.StateSpace
            Discrete, from (w, y) to u.

        Examples
        --------
        >>> import cstr_lib
        >>> cstr_lib.PID(2, 4).to_control(0.5).D.tolist()
        [[2.0, -2.0]]
        """
        T = number("sample_time", sample_time, above=0)
        law = self.start(Duty(T))
        # A term that is left out gets no state.
        summing, pi = ([1, -1], [law.kp, law.ki - law.kp]) if law.ki else ([1], [law.kp])
        lag, change = ([1, -law.lag], [law.kd, -law.kd]) if law.kd else ([1], [0])
        smooth = [1, -law.inertia] if law.inertia else [1]
        of_u, of_e = np.convolve(summing, lag), np.convolve(pi, lag)
        of_w = np.convolve(of_e - law.withheld * of_u, smooth)
        of_y = (1 - law.inertia) * (of_e + np.convolve(summing, change))
        return linear_law(np.convolve(of_u, smooth), of_w, of_y, T)


@dataclass(frozen=True)
class SafeFeed(PID):
    """A PID that feeds the semi-batch reactor fast, at a set point of 370 K, and safely.

    The danger is reactant that has been fed and has not reacted: it heats the vessel after the
    feed has stopped. The cap keeps that stock small while the vessel is cold. The derivative
    term senses it: the stock lasts for about 1/k, so it will add about Ṫ/k to the temperature,
    and ``td`` is 1/k near the middle of the heat-up. The other defaults are what
    ``cstr_lib.bench.tuning.tune_safe_feed`` finds. They serve sample times from 1 to 60 s,
    and assume the activation energy: for a reaction that may be slower, use ``GuardedFeed``.

    Parameters
    ----------
    kp, ti, td, tf, setpoint_weight, reading_filter, bias, cap
        As for :class:`~cstr_lib.PID`, in kg/s, K and s.

    Examples
    --------
    >>> import cstr_lib
    >>> controller = cstr_lib.SafeFeed()
    >>> run = cstr_lib.simulate(cstr_lib.SemiBatch(), controller, cstr_lib.Scenario(30, 12000, 370))
    >>> run.metrics["safety_violations"]
    0
    """

    kp: float = 0.04
    ti: float | None = 3200.0
    td: float = 160.0
    _: KW_ONLY
    cap: float | None = 1.0


@dataclass(frozen=True)
class OpenLoop(Controller):
    """The constant input ``u``, for step responses.

    Parameters
    ----------
    u : float
        As a deviation, in the unit of the input.

    Examples
    --------
    >>> import cstr_lib
    >>> model = cstr_lib.LinearModel([1, -0.9], [0.1], sample_time=1)
    >>> run = cstr_lib.simulate(model, cstr_lib.OpenLoop(10), cstr_lib.Scenario(1, 3))
    >>> run.y.round(2).tolist()
    [0.0, 1.0, 1.9]
    """

    u: float = 0.0

    def start(self, duty: Duty) -> PIDLoop:
        return PID(0.0, bias=number("u", self.u)).start(duty)

    def traits(self, duty: Duty) -> Traits:
        return Traits(duty.limits, regulates=False, integrates=False)
