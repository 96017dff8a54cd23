r"""The free-run error of a model, and its minimum over the poles.

The simulated output

.. math:: \hat y = \frac{z^{-d} B(z^{-1})}{A(z^{-1})}\,(u - u_0) + y_0 + \text{free response}

is linear in B, in the offset :math:`y_0` and in the initial state. For given poles and delay
they follow from linear least squares, so SciPy has only the poles to search (variable projection).
Passing the errors through a noise model's filter first turns them into errors of prediction.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg, optimize, signal

Array = NDArray[np.float64]
Poles = NDArray[np.complex128]

#: Bounds on the logarithms that `to_poles` takes. Below, a pole is lost in the rounding of A.
_BOUNDS = (-27.0, 6.0)


@dataclass(frozen=True, eq=False)
class Problem:
    """Signals to fit. The input is counted from its first value, and `y` has unit variance."""

    u: Array
    y: Array
    weight: Array  #: 1 for a sample that counts, 0 for one that was filled in or left out
    free: bool  #: whether the initial state is estimated, or the process starts at rest
    radius: float  #: the poles stay within this circle
    earlier: bool = False  #: whether the input's level before the log is estimated too
    trend: bool = False  #: whether a steady drift is estimated too
    held: tuple[float, ...] = ()  #: further poles, which are not searched; 1 is an integrator
    noise: tuple[Array, Array] | None = None  #: D and C, if the errors are C/D times white noise

    def part(self, first: int, last: int, every: int = 1) -> "Problem":
        """Return a stretch of the problem, at `every` times the sample time."""
        blocks = (last - first) // every
        u = self.u[first : first + blocks * every].reshape(blocks, every).mean(axis=1)
        taken = slice(first, first + blocks * every, every)
        part = replace(self, u=u, y=self.y[taken], weight=self.weight[taken])
        if first:
            part = replace(part, u=u - u[0], free=True)
        return replace(part, radius=self.radius**every, noise=self.noise if every == 1 else None)

    @cached_property
    def samples(self) -> int:
        """The number of samples that count."""
        return int(self.weight.sum())

    @cached_property
    def target(self) -> Array:
        """The output, whitened."""
        return self.whiten(self.y)

    def whiten(self, rows: Array) -> Array:
        """Return signals as the cost sees them: through D/C, and zero where they do not count."""
        whole = self.samples == len(self.y)
        if self.noise is None:
            return rows if whole else rows * self.weight
        if not whole:  # the filter runs on over a gap, and must not take in what stands there
            rows = np.apply_along_axis(self.bridged, -1, rows)
        return (signal.lfilter(*self.noise, rows + 1e-100)) * self.weight

    def bridged(self, x: Array) -> Array:
        """Return a signal with straight lines across the samples that do not count."""
        return np.interp(np.arange(len(x)), known := np.flatnonzero(self.weight), x[known])

    def basis(self, poles: Poles, delay: int, u: Array | None = None) -> Array:
        """Return the signals that the free run is a sum of, as rows.

        One for each pole answers the input. Then come the offset, the initial state, the earlier
        input and the trend, as far as they are estimated.
        """
        u = self.u if u is None else u
        a = polynomial([*poles, *self.held])
        order, length = len(a) - 1, len(u)
        rows = np.zeros((order * (1 + self.free) + 1 + self.earlier + self.trend, length))
        # The small constant keeps a decayed state from becoming subnormal, which is very slow.
        rows[0, delay + 1 :] = signal.lfilter([1.0], a, u[: length - delay - 1] + 1e-100)
        rows[order] = 1
        if self.free:
            impulse = np.full(length, 1e-100)
            impulse[0] = 1
            rows[order + 1] = signal.lfilter([1.0], a, impulse)
        # Differences of u/A, not its shifts: those are nearly equal when the sampling is fast.
        for row in *range(1, order), *range(order + 2, (2 * order + 1) * self.free):
            rows[row] = rows[row - 1]
            rows[row, 1:] -= rows[row - 1, :-1]
        if self.earlier:  # that input is still on its way through the delay when the log starts
            rows[2 * order + 1, delay + 1 :] = np.cumsum(rows[order + 1, : length - delay - 1])
        if self.trend:
            rows[-1] = np.arange(length)
        return rows

    def residuals(self, poles: Poles, delay: int) -> Array:
        """Return the whitened errors of the best model with these poles and this delay."""
        basis = self.whiten(self.basis(poles, delay))
        return self.target - regress(basis, self.target) @ basis

    def trial(self, poles: Poles, delay: int) -> "Trial":
        """Return the best model with these poles and this delay."""
        return Trial(self, poles, delay, float(np.sum(self.residuals(poles, delay) ** 2)))

    def refine(self, poles: Poles, delay: int) -> "Trial":
        """Return the nearest minimum of the error over the poles."""
        start = to_logarithms(poles, self.radius)
        x, cost = minimise(lambda x: self.residuals(to_poles(x, self.radius), delay), start)
        return Trial(self, to_poles(x, self.radius), delay, cost)

    def delay_costs(self, poles: Poles, longest: int) -> Array:
        """Return the cost of every delay up to `longest` for fixed poles, all at once by FFT."""
        order, length = len(poles) + len(self.held), len(self.y)
        even = replace(self, weight=np.ones(length), earlier=False)
        forced, unforced = np.split(even.whiten(even.basis(poles, 0)), [order])
        forced = forced / (np.linalg.norm(forced, axis=1, keepdims=True) + 1e-50)
        others = np.linalg.qr(unforced.T)[0].T
        y = even.target - (others @ even.target) @ others
        size = fft.next_fast_len(length + longest, real=True)
        spectra = fft.rfft(np.vstack([y, others]), size)[:, None] * fft.rfft(forced, size).conj()
        products = fft.irfft(spectra, size)[..., : longest + 1].transpose(2, 0, 1)
        with_y, with_others = products[:, 0], products[:, 1:]
        # A delay of d pushes the last d samples of each forced row out of the log.
        gram = np.cumsum(forced.T[:, :, None] * forced.T[:, None], axis=0)[::-1][: longest + 1]
        gram = gram - with_others.transpose(0, 2, 1) @ with_others + 1e-9 * np.eye(order)
        return y @ y - np.sum(with_y * np.linalg.solve(gram, with_y[..., None])[..., 0], axis=1)


@dataclass(frozen=True, eq=False)
class Trial:
    """Poles and a delay for a problem, with the sum of squared errors that they leave."""

    problem: Problem
    poles: Poles
    delay: int
    cost: float

    @property
    def order(self) -> int:
        """The number of poles, searched or held."""
        return len(self.poles) + len(self.problem.held)

    @property
    def integrates(self) -> bool:
        """Whether a pole is held at 1."""
        return 1 in self.problem.held

    @property
    def error(self) -> float:
        """The deviation of the errors, as a share of the output's."""
        return math.sqrt(self.cost / self.problem.samples)

    @cached_property
    def gain(self) -> float:
        """The steady-state gain; of an integrator, the rise in each sample."""
        poles = [*self.poles, *(pole for pole in self.problem.held if pole != 1)]
        return self.solve()[1].sum() / np.prod(1 - np.array(poles)).real

    @property
    def mean_lag(self) -> float:
        """How late the answer to a pulse comes on the whole, in samples after the delay."""
        b = self.solve()[1]
        return np.arange(len(b)) @ b / (b.sum() + 1e-300) + sum(self.poles / (1 - self.poles)).real

    @property
    def slowest(self) -> float:
        """The slowest time constant that was searched, as a share of the log's length."""
        pole = np.abs(self.poles).max(initial=1e-9)
        return float(-1 / np.log(pole) / len(self.problem.y)) if pole < 1 else np.inf

    def solve(self, u: Array | None = None) -> tuple[Array, Array, Array, float]:
        """Return A, B, the initial state's response for as long as `u`, and the trend's slope."""
        problem, order = self.problem, self.order
        a = polynomial([*self.poles, *problem.held])
        basis = problem.basis(self.poles, self.delay, u)
        theta = regress(problem.whiten(basis[:, : len(problem.y)]), problem.target)
        if self.integrates:
            a[-1] = -a[:-1].sum()  # so that A(1) is exactly zero
        # The row for the earlier input is a step response, which adds to the final level.
        late = theta[2 * order + 1] / a.sum() if problem.earlier else 0
        state = slice(order + 1, len(theta) - problem.trend)
        transient, b = theta[state] @ basis[state] - late, theta[:order] @ differences(order)
        return a, b, transient, theta[-1] * problem.trend

    def run(self, u: Array | None = None) -> Array:
        """Return the free run, up to a constant. A trend is a part of it only for an integrator."""
        u = self.problem.u if u is None else u
        a, b, transient, trend = self.solve(u)
        forced = signal.lfilter(b, a, np.append(np.zeros(self.delay + 1), u)[: len(u)] + 1e-100)
        return forced + transient + self.integrates * trend * np.arange(len(u))

    def step_response(self) -> Array:
        """Return the answer to a step, for as long as the log shows that to its first move."""
        (a, b, *_), u = self.solve(), np.abs(self.problem.u)
        seen = len(u) - int(np.argmax(u > 0.1 * u.max())) - self.delay
        return signal.lfilter(b, a, np.ones(max(seen, 2)))

    def sensitivities(self) -> tuple[Array, Array]:
        """Return the free run's errors, and its derivatives by the linear weights and then by A.

        A is changed in powers of 1 − z⁻¹, as B is, so that only the first of each moves the gain.
        """
        problem, poles = self.problem, self.poles
        basis = problem.basis(poles, self.delay)
        theta = regress(problem.whiten(basis), problem.target)
        errors = problem.y - theta @ basis
        theta[self.order] = 0
        theta[-1] *= not problem.trend
        row = signal.lfilter([0, -1], polynomial(poles), theta @ basis + 1e-100)
        by_poles = [np.diff(row, i, prepend=np.zeros(i)) for i in range(len(poles))]
        return errors, np.vstack([basis, *by_poles])


