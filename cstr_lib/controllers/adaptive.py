"""Adaptive polynomial control: identify a δ-model, design for it, act. LQ or pole placement."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.polynomial import Polynomial

from cstr_lib.compiler import Array, Record, part, sized, state
from cstr_lib.controllers.base import Controller, Duty, Traits, clip
from cstr_lib.controllers.polynomial_law import REALISATIONS, PolynomialLaw, polynomial_law
from cstr_lib.controllers.smith import SmithPredictor, smith_predictor
from cstr_lib.controllers.transfer import linear_law
from cstr_lib.errors import Idle, number, one_of, whole
from cstr_lib.estimation.estimator import Estimator, as_estimator
from cstr_lib.estimation.learner import Learner, Recursion
from cstr_lib.models import Fitted, LinearModel, as_model
from cstr_lib.signals import Column, Units
from cstr_lib.synthesis.own_design import OwnDesigner
from cstr_lib.synthesis.polynomial_design import (
    SLOW,
    Designer,
    DesignStep,
    decay_rates,
    lq_designer,
    pole_placement_designer,
)

SETTLED = 0.02  # of its peak: an error that has shrunk so far is over
LEAST_CREEP = 60  # samples; until then the estimate may be to blame for an error


@state
class Status(Record):
    """How the design stands."""

    held: bool  # the model is unusable, and the last good controller is kept
    wait: int  # control steps until the next update
    peak: float  # of the present error
    lasted: int  # control steps for which that has stayed, with w steady and the input free


@part
@sized
class AdaptiveLoop(NamedTuple):
    """The running controller of the LQ paper, the GPC paper and the cascade's inner loop."""

    learner: Learner
    designer: DesignStep
    law: PolynomialLaw
    mends_creep: bool
    every: int  # control steps between updates of the estimate
    startup_time: float
    startup_gain: float
    b0_bound: float
    a: Array
    b: Array
    status: Status

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for the reference ``w`` and the measurement ``y`` at time ``t``."""
        due = self.status.wait == 0
        self.status.wait = (self.every if due else self.status.wait) - 1
        if math.isnan(y):
            self.learner.miss()
            u = clip(self.law.last.u, self.law.low, self.law.high)
        else:
            self.learner.observe(y, due)
            if due:
                self.redesign()
            starting = t + self.law.T / 2 < self.startup_time
            wanted = self.startup_gain * (w - y) if starting else self.law.control(w, y)
            steady = w == self.law.last.w and not starting
            u = self.law.apply(wanted, w, y)
            if self.mends_creep:
                self.time_error(w - y, steady and u == wanted)
        self.learner.applied(u)
        return u

    def time_error(self, error: float, free: bool) -> None:
        """Tell the designer of an error that stays, although the law is free to remove it."""
        status = self.status
        stays = free and error * status.peak > SETTLED * status.peak**2
        status.lasted = status.lasted + 1 if stays else 0
        if not stays or abs(error) > abs(status.peak):
            status.peak = error
        if status.lasted > LEAST_CREEP and not status.held:
            self.designer.error_has_lasted(status.lasted * self.law.T)

    def redesign(self) -> None:
        """Treat the estimate as the truth, and design for it."""
        order, theta = len(self.a) - 1, self.learner.estimator.theta
        for i in range(order):
            self.a[i] = theta[i]
        for j in range(len(self.b)):
            self.b[j] = theta[order + j]
        right_sign = self.b0_bound == 0 or self.b[0] / self.b0_bound > 1
        self.status.held = not (right_sign and self.designer.design(self.a, self.b))
        if not self.status.held:
            self.law.load(self.designer.p, self.designer.q)

    def settle(self, w: float, y: float, u: float) -> None:
        self.learner.fill(y, u)
        with np.errstate(all="ignore"):
            self.redesign()
        self.law.settle(w, y, u)

    def overrule(self, u: float) -> None:
        self.status.lasted = 0
        self.learner.overrule(u)
        self.law.overrule(u)

    def report(self, row: Array) -> None:
        self.learner.report(row)
        row[-1] = self.status.held

    def signals(self, units: Units) -> list[Column]:
        n, t, y, u = len(self.a) - 1, units["t"], units["y"], units["u"]
        per = [f"{t}^{n - i}" if n - i > 1 else t for i in range(n)]
        a = [Column(f"a{i}", f"1/{per[i]}") for i in range(n)]
        b = [Column(f"b{j}", f"{y}/({u})/{per[j]}") for j in range(len(self.b))]
        return [*a, *b, *self.learner.estimator.columns(f"{y}/{per[0]}"), Column("held")]

    def coefficients(self) -> dict[str, float]:
        return self.law.coefficients()


@dataclass(frozen=True, kw_only=True)
class PolynomialController(Controller):
    """What :class:`LQ` and :class:`PolePlacement` share.

    Parameters
    ----------
    dof : {1, 2}
        Degrees of freedom. With 2, the reference enters through the integral term alone.
    estimator : Estimator
        Or your own object with ``update(phi, y)`` and ``theta``; each run gets a copy.
    model : LinearModel, optional
        Design once for this model, and estimate nothing. A dead time gets a Smith predictor. The
        model may integrate or be undamped. Without one, the design is the papers'. With
        ``dof=1``, once the loop has crept for 20 times its designed time, it stops cancelling the
        slowest pole.
    realisation : {"integrator-last", "incremental", "observer", "controllable", "direct"}
        The form of the law. A design for a ``model`` that is over three times as slow as its loop
        has a form of its own, which makes up at once what a limit has cut off.
    startup_time, startup_gain : float
        Until ``startup_time``, u = startup_gain·(w − y), while the estimator learns. The units
        are the plant's: of time, and of u for each unit of y.
    b0_bound : float
        Keep the last controller unless the estimate of b0 lies beyond this bound, as seen from
        zero. A small negative bound says that the gain is known to be negative. 0 turns it off.

    Examples
    --------
    A fixed design with two degrees of freedom:

    >>> import cstr_lib
    >>> model = cstr_lib.linearise(cstr_lib.VanDerVusse()).sampled(0.3)
    >>> controller = cstr_lib.LQ(0.05, dof=2, model=model)
    >>> run = cstr_lib.simulate(cstr_lib.VanDerVusse(), controller, cstr_lib.Scenario(0.3, 90, 1))
    >>> print(f"{run.y[-1]:.1f} K")
    1.0 K
    """

    dof: int = 1
    estimator: Estimator | Recursion = Estimator()  # noqa: RUF009 (it is frozen)
    model: LinearModel | Fitted | None = None
    realisation: str = "integrator-last"
    startup_time: float = 0.0
    startup_gain: float = 0.0
    b0_bound: float = 0.0

    @abstractmethod
    def designer(self, order: int) -> DesignStep:
        """Return the step from a model of this order to p and q."""

    @cached_property
    def _estimator(self) -> Estimator:
        if self.model is None:
            return as_estimator(self.estimator)
        model = as_model(self.model)
        a, b = model.delta()
        theta = [*a.coef[:-1], *np.pad(b.coef, (0, model.order - len(b.coef)))]
        return Estimator(forgetting="none", theta0=theta, p0=0.0, order=model.order)

    @cached_property
    def _outline(self) -> tuple[bool, float]:
        """Whether the design lifts a pole from the start, and its loop's time, or 0 if unknown."""
        designer = self.designer(int(self._estimator.order))
        if not isinstance(designer, Designer):
            return False, 0.0
        if self.model is not None:
            model = as_model(self.model)
            a, b = (polynomial.coef.astype(float) for polynomial in model.delta())
            designer.for_model(a, b, model.sample_time)
        return designer.lift.on, designer.loop_time() if designer.g[0] else 0.0

    def start(self, duty: Duty) -> AdaptiveLoop | SmithPredictor:
        estimator, T = self._estimator, duty.sample_time
        order = int(estimator.order)
        designer, (lifted, loop_time) = self.designer(order), self._outline
        if isinstance(designer, Designer):
            designer.lift.on = lifted
        loop = AdaptiveLoop(
            estimator.learner(estimator.delta_regressor(T)),
            designer,
            polynomial_law(
                len(designer.p) - 1,
                whole("dof", self.dof, at_least=1, at_most=2),
                one_of("realisation", self.realisation, REALISATIONS),
                T,
                duty.limits,
            ),
            # With two degrees of freedom, the slow pole is part of the designed response to w.
            mends_creep=self.model is None and self.dof == 1,
            every=max(1, round(min((estimator.period or T) / T, 1e15))),
            startup_time=number("startup_time", self.startup_time, at_least=0),
            startup_gain=number("startup_gain", self.startup_gain),
            b0_bound=number("b0_bound", self.b0_bound),
            a=np.ones(order + 1),
            b=np.zeros(estimator.size - order),
            status=Status(),
        )
        if self.model is None:
            return loop

        model = duty.fitting(self.model)
        with np.errstate(all="ignore"):
            loop.redesign()
        if loop.status.held:
            raise ValueError("the model has no gain, or its a and b have a common factor")
        poles = np.roots((designer.d * T ** -np.arange(len(designer.d)))[::-1])  # times T
        if np.any(np.abs(1 + poles) > 1 + 1e-6):
            raise ValueError(f"this design is too fast for a sample time of {T:g}: detune it")
        if isinstance(designer, Designer):
            slowest = decay_rates(designer.n, T).min() * loop_time
            if lifted or 0 < slowest < 1 / SLOW:
                # LQ's law has one more state than the plant, and that one is observed at once.
                o = np.convolve(designer.n, [1 / T, 1.0]) if designer.phi_w else designer.n
                loop = loop._replace(law=loop.law.tracking(o))
        return smith_predictor(loop, model) if model.delay else loop

    def traits(self, duty: Duty) -> Traits:
        _, time = self._outline
        if self.model is None:
            advice = (
                "A self-tuner learns only while its input moves, and is misled by noise and by a "
                "load, above all if the plant integrates. Give it a model, or else a prefilter, "
                "and a startup_time with a startup_gain of the right sign."
            )
            return Traits(duty.limits, 3 * time, advice, advice, learns=True)
        dead_time = as_model(self.model).delay * duty.sample_time
        on_offset = (
            "Check the model. After a load this design returns only at the plant's own pace, and "
            "noise can pin its input to a limit: GPC with a noise_filter does better."
        )
        on_swing = "Check the model and its dead time, or detune the design."
        return Traits(duty.limits, 3 * (time + dead_time), on_offset, on_swing)

    def doubts(self, duty: Duty) -> Iterator[str]:
        lifted, _ = self._outline
        if lifted and as_model(self.model).delay:
            yield (
                "the model integrates or is undamped, and a Smith predictor leaves such a plant "
                "off its set point for good after a load: use GPC"
            )

    def idle(self, duty: Duty) -> Iterator[Idle]:
        if self.model is None:
            yield from self._estimator.idle(duty.sample_time)
        else:
            yield Idle(self, "estimator", "once a model is given")
        if not self.startup_gain:
            yield Idle(self, "startup_time", "but hold u at 0 without a startup_gain")
        if self.startup_time <= duty.sample_time / 2:
            yield Idle(self, "startup_gain", "without a startup_time of a sample or more")

    def to_control(self) -> Any:
        """Return the design for ``model`` as a discrete ``control.StateSpace`` from (w, y) to u.

        It includes the Smith predictor, if there is one, and has no limits and no start-up.

        Returns
        -------
        control.StateSpace
            Discrete, from (w, y) to u.

        Examples
        --------
        >>> import cstr_lib
        >>> model = cstr_lib.LinearModel([1, -0.9], [0.1], sample_time=1)
        >>> cstr_lib.PolePlacement(0.2, model=model).to_control().input_labels
        ['w', 'y']
        """
        if self.model is None:
            raise ValueError("an adaptive controller is not linear: give it a model to convert it")
        model = as_model(self.model)
        T, running = model.sample_time, self.start(Duty(model.sample_time))
        law = cast(AdaptiveLoop, getattr(running, "inner", running)).law
        r = np.concatenate([law.q[:1], law.w_share * law.q[1:]])
        system = linear_law([1, *law.sp[::-1]], r[::-1], law.q[::-1], T, delta=True)
        if model.delay:
            undelayed = LinearModel(model.a, model.b, T).to_control().to_ss()
            late = LinearModel([1], [1], T, model.delay - 1).to_control().to_ss()
            system = system.feedback(np.array([[0], [1]]) * (1 - late) * undelayed, sign=1)
            system.update_names(inputs=["w", "y"], outputs="u")
        return system


