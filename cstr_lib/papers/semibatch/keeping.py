"""An estimator that forgets all samples but some, to find out which of them a loop needs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cstr_lib.compiler import Array, Record, part, state
from cstr_lib.estimation.estimator import Estimator
from cstr_lib.estimation.learner import Learner
from cstr_lib.estimation.least_squares import NONE, LeastSquares
from cstr_lib.estimation.regressors import Regressor
from cstr_lib.signals import Column


@state
class Clock(Record):
    """Where the estimator is."""

    k: int  # samples since the first that it keeps, and negative before that one


@part
class KeepingRecursion(NamedTuple):
    """Each update leaves a kept sample the weight λ, so it is learned again with 1 − λ."""

    theta: Array
    forgetful: LeastSquares
    plain: LeastSquares  # on the same estimate and covariance
    phis: Array  # the kept samples, each scaled by √(1 − λ)
    targets: Array
    clock: Clock

    def update(self, phi: Array, y: float) -> None:
        k, scale = self.clock.k, np.sqrt(1 - self.forgetful.factor)
        if 0 <= k < len(self.targets):
            self.targets[k] = scale * y
            for j in range(len(phi)):
                self.phis[k, j] = scale * phi[j]
        self.forgetful.update(phi, y)
        for j in range(min(k, len(self.targets))):
            self.plain.update(self.phis[j], self.targets[j])
        self.clock.k = k + 1

    def report(self, row: Array) -> None:
        self.forgetful.report(row)

    def columns(self, target_unit: str) -> list[Column]:
        return self.forgetful.columns(target_unit)


@dataclass(frozen=True, kw_only=True)
class Keeping(Estimator):
    """Constant forgetting, except that the samples whose numbers are in ``kept`` stay whole."""

    forgetting: str = "constant"
    kept: range = range(0)

    def learner(self, regressor: Regressor) -> Learner:
        forgetful, n = self.least_squares(), len(self.kept)
        store = np.zeros((n, self.size)), np.zeros(n), Clock(k=-self.kept.start)
        both = KeepingRecursion(forgetful.theta, forgetful, forgetful._replace(kind=NONE), *store)
        return super().learner(regressor)._replace(estimator=both)
