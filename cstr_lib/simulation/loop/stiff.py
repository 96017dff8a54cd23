"""SciPy's implicit solvers, for balances on which the explicit integrator gives up."""

import threading
import warnings
from typing import Any

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.reactors.rules import Balances
from cstr_lib.simulation.loop.integrator import ROUNDING, TOLERANCE, Integrator

# In one span. LSODA can miss the stiffness near a steady state, and then crawls. If Radau needs
# more too, the balances blow up or chatter.
MOST_STEPS = {"LSODA": 1000, "Radau": 5000}

_lock = threading.Lock()  # LSODA keeps global state in older SciPy


class Implicit:
    """Takes over an :class:`Integrator`'s state. It tries LSODA, which is quick, and then Radau."""

    def __init__(self, explicit: Integrator) -> None:
        self.x, self.progress, self.sizes = explicit.x, explicit.progress, explicit.sizes

    def hold(self, reactor: Balances, t: float, span: float, u: float, v: float) -> bool:
        """Hold ``u`` and the load ``v`` for ``span``; return False if the integration fails."""
        from scipy.integrate import LSODA, Radau

        def rates(since: float, x: Array) -> Array:
            dx = np.empty(len(x))
            reactor.rhs(t + since, x, u, v, dx)
            return dx

        sizes = np.clip(self.sizes, min(ROUNDING * self.sizes.max(), 1.0) or 1e-20, 1.0)
        with _lock, warnings.catch_warnings(action="ignore"):
            for method in LSODA, Radau:
                try:
                    solver = method(
                        rates, 0, self.x.copy(), span, rtol=TOLERANCE, atol=TOLERANCE * sizes
                    )
                    if self._follow(solver, reactor):
                        return True
                except (ValueError, np.linalg.LinAlgError):  # NaN in the Jacobian
                    pass
        return False

    def _follow(self, solver: Any, reactor: Balances) -> bool:
        times, states = [0.0], [self.x]
        while solver.status == "running" and len(times) < MOST_STEPS[type(solver).__name__]:
            solver.step()
            times.append(solver.t)
            states.append(solver.y)
        if solver.status != "finished" or not np.isfinite(states).all():
            return False
        peak = _peak(times, list(map(reactor.measure, states)))
        self.progress.peak = max(self.progress.peak, peak)
        np.maximum(self.sizes, np.abs(states).max(axis=0), out=self.sizes)
        self.x[:] = solver.y
        return True


def _peak(t: list[float], y: list[float]) -> float:
    """Return the highest y, or the top of the parabola through it and its neighbours."""
    i = min(max(int(np.argmax(y)), 1), len(y) - 2)
    if i < 1 or not t[i - 1] < t[i] < t[i + 1]:
        return max(y)
    before, after = t[i] - t[i - 1], t[i + 1] - t[i]
    rise, fall = (y[i] - y[i - 1]) / before, (y[i + 1] - y[i]) / after
    bend = (fall - rise) / (before + after)
    slope = rise + bend * before
    within = bend < 0 and -before < -slope / (2 * bend) < after
    return max(*y, y[i] - slope * slope / (4 * bend)) if within else max(y)
