"""python-control systems as plants and as controllers. Importing this does not import it."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.errors import same_sample_time
from cstr_lib.reactors.base import Description
from cstr_lib.reactors.custom import Reactor
from cstr_lib.reactors.linear import LinearPlant

_FEEDTHROUGH = "the plant must be strictly proper: y is measured before u is chosen"


def is_system(thing: Any) -> bool:
    """Return whether ``thing`` is a python-control system."""
    system = getattr(sys.modules.get("control"), "InputOutputSystem", ())
    return isinstance(thing, system)


def _period(system: Any, sample_time: float) -> float:
    """Return 0 for a continuous system. ``dt=True`` stands for whatever the loop's period is."""
    return sample_time if system.dt is True else float(system.dt or 0)


def _state_space(system: Any, role: str) -> Any:
    import control

    if not isinstance(system, control.StateSpace | control.TransferFunction):
        raise ValueError(f"a python-control {role} must be a transfer function or a state space")
    try:
        if isinstance(system, control.TransferFunction) and system.noutputs == 1:
            # Without Slycot, python-control realises one input at a time.
            columns = [control.ss(system[0, j]) for j in range(system.ninputs)]
            return np.ones((1, len(columns))) * control.append(*columns)
        return control.ss(system)
    except ValueError as error:
        raise ValueError(f"the {role} has no state-space form: {error}") from None


def as_plant(system: Any, sample_time: float) -> tuple[Any, Description]:
    """Return a plant with one input and one output, which starts from the zero state."""
    import control

    if (system.ninputs, system.noutputs) != (1, 1):
        raise ValueError("a python-control plant must have one input and one output")
    period = _period(system, sample_time)
    if not isinstance(system, control.LTI):
        if not system.nstates:
            raise ValueError("a python-control plant must have at least one state")
        n = system.nstates

        def output(x: Array) -> float:
            y, other = (np.ravel(system.output(x[n], x[:n], [u]))[0] for u in (0.0, 1.0))
            if abs(y - other) > 0:
                raise ValueError(_FEEDTHROUGH)
            return y

        def dynamics(t: float, x: Array, u: float) -> Array:
            return np.append(system.dynamics(t, x[:n], [u]), t + period if period else 1.0)

        # The output may depend on the time, which a last, unreported state carries to it.
        output(np.zeros(n + 1))
        states = {f"x{i + 1}": "-" for i in range(n)}
        reactor = Reactor(dynamics, states | {"time": "-"}, [0.0] * (n + 1), output)
        return reactor, replace(reactor.describe(), states=states, sample_time=period)
    ss = _state_space(system, "plant")
    if ss.D.any() or not ss.nstates:
        raise ValueError(_FEEDTHROUGH)
    plant = LinearPlant(ss.A, ss.B, ss.C, period).checked()
    return plant, plant.describe()


class LinearController:
    """Runs a linear system whose input is e = w − y, or whose two inputs are w and y.

    A continuous system is sampled with a zero-order hold. There is no anti-windup.
    """

    def __init__(self, system: Any, sample_time: float) -> None:
        if system.noutputs != 1 or system.ninputs not in (1, 2):
            raise ValueError("a python-control controller must lead from e, or from (w, y), to u")
        ss, period = _state_space(system, "controller"), _period(system, sample_time)
        if period:
            same_sample_time("controller", period, sample_time)
        self.system = ss.sample(sample_time) if ss.nstates and not period else ss
        self.x = np.zeros(ss.nstates)

    def step(self, t: float, w: float, y: float) -> float:
        system = self.system
        inputs = [w - y] if system.ninputs == 1 else [w, y]
        u = system.C @ self.x + system.D @ inputs
        self.x = system.A @ self.x + system.B @ inputs
        return float(u[0])
