"""Whatever a user calls a controller, as a :class:`~cstr_lib.controllers.base.Controller`."""

import copy
import math
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.controllers.base import Controller, Duty, Law, Traits
from cstr_lib.controllers.cascade import Cascade
from cstr_lib.errors import Idle, kind_of
from cstr_lib.signals import Column, Units, recorded_by
from cstr_lib.simulation.own import python_control


def as_controller(given: object) -> Controller:
    """Return a built-in controller as it is, and wrap any other."""
    if isinstance(given, Cascade):
        if isinstance(given.inner, Cascade):
            raise ValueError("the inner controller of a cascade cannot be a cascade")
        if type(given).step is not Controller.step:
            name = type(given).__name__
            raise ValueError(f"{name}.step would never run: give the inner controller that step")
        inner = as_controller(given.inner)
        return given if inner is given.inner else replace(given, inner=inner)
    if isinstance(given, Controller):
        return given if type(given).step is Controller.step else _Subclass(given)
    steps = callable(getattr(given, "step", None)) and not isinstance(given, type)
    if not (steps or python_control.is_system(given)):
        raise ValueError(f"controller must be an object with step(t, w, y), not {kind_of(given)}")
    return _Own(given)


def holder_of_state(given: object) -> object | None:
    """Return the user's object that keeps its state from run to run, if there is one."""
    inner = given.inner if isinstance(given, Cascade) else given
    starts_afresh = isinstance(inner, Controller) or python_control.is_system(inner)
    return None if starts_afresh or not hasattr(inner, "step") else inner


@dataclass(frozen=True)
class _Own(Controller):
    own: object

    def start(self, duty: Duty) -> Law:
        if python_control.is_system(self.own):
            return OwnLaw(python_control.LinearController(self.own, duty.sample_time), duty)
        return OwnLaw(self.own, duty)


@dataclass(frozen=True)
class _Subclass(Controller):
    own: Controller

    def start(self, duty: Duty) -> Law:
        return OverridingLaw(self.own, duty)

    def traits(self, duty: Duty) -> Traits:
        return self.own.traits(duty)

    def idle(self, duty: Duty) -> Iterator[Idle]:
        return self.own.idle(duty)

    def doubts(self, duty: Duty) -> Iterator[str]:
        return self.own.doubts(duty)


class OwnLaw:
    """A user's object with ``step``, which is never shown a missing reading."""

    def __init__(self, own: Any, duty: Duty) -> None:
        further = getattr(own, "measured_states", ())
        self.sensors = duty.sensors(further) if isinstance(further, str) else duty.sensors(*further)
        self.own, self.named, self.u = own, recorded_by(own), 0.0

    def step(self, t: float, w: float, y: float) -> float:
        if math.isnan(y):
            return self.u
        if self.sensors:
            u = self.own.step(t, w, y, **{name: float(x[0]) for name, x in self.sensors.items()})
        else:
            u = self.own.step(t, w, y)
        self.u = u if type(u) is float else _one_number(u)
        return self.u

    def settle(self, w: float, y: float, u: float) -> None:
        self.u = u
        if hasattr(self.own, "overrule"):
            self.own.overrule(u)

    def overrule(self, u: float) -> None:
        if not hasattr(self.own, "overrule"):
            raise ValueError("to be told the applied input, your controller needs overrule(u)")
        self.own.overrule(u)
        self.u = u

    def report(self, row: Array) -> None:
        row[:] = [getattr(self.own, name) for name in self.named]

    def signals(self, units: Units) -> list[Column]:
        return [Column(name, unit) for name, unit in self.named.items()]

    def coefficients(self) -> dict[str, float]:
        return {}


class OverridingLaw(OwnLaw):
    """A subclass of a built-in controller, whose ``super().step`` is the built-in law.

    The law is always told of the input that was applied, and goes on from it. That suits a step
    that holds the law back. One that adds to its input, or scales it, would find its own change
    in the next answer, and make it again: so there the changes are taken out of the answer.
    """

    def __init__(self, own: Controller, duty: Duty) -> None:
        self.built_in, self.integrates = own.start(duty), own.traits(duty).integrates
        self.wanted = self.offered = math.nan  # by the law in this step, and to the subclass
        self.told = 0.0  # the sum of what the law was told, since an offer was last passed on
        self.departed = 0  # samples since an input first lay beyond the one before and the offer
        super().__init__(copy.copy(own), duty)
        vars(self.own)["_built_in_step"] = self.offer

    def offer(self, t: float, w: float, y: float) -> float:
        self.wanted = self.built_in.step(t, w, y)
        adds = self.integrates and self.departed
        self.offered = self.wanted - self.told if adds else self.wanted
        return self.offered

    def step(self, t: float, w: float, y: float) -> float:
        if math.isnan(y):
            return self.built_in.step(t, w, y)
        before, self.wanted = self.u, math.nan
        u = super().step(t, w, y)
        if not math.isfinite(self.wanted + u):  # the law was not asked, or the run is over
            return u
        if u != self.wanted:
            self.built_in.overrule(u)
        self.told += u - self.wanted
        held_back = min(before, self.offered) <= u <= max(before, self.offered)
        self.departed += bool(self.departed) or not held_back
        interlock = self.departed == 2 and u == before  # it departs, and then stands still
        if interlock or math.isclose(u, self.offered):
            self.told, self.departed = 0.0, 0
        return u

    def settle(self, w: float, y: float, u: float) -> None:
        self.built_in.settle(w, y, u)
        self.u = u

    def overrule(self, u: float) -> None:
        self.built_in.overrule(u)
        self.u = u

    def report(self, row: Array) -> None:
        first = len(row) - len(self.named)
        self.built_in.report(row[:first])
        super().report(row[first:])

    def signals(self, units: Units) -> list[Column]:
        return self.built_in.signals(units) + super().signals(units)

    def coefficients(self) -> dict[str, float]:
        return self.built_in.coefficients()


def _one_number(u: Any) -> float:
    if isinstance(u, float | int):
        return float(u)
    if u is None or isinstance(u, str) or np.size(u) != 1 or np.iscomplexobj(u):
        raise TypeError(f"step must return one real number, not {reprlib.repr(u)}")
    return float(np.ravel(u)[0])
