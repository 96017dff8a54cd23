"""Identification in a running loop: a regressor, and the recursion that it feeds."""

from typing import NamedTuple, Protocol

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.estimation.regressors import Regressor
from cstr_lib.signals import Column

HARMLESS_GAP = 1 / 16  # of the time for which the regressor remembers a reading


class Recursion(Protocol):
    """An estimator: it learns θ in y = φᵀθ + e, sample by sample. Yours needs no more than this."""

    @property
    def theta(self) -> Array:
        """The estimate."""

    def update(self, phi: Array, y: float) -> None:
        """Learn from one sample."""


class Recorded(Recursion, Protocol):
    """An estimator that tells a run what it did."""

    def report(self, row: Array) -> None:
        """Write its signals at the start of ``row``."""

    def columns(self, target_unit: str) -> list[Column]:
        """Return their names and units, given the unit of y in y = φᵀθ + e."""


@state
class LastSample(Record):
    """The sample before this one."""

    y: float
    u: float
    missed: int  # readings in a row
    blind: int  # samples to come whose regressor holds a missing reading


@part
class Learner(NamedTuple):
    """Each sample, ``observe(y, learn)`` or ``miss()``; then ``applied(u)``."""

    regressor: Regressor
    estimator: Recorded
    recall: int  # for how many samples a reading stays in the regressor
    last: LastSample

    def observe(self, y: float, learn: bool) -> None:
        """Take a reading and, if ``learn``, update the estimate."""
        self.last.y, self.last.missed = y, 0
        if self.last.blind > 0:
            self.last.blind -= 1
        elif learn:
            target = self.regressor.target(y)
            self.estimator.update(self.regressor.phi, target)

    def miss(self) -> None:
        """Let the last reading stand in for a missing one, and learn nothing while it does.

        A slow prefilter hardly feels a short gap. To wait after each would be never to learn.
        """
        self.last.missed += 1
        if self.last.missed > HARMLESS_GAP * self.recall:
            self.last.blind = self.recall

    def applied(self, u: float) -> None:
        """End the sample."""
        self.last.u = u
        self.regressor.advance(self.last.y, u)

    def fill(self, y: float, u: float) -> None:
        """Start from a plant that is said to be at rest. In case it is not, wait as after a gap."""
        self.regressor.fill(y, u)
        self.last.y, self.last.u, self.last.blind = y, u, self.recall

    def overrule(self, u: float) -> None:
        """Replace the last sample's input."""
        self.regressor.correct(u - self.last.u)
        self.last.u = u

    def report(self, row: Array) -> None:
        """Write θ, and then the estimator's own signals."""
        theta = self.estimator.theta
        for i in range(len(theta)):
            row[i] = theta[i]
        self.estimator.report(row[len(theta) :])
