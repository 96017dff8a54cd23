"""What the loop calls in a reactor: its balances, and the rules by which it is run."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from cstr_lib.compiler import Array, part


class Balances(Protocol):
    """A reactor's equations."""

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        """Write the right-hand sides into ``dx``, for the input u and the load v."""

    def measure(self, x: Array) -> float:
        """Return the measured quantity."""

    def valid(self, x: Array) -> bool:
        """Return whether the model still means anything in the state x."""


class Solver(Protocol):
    """Carries the state forward."""

    @property
    def x(self) -> Array:
        """The state."""

    def hold(self, reactor: Balances, t: float, span: float, u: float, v: float) -> bool:
        """Hold ``u`` and the load ``v`` for ``span``; return False if the integration fails."""


class Run(Protocol):
    """A result in the making."""

    signals: dict[str, Array]
    units: dict[str, str]
    metrics: dict[str, float]


class Rules(Protocol):
    """How a reactor takes its input, when its run is over, and what it adds to the result."""

    def admit(self, t: float, u: float) -> float:
        """Return what the reactor lets in at time t, of the input u."""

    def carry(
        self, solver: Solver, reactor: Any, t: float, span: float, u: float, v: float
    ) -> bool:
        """Take the state on by ``span``; return False if the integration fails."""

    def ended(self, t: float, rise: float) -> bool:
        """Return whether the run is over at this sample, at which y has changed by ``rise``."""

    def rewind(self, t: float) -> None:
        """Forget what happened after t."""

    def conclude(self, reactor: Any, run: Run, drifts: Mapping[str, Array]) -> str:
        """Add signals and metrics. Return why the run is unfinished, if it is."""


@part
class Continuous(NamedTuple):
    """The rules of a reactor that takes any input, for as long as the scenario lasts."""

    T: float
    lag: float
    valve: int

    def admit(self, t: float, u: float) -> float:
        return u

    def carry(
        self, solver: Solver, reactor: Balances, t: float, span: float, u: float, v: float
    ) -> bool:
        return solver.hold(reactor, t, span, u, v)

    def ended(self, t: float, rise: float) -> bool:
        return False

    def rewind(self, t: float) -> None:
        pass

    def conclude(self, reactor: object, run: Run, drifts: Mapping[str, Array]) -> str:
        return ""
