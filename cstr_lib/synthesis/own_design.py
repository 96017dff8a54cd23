"""A user's design step, in the form that the adaptive loop calls."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from cstr_lib.compiler import Array


class OwnDesigner:
    """Calls ``function(a, b)`` for p and q. A first call, before the run, fixes the degree of p."""

    def __init__(
        self, function: Callable[[Polynomial, Polynomial], Any], order: int, theta0: Array
    ) -> None:
        if not callable(function):
            raise ValueError("design must be a function of (a, b) that returns (p, q)")
        self.function = function
        a, b = np.append(theta0[:order], 1.0), np.asarray(theta0[order:], dtype=float)
        ordinary = Polynomial.fromroots([-1.0] * order).coef.astype(float), np.ones(1)
        if not (found := self._ask(a, b) or self._ask(*ordinary)):
            raise ValueError("design gave no controller for theta0, nor for 1/(s + 1)^n")
        self.p, self.q, self.d = np.eye(len(found[0]))[-1], np.zeros(len(found[0]) + 1), np.ones(1)

    def _ask(self, a: Array, b: Array) -> tuple[Array, ...] | None:
        try:
            answer = self.function(Polynomial(a), Polynomial(b))
        except ValueError as error:
            if isinstance(error, np.linalg.LinAlgError) or "common factor" in str(error):
                return None  # as our own design functions say of an unusable model
            raise
        if answer is None:
            return None
        p, q = (np.array(getattr(x, "coef", x), dtype=float, ndmin=1) for x in answer[:2])
        return (p, q) if np.isfinite([*p, *q]).all() and p[-1] != 0 else None

    def design(self, a: Array, b: Array) -> bool:
        """Set ``p`` and ``q``; return False, and keep them, if the function gives none."""
        if not (found := self._ask(a, b)):
            return False
        p, q = found
        if len(p) != len(self.p) or len(q) > len(self.q):
            raise ValueError(
                f"design must keep p of degree {len(self.p) - 1}, and q of at most one more, "
                f"but they have the degrees {len(p) - 1} and {len(q) - 1}"
            )
        self.p, self.q = p, np.pad(q, (0, len(self.q) - len(q)))
        self.d = (Polynomial(a) * [0, *p] + Polynomial(b) * q).coef.astype(float)
        return True

    def error_has_lasted(self, time: float) -> None:
        """The user's design stays as it is."""
