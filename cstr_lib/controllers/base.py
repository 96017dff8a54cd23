"""What a controller is: settings that never change, from which each run starts a fresh law."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from cstr_lib.compiler import Array, kernel
from cstr_lib.errors import Idle, one_of, same_sample_time, same_time_unit
from cstr_lib.models import LinearModel, as_model
from cstr_lib.signals import Column, Units


class Stepper(Protocol):
    """A controller of your own needs no more than this."""

    def step(self, t: float, w: float, y: float, /) -> float:
        """Return the input for the reference ``w`` and the reading ``y`` at time ``t``."""


class Law(Stepper, Protocol):
    """A running controller. A reading that is NaN teaches it nothing, and holds its input.

    To be compiled, it is a ``NamedTuple`` marked ``@part``, as ``PIDLoop`` is.
    """

    def settle(self, w: float, y: float, u: float) -> None:
        """Before a step: the plant has long been at y under the input u. Go on from there."""

    def overrule(self, u: float) -> None:
        """The input that was really applied after the last step was u: go on from there."""

    def report(self, row: Array) -> None:
        """Write the law's own signals."""

    def signals(self, units: Units) -> list[Column]:
        """Return their names and units. One named ``w`` takes the place of the reference."""

    def coefficients(self) -> dict[str, float]:
        """Return the present coefficients by name."""


class Duty(NamedTuple):
    """What a controller learns of the loop that it is put in."""

    sample_time: float
    limits: tuple[float, float] = (-np.inf, np.inf)
    reference: Array = np.zeros(0)  # w at every sample, for a controller with preview
    time_unit: str | None = None
    u0: float = 0.0  # the operating point, where deviations from it might be mistaken for it
    y0: float = 0.0
    states: tuple[str, ...] = ()  # the names of those that can be measured,
    x: Array = np.zeros(0)  # and where the loop keeps them
    lag: float = 0.0  # by how long the actuator and the sensor together are late, if that is known

    def sensors(self, *names: str) -> dict[str, Array]:
        """Return for each of these states an array whose one element is its present value."""
        if names and not self.states:
            raise ValueError(f"this controller needs {', '.join(names)} as well as y")
        places = [self.states.index(one_of("measured state", name, self.states)) for name in names]
        return {name: self.x[i : i + 1] for name, i in zip(names, places, strict=True)}

    def fitting(self, source: object) -> LinearModel:
        """Return a controller's model, unless its time is not the loop's."""
        model = as_model(source)
        same_time_unit(model.time_unit, self.time_unit)
        same_sample_time("model", model.sample_time, self.sample_time)
        return model


class Traits(NamedTuple):
    """What the loop's health is judged by, and what to advise when it is poor."""

    limits: tuple[float, float]  # of the input, the controller's own included
    time: float = 0.0  # in which the loop should have answered, if that is known
    on_offset: str = "Check the sign and the size of the controller's gain."
    on_swing: str = "Lower the controller's gain, or find what disturbs the plant."
    regulates: bool = True  # whether y is meant to reach w at all
    integrates: bool = True  # whether the law goes on from an input that it is told of
    learns: bool = False  # whether a bad reading stays in its estimate
    least_y: float = -np.inf  # the law takes a reading that is no higher for a missing one


class Controller(ABC):
    """A controller's settings. They never change, so one object serves any number of runs."""

    @abstractmethod
    def start(self, duty: Duty) -> Law:
        """Return the running law, with fresh state."""

    def traits(self, duty: Duty) -> Traits:
        """Return what a watch on the loop needs to know."""
        return Traits(duty.limits)

    def idle(self, duty: Duty) -> Iterator[Idle]:
        """Yield each setting that has no effect."""
        yield from ()

    def doubts(self, duty: Duty) -> Iterator[str]:
        """Yield a sentence for each reason why the loop may not be the one that was meant."""
        yield from ()

    def step(self, t: float, w: float, y: float) -> float:
        """Return the built-in law's input, to a subclass that overrides this method."""
        return self._built_in_step(float(t), float(w), float(y))

    def _built_in_step(self, t: float, w: float, y: float) -> float:
        """A run puts its own law here, on its own copy of the subclass's object."""
        raise ValueError("to step a built-in controller yourself, use cstr_lib.online")


@kernel
def clip(u: float, low: float, high: float) -> float:
    """Return ``u`` within its limits. NaN passes through, so that the loop can report it."""
    return low if u < low else high if u > high else u
