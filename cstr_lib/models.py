"""A sampled linear model, in shift, δ and continuous form."""

from __future__ import annotations

import math
import sys
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polyutils import trimcoef
from numpy.typing import ArrayLike, NDArray

from cstr_lib.errors import number, real_array, whole

if TYPE_CHECKING:
    import control


@dataclass(frozen=True, init=False)
class LinearModel:
    r"""The model :math:`A(z^{-1})\,y = z^{-d}\,B(z^{-1})\,u`, about an operating point.

    Parameters
    ----------
    a : sequence of float
        :math:`1, a_1, \dots, a_n`, which multiply :math:`z^0, \dots, z^{-n}`.
    b : sequence of float
        :math:`b_1, \dots, b_n`, which multiply :math:`z^{-1}, \dots, z^{-n}`.
        They are in the unit of y for each unit of u. The shorter of ``a`` and ``b`` is filled
        with zeros.
    sample_time : float
        In the plant's unit of time.
    delay : int
        Dead time :math:`d`, in samples, beyond the one sample that the hold adds.
    time_unit : str, optional
        That of ``sample_time``. If it is given, a reactor in another unit refuses the model.

    Examples
    --------
    The lag y(k) = 0.5 y(k − 1) + u(k − 1), sampled every 2 s:

    >>> import cstr_lib
    >>> model = cstr_lib.LinearModel([1, -0.5], [1.0], sample_time=2)
    >>> model.order, model.gain, model.stable
    (1, 2.0, True)
    >>> model.poles.tolist(), model.time_constants.round(2).tolist()
    ([(0.5+0j)], [2.89])
    """

    a: tuple[float, ...]
    b: tuple[float, ...]
    sample_time: float
    delay: int
    time_unit: str | None = field(default=None, compare=False, repr=False)

    def __init__(
        self,
        a: Iterable[float],
        b: Iterable[float],
        sample_time: float,
        delay: int = 0,
        *,
        time_unit: str | None = None,
    ) -> None:
        a = [number("each coefficient of a", x) for x in a]
        b = [number("each coefficient of b", x) for x in b]
        if not a or not b or a[0] == 0:
            raise ValueError("a model needs a = (1, a1, ...) and b = (b1, ...)")
        n = max(len(a) - 1, len(b))
        vars(self).update(
            a=tuple(x / a[0] for x in a) + (0.0,) * (n + 1 - len(a)),
            b=tuple(x / a[0] for x in b) + (0.0,) * (n - len(b)),
            sample_time=number("sample_time", sample_time, above=0),
            delay=whole("delay", delay, at_least=0),
            time_unit=time_unit,
        )

    @classmethod
    def from_delta(cls, a: ArrayLike, b: ArrayLike, sample_time: float) -> LinearModel:
        """Build the model b(δ)/a(δ), where δ = (z − 1)/T.

        Parameters
        ----------
        a, b : sequence of float
            The coefficients in rising powers of δ, whose unit is the inverse of time's.
        sample_time : float
            T, in the plant's unit of time.

        Returns
        -------
        LinearModel
            With no delay.

        Examples
        --------
        >>> import cstr_lib
        >>> model = cstr_lib.LinearModel.from_delta([0.25, 1], [0.5], sample_time=2)
        >>> model.a, model.b
        ((1.0, -0.5), (1.0,))
        """
        delta = Polynomial([-1, 1]) / (T := number("sample_time", sample_time, above=0))
        a, b = (real_array("a and b", p) for p in (a, b))
        a_z, b_z = (Polynomial(p)(delta).coef for p in (a, b))
        if len(b_z) >= len(a_z):
            raise ValueError("b(δ) must be of lower degree than a(δ)")
        # A lag of over 1e9 samples is taken for an integrator.
        if abs(a[0]) * T > 1e-9 * abs(a[1]) and abs(a_z.sum() / a[0] - 1) > 1e-3:
            warnings.warn("rounding spoils the gain at so short a sample time", stacklevel=2)
        return cls(a_z[::-1], np.pad(b_z, (0, len(a_z) - 1 - len(b_z)))[::-1], sample_time)

    @property
    def order(self) -> int:
        """The degree n of A."""
        return len(self.b)

    @property
    def gain(self) -> float:
        """The steady-state gain B(1)/A(1). An integrator's is infinite, with its ramp's sign."""
        (poles, a), (zeros, b) = _roots_at_one(self.a), _roots_at_one(self.b)
        if zeros > poles or not b.any():
            return 0.0
        ratio = float(b.sum() / a.sum())
        return ratio if zeros == poles else math.copysign(math.inf, ratio)

    @property
    def poles(self) -> NDArray[np.complex128]:
        """The poles in the z plane. An integrator's is exactly 1."""
        integrators, rest = _roots_at_one(self.a)
        return np.append(np.ones(integrators, dtype=complex), np.roots(rest))

    @property
    def stable(self) -> bool:
        """Whether all poles lie inside the unit circle, by more than rounding."""
        return bool(np.all(self._radii() < 1))

    @property
    def time_constants(self) -> NDArray[np.float64]:
        r""":math:`-T/\ln|z_i|` for each pole, slowest first; negative for an unstable pole."""
        with np.errstate(divide="ignore"):
            return self.sample_time / np.log(1 / np.sort(self._radii())[::-1])

    def _radii(self) -> NDArray[np.float64]:
        """Return each pole's modulus, which is 1 if rounding could carry it to the unit circle."""
        poles = self.poles
        edges = np.exp(1j * np.angle(poles))
        # A second point, at no round share of the way, shows that the root there is this pole.
        on_the_way = np.polyval(self.a, [edges, edges + 0.381966 * (poles - edges)])
        lost = np.abs(on_the_way) <= _rounding(self.a) * np.abs(self.a).sum()
        return np.where(lost.all(axis=0), 1.0, np.abs(poles))

    def delta(self) -> tuple[Polynomial, Polynomial]:
        """Return the model in δ = (z − 1)/T. The delay is left out.

        Returns
        -------
        a, b : numpy.polynomial.Polynomial
            a(δ), which is monic, and b(δ). The unit of δ is the inverse of time's.

        Examples
        --------
        >>> import cstr_lib
        >>> model = cstr_lib.LinearModel([1, -0.5], [1.0], sample_time=2)
        >>> a, b = model.delta()
        >>> a.coef.tolist(), b.coef.tolist()
        ([0.25, 1.0], [0.5])
        """
        z = Polynomial([1, self.sample_time])
        scale = self.sample_time**self.order
        a, b = (Polynomial(p[::-1])(z) / scale for p in (self.a, self.b))
        return self._with_exact_integrators(a, b)

    def _with_exact_integrators(
        self, a: Polynomial, b: Polynomial
    ) -> tuple[Polynomial, Polynomial]:
        """Clear the rounding from a and b in δ or s, where a root at z = 1 is one at zero."""
        a.coef[: _roots_at_one(self.a)[0]] = b.coef[: _roots_at_one(self.b)[0]] = 0.0
        return a, b

    def continuous(self) -> tuple[Polynomial, Polynomial]:
        """Return the continuous system that a zero-order hold turns into this one.

        The delay is left out. A pole at z ≤ 0 has no such counterpart and raises ``ValueError``.

        Returns
        -------
        a, b : numpy.polynomial.Polynomial
            a(s), which is monic, and b(s). The unit of s is the inverse of time's. Zeros that are
            too fast to show in the samples are left out.

        Examples
        --------
        >>> import cstr_lib
        >>> model = cstr_lib.LinearModel([1, -0.5], [1.0], sample_time=2)
        >>> a, b = model.continuous()
        >>> a.coef.round(3).tolist(), b.coef.round(3).tolist()
        ([0.347, 1.0], [0.693])
        """
        from scipy import linalg, signal

        poles = self.poles
        if np.any((poles.imag == 0) & (poles.real <= 0)):
            raise ValueError("the model has a pole at z ≤ 0, which no continuous system gives")
        if (product := abs(self.a[-1])) < 1e-14:  # that of the poles
            raise ValueError("the model has poles so near z = 0 that rounding hides their speed")
        # The δ form, with time counted in samples, stays well scaled at any sample time.
        a, b = LinearModel(self.a, self.b, 1.0).delta()
        n = self.order
        held = np.eye(n + 1) + np.eye(n + 1, k=1)
        held[n - 1, :n] -= a.coef[:n].astype(float)
        with warnings.catch_warnings(action="ignore"):  # it frets over errors near 1e-13
            rate = linalg.logm(held).real
        output = np.pad(b.coef.astype(float), (0, n - len(b.coef)))
        size = np.abs(output).max() or 1.0
        numerator, denominator = signal.ss2tf(rate[:n, :n], rate[:n, n:], output / size, 0)
        # A top coefficient that makes no difference up to the sampling rate is rounding error.
        numerator = numerator[0, :0:-1]
        numerator = trimcoef(numerator, (1e-6 + 1e-15 / product) * np.abs(numerator).max())
        powers = self.sample_time ** np.arange(-n, 1.0)
        return self._with_exact_integrators(
            Polynomial(denominator[::-1] * powers),
            Polynomial(size * numerator * powers[: len(numerator)]),
        )

    def response(self, u: ArrayLike) -> NDArray[np.float64]:
        """Return the output for the input ``u``, starting from rest.

        Parameters
        ----------
        u : sequence of float
            One value a sample, as a deviation in the input's unit.

        Returns
        -------
        ndarray
            y at the same samples, as a deviation in its own unit.

        Examples
        --------
        >>> import cstr_lib
        >>> model = cstr_lib.LinearModel([1, -0.5], [1.0], sample_time=2)
        >>> model.response([1, 1, 1, 1]).tolist()
        [0.0, 1.0, 1.5, 1.75]
        """
        from scipy import signal

        u = np.asarray(u, dtype=float)
        if u.ndim != 1:
            raise ValueError(f"u must be a series of numbers, not of the shape {u.shape}")
        delayed = np.concatenate([np.zeros(self.delay + 1), u])[: len(u)]
        return signal.lfilter(self.b, self.a, delayed)

    def to_control(self) -> control.TransferFunction:
        """Return the model for python-control, delay included.

        Returns
        -------
        control.TransferFunction
            A discrete one, with this sample time.

        Examples
        --------
        >>> import cstr_lib
        >>> model = cstr_lib.LinearModel([1, -0.5], [1.0], sample_time=2)
        >>> system = model.to_control()
        >>> system.dt, float(system.dcgain())
        (2.0, 2.0)
        """
        import control

        return control.tf(self.b, self.a + (0.0,) * self.delay, self.sample_time)


