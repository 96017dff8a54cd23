"""From a model b/a to the controller q/(s·p), by pole placement or by LQ."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from cstr_lib.compiler import Array, Record, part, sized, state
from cstr_lib.errors import number
from cstr_lib.synthesis.algebra import coefficients, multiply
from cstr_lib.synthesis.diophantine import match_coefficients
from cstr_lib.synthesis.spectral import add_spectrum, factorise

if TYPE_CHECKING:
    import control

NEVER = 1000  # a mode that outlasts the loop so many times counts as one that never dies away
SLOW = 3  # a plant that outlasts the loop so many times creeps after a limit or a load
OVERDUE = 20  # an error that outlasts the loop so many times shows that it does


class DesignStep(Protocol):
    """From a model b/a to the law q/(s·p), whose loop has the characteristic polynomial d."""

    @property
    def p(self) -> Array: ...
    @property
    def q(self) -> Array: ...
    @property
    def d(self) -> Array: ...

    def design(self, a: Array, b: Array) -> bool:
        """Set p, q and d; return False, and keep them, if the model admits no controller."""

    def error_has_lasted(self, time: float) -> None:
        """Learn that an error has stayed for this long, with the input free."""


@state
class Lift(Record):
    """Whether the design moves the plant's slowest pole, and does not cancel it."""

    on: bool


@part
@sized
class Designer(NamedTuple):
    r"""Solves :math:`a\,s\,p + b\,q = g\,n`, where :math:`n^*n = a^*a`.

    In pole placement g is the fixed :math:`(s + \alpha)^{\deg a}`: (10)–(12) of the GPC paper,
    (30), (33) and (34) of the cascade paper. In LQ control it follows the model, by (20), (25)
    and (26) of the LQ paper:

    .. math:: g^*g = (as)^*\varphi_w\,as + b^*\mu_w\,b

    n keeps the plant's poles, so an error that a limit or a load leaves dies away only at the
    plant's own pace, and an integrator's never. With ``lift`` on,
    :math:`n^*n = a^*a + \sum a_k^2\omega^{2k}` with :math:`\omega = g_0/g_1`. That moves a slow
    pole to about the loop's own speed, and hardly moves the faster ones.
    """

    phi_w: float  # zero in pole placement
    mu_w: float
    g: Array
    p: Array
    q: Array
    lift: Lift
    # Scratch space.
    n: Array
    d: Array
    a_s: Array
    spectrum_n: Array
    spectrum_g: Array
    system: Array

    def design(self, a: Array, b: Array) -> bool:
        """Set ``p`` and ``q``; return False, and keep them, if the model admits no controller."""
        for i in range(len(a)):
            self.a_s[i + 1] = a[i]
            self.spectrum_n[i] = 0.0
        add_spectrum(a, 1.0, 0, self.spectrum_n)
        if self.phi_w > 0:
            self.spectrum_g[0] = 0.0
            for i in range(len(a)):
                self.spectrum_g[i + 1] = self.phi_w * self.spectrum_n[i]
            add_spectrum(b, self.mu_w, 0, self.spectrum_g)
            if not factorise(self.spectrum_g, self.g, self.system):
                return False
        if self.lift.on:
            for k in range(len(a)):
                self.spectrum_n[0] += (a[k] / self.loop_time() ** k) ** 2
        if not factorise(self.spectrum_n, self.n, self.system):
            return False
        multiply(self.g, self.n, self.d)
        return match_coefficients(self.a_s, b, self.d, self.p, self.q, self.system)

    def loop_time(self) -> float:
        """Return g1/g0, the sum of the time constants that the design adds to the plant's."""
        return float(self.g[1] / self.g[0])

    def error_has_lasted(self, time: float) -> None:
        """Lift the slowest pole from now on, if it is to blame for an error that is overdue."""
        g, n = self.g, self.n
        if time * g[0] > OVERDUE * g[1] and n[1] * g[0] > SLOW * g[1] * n[0]:
            self.lift.on = True

    def for_model(self, a: Array, b: Array, T: float = 0.0) -> "Designer":
        """Lift a known model's pole if it never dies away. With a sample time ``T``, it is in δ."""
        with np.errstate(all="ignore"):
            self.design(a, b)
            self.lift.on = bool(abs(decay_rates(a, T)).min() * self.loop_time() < 1 / NEVER)
        return self


def decay_rates(polynomial: Array, T: float) -> Array:
    """Return how fast each mode dies away, for a polynomial in δ, or with T = 0 in s."""
    roots = np.roots(polynomial[::-1])
    return -roots.real - T * np.abs(roots) ** 2 / 2


