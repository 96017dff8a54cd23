"""Generalised predictive control with a fixed model."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyadd, polymul, polysub

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.controllers.base import Controller, Duty, Traits, clip
from cstr_lib.controllers.transfer import linear_law
from cstr_lib.errors import Idle, number
from cstr_lib.estimation.regressors import push
from cstr_lib.models import Fitted, LinearModel, as_model
from cstr_lib.signals import Column, Units
from cstr_lib.synthesis.predictive import (
    MAX_HORIZON,
    carima,
    first_move,
    is_stabilisable,
    is_stable,
    plans,
)


@state
class LastMove(Record):
    """What the histories do not hold."""

    u: float  # the input of the step before
    age: float  # of the last reading, in samples; infinite before the first


@part
class Past(NamedTuple):
    """What a prediction starts from, newest first: outputs, applied moves and innovations."""

    y: Array
    du: Array  # the oldest is needed only for an innovation
    e: Array  # none without a noise filter
    a: Array  # ΔA without its leading 1, z⁻ᵈB and C without its leading 1, of ΔA·y = z⁻ᵈB·Δu + C·e
    b: Array
    c: Array
    last: LastMove

    def take(self, y: float) -> None:
        """Take a reading. Those that were missed are put on a straight line up to it.

        Before the first reading, the plant is taken to have been at rest.
        """
        if len(self.e) > 0:
            self.take_filtered(y)
            return
        before, age = self.y[0], self.last.age
        if math.isnan(y):
            push(self.y, before)
            self.last.age += 1
            return
        push(self.y, y)
        for i in range(1, int(min(age, len(self.y)))):
            self.y[i] = y - i * (y - before) / age
        self.last.age = 1.0

    def take_filtered(self, y: float) -> None:
        """Take a reading and its innovation. The prediction stands in for one that is missing."""
        expected = 0.0
        for i in range(len(self.a)):
            expected -= self.a[i] * self.y[i]
        for i in range(len(self.b)):
            expected += self.b[i] * self.du[i]
        for i in range(len(self.c)):
            expected += self.c[i] * self.e[i]
        missing = math.isnan(y)
        surprise = 0.0 if missing else y - expected
        push(self.y, expected + surprise)
        # After a gap longer than the filter's memory, a reading is a new level and not a jump.
        if self.last.age * (1 + self.c[0] / len(self.c)) > 1:
            for i in range(1, len(self.y)):
                self.y[i] += surprise
            surprise = 0.0
        push(self.e, surprise)
        self.last.age = self.last.age + 1 if missing else 1.0

    def applied(self, u: float) -> None:
        """End the sample."""
        push(self.du, u - self.last.u)
        self.last.u = u

    def overrule(self, u: float) -> None:
        """Replace the last sample's input."""
        self.du[:1] += u - self.last.u
        self.last.u = u


