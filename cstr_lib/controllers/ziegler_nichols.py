"""The self-tuning Ziegler–Nichols controller with a filtered derivative."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.controllers.base import Controller, Duty, Traits, clip
from cstr_lib.errors import Idle, number
from cstr_lib.estimation.estimator import Estimator, as_estimator
from cstr_lib.estimation.learner import Learner, Recursion
from cstr_lib.signals import Column, Units
from cstr_lib.synthesis.ziegler_nichols import pid_coefficients, ultimate


@state
class TunerMemory(Record):
    """The tuning in use, and the law's past."""

    K_pu: float
    T_u: float
    held: bool  # the model gives no finite ultimate point
    e_1: float  # e(k − 1)
    e_2: float
    u_1: float  # u(k − 1)
    u_2: float


@part
class ZieglerNicholsLoop(NamedTuple):
    """Identify, find the ultimate point, tune, and apply (6) of the semi-batch paper."""

    learner: Learner
    alpha: float
    tustin: bool
    output_zero: float
    anti_windup: bool
    T0: float
    low: float
    high: float
    memory: TunerMemory

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for the reference ``w`` and the measurement ``y`` at time ``t``."""
        m = self.memory
        if math.isnan(y):
            self.learner.miss()
            u = clip(self.learner.last.u, self.low, self.high)
        else:
            self.learner.observe(y - self.output_zero, True)
            self.retune()
            q0, q1, q2, p1, p2 = pid_coefficients(m.K_pu, m.T_u, self.T0, self.alpha, self.tustin)
            e = w - y
            wanted = q0 * e + q1 * m.e_1 + q2 * m.e_2 - p1 * m.u_1 - p2 * m.u_2  # (6)
            u = clip(wanted, self.low, self.high)
            m.e_1, m.e_2 = e, m.e_1
            m.u_1, m.u_2 = u if self.anti_windup else wanted, m.u_1
        self.learner.applied(u)
        return u

    def retune(self) -> None:
        """Take the estimate's ultimate point, if it is finite."""
        theta, m = self.learner.estimator.theta, self.memory
        K_pu, T_u = ultimate(theta[0], theta[1], theta[2], theta[3], self.T0)
        m.held = not math.isfinite(K_pu * T_u)
        if not m.held:
            m.K_pu, m.T_u = K_pu, T_u

    def settle(self, w: float, y: float, u: float) -> None:
        m = self.memory
        self.learner.fill(y - self.output_zero, u)
        m.e_1, m.e_2, m.u_1, m.u_2 = w - y, w - y, u, u

    def overrule(self, u: float) -> None:
        self.learner.overrule(u)
        # Both move alike, since the filter's slow pole would carry on a difference as a ramp.
        m = self.memory
        m.u_1, m.u_2 = u, m.u_2 + u - m.u_1

    def report(self, row: Array) -> None:
        self.learner.report(row)
        row[-3], row[-2], row[-1] = self.memory.held, self.memory.K_pu, self.memory.T_u

    def signals(self, units: Units) -> list[Column]:
        t, y, u = units["t"], units["y"], units["u"]
        theta = Column("a1"), Column("a2"), Column("b1", f"{y}/({u})"), Column("b2", f"{y}/({u})")
        tuning = Column("held"), Column("K_pu", f"({u})/{y}"), Column("T_u", t)
        return [*theta, *self.learner.estimator.columns(y), *tuning]

    def coefficients(self) -> dict[str, float]:
        found = pid_coefficients(
            self.memory.K_pu, self.memory.T_u, self.T0, self.alpha, self.tustin
        )
        return dict(zip(("q0", "q1", "q2", "p1", "p2"), found, strict=True))


@dataclass(frozen=True)
class ZieglerNichols(Controller):
    """A PID that is retuned at every sample from a second-order ARX model.

    A model with no ultimate point, such as the initial θ = 0, gives K_pu = 1 and T_u = 2·T0.

    Parameters
    ----------
    alpha : float
        The derivative filter's time constant is T_D/alpha, by (18). It has no unit.
    estimator : Estimator
        Or your own object with ``update(phi, y)`` and ``theta``; each run gets a copy.
    tustin : bool
        Use the true Tustin q1 in place of the published (8).
    output_zero : float
        What is taken from y before identification, in its unit. The model has no constant term,
        so it matters.
    delay : int
        Dead time of the identified model, in samples. The tuning rule ignores it.
    anti_windup : bool
        Whether the law remembers the clipped input, or the one that it asked for.

    Examples
    --------
    The semi-batch paper's best batch, on our model of its reactor:

    >>> import cstr_lib
    >>> controller = cstr_lib.ZieglerNichols(alpha=0.003, output_zero=323.15)
    >>> run = cstr_lib.simulate(cstr_lib.SemiBatch(), controller, cstr_lib.Scenario(65, 12000, 370))
    >>> print(f"{run.metrics['peak']:.1f} K")
    370.1 K
    """

    alpha: float = 0.003
    _: KW_ONLY
    estimator: Estimator | Recursion = Estimator(forgetting="none", theta0=0.0, p0=1e3)  # noqa: RUF009 (frozen)
    tustin: bool = False
    output_zero: float = 0.0
    delay: int = 0
    anti_windup: bool = True

    def start(self, duty: Duty) -> ZieglerNicholsLoop:
        estimator = as_estimator(self.estimator)
        if (estimator.order, estimator.size) != (2, 4):
            raise ValueError("Ziegler–Nichols tuning needs a model with a1, a2, b1 and b2")
        return ZieglerNicholsLoop(
            estimator.learner(estimator.shift_regressor(self.delay)),
            number("alpha", self.alpha, above=0),
            bool(self.tustin),
            number("output_zero", self.output_zero),
            bool(self.anti_windup),
            duty.sample_time,
            *duty.limits,
            TunerMemory(K_pu=1.0, T_u=2 * duty.sample_time),
        )

    def traits(self, duty: Duty) -> Traits:
        advice = (
            "A self-tuner learns only while its input moves: give its Estimator a theta0 near the "
            "plant's, with the right sign. The paper's alpha suits only its batch: try 10."
        )
        return Traits(duty.limits, 0.0, advice, advice, learns=True)

    def idle(self, duty: Duty) -> Iterator[Idle]:
        return as_estimator(self.estimator).idle(duty.sample_time)
