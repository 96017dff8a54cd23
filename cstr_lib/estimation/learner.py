"""Identification in a running loop: a regressor, and the recursion that it feeds."""

from typing import Any, NamedTuple

from cstr_lib.compiler import Array, Record, part, state


@state
class LastSample(Record):
    """The sample before this one."""

    y: float
    u: float
    blind: int  # samples to come whose regressor holds a missing reading


@part
class Learner(NamedTuple):
    """Each sample, ``observe(y, learn)`` or ``miss()``; then ``applied(u)``."""

    regressor: Any
    estimator: Any  # has theta and update(phi, y)
    recall: int  # for how many samples a reading stays in the regressor
    last: LastSample

    def observe(self, y: float, learn: bool) -> None:
        """Take a reading and, if ``learn``, update the estimate."""
        self.last.y = y
        if self.last.blind > 0:
            self.last.blind -= 1
        elif learn:
            target = self.regressor.target(y)
            self.estimator.update(self.regressor.phi, target)

    def miss(self) -> None:
        """Let the last reading stand in for a missing one, and learn nothing while it does."""
        self.last.blind = self.recall

    def applied(self, u: float) -> None:
        """End the sample."""
        self.last.u = u
        self.regressor.advance(self.last.y, u)

    def overrule(self, u: float) -> None:
        """Replace the last sample's input."""
        self.regressor.correct(u - self.last.u)
        self.last.u = u

    def report(self, row: Array) -> None:
        theta = self.estimator.theta
        for i in range(len(theta)):
            row[i] = theta[i]