@dataclass(frozen=True)
class LQ(PolynomialController):
    r"""Adaptive LQ control, which minimises :math:`\int \mu_w e^2 + \varphi_w\dot u^2\,dt`.

    This is (19)–(27) of the LQ paper.

    Parameters
    ----------
    phi_w : float
        The weight of the input's rate, in 1/(unit of u / unit of time)². A smaller one is faster.
    mu_w : float
        The weight of the error, in 1/(unit of y)². Only the ratio of the two matters.
    dof, estimator, model, realisation, startup_time, startup_gain, b0_bound
        As for :class:`~cstr_lib.controllers.adaptive.PolynomialController`.

    Examples
    --------
    It learns the reactor as it controls it:

    >>> import cstr_lib
    >>> controller = cstr_lib.LQ(phi_w=0.05)
    >>> run = cstr_lib.simulate(cstr_lib.VanDerVusse(), controller, cstr_lib.Scenario(0.3, 90, 1))
    >>> print(f"{run.y[-1]:.1f} K")
    1.0 K
    """

    phi_w: float = 0.5
    mu_w: float = 1.0

    def designer(self, order: int) -> Designer:
        return lq_designer(order, self.phi_w, self.mu_w)


@dataclass(frozen=True)
class PolePlacement(PolynomialController):
    r"""Adaptive pole placement, with the characteristic polynomial :math:`n(s)(s + \alpha)^2`.

    This is (9)–(12) of the GPC paper and (29)–(38) of the cascade paper.

    Parameters
    ----------
    alpha : float
        The speed of the placed poles, in 1/time. A larger one is faster.
    dof, estimator, model, realisation, startup_time, startup_gain, b0_bound
        As for :class:`~cstr_lib.controllers.adaptive.PolynomialController`.

    Examples
    --------
    >>> import cstr_lib
    >>> controller = cstr_lib.PolePlacement(alpha=0.2)
    >>> run = cstr_lib.simulate(cstr_lib.VanDerVusse(), controller, cstr_lib.Scenario(0.3, 90, 1))
    >>> print(f"{run.y[-1]:.1f} K")
    1.0 K
    """

    alpha: float = 0.1

    def designer(self, order: int) -> Designer:
        return pole_placement_designer(order, self.alpha)


@dataclass(frozen=True)
class SelfTuning(PolynomialController):
    """The adaptive loop of :class:`~cstr_lib.LQ`, around a design step of your own.

    Parameters
    ----------
    design : function
        ``design(a, b)`` gets the estimate as two ``numpy.polynomial.Polynomial`` in δ; a is monic.
        It returns p and q of the law δ·p·u = q·(w − y), or None to keep the last ones.
    dof, estimator, model, realisation, startup_time, startup_gain, b0_bound
        As for :class:`~cstr_lib.controllers.adaptive.PolynomialController`.

    Examples
    --------
    >>> import cstr_lib
    >>> from cstr_lib.synthesis import lq_design
    >>> controller = cstr_lib.SelfTuning(lambda a, b: lq_design(a, b, phi_w=0.05))
    >>> run = cstr_lib.simulate(cstr_lib.VanDerVusse(), controller, cstr_lib.Scenario(0.3, 90, 1))
    >>> print(f"{run.y[-1]:.1f} K")
    1.0 K
    """

    design: Callable[[Polynomial, Polynomial], Any]

    def designer(self, order: int) -> OwnDesigner:
        return OwnDesigner(self.design, order, self._estimator.least_squares().theta)
