"""python-control systems as plants and as controllers. Importing this does not import it."""

from dataclasses import replace
from typing import Any

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.errors import same_sample_time
from cstr_lib.reactors.base import Description
from cstr_lib.reactors.custom import Reactor
from cstr_lib.reactors.linear import LinearPlant
from cstr_lib.reactors.sampled_balances import is_system as is_system

SLOW = 0.2  # the greatest pT of a mode that is held; its action is then a tenth too strong

_FEEDTHROUGH = "the plant must be strictly proper: y is measured before u is chosen"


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


def _discretised(controller: Any, T: float) -> Any:
    """Return a continuous controller for the sample time T.

    A zero-order hold suits integrators and slow modes. But it would keep the kick of a mode with
    the rate p for a whole sample, which multiplies a derivative's action by pT/(1 − exp(−pT)).
    Tustin's rule keeps that action. For very fast modes it leans towards the backward difference,
    just so far that no pole lies to the left of z = −½, or the input would ring.
    """
    speed = -T * controller.poles().real.min()
    if speed <= SLOW:
        return controller.sample(T)
    return controller.sample(T, "gbt", alpha=max(1 / 2, 2 / 3 - 1 / speed))


class LinearController:
    """Runs a linear system whose input is e = w − y, or whose two inputs are w and y.

    A continuous system is sampled by :func:`_discretised`. There is no anti-windup.
    """

    def __init__(self, system: Any, sample_time: float) -> None:
        if system.noutputs != 1 or system.ninputs not in (1, 2):
            raise ValueError("a python-control controller must lead from e, or from (w, y), to u")
        ss, period = _state_space(system, "controller"), _period(system, sample_time)
        if period:
            same_sample_time("controller", period, sample_time)
        self.system = _discretised(ss, sample_time) if ss.nstates and not period else ss
        self.x = np.zeros(ss.nstates)

    def step(self, t: float, w: float, y: float) -> float:
        system = self.system
        inputs = [w - y] if system.ninputs == 1 else [w, y]
        u = system.C @ self.x + system.D @ inputs
        self.x = system.A @ self.x + system.B @ inputs
        return float(u[0])
