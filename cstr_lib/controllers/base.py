"""What the built-in controllers have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiled import Array, kernel


class Duty(NamedTuple):
    """What a controller learns of the loop that it is put in."""

    sample_time: float
    limits: tuple[float, float] = (-np.inf, np.inf)
    reference: Array = np.zeros(0)  # w at every sample, for a controller with preview


class Controller(ABC):
    """A controller's settings. They never change, so one object serves any number of runs."""

    @abstractmethod
    def start(self, duty: Duty) -> Any:
        """Return the running controller, with fresh state.

        It has ``step(t, w, y) -> u``, and ``report(row)``, which writes the :meth:`signals`.
        """

    def signals(self, time_unit: str, y_unit: str, u_unit: str) -> dict[str, str]:
        """Return the names and units of the signals that a run records."""
        return {}


@kernel
def clip(u: float, low: float, high: float) -> float:
    """Return ``u`` within its limits. NaN passes through, so that the loop can report it."""
    return low if u < low else high if u > high else u


@kernel
def report_estimate(theta: Array, held: float, row: Array) -> None:
    """Write the signals that :func:`estimate_signals` names."""
    for i in range(len(theta)):
        row[i] = theta[i]
    row[len(theta)] = held


def estimate_signals(parameters: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Name the estimates, then ``held``: 1 where the last good controller was kept."""
    return {**dict(parameters), "held": "-"}
