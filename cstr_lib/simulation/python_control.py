"""python-control systems as plants and as controllers. Importing this does not import it."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from cstr_lib.errors import same_sample_time
from cstr_lib.reactors.custom import Reactor
from cstr_lib.reactors.description import Description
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
        start = np.zeros(system.nstates)
        if np.any(abs(system.output(0.0, start, [1.0]) - system.output(0.0, start, [0.0])) > 0):
            raise ValueError(_FEEDTHROUGH)
        reactor = Reactor(
            lambda t, x, u: system.dynamics(t, x, [u]),
            {f"x{i + 1}": "-" for i in range(system.nstates)},
            start.tolist(),
            lambda x: np.ravel(system.output(0.0, x, [0.0]))[0],
        )
        return reactor, replace(reactor.describe(), sample_time=period)
    ss = _state_space(system, "plant")
    if ss.D.any() or not ss.nstates:
        raise ValueError(_FEEDTHROUGH)
    A, B, C = (np.array(M, dtype=float, order="C") for M in (ss.A, ss.B[:, 0], ss.C[0]))
    plant = LinearPlant(A, B, C, period)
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
