"""Polynomial products and small linear systems, without allocation.

Coefficients are in rising powers, as in the papers: ``a[i]`` multiplies sⁱ.
"""

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from cstr_lib.compiler import Array, kernel
from cstr_lib.errors import real_array

CANCELLED = 1e-11  # a difference this small against its terms is rounding error


def coefficients(name: str, polynomial: Polynomial | ArrayLike) -> Array:
    """Return a polynomial's coefficients in rising powers, without zeros at the top."""
    given = polynomial.coef if isinstance(polynomial, Polynomial) else polynomial
    if isinstance(polynomial, Polynomial) and polynomial.mapparms() != (0, 1):
        given = polynomial.convert().coef  # as from Polynomial.fit, in a shifted variable
    values = np.atleast_1d(real_array(f"the coefficients of {name}", given))
    if values.ndim != 1 or values.size == 0:
        raise ValueError(f"{name} must be a polynomial with finite coefficients")
    return np.polynomial.polyutils.trimcoef(values).astype(float)


@kernel
def multiply(a: Array, b: Array, product: Array) -> None:
    """Set ``product`` to a·b."""
    for k in range(len(product)):
        total = 0.0
        for i in range(max(0, k + 1 - len(b)), min(k + 1, len(a))):
            total += a[i] * b[k - i]
        product[k] = total


@kernel
def solve(system: Array, n: int) -> bool:
    """Solve n equations by Gaussian elimination; return False if they are singular.

    Column n of ``system`` holds the right-hand side, and then the solution. Singularity is
    judged by cancellation, not by size, so the verdict does not depend on the units.
    """
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            if abs(system[i, k]) > abs(system[pivot, k]):
                pivot = i
        if system[pivot, k] == 0:
            return False
        if pivot != k:
            for j in range(k, n + 1):
                system[k, j], system[pivot, j] = system[pivot, j], system[k, j]
        inverse = 1 / system[k, k]
        system[k, k] = inverse
        for i in range(k + 1, n):
            if system[i, k] != 0:
                ratio = system[i, k] * inverse
                system[i, n] -= ratio * system[k, n]
                for j in range(k + 1, n):
                    left = system[i, j] - ratio * system[k, j]
                    system[i, j] = 0.0 if abs(left) < CANCELLED * abs(system[i, j]) else left
    for k in range(n - 1, -1, -1):
        total = system[k, n]
        for j in range(k + 1, n):
            total -= system[k, j] * system[j, n]
        system[k, n] = total * system[k, k]
        if not np.isfinite(system[k, n]):
            return False
    return True