def _rounding(coefficients: Sequence[float]) -> float:
    """Return the share by which computing these coefficients may have changed them."""
    return 2 * np.count_nonzero(coefficients) * sys.float_info.epsilon


def _roots_at_one(coefficients: Sequence[float]) -> tuple[int, NDArray[np.float64]]:
    """Return how often z − 1 divides a polynomial in falling powers, and the quotient."""
    p = np.array(coefficients)
    degree = int(np.flatnonzero(p).max(initial=0))
    p, padding, count = p[: degree + 1], p[degree + 1 :], 0
    errors = _rounding(coefficients) * np.abs(p)
    while count < degree and abs(p.sum()) <= errors.sum():
        p, errors, count = p.cumsum()[:-1], errors.cumsum()[:-1], count + 1
    return count, np.append(p, padding)


class Fitted(Protocol):
    """What carries a model, as the result of ``identify`` does."""

    @property
    def model(self) -> LinearModel: ...


def as_model(source: object) -> LinearModel:
    """Return ``source``, or the model that it carries as ``.model``."""
    model = getattr(source, "model", source)
    if not isinstance(model, LinearModel):
        hint = "; use its .sampled(sample_time)" if hasattr(source, "sampled") else ""
        raise ValueError(f"model must be a LinearModel, not a {type(source).__name__}{hint}")
    if unit := model.time_unit is None and getattr(source, "time_unit", None):
        return LinearModel(model.a, model.b, model.sample_time, model.delay, time_unit=unit)
    return model