def _designer(order: int, g: Array, phi_w: float = 0.0, mu_w: float = 0.0) -> Designer:
    size = len(g) + order
    p = np.zeros(len(g) - 1)
    p[-1] = 1.0  # with q = 0: a controller that does nothing until the first design
    return Designer(
        phi_w,
        mu_w,
        g,
        p,
        q=np.zeros(order + 1),
        lift=Lift(),
        n=np.zeros(order + 1),
        d=np.zeros(size),
        a_s=np.zeros(order + 2),
        spectrum_n=np.zeros(order + 1),
        spectrum_g=np.zeros(order + 2),
        system=np.zeros((size, size + 1)),
    )


def pole_placement_designer(order: int, alpha: float) -> Designer:
    """Return a designer that puts ``order`` poles at −alpha."""
    alpha = number("alpha", alpha, above=0)
    g = [math.comb(order, i) * math.prod([alpha] * (order - i)) for i in range(order + 1)]
    return _designer(order, np.array(g, dtype=float))


def lq_designer(order: int, phi_w: float, mu_w: float) -> Designer:
    """Return a designer that minimises the cost (24) of the LQ paper."""
    weights = number("phi_w", phi_w, above=0), number("mu_w", mu_w, above=0)
    return _designer(order, np.zeros(order + 2), *weights)


class PolynomialDesign(NamedTuple):
    """The feedback q/(s·p), and the closed loop's characteristic polynomial d.

    Attributes
    ----------
    p, q, d : numpy.polynomial.Polynomial
        In s, whose unit is the inverse of the model's unit of time.

    Examples
    --------
    >>> from cstr_lib.synthesis import pole_placement_design
    >>> p, q, d = pole_placement_design([1, 1], [2], alpha=3)
    >>> d.roots().real.round(3).tolist()
    [-3.0, -1.0]
    """

    p: Polynomial
    q: Polynomial
    d: Polynomial

    def to_control(self) -> "control.TransferFunction":
        """Return the feedback for python-control.

        Returns
        -------
        control.TransferFunction
            q/(s·p), from the error to the input.

        Examples
        --------
        >>> from cstr_lib.synthesis import pole_placement_design
        >>> feedback = pole_placement_design([1, 1], [2], alpha=3).to_control()
        >>> feedback.zeros().real.round(3).tolist()
        [-1.0]
        """
        import control

        return control.tf(self.q.coef[::-1], [*self.p.coef[::-1], 0.0])


def _design_once(
    make: Callable[..., Designer],
    a: Polynomial | ArrayLike,
    b: Polynomial | ArrayLike,
    *tuning: float,
) -> PolynomialDesign:
    a, b = coefficients("a", a), coefficients("b", b)
    if len(b) >= len(a):
        raise ValueError("b must be of lower degree than a")
    a, b = a / a[-1], b / a[-1]
    designer = make(len(a) - 1, *tuning).for_model(a, b)
    with np.errstate(all="ignore"):
        found = designer.design(a, b)
    if not found:
        raise ValueError("the model has no gain, or a and b have a common factor")
    return PolynomialDesign(*map(Polynomial, (designer.p, designer.q, designer.d)))


def pole_placement_design(
    a: Polynomial | ArrayLike, b: Polynomial | ArrayLike, alpha: float
) -> PolynomialDesign:
    """Design for the model b/a, with d = n·(s + alpha)^deg a, where n is a's spectral factor.

    Parameters
    ----------
    a, b : Polynomial or sequence of float
        The model, in rising powers of s. Its unit of time is that of the design.
    alpha : float
        The poles go to −alpha, in the inverse of the unit of time.

    Returns
    -------
    PolynomialDesign
        The feedback q/(s·p), and d.

    Examples
    --------
    For the lag 2/(s + 1), the result is the PI controller 1.5·(1 + 1/s):

    >>> from cstr_lib.synthesis import pole_placement_design
    >>> design = pole_placement_design([1, 1], [2], alpha=3)
    >>> design.p.coef.tolist(), design.q.coef.tolist()
    ([1.0], [1.5, 1.5])
    """
    return _design_once(pole_placement_designer, a, b, alpha)


def lq_design(
    a: Polynomial | ArrayLike, b: Polynomial | ArrayLike, phi_w: float, mu_w: float = 1.0
) -> PolynomialDesign:
    """Design for the model b/a, minimising ∫(mu_w·e² + phi_w·u̇²) dt.

    Parameters
    ----------
    a, b : Polynomial or sequence of float
        The model, in rising powers of s. Its unit of time is that of the design.
    phi_w : float
        The weight of the input's rate u̇, in the inverse of that rate's unit squared.
    mu_w : float
        The weight of the error e, in the inverse of its unit squared. Only the ratio matters.

    Returns
    -------
    PolynomialDesign
        The feedback q/(s·p), and d. The leading coefficient of p is √phi_w.

    Examples
    --------
    >>> from cstr_lib.synthesis import lq_design
    >>> design = lq_design([1, 1], [2], phi_w=0.25)
    >>> design.p.coef.round(3).tolist(), design.q.coef.round(3).tolist()
    ([1.5, 0.5], [1.0, 1.0])
    """
    return _design_once(lq_designer, a, b, phi_w, mu_w)
