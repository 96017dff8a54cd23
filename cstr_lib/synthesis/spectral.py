r"""Spectral factorisation: the stable g with :math:`g^*g` given, where :math:`g^*(s) = g(-s)`.

A product :math:`g^*g` is stored as the ``c`` of :math:`|g(j\omega)|^2 = \sum c_k\omega^{2k}`.
"""

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from cstr_lib.compiler import Array, kernel
from cstr_lib.synthesis.algebra import coefficients, solve

MAX_ITERATIONS = 200
CONVERGED = 1e-8  # Newton's error is about the square of its last relative step


@kernel
def add_spectrum(a: Array, weight: float, shift: int, c: Array) -> None:
    """Add weight·(a·s^shift)*(a·s^shift) to the spectrum ``c``."""
    for k in range(len(a)):
        total, sign = a[k] * a[k], -2.0
        for i in range(1, min(k, len(a) - 1 - k) + 1):
            total += sign * a[k - i] * a[k + i]
            sign = -sign
        c[k + shift] += weight * total


@kernel
def factorise(c: Array, g: Array, system: Array) -> bool:
    r"""Set ``g`` to the stable factor of the spectrum ``c``; return False if there is none.

    Up to degree 2 the coefficients follow in turn, as in (33) of the GPC paper. Beyond that
    they define each other, as g1 and g2 do in (37) of the LQ paper. Newton's method then solves
    :math:`g^*x + x^*g = 2c` and sets :math:`g \leftarrow (g + x)/2`. It converges from any
    stable start, so it starts from the ``g`` passed in unless ``g[0]`` is zero.
    """
    n = len(g) - 1
    if n <= 2:
        g[0], g[n] = np.sqrt(c[0]), np.sqrt(c[n])
        if n == 2:
            g[1] = np.sqrt(max(c[1] + 2 * g[0] * g[2], 0.0))
        return True
    if not (c[0] > 0 and c[n] > 0):
        return False
    if g[0] == 0:  # start from g_n·(s + r)ⁿ, which has the right first and last coefficients
        r = (c[0] / c[n]) ** (0.5 / n)
        g[n] = np.sqrt(c[n])
        for k in range(n, 0, -1):
            g[k - 1] = g[k] * r * k / (n - k + 1)
    for _ in range(MAX_ITERATIONS):
        for k in range(n + 1):
            for i in range(n + 1):
                sign = 1 - 2 * ((k + i) & 1)
                system[k, i] = sign * g[2 * k - i] if 0 <= 2 * k - i <= n else 0.0
            system[k, n + 1] = c[k]
        if not solve(system, n + 1):
            break
        settled = True
        for k in range(n + 1):
            step = (system[k, n + 1] - g[k]) / 2
            g[k] += step
            if not abs(step) <= CONVERGED * g[k]:
                settled = False
        if settled:
            return True
    g[0] = 0.0
    return False


def spectral_factor(*terms: Polynomial | ArrayLike) -> Polynomial:
    r"""Return the stable :math:`g` with :math:`g^*g = \sum_i a_i^* a_i`, for any degree.

    Parameters
    ----------
    *terms : Polynomial or sequence of float
        Each :math:`a_i`, with its coefficients in rising powers of s.

    Returns
    -------
    numpy.polynomial.Polynomial
        g, in the terms' unit. One term gives itself with its unstable roots mirrored.

    Examples
    --------
    >>> from cstr_lib.synthesis import spectral_factor
    >>> spectral_factor([-3, 1], [4]).coef.tolist()  # of s − 3 and 4
    [5.0, 1.0]
    """
    polynomials = [coefficients("each term", term) for term in terms]
    if not any(a.any() for a in polynomials):
        raise ValueError("a spectral factor needs a term that is not zero")
    c = np.zeros(max(len(a) for a in polynomials))
    for a in polynomials:
        add_spectrum(a, 1.0, 0, c)
    g, at_origin = np.zeros(len(c)), np.flatnonzero(c)[0]
    with np.errstate(all="ignore"):
        found = factorise(c[at_origin:], g[at_origin:], np.zeros((len(c), len(c) + 1)))
    if not found:
        raise ValueError("there is no stable factor: the terms share a root on the imaginary axis")
    return Polynomial(g)
