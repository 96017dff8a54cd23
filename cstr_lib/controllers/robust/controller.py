"""The safeguarded adaptive controller, put together."""

import math
from collections.abc import Collection, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.controllers.base import Controller, Duty, Traits, clip
from cstr_lib.controllers.robust.estimator import DOUBT, Filtered, GuardedEstimator
from cstr_lib.controllers.robust.law import Y, best_rate, observe, predict, spectral_cubic
from cstr_lib.controllers.robust.model import A0, A1, B0, misfit, parameters
from cstr_lib.controllers.robust.supervisor import Supervisor, Swing
from cstr_lib.errors import number, one_of
from cstr_lib.estimation.regressors import push
from cstr_lib.models import as_model
from cstr_lib.signals import Column, Units

SAFEGUARDS = (
    "filter",
    "dead zone",
    "normalisation",
    "bounded covariance",
    "projection",
    "speed limit",
    "supervisor",
)

# The constants are pure numbers, chosen once for both of the bench's continuous reactors.
# Times are in units of the nominal loop's time scale, sqrt(g2/g0).
FILTER_TIME, ERROR_TIME, MEMORY, LONGEST_SWING, RECOVERY = 0.25, 3.0, 20.0, 5.0, 200.0
OBSERVER, SPEED_LIMIT = 8.0, 3.0  # c0, and the greatest g0, over the nominal g0
FASTEST = 0.06  # the greatest g0·T³ at which the sampled loop is still like the continuous one
DEAD_ZONE, SWING_BAND = 3.0, 4.0  # in standard deviations of the filtered and the raw noise
LEAST_NOISE = 1e-3  # of the range over which the input has moved y: no model is better than that
TICK_NOISE = 0.5  # the noise that a sensor's step is taken for, as a share of that step
MOST_CAUTION = 16.0
BEND_OF_NOISE = (12 / np.pi) ** 0.5  # the mean size of a second difference of white noise, over σ


@state
class RobustMemory(Record):
    """What the loop remembers beside its estimates."""

    u: float  # the last input
    g0: float  # of the last design
    y1: float  # the last two readings
    y2: float
    noise: float  # their standard deviation
    y3: float  # and the one before those
    tick: float  # the sensor's step, once a lone one has been seen
    widest: float  # the largest input so far, in size
    readings: int
    blind: float  # the time since the last reading; infinite before the first


