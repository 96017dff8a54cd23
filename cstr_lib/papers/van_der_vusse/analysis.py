"""Computations on the van der Vusse reactor that the claims and the chapters share."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from cstr_lib.compiler import Array
from cstr_lib.controllers.pid import OpenLoop
from cstr_lib.errors import whole
from cstr_lib.models import LinearModel
from cstr_lib.reactors.van_der_vusse import VanDerVusse
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import Scenario
from cstr_lib.simulation.simulate import simulate

STEPS = (-20, -10, 10, 20)  # %, as in Fig. 4 of the LQ paper
VISIBLE = 0.02  # K; 1 % of the first step, and about the width of a printed line
_CORRECTED = VanDerVusse()


def best(reactor: VanDerVusse, name: str, low: float, high: float) -> float:
    """Return the value of one parameter, such as ``Q_c``, that maximises the steady c_B."""
    found = minimize_scalar(
        lambda value: -reactor._replace(**{name: value}).steady_state()[1],
        bounds=(low, high),
        options={"xatol": 1e-8 * (high - low)},
    )
    return float(found.x)


@cache
def steady_surface(reactor: VanDerVusse = _CORRECTED) -> tuple[Array, Array, Array, Array]:
    """Return grids of q_r, Q_c and the steady c_B and T_r. The paper's ranges are lost."""
    q_r, Q_c = np.meshgrid(np.linspace(1e-3, 1e-2, 37), np.linspace(-150, 150, 31))
    states = [reactor._replace(q_r=q, Q_c=Q).steady_state() for q, Q in np.broadcast(q_r, Q_c)]
    _, c_B, T_r, _ = np.transpose(states).reshape(4, *q_r.shape)
    return q_r, Q_c, c_B, T_r


@cache
def step_responses() -> dict[int, Result]:
    """Return the reactor's responses to :data:`STEPS` in Q_c, over 30 min."""
    return {step: simulate(VanDerVusse(), OpenLoop(step), Scenario(0.3, 30)) for step in STEPS}


class StepFit(NamedTuple):
    """A model, and how well it follows the step responses."""

    model: LinearModel
    percent: float  # 100·(1 − ‖y − ŷ‖/‖y‖)
    worst: float  # K


def _misses(model: LinearModel) -> Array:
    return np.concatenate([run.y - model.response(run.u) for run in step_responses().values()])


def judge(model: LinearModel) -> StepFit:
    """Compare a model's free run with all four step responses."""
    y, misses = np.concatenate([run.y for run in step_responses().values()]), _misses(model)
    fit = 100 * (1 - np.linalg.norm(misses) / np.linalg.norm(y))
    return StepFit(model, float(fit), float(np.abs(misses).max()))


@cache
def step_fit(order: int) -> StepFit:
    """Fit a δ-model with 1, 2 or 3 poles and one zero fewer to the steps, on the output error."""

    def model(theta: Array) -> LinearModel:
        return LinearModel.from_delta([*theta[:order], 1], theta[order:], 0.3)

    a = np.poly([-0.2, -0.6, -1.5][: whole("order", order, at_least=1, at_most=3)])[::-1]
    start = np.r_[a[:-1], -0.03 * a[0], np.zeros(order - 1)]  # about the reactor's lags and gain
    fitted = least_squares(lambda theta: _misses(model(theta)), start, x_scale="jac")
    return judge(model(fitted.x))


def lag(run: Result) -> float:
    """Return ∫|w − y| dt over the summed sizes of the steps of w: how long y trails w.

    For a first-order loop it is the time constant. Unlike a rise time, it always exists.
    """
    steps = np.abs(np.diff(run.w, prepend=0.0)).sum()
    return float(np.abs(run.w - run.y).sum() * run.settings["sample_time"] / steps)
