"""The LQ loop as it is designed, around its own model."""

import math

import numpy as np
from numpy.polynomial import Polynomial

from cstr_lib.compiler import Array
from cstr_lib.models import LinearModel
from cstr_lib.papers.van_der_vusse.analysis import step_fit
from cstr_lib.synthesis import lq_design, spectral_factor


def fitted_model() -> LinearModel:
    """Return the papers' δ-model of second order that best fits the reactor's step responses."""
    return step_fit(2).model


def designed_poles(model: LinearModel, phi_w: float) -> np.ndarray:
    """Return the roots of g, by (26), for a model read in δ."""
    a, b = model.delta()
    return spectral_factor(math.sqrt(phi_w) * a * Polynomial([0, 1]), b).roots()


def designed_step(model: LinearModel, phi_w: float, samples: int) -> Array:
    """Return the step response of the LQ loop around the very model that it was designed for."""
    a, b = model.delta()
    _, q, d = lq_design(a, b, phi_w)
    loop = LinearModel.from_delta(d.coef, (b * q).coef, model.sample_time)
    return loop.response(np.ones(samples))
