"""A look inside the GPC paper's two controllers, which needs none of the reader's cells."""

from collections.abc import Sequence

import numpy as np

from cstr_book.papers.gpc.analysis import SCENARIO
from cstr_lib import Estimator, Result, VanDerVusse, simulate
from cstr_lib.compiler import Array
from cstr_lib.papers.gpc.experiment import MODEL, PREDICTIVE
from cstr_lib.synthesis import pole_placement_design, predictor

_HORIZON = PREDICTIVE.settings["n2"].default
G, _FROM_OUTPUTS, _FROM_MOVES = predictor(MODEL, 1, _HORIZON, _HORIZON)


def planner(lambda_u: float) -> Array:
    """Return the matrix that turns the errors of the free response into the best moves."""
    return np.linalg.solve(G.T @ G + lambda_u * np.eye(_HORIZON), G.T).astype(float)


def plan(run: Result, k: int) -> tuple[Array, Array, Array]:
    """Return GPC's free response at sample k, and the outputs and inputs that it plans."""
    free = _FROM_OUTPUTS @ run.y[k - 2 : k + 1][::-1] + _FROM_MOVES @ np.diff(run.u[k - 2 : k])
    moves = planner(run.settings["lambda_u"]) @ (run.w[k] - free)
    return free, free + G @ moves, run.u[k - 1] + np.cumsum(moves)


def estimates(run: Result) -> Array:
    """Return θ = (a0, a1, b0, b1), one row a sample."""
    return np.column_stack([run[name] for name in ("a0", "a1", "b0", "b1")])


def controller(theta: Sequence[float] | Array, alpha: float) -> Array:
    """Return p0, q2, q1 and q0 of (34)."""
    p, q, _ = pole_placement_design([*theta[:2], 1], theta[2:], alpha)
    return np.r_[p.coef[0], q.coef[::-1]] / p.coef[1]


def _equation(y: Array, u: Array, T: float) -> tuple[Array, float]:
    """Return φ and y_δ of (26)–(30), from the last three outputs and the two inputs between."""
    phi = np.array([-y[0], -(y[1] - y[0]) / T, u[0], (u[1] - u[0]) / T])
    return phi, np.diff(y, 2)[0] / T**2


class DirectForm:
    """The adaptive controller in its direct form.

    Without ``push``, a kick is taken back with the q2 that made it, and not with the present one.
    """

    def __init__(self, alpha: float, push: bool) -> None:
        self.alpha, self.push, self.estimator = alpha, push, Estimator().least_squares()
        self.y, self.e, self.u, self.q2 = np.zeros(3), np.zeros(3), np.zeros(2), 0.0

    def step(self, t: float, w: float, y: float) -> float:
        """Return the input for this sample."""
        T, limit = SCENARIO.sample_time, VanDerVusse().u_limit
        self.y, self.e = np.r_[self.y[1:], y], np.r_[self.e[1:], w - y]
        self.estimator.update(*_equation(self.y, self.u, T))
        p0, q2, q1, q0 = controller(np.array(self.estimator.theta), self.alpha)
        de_before, de = np.diff(self.e)
        kick = q2 * de - (q2 if self.push else self.q2) * de_before
        move = (1 - p0 * T) * (self.u[1] - self.u[0]) + kick
        move += q1 * T * de_before + q0 * T**2 * self.e[0]
        self.u, self.q2 = np.r_[self.u[1], np.clip(self.u[1] + move, -limit, limit)], q2
        return float(self.u[1])


def run_direct(alpha: float, push: bool) -> Result:
    """Run the paper's experiment with a :class:`DirectForm`."""
    return simulate(VanDerVusse(), DirectForm(alpha, push), SCENARIO)
