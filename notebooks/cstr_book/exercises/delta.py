"""The checks of the chapter on sampled models."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from cstr_book.exercises import compare, numbers


def lag(lag_model: Callable[[float, float], ArrayLike]) -> None:
    """Compare with SciPy's zero-order hold."""
    for tau, T_v in (5.0, 2.0), (0.5, 0.3):
        B, A, _ = signal.cont2discrete(([1], [tau, 1]), T_v)
        a0, b0 = numbers(lag_model(tau, T_v), "the pair a0, b0", (2,))
        euler = 1 / tau, "That is Euler's method, which is right only as T_v tends to zero."
        undivided = 1 + A[1], "δ is z − 1 divided by the period."
        in_z = -A[1], "That is the pole in z. Where does it lie in δ?"
        where = f"at τ = {tau:g} and T_v = {T_v:g}"
        hint = "Start from the pole in z."
        compare(a0, (1 + A[1]) / T_v, f"a0 {where}", [euler, undivided, in_z], hint=hint)
        compare(b0, B[0, 1] / T_v, f"b0 {where}", hint="What must the gain b0/a0 be?")


def shift_fit(fit_shift: Callable[[np.ndarray, np.ndarray], ArrayLike]) -> str:
    """Give the fit exact data of a known model."""
    A1, A2, B1, B2 = -1.3, 0.4, 0.5, 0.2
    u = np.random.default_rng(0).standard_normal(40)
    y = signal.lfilter([0, B1, B2], [1, A1, A2], u)
    mistakes = [
        ([A1, -A2, B1, B2], "Your A2 has the wrong sign. Old outputs enter with a minus."),
        ([A1, A2, -B1, -B2], "Your B1 and B2 have the wrong sign. Inputs enter with a plus."),
        ([A1, A2, B2, B1], "Your B1 and B2 have changed places."),
    ]
    hint = "The row for y[k] holds the samples k − 1 and k − 2, of y and of u."
    compare(fit_shift(u, y), [A1, A2, B1, B2], "A1, A2, B1, B2", mistakes, hint=hint, rtol=1e-6)
    return "Now try it on `experiment(0.1, noise=0.01)`."
