"""The checks of the chapter on recursive least squares."""

from collections.abc import Callable

import numpy as np

from cstr_book.exercises import compare


def gain(final_gain: Callable[[float], float]) -> None:
    """Run the recursion of P until it settles. With φ = 1, L is the new P."""
    for lam in 0.9, 0.6:
        P = 100.0
        for _ in range(200):
            P = P / (lam + P)
        mistakes = [
            (1 / P, "That is the length of the memory. How does L depend on it?"),
            (0, "That is the limit without forgetting."),
        ]
        compare(final_gain(lam), P, f"L at λ = {lam}", mistakes, hint="Where does R settle?")


def spread(spread: Callable[[np.ndarray, np.ndarray, float], float]) -> None:
    """Make the errors of two estimates from two independent ones, whose variances add."""
    mixing, c, sigma = np.array([[2.0, 0.0], [1.5, 0.5]]), np.array([-2.0, 1.0]), 0.3
    P, right = mixing @ mixing.T, sigma * np.linalg.norm(c @ mixing)
    unscaled = "The covariance of the estimates is not P alone: the noise scales it."
    mistakes = [
        (right**2, "That is the variance."),
        (right / sigma, unscaled),
        (right / np.sqrt(sigma), unscaled),
        (sigma * np.sqrt(c**2 @ np.diag(P)), "The errors go together: use all of P."),
    ]
    hint = "Recall how ξ measures our ignorance of one combination."
    compare(spread(c, P, sigma), right, "the standard deviation", mistakes, hint=hint)
