"""Generalised predictive control: from a CARIMA model to a predictor and its gains."""

from typing import NamedTuple

import numpy as np

from cstr_lib.compiled import Array
from cstr_lib.errors import number, whole
from cstr_lib.models import LinearModel

MAX_HORIZON = 2000


class Predictor(NamedTuple):
    r"""The predictions :math:`\hat y = G\,\Delta u + F\,y_{past} + H\,\Delta u_{past}`.

    The rows are the steps N1 to N2 ahead. :math:`\Delta u` holds the Nu moves to come,
    :math:`y_{past}` is :math:`y_t, y_{t-1}, \dots` and :math:`\Delta u_{past}` is
    :math:`\Delta u_{t-1}, \Delta u_{t-2}, \dots`
    """

    G: Array
    F: Array
    H: Array


def predictor(model: LinearModel, n1: int, n2: int, nu: int) -> Predictor:
    r"""Predict with :math:`\Delta A\,y = z^{-d}B\,\Delta u + e`: (15) of the GPC paper, C = 1.

    Each prediction is linear in the moves and the past, so the model's own recursion, with
    the future noise at its mean of zero, gives one row of G, F and H after another.
    """
    n2 = whole("n2", n2, at_least=1, at_most=MAX_HORIZON)
    n1, nu = whole("n1", n1, at_least=1, at_most=n2), whole("nu", nu, at_least=1, at_most=n2)
    if n2 <= model.delay:
        raise ValueError(f"n2 must reach past the dead time of {model.delay} samples")
    a = np.convolve(model.a, [1.0, -1.0])[1:]  # ΔA without its leading 1
    b = np.concatenate([np.zeros(model.delay), model.b])
    n_y, n_u = len(a), len(b) - 1

    # Rows: y from n_y − 1 steps ago to n2 ahead. Columns: past y, then every Δu, oldest first.
    rows = np.zeros((n_y + n2, n_y + n_u + n2))
    rows[:n_y, :n_y] = np.eye(n_y)
    for j in range(n2):
        rows[n_y + j] = -a[::-1] @ rows[j : n_y + j]
        rows[n_y + j, n_y + j : n_y + j + len(b)] += b[::-1]
    F, H, G = np.split(rows[n_y + n1 - 1 :], [n_y, n_y + n_u], axis=1)
    return Predictor(G[:, :nu], F[:, ::-1], H[:, ::-1])


def gpc_gains(G: Array, lambda_u: float) -> Array:
    r"""Return the first row of :math:`(G^TG + \lambda_u I)^{-1}G^T`.

    Times the predicted error, it is the first move of those that minimise the cost (16).
    """
    lambda_u = number("lambda_u", lambda_u, at_least=0)
    if not G.any():
        raise ValueError("the model has no gain")
    hessian = G.T @ G + lambda_u * np.eye(G.shape[1])
    if lambda_u == 0 and np.linalg.matrix_rank(G) < G.shape[1]:
        raise ValueError("the moves are not unique at lambda_u = 0: raise it, or shorten nu")
    try:
        gains = G @ np.linalg.solve(hessian, np.eye(G.shape[1])[0])
    except np.linalg.LinAlgError:
        gains = np.array([np.nan])
    if not np.isfinite(gains).all():
        raise ValueError("the predictions grow too fast for this horizon: shorten n2")
    return gains