@part
class PredictiveLoop(NamedTuple):
    r"""The first move of the best plan: :math:`\Delta u = k\,(w - F y_{past} - H\Delta u_{past})`.

    The products of k with F and H are formed once. A noise filter adds a term in the innovations.
    """

    k: Array
    k_sum: float
    kF: Array
    kH: Array
    kE: Array
    ahead: Array  # w from N1 samples on; empty without preview
    T: float
    low: float
    high: float
    past: Past

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for the reference ``w`` and the measurement ``y`` at time ``t``."""
        past = self.past
        past.take(y)
        move = self.k_sum * w
        if len(self.ahead) > 0:
            now, last = int(t / self.T + 0.5), len(self.ahead) - 1
            for j in range(len(self.k)):
                move += self.k[j] * (self.ahead[min(now + j, last)] - w)
        for i in range(len(past.y)):
            move -= self.kF[i] * past.y[i]
        for i in range(len(self.kH)):
            move -= self.kH[i] * past.du[i]
        for i in range(len(self.kE)):
            move -= self.kE[i] * past.e[i]
        u = clip(past.last.u + (0.0 if math.isnan(y) else move), self.low, self.high)
        past.applied(u)
        return u

    def settle(self, w: float, y: float, u: float) -> None:
        past = self.past
        past.y[:], past.du[:], past.e[:], past.last.u = y, 0.0, 0.0, u

    def overrule(self, u: float) -> None:
        self.past.overrule(u)

    def report(self, row: Array) -> None:
        pass

    def signals(self, units: Units) -> list[Column]:
        return []

    def coefficients(self) -> dict[str, float]:
        """Return the gains in Δu = k_w·w − k_y0·y(t) − k_y1·y(t − 1) − … − k_du1·Δu(t − 1) − …"""
        of_y = {f"k_y{i}": float(x) for i, x in enumerate(self.kF)}
        of_du = {f"k_du{i + 1}": float(x) for i, x in enumerate(self.kH)}
        of_e = {f"k_e{i}": float(x) for i, x in enumerate(self.kE)}
        return {"k_w": self.k_sum} | of_y | of_du | of_e


class Design(NamedTuple):
    """Horizons, their gains, and whether these hold the model itself."""

    horizons: tuple[int, int, int]
    k: Array
    k_past: Array
    stable: bool


@dataclass(frozen=True)
class GPC(Controller):
    r"""GPC on the CARIMA model (15) of the GPC paper. Each step it minimises the cost (16),

    .. math::

        \sum_{j=N_1}^{N_2} (\hat y_{t+j} - w_{t+j})^2
        + \lambda_u\sum_{j=1}^{N_u} \Delta u_{t+j-1}^2,

    applies the first move, and clips it to the limits.

    Parameters
    ----------
    model : LinearModel
        With its dead time, if any.
    lambda_u : float
        The weight of the moves, in (unit of y / unit of u)². A larger one is slower.
    n1, n2, nu : int, optional
        The horizons in samples. By default ``n2`` reaches 50 past the dead time, doubled as often
        as the loop around the model needs to be stable, and ``nu`` is as long as ``n2`` allows.
    preview : bool
        Whether the future reference is known. If not, it is taken to stay as it is.
    noise_filter : float
        The time constant τ, in the model's unit, of the observer polynomial T of Clarke, Mohtadi
        and Tuffs: the noise enters as :math:`(1 - e^{-h/\tau}z^{-1})^n\,e/\Delta`, where h is the
        sample time and n the model's order, or 2 if that is more. A longer one calms the input
        and answers a load later. With an exact model, the response to the set point stays as
        it is. The default, 0, is the paper's, and does not suit a real sensor.

    Examples
    --------
    >>> import cstr_lib
    >>> model = cstr_lib.linearise(cstr_lib.VanDerVusse()).sampled(0.3)
    >>> controller = cstr_lib.GPC(model, lambda_u=0.5, noise_filter=1.0)
    >>> run = cstr_lib.simulate(cstr_lib.VanDerVusse(), controller, cstr_lib.Scenario(0.3, 90, 1))
    >>> print(f"{run.y[-1]:.1f} K")
    1.0 K
    """

    model: LinearModel | Fitted
    lambda_u: float = 0.5
    _: KW_ONLY
    n1: int = 1
    n2: int | None = None
    nu: int | None = None
    preview: bool = False
    noise_filter: float = 0.0

    @property
    def _c(self) -> tuple[float, ...]:
        """The noise polynomial less its leading 1. It has as many poles as the model, or two."""
        if not (tau := number("noise_filter", self.noise_filter or 0, at_least=0)):
            return ()
        model = as_model(self.model)
        pole = math.exp(-model.sample_time / tau)
        return tuple(np.poly([pole] * max(model.order, 2))[1:].tolist())

    @cached_property
    def _design(self) -> Design:
        model = as_model(self.model)
        tried: list[Design] = []
        for reach in (50 * 2**i for i in range(7)):
            n2 = min(model.delay + reach, MAX_HORIZON) if self.n2 is None else self.n2
            horizons = self.n1, n2, max(n2 - model.delay, 1) if self.nu is None else self.nu
            try:
                k, k_past = first_move(plans(model, *horizons, self._c), self.lambda_u)
            except ValueError:
                if not tried:
                    raise
                break
            tried.append(Design(horizons, k, k_past, is_stable(model, k_past)))
            # The first longer horizon that is stable may be barely so: take the one after it.
            if self.n2 is not None or not self.lambda_u or all(one.stable for one in tried[-2:]):
                break
            if not is_stabilisable(model):
                break
        return next((one for one in reversed(tried) if one.stable), tried[0])

    def horizons(self) -> tuple[int, int, int]:
        """Return N1, N2 and Nu, with the defaults filled in."""
        return self._design.horizons

    def start(self, duty: Duty) -> PredictiveLoop:
        model = duty.fitting(self.model)
        _, k, k_past, _ = self._design
        (a, b), c = carima(model), np.array(self._c)
        kF, kH, kE = np.split(k_past, [len(a), len(a) + len(b) - 1])
        first = min(int(self.n1), len(duty.reference) - 1)
        ahead = np.array(duty.reference[first:] if self.preview else [], dtype=float)
        past = Past(
            np.zeros(len(a)), np.zeros(len(b)), np.zeros(len(c)), a, b, c, LastMove(age=math.inf)
        )
        return PredictiveLoop(
            k, float(k.sum()), kF, kH, kE, ahead, duty.sample_time, *duty.limits, past
        )

    def traits(self, duty: Duty) -> Traits:
        model, (_, k, k_past, _) = as_model(self.model), self._design
        kF, kH = np.split(k_past[: len(k_past) - len(self._c)], [model.order + 1])
        with np.errstate(all="ignore"):  # the sum of the errors after a unit step, in samples
            late = ((1 + kH.sum()) / np.float64(model.gain) - np.arange(len(kF)) @ kF) / k.sum()
        time = 3 * abs(late) * duty.sample_time + 3 * float(self.noise_filter or 0)
        on_offset = (
            "Noise may be driving the input into a limit: give or lengthen noise_filter. "
            "Otherwise check the model."
        )
        on_swing = "Give or lengthen noise_filter, raise lambda_u, or check the model's dead time."
        return Traits(duty.limits, time if time < math.inf else 0.0, on_offset, on_swing)

    def idle(self, duty: Duty) -> Iterator[Idle]:
        if not len(duty.reference):
            yield Idle(self, "preview", "here, where the future reference is not known")

    def doubts(self, duty: Duty) -> Iterator[str]:
        if not self._design.stable:
            yield (
                "this GPC cannot hold even its own model: that loop is unstable. Lengthen n2 or "
                "nu, change lambda_u, or sample more slowly. No horizon helps if a and b share an "
                "unstable root, or if the model has no steady gain"
            )

    def to_control(self) -> Any:
        """Return the law as a discrete ``control.StateSpace`` from (w, y) to u.

        It starts from y = 0, and has no limits.

        Returns
        -------
        control.StateSpace
            Discrete, from (w, y) to u.

        Examples
        --------
        >>> import cstr_lib
        >>> model = cstr_lib.LinearModel([1, -0.9], [0.1], sample_time=1)
        >>> cstr_lib.GPC(model).to_control().input_labels
        ['w', 'y']
        """
        if self.preview:
            raise ValueError("a GPC with preview is not causal, so it has no state-space form")
        T = as_model(self.model).sample_time
        law = GPC.start(self, Duty(T))
        # Multiplied by C, so that the innovations drop out: C·e = ΔA·y − z⁻ᵈB·Δu.
        C, kE, past = [1, *self._c], [*law.kE, 0], law.past
        of_du: Any = polysub(polymul(C, [1, *law.kH]), polymul(kE, [0, *past.b]))
        of_y = polyadd(polymul(C, law.kF), polymul(kE, [1, *past.a]))
        return linear_law(polymul([1, -1], of_du), np.multiply(law.k_sum, C), of_y, T)
