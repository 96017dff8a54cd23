"""The choices that define an online estimator, and its use on recorded data."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cstr_lib.compiler import Array, call
from cstr_lib.errors import Idle, number, one_of, real_array, whole
from cstr_lib.estimation.learner import LastSample, Learner, Recursion
from cstr_lib.estimation.least_squares import CEILING, FORGETTING, Forgetting, LeastSquares
from cstr_lib.estimation.own import OwnRecursion, check_size, fresh_copy, size_of
from cstr_lib.estimation.regressors import (
    DeltaRegressor,
    FilteredRegressor,
    Regressor,
    ShiftRegressor,
)

FADED = 1e-3  # the share of a reading that a prefilter may still hold when it counts as forgotten
MAX_ORDER = 12


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """How an adaptive controller identifies its model.

    Parameters
    ----------
    forgetting : {"none", "constant", "changing", "directional", "adaptive-directional"}
    factor : float
        The factor of constant and of directional forgetting, in (0, 1].
    K : float
        The constant of changing forgetting, (18) of the LQ paper.
    theta0 : float or sequence of float
        The initial estimate: (a0, a1, …, b0, b1, …), or (a1, …, b1, …) in the shift operator.
    p0 : float
        The initial covariance is ``p0`` times the identity. Zero freezes the estimate.
    order : int
        The degree of the model's denominator.
    zeros : int, optional
        The degree of its numerator; ``order - 1`` by default.
    prefilter : float or sequence of float, optional
        c0, …, c_{n-1} of state-variable filters, which replace the raw differences. One number
        is their corner frequency ω in 1/time, for c(s) = (s + ω)ⁿ.
    period : float, optional
        The time between updates, in the plant's unit, if it is longer than the control step.
        Needs ``prefilter``.

    Examples
    --------
    >>> import cstr_lib
    >>> forgetful = cstr_lib.Estimator(forgetting="constant", factor=0.99)
    >>> controller = cstr_lib.LQ(0.05, estimator=forgetful)
    >>> run = cstr_lib.simulate(cstr_lib.VanDerVusse(), controller, cstr_lib.Scenario(0.3, 90, 1))
    >>> print(f"{run.y[-1]:.1f} K")
    1.0 K
    """

    forgetting: str = "changing"
    factor: float = 0.99
    K: float = 0.001
    theta0: float | Sequence[float] = 0.1
    p0: float = 1e6
    order: int = 2
    zeros: int | None = None
    prefilter: Any = None
    period: float | None = None

    def __post_init__(self) -> None:
        one_of("forgetting", self.forgetting, FORGETTING)
        number("the forgetting factor", self.factor, above=0, at_most=1)
        number("K", self.K, at_least=0)
        number("p0", self.p0, at_least=0, at_most=1e15)
        whole("order", self.order, at_least=1, at_most=MAX_ORDER)
        if self.zeros is not None:
            whole("zeros", self.zeros, at_least=0, at_most=self.order - 1)
        given = self.theta0 if type(self.theta0) is tuple else np.ravel(self.theta0)
        theta0 = [number("theta0", x) for x in given]
        if len(theta0) not in (1, self.size):
            raise ValueError(f"theta0 needs 1 or {self.size} values, not {len(theta0)}")
        if isinstance(self.prefilter, Real):
            corner, n = number("prefilter", self.prefilter, above=0), int(self.order)
            vars(self)["prefilter"] = tuple(math.comb(n, i) * corner ** (n - i) for i in range(n))
        if self.prefilter is not None and np.shape(self.prefilter) != (self.order,):
            raise ValueError(f"prefilter needs {self.order} values, not {np.size(self.prefilter)}")
        if self.period is not None:
            number("the estimator's period", self.period, above=0)
            if self.prefilter is None:
                raise ValueError("an estimator with a period of its own needs a prefilter")

    @property
    def size(self) -> int:
        """The number of parameters."""
        return int(self.order + (self.order if self.zeros is None else self.zeros + 1))

    def idle(self, sample_time: float) -> Iterator[Idle]:
        if self.forgetting not in ("constant", "directional") or not self.p0:
            needs = "without forgetting='constant' or 'directional', and p0 above 0"
            yield Idle(self, "factor", needs)
        if self.forgetting != "changing":
            yield Idle(self, "K", "without forgetting='changing'")
        if self.forgetting != "none" and not self.p0:
            yield Idle(self, "forgetting", "without p0 above 0")
        if self.period is not None and self.period < sample_time * (1 - 1e-9):
            yield Idle(self, "period", "without being at least the sample_time")

    def least_squares(self) -> LeastSquares:
        """Return a fresh recursion, with ``update(phi, y)``, ``theta`` and ``covariance()``.

        A subclass may return any object with the first two.

        Returns
        -------
        LeastSquares
            At the initial estimate and covariance.

        Examples
        --------
        >>> import cstr_lib
        >>> cstr_lib.Estimator(theta0=0.5).least_squares().theta.tolist()
        [0.5, 0.5, 0.5, 0.5]
        """
        n, p0 = self.size, float(self.p0)
        theta, D, last_phi, f, P_phi = np.zeros((5, n))
        theta[:], D[:] = self.theta0, p0
        kind, memory = FORGETTING.index(self.forgetting), Forgetting(1.0, 1e-3, 1e-6, factor=1.0)
        settings = kind, float(self.factor), float(self.K), CEILING * p0
        return LeastSquares(theta, np.eye(n), D, *settings, memory, last_phi, f, P_phi)

    def learner(self, regressor: Regressor) -> Learner:
        """Return a fresh recursion, joined to one of the regressors below."""
        given, recall = self.least_squares(), int(self.order)
        check_size(given, self.size)
        recursion = given if type(given) is LeastSquares else OwnRecursion(given)
        if isinstance(regressor, FilteredRegressor):
            slowest = _slowest_pole(tuple(regressor.c), regressor.h)
            recall += math.ceil(math.log(FADED) / math.log(max(slowest, FADED)))
        return Learner(regressor, recursion, recall, LastSample())

    def delta_regressor(self, sample_time: float) -> DeltaRegressor | FilteredRegressor:
        """Return a fresh regressor for the δ-model, filtered if there is a prefilter."""
        n, phi = int(self.order), np.zeros(self.size)
        if self.prefilter is None:
            return DeltaRegressor(phi, np.zeros(n), np.zeros(n), 1 / sample_time, np.zeros(n + 1))
        c = np.array([number("prefilter", x) for x in self.prefilter])
        if _slowest_pole(tuple(c), sample_time) >= 1:
            raise ValueError(
                f"the prefilter is unstable with c0, c1, … = {c.tolist()} and a sample_time of "
                f"{sample_time:g}: shorten it, or change the filter"
            )
        return FilteredRegressor(phi, np.zeros(n), np.zeros(n), c, float(sample_time))

    def shift_regressor(self, delay: int = 0) -> ShiftRegressor:
        """Return a fresh regressor in the shift operator, with ``delay`` samples of dead time."""
        if self.prefilter is not None:
            raise ValueError("a prefilter applies to δ-models, not to the shift operator")
        n = int(self.order)
        inputs = whole("delay", delay, at_least=0, at_most=100_000) + self.size - n
        return ShiftRegressor(np.zeros(self.size), np.zeros(n), np.zeros(inputs))


@lru_cache(maxsize=16)
def _slowest_pole(c: tuple[float, ...], sample_time: float) -> float:
    return float(np.abs(1 + sample_time * np.roots([1, *c[::-1]])).max())


@dataclass(frozen=True, kw_only=True)
class _Own(Estimator):
    recursion: Recursion

    def least_squares(self) -> Any:
        return fresh_copy(self.recursion)


def as_estimator(given: Estimator | Recursion, **model: Any) -> Estimator:
    """Return an :class:`Estimator`, also for a user's object with ``update`` and ``theta``.

    ``model`` has a paper's ``zeros``, ``prefilter`` and ``period``, for what ``given`` leaves open.
    """
    if isinstance(given, Estimator):
        if hasattr(given, "update"):
            name = type(given).__name__
            raise ValueError(f"{name}.update would never run: return it from least_squares()")
        left_open = {name: x for name, x in model.items() if getattr(given, name) is None}
        return replace(given, **left_open) if left_open else given
    if (size := size_of(given)) < 2:
        raise ValueError("theta needs at least one a and one b")
    return _Own(recursion=given, **model or {"order": (size + 1) // 2, "zeros": size // 2 - 1})


def _replay(
    regressor: Regressor, estimator: Recursion, u: Array, y: Array, skip: int, thetas: Array
) -> None:
    for k in range(len(y)):
        target = regressor.target(y[k])
        if k >= skip:
            estimator.update(regressor.phi, target)
        regressor.advance(y[k], u[k])
        for i in range(thetas.shape[1]):
            thetas[k, i] = estimator.theta[i]


def estimate_series(
    u: ArrayLike, y: ArrayLike, sample_time: float, *, delay: int = 0, **choices: Any
) -> Array:
    """Run the recursive estimator over recorded data.

    Parameters
    ----------
    u, y : array_like
        Input and output, as deviations from an operating point.
    sample_time : float
    delay : int
        Dead time in samples.
    **choices
        Arguments of :class:`Estimator`.

    Returns
    -------
    ndarray
        One row a sample: the δ-model's (a0, …, a_{n-1}, b0, …, b_{n-1}). Updates begin
        once the regressor holds recorded values only.
    """
    estimator = Estimator(**choices)
    u, y = real_array("u", u), real_array("y", y)
    if u.ndim != 1 or u.shape != y.shape:
        raise ValueError("u and y must be finite series of the same length")
    delay = whole("delay", delay, at_least=0)
    regressor = estimator.delta_regressor(number("sample_time", sample_time, above=0))
    delayed = np.concatenate([np.zeros(min(delay, len(u))), u])[: len(u)]
    thetas = np.empty((len(y), estimator.size))
    skip = delay + int(estimator.order)
    call(_replay, regressor, estimator.least_squares(), delayed, y, skip, thetas)
    return thetas
