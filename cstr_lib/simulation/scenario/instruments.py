"""A real actuator and a real sensor, between the controller and the reactor."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, kernel, part, with_values
from cstr_lib.errors import number


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """What happens to y on its way to the controller, in this order. Zero leaves a step out.

    Parameters
    ----------
    lag : float
        The time constant of a first-order lag, in the reactor's unit of time.
    dead_time : float
        In the same unit; it need not be a whole number of samples. The scenario's noise comes next.
    resolution : float
        The reading is rounded to a multiple of this, in the unit of y.

    Examples
    --------
    >>> import cstr_lib
    >>> plant = cstr_lib.LinearModel([1, -0.5], [0.5], sample_time=1)
    >>> coarse = cstr_lib.Scenario(1, 4, sensor=cstr_lib.Sensor(resolution=0.4))
    >>> result = cstr_lib.simulate(plant, cstr_lib.OpenLoop(1), coarse)
    >>> result.y.tolist(), result["y_measured"].tolist()
    ([0.0, 0.5, 0.75, 0.875], [0.0, 0.4, 0.8, 0.8])
    """

    lag: float = 0.0
    dead_time: float = 0.0
    resolution: float = 0.0

    def __post_init__(self) -> None:
        vars(self).update({name: number(name, x, at_least=0) for name, x in vars(self).items()})


@dataclass(frozen=True, kw_only=True)
class Actuator:
    """What happens to u on its way to the reactor, in this order. The controller is not told.

    Parameters
    ----------
    rate_limit : float, optional
        In the unit of u for each unit of time. The input moves by at most
        ``rate_limit · sample_time`` from one sample to the next.
    resolution : float
        It is rounded to a multiple of this, in the unit of u.
    dead_time : float
        In the reactor's unit of time; it need not be a whole number of samples.
    lag : float
        The time constant of a first-order lag, in the same unit.

    Examples
    --------
    >>> import cstr_lib
    >>> slow = cstr_lib.Scenario(1, 4, actuator=cstr_lib.Actuator(rate_limit=4))
    >>> result = cstr_lib.simulate(cstr_lib.VanDerVusse(), cstr_lib.OpenLoop(10), slow)
    >>> result["u_actual"].tolist()
    [4.0, 8.0, 10.0, 10.0]
    """

    rate_limit: float | None = None
    resolution: float = 0.0
    dead_time: float = 0.0
    lag: float = 0.0

    def __post_init__(self) -> None:
        for name in "resolution", "dead_time", "lag":
            vars(self)[name] = number(name, getattr(self, name), at_least=0)
        if self.rate_limit is not None:
            vars(self)["rate_limit"] = number("rate_limit", self.rate_limit, above=0)


@kernel
def rounded(x: float, resolution: float) -> float:
    """Return the nearest multiple of ``resolution``, or x itself if that is zero."""
    return resolution * np.rint(x / resolution) if resolution > 0 else x


@part
class Lagged(NamedTuple):
    """A reactor with two more states: the actuator's position, and the sensor's."""

    reactor: Any
    actuator_lag: float
    sensor_lag: float

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        n = len(x) - 2
        dx[n] = dx[n + 1] = 0.0
        if self.actuator_lag > 0:
            dx[n], u = (u - x[n]) / self.actuator_lag, x[n]
        if self.sensor_lag > 0:
            dx[n + 1] = (self.measure(x) - x[n + 1]) / self.sensor_lag
        self.reactor.rhs(t, x[:n], u, v, dx[:n])

    def measure(self, x: Array) -> float:
        return self.reactor.measure(x[: len(x) - 2])

    def valid(self, x: Array) -> bool:
        return self.reactor.valid(x[: len(x) - 2])

    def cutoff(self, x: Array, u: float) -> float:
        return self.reactor.cutoff(x[: len(x) - 2], u)

    def _with_values(self, values: Array) -> "Lagged":
        return self._replace(reactor=with_values(self.reactor, values))
