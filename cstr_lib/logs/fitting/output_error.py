r"""The free-run error of a model, and its minimum over the poles.

The simulated output

.. math:: \hat y = \frac{z^{-d} B(z^{-1})}{A(z^{-1})}\,(u - u_0) + y_0 + \text{free response}

is linear in B, in the offset :math:`y_0` and in the initial state. For given poles and delay
they follow from linear least squares, so SciPy has only the poles to search (variable projection).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, optimize, signal

Array = NDArray[np.float64]
Poles = NDArray[np.complex128]

#: Bounds on the logarithms that `_poles` takes. Below, a pole is lost in the rounding of A.
_BOUNDS = (-27.0, 6.0)


class Candidate(NamedTuple):
    """Poles and a delay, with the sum of squared free-run errors that they leave."""

    cost: float
    poles: Poles
    delay: int
    rival: "Candidate | None" = None  #: as good within chance, but with another gain


class Solution(NamedTuple):
    """The linear part of a fit."""

    a: Array
    b: Array
    offset: float
    unforced: Array  #: the offset and the response to the initial state


@dataclass(frozen=True, eq=False)
class Problem:
    """Signals to fit. The input is counted from its first value, and `y` has unit variance."""

    u: Array
    y: Array
    weight: Array  #: 1 for a sample that counts, 0 for one that was filled in
    free: bool  #: whether the initial state is estimated, or the process starts at rest
    radius: float  #: the poles stay within this circle
    earlier: bool = False  #: whether the input's level before the log is estimated too

    def part(self, first: int, last: int, every: int = 1) -> "Problem":
        """Return a stretch of the problem, at `every` times the sample time."""
        blocks = (last - first) // every
        u = self.u[first : first + blocks * every].reshape(blocks, every).mean(axis=1)
        taken = slice(first, first + blocks * every, every)
        return replace(
            self,
            u=u - (u[0] if first else 0),
            y=self.y[taken],
            weight=self.weight[taken],
            free=self.free or first > 0,
            radius=self.radius**every,
        )

    def bases(self, poles: Poles, delay: int, u: Array | None = None) -> tuple[Array, Array]:
        """Return the signals that the forced and the unforced response are sums of, as rows."""
        u = self.u if u is None else u
        a, order, length = np.poly(poles).real, len(poles), len(u)
        # Differences of u/A, not its shifts: those are nearly equal when the sampling is fast.
        forced = np.zeros((order, length))
        # The small constant keeps a decayed state from becoming subnormal, which is very slow.
        forced[0, delay + 1 :] = signal.lfilter([1.0], a, u[: length - delay - 1] + 1e-100)
        for row in range(1, order):
            forced[row, 1:] = np.diff(forced[row - 1])
        unforced = np.ones((1 + order * self.free + self.earlier, length))
        if self.free:
            impulse = np.full(length, 1e-100)
            impulse[0] = 1
            unforced[1] = signal.lfilter([1.0], a, impulse)
            for row in range(2, order + 1):
                unforced[row] = np.diff(unforced[row - 1], prepend=0)
        if self.earlier:  # that input is still on its way through the delay when the log starts
            unforced[-1, : delay + 1] = 0
            unforced[-1, delay + 1 :] = np.cumsum(unforced[1, : length - delay - 1])
        return forced, unforced

    def residuals(self, poles: Poles, delay: int) -> Array:
        """Return the free-run errors of the best model with these poles and this delay."""
        basis = np.vstack(self.bases(poles, delay))
        basis *= self.weight
        return self.y * self.weight - regress(basis, self.y) @ basis

    def candidate(self, poles: Poles, delay: int) -> Candidate:
        """Return poles and delay with their cost."""
        return Candidate(float(np.sum(self.residuals(poles, delay) ** 2)), poles, delay)

    def solve(self, candidate: Candidate, u: Array) -> Solution:
        """Return the best model with the candidate's poles, run on `u`, which may go on longer."""
        order = len(candidate.poles)
        forced, unforced = self.bases(candidate.poles, candidate.delay, u)
        basis = np.vstack([forced, unforced])[:, : len(self.y)] * self.weight
        theta = regress(basis, self.y)
        b = np.zeros(order)
        for row in range(order):
            b[: row + 1] += theta[row] * np.poly(np.ones(row))
        a = np.poly(candidate.poles).real.astype(float)
        # The row for the earlier input is a step response, which adds to the final level.
        late = theta[-1] / a.sum() if self.earlier else 0
        return Solution(a, b, theta[order] + late, theta[order:] @ unforced)

    def gain(self, candidate: Candidate) -> float:
        """Return the steady-state gain of the candidate's best model."""
        solution = self.solve(candidate, self.u)
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(solution.b.sum() / solution.a.sum())

    def refine(self, poles: Poles, delay: int) -> Candidate:
        """Return the nearest minimum of the free-run error over the poles."""
        result = optimize.least_squares(
            lambda x: self.residuals(_poles(x, self.radius), delay),
            _logarithms(poles, self.radius),
            bounds=_BOUNDS,
            diff_step=1e-5,
            ftol=1e-5,
            xtol=1e-7,
            gtol=1e-12,
            max_nfev=40,
        )
        return Candidate(2 * result.cost, _poles(result.x, self.radius), delay)

    def delay_costs(self, poles: Poles, longest: int) -> Array:
        """Return the cost of every delay up to `longest` for fixed poles, all at once by FFT."""
        forced, unforced = self.bases(poles, 0)
        forced, length = _unit_rows(forced)[0], len(self.y)
        others = np.linalg.qr(unforced[: len(poles) + 1].T)[0].T
        y = self.y - (others @ self.y) @ others
        size = fft.next_fast_len(length + longest, real=True)
        spectra = fft.rfft(np.vstack([y, others]), size)[:, None] * fft.rfft(forced, size).conj()
        products = fft.irfft(spectra, size)[..., : longest + 1].transpose(2, 0, 1)
        with_y, with_others = products[:, 0], products[:, 1:]
        # A delay of d pushes the last d samples of each forced row out of the log.
        gram = np.cumsum(forced.T[:, :, None] * forced.T[:, None], axis=0)[::-1][: longest + 1]
        gram = gram - with_others.transpose(0, 2, 1) @ with_others + 1e-9 * np.eye(len(poles))
        return y @ y - np.sum(with_y * np.linalg.solve(gram, with_y[..., None])[..., 0], axis=1)


