r"""The three-parameter model of :class:`~cstr_lib.RobustAdaptive`.

It is :math:`\ddot y + a_1\dot y + a_0 y = b_0 u`, differentiated once so that a constant load
drops out. Its input is then the rate :math:`v = \dot u`. A dot is a backward difference over T.
"""

import math

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.models import LinearModel

A0, A1, B0 = range(3)  # the entries of θ
CANCELS = 0.05  # a zero this near to a pole, as a share of that pole's speed, hides it


def second_order(model: LinearModel, samples: int) -> LinearModel:
    """Return the least-squares fit of second order to so many samples of a step response."""
    u = np.concatenate([np.zeros(2), np.ones(samples)])
    y = LinearModel(model.a, model.b, model.sample_time).response(u)
    regressors = np.column_stack([-y[1:-1], -y[:-2], u[1:-1], u[:-2]])
    a1, a2, b1, b2 = np.linalg.lstsq(regressors, y[2:])[0]
    return LinearModel((1, a1, a2), (b1, b2), model.sample_time, model.delay)


def parameters(model: LinearModel) -> Array:
    """Return the θ = (a0, a1, b0) that has the gain and the two main poles of a stable model."""
    T, gain = model.sample_time, model.gain
    if not (model.stable and 0 < abs(gain) < np.inf):
        raise ValueError("the model must be stable, and have a gain that is not zero")
    if model.order > 2:  # in a unit of y that keeps the fit well scaled
        unit_gain = LinearModel(model.a, np.divide(model.b, gain), T)
        settled = math.ceil(10 * model.time_constants[0] / T)
        model = second_order(unit_gain, min(settled + 10 * model.order, 100_000))
        if not model.stable:
            raise ValueError("the model is not like any stable one of second order")
    a = (*model.a, 0.0)[:3]
    if model.order == 2 and model.b[0]:
        zero, (near, other) = -model.b[1] / model.b[0], model.poles
        near, other = (near, other) if abs(near - zero) < abs(other - zero) else (other, near)
        if abs(near - zero) < CANCELS * abs(1 - near):  # two lags in parallel may be one
            a = (1.0, -other.real, 0.0)
    a0 = sum(a) / T**2
    return np.array([a0, (1 - a[2]) / T, a0 * gain])


def misfit(model: LinearModel, theta: Array, frequencies: Array) -> Array:
    """Return by what share the model's frequency response differs from that of θ."""
    T = model.sample_time
    back = np.exp(-1j * frequencies * T)  # z⁻¹
    full = np.polyval(model.b[::-1], back) / np.polyval(model.a[::-1], back)
    dot = (1 - back) / T
    simple = theta[B0] * (1 + back) / 2 / (dot**2 + back * (theta[A1] * dot + theta[A0]))
    return np.abs(full / simple - 1)
