"""The checks of the chapter on predictive control."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from cstr_book.exercises import compare, numbers, require
from cstr_lib import LinearModel
from cstr_lib.synthesis import gpc_gains, predictor


def one_step(law: Callable[[tuple[float, ...], float, np.ndarray, float], float]) -> None:
    """Make the move on another plant than the tank, and see where the next sample lands."""
    A1, A2, B1, B2 = model = -1.3, 0.4, 0.5, 0.2
    u, w = [0.3, -0.2, 0.6, 0.1], 2.0

    def outputs(move: float) -> np.ndarray:
        return np.asarray(signal.lfilter([0, B1, B2], [1, A1, A2], [*u, u[-1] + move, 0]))

    move = numbers(law(model, w, outputs(0)[-4:-1], u[-1] - u[-2]), "the move")
    hint = "It should land on w. How much does a move of 1 add to the next sample?"
    compare(outputs(float(move))[-1], w, "the output after the move", hint=hint, rtol=1e-6)


def _is_stable(n2: int) -> bool:
    """Return whether GPC with one move keeps the contrary tank's poles in the unit circle."""
    B, A, _ = signal.cont2discrete(([-0.8, 0.2], [1, 0.7, 0.1]), 1.0)
    G, F, H = predictor(LinearModel(A, B[0, 1:], 1.0), n1=1, n2=n2, nu=1)
    gains = gpc_gains(G, lambda_u=1)
    on_input = np.convolve([1, -1], [1, *gains @ H])
    loop = np.convolve(A, on_input) + np.convolve(B[0], gains @ F)
    return bool(np.abs(np.roots(loop)).max() < 1)


def horizon(shortest: object) -> None:
    """Judge the horizon by the closed loop's poles."""
    n2 = float(numbers(shortest, "the horizon"))
    require(n2.is_integer() and 1 <= n2 <= 100, "Give a whole number of samples, from 1 to 100.")
    require(_is_stable(int(n2)), f"With N2 = {n2:g} the loop is unstable.")
    require(not any(map(_is_stable, range(1, int(n2)))), "That is stable, but so is a shorter one.")