def fit_percent(y: Array, y_model: Array) -> float:
    """Return 100 (1 − ‖y − ŷ‖/‖y − mean y‖); NaN for an output that does not vary."""
    if not len(y) or np.ptp(y) == 0:
        return np.nan
    with np.errstate(all="ignore"):  # an unstable model may overflow
        return float(100 * (1 - np.linalg.norm(y - y_model) / np.linalg.norm(y - y.mean())))


def regress(basis: Array, target: Array) -> Array:
    """Return the least-squares weights of the rows of `basis`, which may be dependent."""
    basis, scale = _unit_rows(basis)
    inverse = np.linalg.pinv(basis @ basis.T, rcond=1e-13, hermitian=True)
    theta = inverse @ (basis @ target)
    # One more pass wins back the digits that the normal equations lose.
    return (theta + inverse @ (basis @ (target - theta @ basis))) / scale


def _unit_rows(rows: Array) -> tuple[Array, Array]:
    scale = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    scale[scale < 1e-50] = np.inf
    return rows / scale[:, None], scale


def _poles(x: Array, radius: float) -> Poles:
    """Map any real numbers to poles within a circle.

    With z = radius (1 + w)/(1 − w), the circle is the left half plane of w. There the roots are
    those of factors w² + p w + q and w + p with positive p and q, of which `x` are the logarithms.
    """
    w = np.concatenate([np.roots([1, *np.exp(x[i : i + 2])]) for i in range(0, len(x), 2)])
    return (radius * (1 + w) / (1 - w)).astype(complex)


def _logarithms(poles: Poles, radius: float) -> Array:
    """Invert `_poles`. A pole outside the circle is reflected into it."""
    w = (poles - radius) / (poles + radius + 1e-9)
    w = -np.abs(w.real) - 1e-12 + 1j * w.imag
    real = np.sort(w[w.imag == 0].real)
    factors = [[root, root.conjugate()] for root in w[w.imag > 0]]
    factors += [list(real[i : i + 2]) for i in range(0, len(real), 2)]
    x = np.log(np.concatenate([np.poly(factor).real[1:] for factor in factors]))
    return x.clip(_BOUNDS[0] + 0.1, _BOUNDS[1] - 0.1)