@part
class RobustLoop(NamedTuple):
    """The running controller: observe, estimate, supervise, design, act."""

    estimator: GuardedEstimator
    supervisor: Supervisor
    T: float
    k0: float  # the integral gain of the LQ law, which is the same for every plant
    top_speed: float  # the greatest g0
    c0: float
    model_gain: float  # in size
    low: float
    high: float
    x: Array  # y, its slope and its curvature, as the observer sees them
    ahead: Array  # the same, one dead time on
    moves: Array  # of the input, newest first, as far back as the dead time reaches
    memory: RobustMemory

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for the reference ``w`` and the measurement ``y`` at time ``t``."""
        memory, estimator, theta, T = self.memory, self.estimator, self.estimator.theta, self.T
        delay = len(self.moves) - 2
        predict(self.x, theta, self.mean_rate(delay), T)
        if math.isnan(y):
            return self.coast(self.mean_rate(delay))
        if memory.blind * estimator.corner > 1:
            self.relevel(y)
        noise = self.gauge_noise(y)
        estimator.smooth(y, self.mean_rate(delay))
        estimator.study(noise)
        observe(self.x, theta, y, self.c0, T)
        for i in range(3):
            self.ahead[i] = self.x[i]
        for age in range(delay - 1, -1, -1):  # moves that the plant has yet to feel
            predict(self.ahead, theta, self.mean_rate(age), T)

        caution = self.supervisor.watch(w, estimator.y_lags[0], SWING_BAND * noise)
        memory.g0 = min(abs(theta[B0]) * self.k0, self.top_speed) / caution
        u = clip(memory.u + T * best_rate(self.ahead, theta, w, memory.g0, T), self.low, self.high)
        push(self.moves, u - memory.u)
        memory.u = u
        return u

    def mean_rate(self, age: int) -> float:
        """Return the rate that a held input amounts to: the mean of two moves in a row, over T."""
        return (self.moves[age] + self.moves[age + 1]) / (2 * self.T)

    def gauge_noise(self, y: float) -> float:
        """Return the noise's size, from the last 100 or so second differences of the readings."""
        m = self.memory
        m.readings += 1
        m.noise += (abs(y - 2 * m.y1 + m.y2) / BEND_OF_NOISE - m.noise) / min(m.readings, 100)
        if y == m.y1 != m.y2 == m.y3:  # a coarse reading is wrong also while it stands still
            m.tick = min(abs(m.y1 - m.y2), m.tick if m.tick > 0 else np.inf)
        m.y1, m.y2, m.y3, m.blind, m.widest = y, m.y1, m.y2, 0.0, max(m.widest, abs(m.u))
        return max(m.noise, TICK_NOISE * m.tick, LEAST_NOISE * self.model_gain * m.widest)

    def relevel(self, y: float) -> None:
        """Take the first reading, or the first in a long while, as a new level and not a jump."""
        m, shift = self.memory, y - self.x[Y]
        m.y1, m.y2, m.y3, self.x[Y] = m.y1 + shift, m.y2 + shift, m.y3 + shift, y
        self.estimator.filtered.y += shift
        for i in range(3):
            self.estimator.y_lags[i] += shift

    def coast(self, v: float) -> float:
        """Hold the input for want of a reading. The prediction keeps the filters in step."""
        m = self.memory
        self.estimator.smooth(self.x[Y], v)
        m.y1, m.y2, m.blind = self.x[Y], m.y1, m.blind + self.T
        push(self.moves, 0.0)
        return m.u

    def settle(self, w: float, y: float, u: float) -> None:
        self.moves[:], self.memory.u = 0.0, u

    def overrule(self, u: float) -> None:
        self.moves[0] += u - self.memory.u
        self.memory.u = u

    def report(self, row: Array) -> None:
        for i in range(3):
            row[i] = self.estimator.theta[i]
        row[3], row[4] = self.estimator.filtered.learning, self.supervisor.swing.caution

    def signals(self, units: Units) -> list[Column]:
        t, b0 = units["t"], "{y}/({u})/{t}^2".format_map(units)
        estimates = Column("a0", f"1/{t}^2"), Column("a1", f"1/{t}"), Column("b0", b0)
        return [*estimates, Column("learning"), Column("caution")]

    def coefficients(self) -> dict[str, float]:
        """Return the gains in u̇ = k0·(w − y) − k1·ẏ − k2·ÿ."""
        (a0, a1, b0), g0 = self.estimator.theta.tolist(), self.memory.g0
        g1, g2 = spectral_cubic(a0, a1, g0)
        return {"k0": g0 / b0, "k1": float(g1 - a0) / b0, "k2": float(g2 - a1) / b0}


