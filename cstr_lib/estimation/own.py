"""A user's estimator, in the form that the adaptive loop calls."""

import copy
import inspect

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.errors import describe, kind_of
from cstr_lib.estimation.learner import Recursion
from cstr_lib.signals import LAST, Column, recorded_by


def size_of(own: Recursion) -> int:
    """Return the number of parameters, if this is an estimator at all."""
    if not callable(getattr(own, "update", None)) or isinstance(own, type):
        raise ValueError(
            "an estimator must be an Estimator, or an object with update(phi, y) and a vector "
            f"theta, not {kind_of(own)}"
        )
    if len(shape := np.shape(getattr(own, "theta", 0))) != 1:
        has = f"one of shape {shape}" if hasattr(own, "theta") else "none"
        raise ValueError(f"an estimator needs a vector theta, and {kind_of(own)} has {has}")
    return shape[0]


def check_size(own: Recursion, size: int) -> None:
    """Refuse an estimator whose theta does not fit the model."""
    if size_of(own) != size:
        raise ValueError(f"theta has {len(own.theta)} values, and needs {size}")


def fresh_copy(own: Recursion) -> Recursion:
    """Return a copy that shares no state with ``own``, so that every run starts afresh."""
    if inspect.isfunction(own.update) and own.update.__closure__:
        raise ValueError("update must be a method: a closure would change the original, not a copy")
    try:
        fresh = copy.deepcopy(own)
    except Exception as error:
        raise ValueError(f"each run needs a copy of the estimator: {describe(error)}") from error
    for name, value in inspect.getmembers_static(type(own)):
        mutable = isinstance(value, np.ndarray | list) and not name.startswith("__")
        if mutable and getattr(fresh, name) is value:
            setattr(fresh, name, copy.deepcopy(value))  # the class's own, which all copies share
    return fresh


class OwnRecursion:
    """Records the prediction error, and the attributes that ``recorded_signals`` names."""

    def __init__(self, own: Recursion) -> None:
        self.own, self.size, self.named, self.error = own, len(own.theta), recorded_by(own), 0.0

    @property
    def theta(self) -> Array:
        return self.own.theta

    def update(self, phi: Array, y: float) -> None:
        self.error = float(y - phi @ np.asarray(self.own.theta))
        self.own.update(phi.copy(), y)  # which it may keep or change
        check_size(self.own, self.size)

    def report(self, row: Array) -> None:
        values = {"prediction_error": self.error} | {n: getattr(self.own, n) for n in self.named}
        for i, (name, value) in enumerate(values.items()):
            if np.size(value) != 1:
                raise ValueError(f"the signal {name} must be one number, not {np.size(value)}")
            row[i : i + 1] = value

    def columns(self, target_unit: str) -> list[Column]:
        units = {"prediction_error": target_unit, **self.named}
        return [Column(name, unit, LAST) for name, unit in units.items()]