def regress(basis: Array, target: Array) -> Array:
    """Return the least-squares weights of the rows of `basis`, which may be dependent."""
    inverse = inverse_gram(basis)
    theta = inverse @ (basis @ target)
    # One more pass wins back the digits that the normal equations lose.
    return theta + inverse @ (basis @ (target - theta @ basis))


def inverse_gram(rows: Array) -> Array:
    """Return the pseudo-inverse of rows·rowsᵀ, whatever the size of each row."""
    gram = rows @ rows.T
    scale = np.sqrt(gram.diagonal())
    scale[scale < 1e-50] = np.inf
    # NumPy's pinv does the same at five times the cost, and a fit comes here thousands of times.
    values, vectors, _ = linalg.lapack.dsyev(gram / scale / scale[:, None])
    values[values <= 1e-13 * values[-1]] = np.inf
    vectors /= scale[:, None]
    return (vectors / values) @ vectors.T


def minimise(
    errors: Callable[[Array], Array], start: Array, tolerance: float = 1e-5
) -> tuple[Array, float]:
    """Return the logarithms near `start` with the least sum of squared errors, and that sum."""
    if not len(start):
        return start, float(np.sum(errors(start) ** 2))
    # Counted from 100 below the start, each has the same scale and a first step of about 1.
    x, _, found, *_ = optimize.leastsq(
        lambda x: errors(x - 100 + start), np.full(len(start), 100.0), full_output=True,
        ftol=tolerance, xtol=1e-9, epsfcn=1e-14, factor=0.01, diag=np.ones(len(start)),
        maxfev=40 * (len(start) + 1),
    )  # fmt: skip
    return x - 100 + start, float(found["fvec"] @ found["fvec"])


