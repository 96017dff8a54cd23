"""The Diophantine equation a·p + b·q = d."""

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from cstr_lib.compiler import Array, kernel
from cstr_lib.synthesis.algebra import coefficients, solve


@kernel
def match_coefficients(a: Array, b: Array, d: Array, p: Array, q: Array, system: Array) -> bool:
    """Solve a·p + b·q = d, one equation for each power of s.

    If a and b have a common factor, return False and leave ``p`` and ``q`` as they were.
    """
    n = len(p) + len(q)
    for power in range(n):
        # Highest power and p first: the system is then almost triangular already.
        row = n - 1 - power
        for j in range(len(p)):
            system[row, len(p) - 1 - j] = a[power - j] if 0 <= power - j < len(a) else 0.0
        for j in range(len(q)):
            system[row, n - 1 - j] = b[power - j] if 0 <= power - j < len(b) else 0.0
        system[row, n] = d[power] if power < len(d) else 0.0
    if not solve(system, n):
        return False
    for j in range(len(p)):
        p[j] = system[len(p) - 1 - j, n]
    for j in range(len(q)):
        q[j] = system[n - 1 - j, n]
    return True


def diophantine(
    a: Polynomial | ArrayLike, b: Polynomial | ArrayLike, d: Polynomial | ArrayLike
) -> tuple[Polynomial, Polynomial]:
    """Return the p and q with a·p + b·q = d and deg q < deg a, for any degrees.

    Parameters
    ----------
    a, b, d : Polynomial or sequence of float
        Coefficients are in rising powers, and in any units that agree.

    Returns
    -------
    p, q : numpy.polynomial.Polynomial
        If a and b have a common factor, ``ValueError`` is raised instead.

    Examples
    --------
    >>> from cstr_lib.synthesis import diophantine
    >>> p, q = diophantine([0, 1, 1], [2], [4, 4, 1])  # (s² + s)·p + 2·q = (s + 2)²
    >>> p.coef.tolist(), q.coef.tolist()
    ([1.0], [2.0, 1.5])
    """
    a, b, d = coefficients("a", a), coefficients("b", b), coefficients("d", d)
    if len(a) < 2:
        raise ValueError("a must be of degree 1 or more")
    p, q = np.zeros(max(len(d) - len(a) + 1, len(b) - 1, 1)), np.zeros(len(a) - 1)
    n = len(p) + len(q)
    with np.errstate(all="ignore"):
        solved = match_coefficients(a, b, d, p, q, np.zeros((n, n + 1)))
    if not solved:
        raise ValueError("a and b have a common factor, or b is zero")
    return Polynomial(p), Polynomial(q)
