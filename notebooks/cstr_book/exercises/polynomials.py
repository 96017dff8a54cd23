"""The checks of the chapter on design by polynomials."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Polynomial

from cstr_book.exercises import numbers, require

_S = Polynomial([0, 1])


def _polynomial(answer: object, name: str) -> Polynomial:
    coefficients = answer.coef if isinstance(answer, Polynomial) else answer
    return Polynomial(numbers(coefficients, name, None)).trim(1e-12)


def cancelling(design: Callable[[Polynomial, float, float], tuple[object, object]]) -> None:
    """Multiply out, on two plants that are not the tank."""
    for a, b0, alpha in (Polynomial([2, 3, 1]), 0.5, 1.5), (Polynomial([0.3, 1, 1]), -2.0, 0.4):
        answers = design(a, b0, alpha)
        p, q = (_polynomial(answer, name) for answer, name in zip(answers, "pq", strict=True))
        require(q.degree() <= 2, "Your q has a degree above 2, so the controller is not proper.")
        require(
            np.allclose((q % a).coef, 0), "Two of the three terms contain a. So must the third."
        )
        miss = a * _S * p + b0 * q - a * (_S + alpha) ** 2
        require(np.isclose(miss(0), 0), "The two sides differ at s = 0, where only q counts.")
        require(np.allclose(miss.coef, 0), "Your q is right. Divide the equation by a to find p.")


def ramp(f: object, d: object) -> None:
    """Test for the internal model, a stable loop and a proper controller."""
    fixed, loop = _polynomial(f, "f"), _polynomial(d, "d")
    require(
        fixed.degree() >= 2 and np.allclose(fixed.coef[:2], 0),
        "An error remains. What is the Laplace transform of a ramp, and what must f contain?",
    )
    require((loop.roots().real < 0).all(), "Your d has a root that does not decay.")
    degree_of_q, degree_of_fp = fixed.degree() + 1, loop.degree() - 2  # the tank has two poles
    require(
        degree_of_fp >= degree_of_q,
        f"Your controller is not proper: q has degree {degree_of_q}, and f·p only {degree_of_fp}.",
    )
