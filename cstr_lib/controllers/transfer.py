"""A fixed linear control law as a python-control system."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def linear_law(
    of_u: ArrayLike, of_w: ArrayLike, of_y: ArrayLike, sample_time: float, *, delta: bool = False
) -> Any:
    """Return of_u·u = of_w·w − of_y·y as a discrete ``control.StateSpace`` from (w, y) to u.

    The three are polynomials in rising powers of z⁻¹ or, with ``delta``, of δ⁻¹. ``of_u`` starts
    with 1. In observer form w and y share the states, so there is one integrator, not two.
    """
    import control

    polynomials = [np.atleast_1d(p) for p in (of_u, of_w, of_y)]
    n = max(map(len, polynomials)) - 1
    poles, from_w, from_y = (np.pad(p, (0, n + 1 - len(p))) for p in polynomials)
    inputs = np.column_stack([from_w, -from_y])
    A, C = np.eye(n, k=1), np.eye(1, n)
    A -= poles[1:, None] * C
    B = inputs[1:] - np.outer(poles[1:], inputs[0])
    if delta:
        A, B = np.eye(n) + sample_time * A, sample_time * B
    return control.ss(A, B, C, inputs[:1], sample_time, inputs=["w", "y"], outputs="u")
