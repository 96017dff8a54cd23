"""Recursive least squares: one update, and five ways to forget."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cstr_lib.compiler import Array, Record, door, part, sized, state
from cstr_lib.signals import LAST, Column

FORGETTING = ("none", "constant", "changing", "directional", "adaptive-directional")
NONE, CONSTANT, CHANGING, DIRECTIONAL, ADAPTIVE_DIRECTIONAL = range(5)

CEILING = 1e3  # no element of D may grow past this multiple of its initial value
LOWEST_FACTOR = 0.5  # (18) turns negative after a large error
LEAST_EXCITATION = 1e-12  # below this ξ, a sample has no direction to forget along
MOST_REPEATS = 100  # of one and the same sample, before it is ignored
RHO = 0.99  # ρ of adaptive directional forgetting


@state
class Forgetting(Record):
    """What forgetting remembers from one sample to the next."""

    lambda_1: float  # of (18)
    error_sum: float  # λ of the adaptive factor
    nu: float  # and its count of samples
    error: float  # ε of the last update,
    factor: float  # and the factor by which it forgot
    y: float  # the last target
    repeats: int  # how many samples running were the same


@door
def _regressor(phi: ArrayLike, size: int) -> Array:
    phi = np.asarray(phi, dtype=float)
    if phi.shape != (size,):
        has = f"{len(phi)} values" if phi.ndim == 1 else f"the shape {phi.shape}"
        raise ValueError(f"the regressor has {has}, but the estimator has {size} parameters")
    return phi


@part
@sized
class LeastSquares(NamedTuple):
    r"""The estimate of :math:`\theta` in :math:`y = \varphi^T\theta + e`.

    With :math:`\varepsilon = y - \varphi^T\hat\theta` and :math:`\xi = \varphi^T P\varphi`,
    every kind of forgetting is the same two updates,

    .. math::

        \hat\theta \leftarrow \hat\theta + \frac{P\varphi}{c + \xi}\,\varepsilon, \qquad
        P \leftarrow \frac1\lambda\Bigl(P - \frac{\beta\,P\varphi\varphi^T P}{1 + \beta\xi}\Bigr),

    with its own :math:`c`, :math:`\beta` and :math:`\lambda`:

    =========== ==== ============= ===== ==============================================
    Forgetting  c    β             λ     Source
    =========== ==== ============= ===== ==============================================
    none        1    1             1     LQ paper (16)
    constant    f    1/f           f     semi-batch paper (25), (26)
    changing    1    1/λ₁          λ₁    LQ paper (16)–(18): λ₁ = 1 − K ε²/(1 + ξ)
    directional 1    f − (1 − f)/ξ 1     Kulhavý; f is fixed, or set by the errors
    =========== ==== ============= ===== ==============================================

    P is kept as :math:`U D U^T` (Bierman), so rounding cannot make it indefinite. D has a
    ceiling, so forgetting cannot blow P up while the data carry no news. Nor can a long rest
    shrink P until the estimate is deaf: a sample that keeps repeating is soon ignored.

    Examples
    --------
    It fits the line y = 5 + 2x:

    >>> import cstr_lib
    >>> recursion = cstr_lib.Estimator(order=1, forgetting="none").least_squares()
    >>> for x in 1, 2, 3:
    ...     recursion.update([1, x], 5 + 2 * x)
    >>> recursion.theta.round(3).tolist()
    [5.0, 2.0]
    """

    theta: Array
    U: Array  # unit upper triangular
    D: Array
    kind: int  # index into FORGETTING
    factor: float  # f
    K: float
    ceiling: float
    memory: Forgetting
    last_phi: Array
    f: Array  # scratch: Uᵀφ
    P_phi: Array  # scratch: Pφ

    def update(self, phi: Array, y: float) -> None:
        """Learn from one sample.

        Parameters
        ----------
        phi : sequence of float
            The regressor, one value a parameter.
        y : float
            The target, in the unit of φᵀθ.

        Examples
        --------
        >>> import cstr_lib
        >>> recursion = cstr_lib.Estimator(order=1, forgetting="none").least_squares()
        >>> recursion.update([1, 0], 5)
        >>> recursion.theta.round(3).tolist()
        [5.0, 0.1]
        """
        phi, memory = _regressor(phi, len(self.theta)), self.memory
        if self.count_repeats(phi, y) >= MOST_REPEATS:
            return
        error, xi = y, 0.0
        for j in range(len(phi)):
            error -= phi[j] * self.theta[j]
            f_j = phi[j]
            for i in range(j):
                f_j += self.U[i, j] * phi[i]
            self.f[j] = f_j
            xi += self.D[j] * f_j * f_j
        squared = error * error
        if not np.isfinite(xi + squared):
            return

        memory.error, c, beta, lam = error, 1.0, 1.0, 1.0
        if self.kind == CONSTANT:
            c, beta, lam = self.factor, 1 / self.factor, self.factor
            memory.factor = lam
        elif self.kind == CHANGING:
            beta, lam = 1 / memory.lambda_1, memory.lambda_1
            memory.factor = lam
            memory.lambda_1 = max(1 - self.K * squared / (1 + xi), LOWEST_FACTOR)  # (18)
        elif self.kind != NONE:
            if xi <= LEAST_EXCITATION:
                return
            factor = self.factor if self.kind == DIRECTIONAL else self.adapt_factor(squared, xi)
            memory.factor, beta = factor, factor - (1 - factor) / xi

        self.update_covariance(beta, lam)
        correction = error / (c + xi)
        for j in range(len(phi)):
            self.theta[j] += self.P_phi[j] * correction

    def count_repeats(self, phi: Array, y: float) -> int:
        """Return how many samples running were the same as this one."""
        same = self.memory.y == y
        for j in range(len(phi)):
            same &= self.last_phi[j] == phi[j]
            self.last_phi[j] = phi[j]
        self.memory.y, self.memory.repeats = y, self.memory.repeats + 1 if same else 0
        return self.memory.repeats

    def adapt_factor(self, squared: float, xi: float) -> float:
        r"""Return Kulhavý's factor, which falls when the ``squared`` error is unusually large.

        .. math::

            \frac1f = 1 + (1 + \rho)\Bigl[\ln(1 + \xi)
            + \Bigl(\frac{(\nu + 1)\eta}{1 + \xi + \eta} - 1\Bigr)\frac{\xi}{1 + \xi}\Bigr],
            \qquad \eta = \varepsilon^2/\lambda
        """
        lam, nu = self.memory.error_sum, self.memory.nu
        surprise = squared / (lam * (1 + xi) + squared)  # η/(1 + ξ + η)
        bracket = math.log1p(xi) + ((nu + 1) * surprise - 1) * xi / (1 + xi)
        factor = 1 / (1 + (1 + RHO) * bracket)
        self.memory.error_sum = max(factor * (lam + squared / (1 + xi)), 1e-100)  # never 0/0
        self.memory.nu = factor * (nu + 1)
        return factor

    def update_covariance(self, beta: float, lam: float) -> None:
        """Update U and D column by column, and leave the old Pφ in ``P_phi``."""
        total, growth = 1.0, 1 / lam
        for j in range(len(self.D)):
            v_j = self.D[j] * self.f[j]
            before, total = total, total + beta * v_j * self.f[j]
            self.D[j] = min(self.D[j] * growth * before / total, self.ceiling)
            pull = beta * self.f[j] / before
            for i in range(j):
                old = self.U[i, j]
                self.U[i, j] = old - pull * self.P_phi[i]
                self.P_phi[i] += old * v_j
            self.P_phi[j] = v_j

    def covariance(self) -> Array:
        """Return P.

        Returns
        -------
        ndarray
            Times the variance of e, it is the covariance of the estimate.

        Examples
        --------
        >>> import cstr_lib
        >>> cstr_lib.Estimator(order=1, p0=4).least_squares().covariance().tolist()
        [[4.0, 0.0], [0.0, 4.0]]
        """
        root = self.U * np.sqrt(self.D)
        return root @ root.T

    def report(self, row: Array) -> None:
        trace = 0.0
        for j in range(len(self.D)):
            for i in range(j + 1):
                trace += self.D[j] * self.U[i, j] * self.U[i, j]
        row[0], row[1], row[2] = self.memory.error, self.memory.factor, trace

    def columns(self, target_unit: str) -> list[Column]:
        units = {"prediction_error": target_unit, "forgetting_factor": "-", "trace_P": "-"}
        return [Column(name, unit, LAST) for name, unit in units.items()]
