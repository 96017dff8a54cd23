"""A user's estimator, in the form that the adaptive loop calls."""

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.errors import kind_of
from cstr_lib.estimation.learner import Recursion
from cstr_lib.signals import LAST, Column, recorded_by


def size_of(own: Recursion) -> int:
    """Return the number of parameters, if this is an estimator at all."""
    updates = callable(getattr(own, "update", None)) and not isinstance(own, type)
    if not updates or np.ndim(getattr(own, "theta", 0)) != 1:
        raise ValueError(
            "an estimator must be an Estimator, or an object with update(phi, y) and a vector "
            f"theta, not {kind_of(own)}"
        )
    return len(own.theta)


class OwnRecursion:
    """Records the prediction error, and the attributes that ``recorded_signals`` names."""

    def __init__(self, own: Recursion, size: int) -> None:
        if size_of(own) != size:
            raise ValueError(f"theta has {len(own.theta)} values, and needs {size}")
        self.own, self.named, self.error = own, recorded_by(own), 0.0

    @property
    def theta(self) -> Array:
        return self.own.theta

    def update(self, phi: Array, y: float) -> None:
        self.error = float(y - phi @ np.asarray(self.own.theta))
        self.own.update(phi, y)

    def report(self, row: Array) -> None:
        values = {"prediction_error": self.error} | {n: getattr(self.own, n) for n in self.named}
        row[: len(values)] = list(values.values())

    def columns(self, target_unit: str) -> list[Column]:
        units = {"prediction_error": target_unit, **self.named}
        return [Column(name, unit, LAST) for name, unit in units.items()]
