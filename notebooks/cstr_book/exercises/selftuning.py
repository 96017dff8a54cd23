"""Checks of the chapter on closing the self-tuning loop."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from cstr_book.exercises import compare, numbers, require
from cstr_book.practice import selftuning as practice
from cstr_book.practice.selftuning import A0, B0, LOADED, SQUARE, Estimate


def poles(design: Callable[..., tuple[float, float]]) -> None:
    """Close the loop with the gains, and see where its poles are."""
    for a0, b0, *alphas in (0.2, 0.4, 0.3, 0.7), (0.5, -1.5, 0.9, 0.2):
        q0, q1 = numbers(design(a0, b0, *alphas), "the pair q0, q1", (2,))
        wanted = np.poly(np.negative(alphas))
        if np.allclose([1, a0 + b0 * q1, b0 * q0], wanted):
            continue
        swapped = np.allclose([1, a0 + b0 * q0, b0 * q1], wanted)
        require(not swapped, "The two gains are in the wrong order.")
        require(not np.isclose(b0 * q1, wanted[1]), "The tank's own a0 adds to the term in δ too.")
        found = " and ".join(f"{root:.3g}" for root in np.roots([1, a0 + b0 * q1, b0 * q0]))
        wrong = "q1" if np.isclose(b0 * q0, wanted[2]) else "q0"
        require(
            False,
            f"For a0 = {a0} and b0 = {b0} your poles are {found}, and should be {-alphas[0]} and "
            f"{-alphas[1]}. Multiply both sides out, and look at the term that holds {wrong}.",
        )


def edge(lowest_b0: float) -> None:
    """Compare with a search for the estimate at which a pole leaves the unit circle."""
    right = brentq(lambda b0: practice.largest_pole(A0, b0) - 1, 0.01, B0)
    mistakes = [
        (B0 / right, "That is the factor by which the gain may grow. Which estimate gives it?"),
        (B0**2 / right, "A larger estimate lowers the gains. The danger is on the other side."),
    ]
    hint = "The tank has the true b0, while q0 and q1 are computed from the estimate."
    compare(lowest_b0, right, "the lowest estimate", mistakes, hint=hint, rtol=0.02)


def guard(estimate: Estimate) -> str:
    """Put the estimator through both of the chapter's trials."""

    def checked(*arguments: object) -> tuple[np.ndarray, np.ndarray]:
        pair = estimate(*arguments)
        require(isinstance(pair, tuple | list) and len(pair) == 2, "Return both theta and P.")
        return numbers(pair[0], "theta", (2,)), numbers(pair[1], "P", (2, 2))

    y, _, a0, b0 = practice.slow_load(estimate=checked)[:, LOADED]
    require(np.ptp(b0) or b0[0] != 0.1, "It never leaves its first guess, so it does not learn.")
    theta, P, phi = np.array([A0, B0]), np.eye(2), np.array([-2.0, 9.0])

    def changes(error: float) -> list[bool]:
        after = checked(theta.copy(), P.copy(), phi, phi @ theta + error, 0.9)
        return [not np.allclose(old, new) for old, new in zip((theta, P), after, strict=True)]

    require(not changes(1e-3)[0], "It still learns from a tiny error of its prediction.")
    require(changes(3.0)[0] and changes(-3.0)[0], "Learn from large errors of both signs.")
    require(not changes(1e-3)[1], "Inside the zone, leave P alone too.")
    unstable, error = (practice.largest_pole(a0, b0) > 1).sum(), abs(y - 2).max()
    fault = f"is unstable for {unstable} min" if unstable else f"errs by {error:.2f} K"
    require(
        not unstable and error < 0.1,
        f"Under the slow load the loop {fault}. The estimate of b0 ranges from {b0.min():.2f} to "
        f"{b0.max():.2f}. How large a prediction error can the load cause by itself?",
    )
    settled = slice(159, None, 20)  # the last sample before each step
    y, _, _, b0 = practice.stronger_heater(estimate=checked)
    left = abs(y - SQUARE)[settled].max()
    require(
        left < 0.1 and b0[-1] > b0[50],
        "The bursts are gone, but it misses a real change. With the stronger heater, the estimate "
        f"of b0 ends at {b0[-1]:.2f}. Is the zone too wide?",
    )
    return f"Under the slow load the error stays within {error:.2f} K."