def polynomial(roots: Poles | Sequence[complex]) -> Array:
    """Return the real, monic polynomial with these roots, in falling powers."""
    factors = (np.array([1, -root]) for root in roots)
    return reduce(np.convolve, factors, np.ones(1)).real.copy()


def differences(order: int) -> Array:
    """Return the coefficients of 1, 1 − z⁻¹, (1 − z⁻¹)² and so on, as rows."""
    return linalg.pascal(order, "lower").astype(float) * (-1.0) ** np.arange(order)


def to_poles(x: Array, radius: float) -> Poles:
    """Map any real numbers to poles within a circle.

    With z = radius (1 + w)/(1 − w), the circle is the left half plane of w. There the roots are
    those of factors w² + p w + q and w + p with positive p and q, of which `x` are the logarithms.
    """
    factors = [math.exp(min(max(value, _BOUNDS[0]), _BOUNDS[1])) for value in x.tolist()]
    roots: list[complex] = [-factors.pop()] if len(factors) % 2 else []
    for p, q in zip(factors[::2], factors[1::2], strict=True):
        far = -(p + cmath.sqrt(p * p - 4 * q)) / 2
        roots += [far, far.conjugate() if far.imag else q / far]
    return np.array([radius * (1 + w) / (1 - w) for w in roots], dtype=complex)


def to_logarithms(poles: Poles, radius: float) -> Array:
    """Invert `to_poles`. A pole outside the circle is reflected into it."""
    w = (poles - radius) / (poles + radius + 1e-9)
    w = -np.abs(w.real) - 1e-12 + 1j * w.imag
    real = np.sort(w[w.imag == 0].real)
    factors = [[root, root.conjugate()] for root in w[w.imag > 0]]
    factors += [list(real[i : i + 2]) for i in range(0, len(real), 2)]
    x = np.log([value for factor in factors for value in polynomial(factor)[1:]])
    return x.clip(_BOUNDS[0] + 0.1, _BOUNDS[1] - 0.1)
