"""SciPy's implicit solvers, for balances on which the explicit integrator gives up."""

import threading
import warnings
from typing import Any

import numpy as np

from cstr_lib.compiled import Array
from cstr_lib.simulation.integrator import ROUNDING, TOLERANCE, Integrator

MOST_STEPS = 5000  # in one span; more means that the balances blow up or chatter

_lock = threading.Lock()  # LSODA keeps global state in older SciPy


class Implicit:
    """Takes over an :class:`Integrator`'s state. It tries LSODA, which is quick, and then Radau."""

    def __init__(self, explicit: Integrator) -> None:
        self.x, self.progress, self.sizes = explicit.x, explicit.progress, explicit.sizes

    def hold(self, reactor: Any, t: float, span: float, u: float, v: float) -> bool:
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

    def _follow(self, solver: Any, reactor: Any) -> bool:
        last = peak = reactor.measure(self.x)
        rising = None  # the step before, if the output rose in it to a new height
        for _ in range(MOST_STEPS):
            solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                return False
            y = reactor.measure(solver.y)
            if rising is not None and y < last - TOLERANCE * abs(last):  # a peak, in one of the two
                for curve in rising, solver.dense_output():
                    states = curve(np.linspace(curve.t_min, curve.t_max, 17))
                    peak = max(peak, *map(reactor.measure, states.T))
            rising = solver.dense_output() if y > max(last, self.progress.peak) else None
            last, peak = y, max(peak, y)
            if solver.status == "finished":
                self.x[:], self.progress.peak = solver.y, max(self.progress.peak, peak)
                np.maximum(self.sizes, np.abs(self.x), out=self.sizes)
                return True
        return False
