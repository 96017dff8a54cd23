"""The one integrator: Dormand–Prince 5(4), with its step halved or doubled by the error."""

from typing import NamedTuple

import numpy as np

from cstr_lib.compiler import Array, Record, part, sized, state
from cstr_lib.reactors.rules import Balances

# The error that one step may add to a state x is TOLERANCE·(|x| + size). The size is 1 in a
# built-in reactor. Elsewhere it is the most that |x| has been, up to 1, so units do not matter.
TOLERANCE = 3e-8
ROUNDING = 1e-7  # no size is less than this share of the largest, whose rounding reaches it
SHORTEST = 1e-14  # step, as a share of the span
# The steps that a run may take, as a reserve and so many more a sample, before an implicit
# solver is the cheaper one. A step costs far more in Python.
COMPILED_STEPS, PYTHON_STEPS = (20_000, 200), (200, 10)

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


@state
class Progress(Record):
    """What the integrator carries from step to step."""

    h: float  # the step to try next
    peak: float  # the highest measurement so far
    steps_left: int
    largest: float  # the most that any |x| has been


@part
class Integrator(NamedTuple):
    """Carries the state ``x`` forward, and watches the output between samples."""

    x: Array
    discrete: bool
    steps_a_sample: int
    progress: Progress
    sizes: Array
    slopes: Array  # scratch: one row a stage
    slope: Array  # scratch: the row being computed
    trial: Array  # scratch: the state at a stage

    def hold(self, reactor: Balances, t: float, span: float, u: float, v: float) -> bool:
        """Hold ``u`` and the load ``v`` for ``span``; return False if the integration fails."""
        progress = self.progress
        if self.discrete:
            reactor.rhs(t, self.x, u, v, self.trial)
            for i in range(len(self.x)):
                self.x[i] = self.trial[i]
            progress.peak = max(progress.peak, reactor.measure(self.x))
            return True
        left = span
        progress.steps_left += self.steps_a_sample
        while left > 0:
            if progress.steps_left == 0:
                return False
            progress.steps_left -= 1
            h = left if left < 1.001 * progress.h else progress.h
            self.attempt(reactor, t + span - left, h, u, v)
            # Only a jump away from exact rest needs so short a step, and there is no size yet.
            error = self.error_of(
                h, 1.0 if h < 100 * SHORTEST * span else progress.largest * ROUNDING
            )
            if error <= 1:
                self.accept(reactor, h)
                left -= h
                if error < 0.02:  # the error grows as h⁵, so twice the step still passes
                    progress.h = max(progress.h, 2 * h)
            elif h > SHORTEST * span:
                progress.h = h / 2
            else:
                return False
        return True

    def attempt(self, reactor: Balances, t: float, h: float, u: float, v: float) -> None:
        """Leave the state after a step ``h`` in ``trial``."""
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

    def error_of(self, h: float, least_size: float) -> float:
        """Return the error of the step that was attempted, over the tolerance."""
        worst = 0.0
        for i in range(len(self.x)):
            rate = 0.0
            for j in range(7):
                rate += _ERROR[j] * self.slopes[j, i]
            size = min(max(self.sizes[i], abs(self.trial[i]), least_size, 1e-290), 1.0)
            error = abs(h * rate) / (TOLERANCE * abs(self.x[i]) + TOLERANCE * size)
            if not error < np.inf:
                return np.inf
            worst = max(worst, error)
        return worst

    def output_within(self, reactor: Balances, h: float, s: float) -> float:
        """Return the output at the share ``s`` of the step, by cubic Hermite interpolation."""
        for i in range(len(self.x)):
            rise = self.trial[i] - self.x[i]
            bulge = (1 - s) * (h * self.slopes[0, i] - rise) - s * (h * self.slopes[6, i] - rise)
            self.slope[i] = self.x[i] + s * rise + s * (1 - s) * bulge
        return reactor.measure(self.slope)

    def accept(self, reactor: Balances, h: float) -> None:
        """Move to ``trial``. A parabola through the step's midpoint says where its peak is."""
        first, last = reactor.measure(self.x), reactor.measure(self.trial)
        tilt, arch = (last - first) / 2, 2 * self.output_within(reactor, h, 0.5) - first - last
        peak = last
        if arch > abs(tilt):
            peak = max(last, self.output_within(reactor, h, 0.5 + tilt / (2 * arch)))
        self.progress.peak = max(self.progress.peak, peak)
        for i in range(len(self.x)):
            self.x[i] = self.trial[i]
            self.sizes[i] = max(self.sizes[i], abs(self.x[i]))
            self.progress.largest = max(self.progress.largest, self.sizes[i])


@part
@sized
class SizedIntegrator(Integrator):
    """The same, compiled for the number of states. That pays for the few built-in reactors."""


def integrator(x0: Array, T: float, *, discrete: bool, known_scale: bool, fast: bool) -> Integrator:
    """Return an integrator at ``x0``. ``fast`` says that its reactor can be compiled."""
    n, (reserve, more) = len(x0), COMPILED_STEPS if fast else PYTHON_STEPS
    sizes, slope, trial = np.zeros((3, n))
    sizes[:] = 1.0 if known_scale else np.abs(x0)
    progress = Progress(T, -np.inf, reserve, max(sizes.tolist()))
    kind = SizedIntegrator if known_scale else Integrator
    return kind(x0, discrete, more, progress, sizes, np.zeros((7, n)), slope, trial)
