"""The one integrator: Dormand–Prince 5(4), with its step halved or doubled by the error."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiled import Array, call, part

# The error that one step may add to a state x is RELATIVE·|x| + ABSOLUTE.
RELATIVE, ABSOLUTE = 3e-8, 3e-8
# The steps that a run may take: a reserve, and so many more for each sample. It needs more only
# if its balances are very stiff or blow up.
RESERVE, STEPS_A_SAMPLE = 100_000, 200

_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84, 0],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


@part
class Integrator(NamedTuple):
    """Carries the state ``x`` forward, and watches the output between samples."""

    x: Array
    discrete: bool
    memory: Array  # the step to try next, the highest measurement so far, the steps left
    slopes: Array  # scratch: one row a stage
    slope: Array  # scratch: the row being computed
    trial: Array  # scratch: the state at a stage

    def hold(self, reactor: Any, t: float, span: float, u: float, v: float) -> bool:
        """Hold ``u`` and the load ``v`` for ``span``; return False if the integration fails."""
        if self.discrete:
            reactor.rhs(t, self.x, u, v, self.trial)
            for i in range(len(self.x)):
                self.x[i] = self.trial[i]
            self.memory[1] = max(self.memory[1], reactor.measure(self.x))
            return True
        left = span
        self.memory[2] += STEPS_A_SAMPLE
        while self.memory[2] > 0:
            if left <= 0:
                return True
            self.memory[2] -= 1
            h = left if left < 1.001 * self.memory[0] else self.memory[0]
            error = self.attempt(reactor, t + span - left, h, u, v)
            if error <= 1:
                self.accept(reactor, h)
                left -= h
                if error < 0.02:  # the error grows as h⁵, so twice the step still passes
                    self.memory[0] = max(self.memory[0], 2 * h)
            elif h > 1e-14 * span:
                self.memory[0] = h / 2
            else:
                break
        return False

    def attempt(self, reactor: Any, t: float, h: float, u: float, v: float) -> float:
        """Leave the state after a step ``h`` in ``trial``; return its error over the tolerance."""
        n = len(self.x)
        for stage in range(7):
            for i in range(n):
                rate = 0.0
                for j in range(stage):
                    rate += _WEIGHTS[stage, j] * self.slopes[j, i]
                self.trial[i] = self.x[i] + h * rate
            reactor.rhs(t + _NODES[stage] * h, self.trial, u, v, self.slope)
            for i in range(n):
                self.slopes[stage, i] = self.slope[i]
        worst = 0.0
        for i in range(n):
            rate = 0.0
            for j in range(7):
                rate += _ERROR[j] * self.slopes[j, i]
            error = abs(h * rate) / (RELATIVE * abs(self.x[i]) + ABSOLUTE)
            if not error < np.inf:
                return np.inf
            worst = max(worst, error)
        return worst

    def output_within(self, reactor: Any, h: float, s: float) -> float:
        """Return the output at the share ``s`` of the step, by cubic Hermite interpolation."""
        for i in range(len(self.x)):
            rise = self.trial[i] - self.x[i]
            bulge = (1 - s) * (h * self.slopes[0, i] - rise) - s * (h * self.slopes[6, i] - rise)
            self.slope[i] = self.x[i] + s * rise + s * (1 - s) * bulge
        return reactor.measure(self.slope)

    def accept(self, reactor: Any, h: float) -> None:
        """Move to ``trial``. A parabola through the step's midpoint says where its peak is."""
        first, last = reactor.measure(self.x), reactor.measure(self.trial)
        tilt, arch = (last - first) / 2, 2 * self.output_within(reactor, h, 0.5) - first - last
        peak = last
        if arch > abs(tilt):
            peak = max(last, self.output_within(reactor, h, 0.5 + tilt / (2 * arch)))
        self.memory[1] = max(self.memory[1], peak)
        for i in range(len(self.x)):
            self.x[i] = self.trial[i]


def integrator(x0: tuple[float, ...], first_step: float, discrete: bool) -> Integrator:
    """Return an integrator at the state ``x0``."""
    n = len(x0)
    memory = np.array([first_step, -np.inf, RESERVE])
    x = np.array(x0, dtype=float)
    return Integrator(x, discrete, memory, np.zeros((7, n)), np.zeros(n), np.zeros(n))


class CompiledHold:
    """An integrator that stays compiled inside a loop that runs as Python."""

    def __init__(self, solver: Integrator) -> None:
        self.x, self.memory = solver.x, solver.memory
        self.hold = partial(call, Integrator.hold, solver)