@dataclass(frozen=True)
class RobustAdaptive(Controller):
    r"""Adaptive LQ control that starts from a model, with safeguards against bursts.

    It estimates :math:`\ddot y + a_1\dot y + a_0 y = b_0 u`, and at each sample designs the law
    that minimises :math:`\sum (w - y)^2 + \rho\,\Delta u^2` for that estimate. It gauges the
    sensor's noise by itself, and has no setting in the units of u, y or time but these two.
    The plant must be stable, and its gain must keep its sign. A run records ``a0``, ``a1``,
    ``b0``, ``learning`` (1 outside the dead zone) and the supervisor's ``caution``.

    Parameters
    ----------
    model : LinearModel
        The plant as it was commissioned, with its dead time, if any. Its zeros are ignored.
        The estimate of :math:`b_0` ranges from this model's to 30 times that.
    weight : float
        :math:`\rho`, in the unit of (y/u)². A larger one is slower, and stands more delay.
    without : list of str
        Safeguards to leave out, to see what each buys: "filter", "dead zone", "normalisation",
        "bounded covariance", "projection", "speed limit" or "supervisor".

    Examples
    --------
    >>> import cstr_lib
    >>> model = cstr_lib.linearise(cstr_lib.VanDerVusse()).sampled(0.3)
    >>> controller = cstr_lib.RobustAdaptive(model, weight=0.4)
    >>> run = cstr_lib.simulate(cstr_lib.VanDerVusse(), controller, cstr_lib.Scenario(0.3, 90, 1))
    >>> print(f"{run.y[-1]:.1f} K")
    1.0 K
    """

    model: Any
    weight: float
    _: KW_ONLY
    without: Collection[str] = ()

    def _nominal(self) -> tuple[Array, float, float]:
        """Return the model's θ, the integral gain, and the g0 that goes with them."""
        model = as_model(self.model)
        theta, T = parameters(model), model.sample_time
        k0 = 1 / (T * number("weight", self.weight, above=0) ** 0.5)
        return theta, k0, min(abs(theta[B0]) * k0, FASTEST / T**3)

    def doubts(self, duty: Duty) -> Iterator[str]:
        model, (theta, _, g0) = as_model(self.model), self._nominal()
        a0, a1 = theta[A0], theta[A1]
        g1, g2 = spectral_cubic(a0, a1, g0)
        s = 1j * np.geomspace(1e-3, 1, 30) / model.sample_time
        # The small-gain test: the loop must not pass the frequencies at which θ is wrong.
        passed = np.abs(1 - s * np.polyval([1, a1, a0], s) / np.polyval([1, g2, g1, g0], s))
        if (passed * misfit(model, theta, s.imag)).max() > 0.5 and self._rings:
            yield "at this speed the model is not like two lags, and the loop rings: raise weight"

    @cached_property
    def _rings(self) -> bool:
        """Whether a step on the model itself overshoots by half, or does not settle."""
        model = as_model(self.model)
        duty, T, n = Duty(model.sample_time), model.sample_time, model.order
        samples = min(math.ceil(10 * RobustAdaptive.traits(self, duty).time / T), 5000)
        law, (y, u) = RobustAdaptive.start(self, duty), np.zeros((2, n + model.delay + samples))
        with np.errstate(all="ignore"):
            for k in range(n + model.delay, len(y)):
                y[k] = u[k - model.delay - n : k - model.delay][::-1] @ model.b
                y[k] -= y[k - n : k][::-1] @ model.a[1:]
                u[k] = law.step(k * T, 1.0, y[k])
        return not (y.max() < 1.5 and np.abs(y[-samples // 4 :] - 1).max() < 0.05)

    def traits(self, duty: Duty) -> Traits:
        model, (theta, _, g0) = as_model(self.model), self._nominal()
        late = spectral_cubic(theta[A0], theta[A1], g0)[0] / g0 + model.delay * model.sample_time
        advice = "The plant may be slower than the model, or unlike it: identify it again."
        return Traits(duty.limits, 3 * late, advice, advice)

    def start(self, duty: Duty) -> RobustLoop:
        model, T = duty.fitting(self.model), duty.sample_time
        names = [self.without] if isinstance(self.without, str) else self.without
        off = {one_of("safeguard", name, SAFEGUARDS) for name in names}
        theta, k0, g0 = self._nominal()
        time_scale = (spectral_cubic(theta[A0], theta[A1], g0)[1] / g0) ** 0.5
        return RobustLoop(
            _estimator(theta, T, time_scale, off),
            Supervisor(
                T,
                longest=LONGEST_SWING * time_scale + 2 * T * model.delay,
                most=1.0 if "supervisor" in off else MOST_CAUTION,
                recovery=T / (RECOVERY * time_scale),
                swing=Swing(caution=1.0),
                peaks=np.zeros(2),
                lengths=np.zeros(2),
            ),
            T,
            k0,
            np.inf if "speed limit" in off else min(SPEED_LIMIT * g0, FASTEST / T**3),
            min(OBSERVER * g0, 3 * FASTEST / T**3),
            abs(model.gain),
            *duty.limits,
            x=np.zeros(3),
            ahead=np.zeros(3),
            moves=np.zeros(model.delay + 2),
            memory=RobustMemory(u=clip(0.0, *duty.limits), g0=g0, blind=np.inf),
        )


def _estimator(theta: Array, T: float, time_scale: float, off: set[str]) -> GuardedEstimator:
    # A weaker input than the model's is never believed: a load looks just like one, and the
    # law would answer with more gain. A plant that is truly weaker is safe without that.
    lowest, highest = np.sort([theta * (1 / 30, 1 / 3, 1), theta * (30, 3, 30)], axis=0)
    highest[:B0] = np.minimum(highest[:B0], np.maximum(theta[:B0], (1 / T**2, 1 / T)))
    if "projection" in off:
        lowest[:], highest[:] = -np.inf, np.inf
    corner = 1 / (FILTER_TIME * time_scale)
    return GuardedEstimator(
        T,
        corner,
        share=1.0 if "filter" in off else -np.expm1(-T * corner),
        dead_zone=0.0 if "dead zone" in off else DEAD_ZONE * (corner * T) ** 0.5 / 2,
        kappa=T / (MEMORY * time_scale),
        error_share=-np.expm1(-T / (ERROR_TIME * time_scale)),
        normalised="normalisation" not in off,
        bounded="bounded covariance" not in off,
        lowest=lowest,
        highest=highest,
        theta=theta,
        P=np.diag((DOUBT * theta) ** 2),
        y_lags=np.zeros(3),
        v_lags=np.zeros(3),
        phi=np.zeros(3),
        P_phi=np.zeros(3),
        filtered=Filtered(),
    )
