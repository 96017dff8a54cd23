"""Three ways to turn measurements into a regressor φ and a target for least squares."""

from typing import NamedTuple, Protocol

from cstr_lib.compiler import Array, kernel, part, sized


class Regressor(Protocol):
    """Remembers the past of y and u. It starts from rest at zero."""

    @property
    def phi(self) -> Array:
        """The regressor."""

    def target(self, y: float) -> float:
        """Fill ``phi`` for the reading y, and return the target."""

    def advance(self, y: float, u: float) -> None:
        """Move on, once the input is known."""

    def correct(self, change: float) -> None:
        """The input that was really applied was larger by ``change``."""

    def fill(self, y: float, u: float) -> None:
        """Take y and u to have stood for ever."""


@kernel
def push(history: Array, newest: float) -> None:
    """Put ``newest`` at the front of ``history`` and drop the oldest value."""
    for i in range(len(history) - 1, 0, -1):
        history[i] = history[i - 1]
    if len(history) > 0:
        history[0] = newest


@part
class ShiftRegressor(NamedTuple):
    r"""ARX in the shift operator, with dead time d: (20) and (21) of the semi-batch paper.

    .. math::

        y_k = -a_1 y_{k-1} - \dots - a_n y_{k-n} + b_1 u_{k-d-1} + \dots + b_m u_{k-d-m}
    """

    phi: Array  # goes with θ = (a1, …, an, b1, …, bm)
    y: Array  # n past outputs, newest first
    u: Array  # d + m past inputs, newest first

    def target(self, y: float) -> float:
        n = len(self.y)
        delay = len(self.u) + n - len(self.phi)
        for i in range(n):
            self.phi[i] = -self.y[i]
        for i in range(len(self.phi) - n):
            self.phi[n + i] = self.u[delay + i]
        return y

    def advance(self, y: float, u: float) -> None:
        push(self.y, y)
        push(self.u, u)

    def correct(self, change: float) -> None:
        self.u[0] += change

    def fill(self, y: float, u: float) -> None:
        self.y[:], self.u[:] = y, u


@part
@sized
class DeltaRegressor(NamedTuple):
    r"""ARX in :math:`\delta = (q - 1)/T_v`: (11)–(15) of the LQ paper, and (31) for n = 2.

    .. math::

        \delta^n y_{k-n} = -\sum_{i<n} a_i\,\delta^i y_{k-n} + \sum_{j\le m} b_j\,\delta^j u_{k-n}
    """

    phi: Array  # goes with θ = (a0, …, a_{n-1}, b0, …, bm)
    y: Array  # n past outputs, newest first
    u: Array  # n past inputs, newest first
    rate: float  # 1/T_v
    table: Array  # scratch: n + 1 values, oldest first, differenced in place

    def target(self, y: float) -> float:
        n = len(self.y)
        for i in range(n):
            self.table[i] = self.u[n - 1 - i]
        for j in range(len(self.phi) - n):
            self.phi[n + j] = self.table[0]
            self.difference(n - 1 - j)
        for i in range(n):
            self.table[i] = self.y[n - 1 - i]
        self.table[n] = y
        for i in range(n):
            self.phi[i] = -self.table[0]
            self.difference(n - i)
        return self.table[0]

    def difference(self, count: int) -> None:
        for i in range(count):
            self.table[i] = (self.table[i + 1] - self.table[i]) * self.rate

    def advance(self, y: float, u: float) -> None:
        push(self.y, y)
        push(self.u, u)

    def correct(self, change: float) -> None:
        self.u[0] += change

    def fill(self, y: float, u: float) -> None:
        self.y[:], self.u[:] = y, u


@part
@sized
class FilteredRegressor(NamedTuple):
    r"""State-variable filters: (20), (21) and (25)–(27) of the cascade paper.

    The filters :math:`c(\sigma)\,y_f = y` and :math:`c(\sigma)\,u_f = u` hold the derivatives
    of :math:`y_f` and :math:`u_f` as their states, so no measurement is differenced:

    .. math::

        y_f^{(n)} = -\sum_{i<n} a_i\,y_f^{(i)} + \sum_{j \le m} b_j\,u_f^{(j)}

    They are integrated by Euler's rule. That reads :math:`\sigma` as :math:`\delta`, so the
    relation is exact for the δ-model of the step h, and tends to the continuous one with h.
    """

    phi: Array  # goes with θ = (a0, …, a_{n-1}, b0, …, bm)
    y_f: Array  # y_f and its first n − 1 derivatives
    u_f: Array
    c: Array  # c0, …, c_{n-1} of the monic c
    h: float

    def target(self, y: float) -> float:
        n = len(self.c)
        for i in range(n):
            self.phi[i] = -self.y_f[i]
        for j in range(len(self.phi) - n):
            self.phi[n + j] = self.u_f[j]
        return highest_derivative(self.c, self.y_f, y)

    def advance(self, y: float, u: float) -> None:
        filter_step(self.c, self.y_f, y, self.h)
        filter_step(self.c, self.u_f, u, self.h)

    def correct(self, change: float) -> None:
        self.u_f[len(self.u_f) - 1] += self.h * change

    def fill(self, y: float, u: float) -> None:
        self.y_f[:] = self.u_f[:] = 0.0
        self.y_f[0], self.u_f[0] = y / self.c[0], u / self.c[0]


@kernel
def highest_derivative(c: Array, state: Array, signal: float) -> float:
    """Return x⁽ⁿ⁾ from c(σ) x = signal, where ``state`` holds x and its lower derivatives."""
    for i in range(len(state)):
        signal -= c[i] * state[i]
    return signal


@kernel
def filter_step(c: Array, state: Array, signal: float, h: float) -> None:
    """Advance c(σ) x = signal by one Euler step ``h``."""
    top = highest_derivative(c, state, signal)
    for i in range(len(state) - 1):
        state[i] += h * state[i + 1]
    state[len(state) - 1] += h * top
