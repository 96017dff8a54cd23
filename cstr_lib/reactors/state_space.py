"""The poles, gain and sampled form of a state space whose entries are known only so well.

An integrator shows as a pole that is a little to the left or right of zero, and its gain as a huge
number of either sign. No size tells that from a slow lag, since the units are the user's. But a
lag's pole is decided by the entries, and an integrator's is within what their errors can do.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import expm, matrix_balance

from cstr_lib.compiler import Array
from cstr_lib.models import LinearModel

TOLERANCE = 1e-3  # the share by which a sampled model's response may differ from the plant's
_ODD = 0.381966  # a share that no two round numbers stand in, so that no probe meets a pole


class StateSpace(NamedTuple):
    """The transfer function G(s) = C (sI − A)⁻¹ B. For a sampled plant, s stands for z − 1."""

    A: Array
    B: Array
    C: Array
    errors: Array  # of the entries of [[A, B], [C, 0]]

    def has_pole(self, s: complex) -> bool:
        """Return whether det(sI − A) is within its error of zero."""
        try:
            inverse = np.linalg.inv(s * np.eye(len(self.B)) - self.A)
        except LinAlgError:
            return True
        return not np.sum(np.abs(inverse.T) * self.errors[:-1, :-1]) < 1

    def poles(self) -> np.ndarray:
        """Return the poles. One that cannot be told from zero, or from the axis, is put there."""
        poles = np.linalg.eigvals(self.A)
        for i, pole in enumerate(poles):
            for edge in pole - pole.real, 0.0:
                if self.has_pole(edge) and self.has_pole(edge + _ODD * (pole - edge)):
                    poles[i] = edge
        return poles

    def at_rest(self) -> tuple[int, float]:
        """Return the number of integrators between u and y, and the gain.

        Towards s = 0, G goes as k/sᵐ. Both are read at the least s at which the entries still
        decide G. So an integrator that u cannot move, or that y cannot see, does not count.
        """
        A, B, C, errors = self
        if not self.has_pole(0.0):
            return 0, float(C @ np.linalg.solve(-A, B))
        for s in (np.abs(A).max() or 1.0) * _ODD ** np.arange(80, 0, -1):
            with suppress(LinAlgError), np.errstate(all="ignore"):
                M = s * np.eye(len(B)) - A
                x, seen = np.linalg.solve(M, B), np.linalg.solve(M.T, C)
                G, fall = C @ x, s * seen @ x  # the second is −s·G′
                error = np.abs([*seen, 1]) @ errors @ np.abs([*x, 1]) + abs(seen @ (M @ x - B))
                if error < 1e-4 * abs(G) < np.inf:
                    m = max(round(fall / G), 0)
                    return m, float(np.sign(G) * np.inf if m else G + fall)
        return 0, 0.0

    def sampled(self, T: float, time_unit: str | None) -> LinearModel | None:
        """Return the model behind a zero-order hold, or None if its coefficients cannot hold it."""
        n, poles, (integrators, gain) = len(self.B), self.poles(), self.at_rest()
        # The states' and the input's units must not reach the exponential, or they cost digits.
        A, (scales, _) = matrix_balance(T * self.A, permute=False, separate=True)
        B, C = T * self.B / scales, self.C * scales
        size = np.abs(B).max() or 1.0
        held = expm(np.block([[A, B[:, None] / size], [np.zeros(n + 1)]]))
        A, B = held[:n, :n], size * held[:n, n]
        pulse = [C @ np.linalg.matrix_power(A, k) @ B for k in range(n)]
        if not np.isfinite([*held.flat, *pulse]).all():
            return None
        moving = poles[poles != 0]
        kept = np.append(moving, np.zeros(integrators))
        a = np.atleast_1d(np.poly(A if poles.real.all() else np.exp(T * kept)).real)
        model = LinearModel(a, np.convolve(a, pulse)[: len(kept) or 1], T, time_unit=time_unit)

        # The response near each pole's frequency, from the matrices and from the coefficients.
        z = np.exp(np.minimum(np.abs([*T * moving, 1]), 1) * (_ODD + 1j))
        exact = np.array([C @ np.linalg.solve(one * np.eye(n) - A, B) for one in z])
        found = np.polyval(model.b, z) / np.polyval(model.a, z)
        slack = TOLERANCE / 2 * np.abs(exact).max()
        alike = np.allclose([*found, model.gain], [*exact, gain], rtol=TOLERANCE / 2, atol=slack)
        return model if alike and model.stable == (kept.real < 0).all() else None
