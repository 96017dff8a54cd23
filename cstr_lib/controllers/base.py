"""What the built-in controllers have in common.

A :class:`Controller` holds settings, and ``start`` makes the running controller from them. That
is a ``NamedTuple`` marked ``@part``, as ``PIDLoop`` is, with these methods:

``step(t, w, y)``
    Return the input. A reading y that is NaN holds the last input, and teaches nothing.
``overrule(u)``
    The input that was really applied after the last step was u: go on from there.
``report(row)``
    Write the controller's own signals.
``coefficients()``
    Return the law's present coefficients by name. Only Python calls this.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, kernel


class Duty(NamedTuple):
    """What a controller learns of the loop that it is put in."""

    sample_time: float
    limits: tuple[float, float] = (-np.inf, np.inf)
    reference: Array = np.zeros(0)  # w at every sample, for a controller with preview


class Controller(ABC):
    """A controller's settings. They never change, so one object serves any number of runs."""

    @abstractmethod
    def start(self, duty: Duty) -> Any:
        """Return the running controller, with fresh state."""

    def signals(self, time_unit: str, y_unit: str, u_unit: str) -> dict[str, str]:
        """Return the names and units of the signals that a run records."""
        return {}

    def idle(self, duty: Duty) -> Iterator[str]:
        """Yield a sentence for each setting that does nothing."""
        yield from ()

    def doubts(self) -> Iterator[str]:
        """Yield a sentence for each reason why the design cannot work."""
        yield from ()

    def step(self, t: float, w: float, y: float) -> float:
        """Return the built-in law's input, to a subclass that overrides this method."""
        if "_running" not in vars(self):
            raise ValueError("to step a built-in controller yourself, use cstr_lib.online")
        u = vars(self)["_last_u"] = vars(self)["_running"].step(float(t), float(w), float(y))
        return u


@kernel
def clip(u: float, low: float, high: float) -> float:
    """Return ``u`` within its limits. NaN passes through, so that the loop can report it."""
    return low if u < low else high if u > high else u
