"""Generalised predictive control: from a CARIMA model to a predictor and its gains."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.errors import number, real_array, whole
from cstr_lib.models import LinearModel

MAX_HORIZON = 2000
MOST_GROWTH = 1e3  # of the predictions over the horizon, before G is too ill-conditioned to use
WORST_CONDITION = 1e14  # of the cost's curvature; beyond it, rounding decides the gains


class Predictor(NamedTuple):
    r"""The predictions :math:`\hat y = G\,\Delta u + F\,y_{past} + H\,\Delta u_{past}`.

    The rows are the steps N1 to N2 ahead. :math:`\Delta u` holds the Nu moves to come,
    :math:`y_{past}` is :math:`y_t, y_{t-1}, \dots` and :math:`\Delta u_{past}` is
    :math:`\Delta u_{t-1}, \Delta u_{t-2}, \dots`

    Attributes
    ----------
    G, H : ndarray
        In the unit of y for each unit of u.
    F : ndarray
        Without a unit.

    Examples
    --------
    The output has just risen from 0 to 1, and the input stays as it is:

    >>> from cstr_lib import LinearModel
    >>> from cstr_lib.synthesis import predictor
    >>> G, F, H = predictor(LinearModel([1, -0.5], [1], 1), n1=1, n2=3, nu=1)
    >>> (F @ [1, 0]).tolist()
    [1.5, 1.75, 1.875]
    """

    G: Array
    F: Array
    H: Array


def carima(model: LinearModel) -> tuple[Array, Array]:
    """Return ΔA without its leading 1, and z⁻ᵈB from z⁻¹ on."""
    return np.convolve(model.a, [1.0, -1.0])[1:], np.concatenate([np.zeros(model.delay), model.b])


def _horizons(model: LinearModel, n1: int, n2: int, nu: int) -> tuple[int, int, int]:
    n2 = whole("n2", n2, at_least=1, at_most=MAX_HORIZON)
    n1, nu = whole("n1", n1, at_least=1, at_most=n2), whole("nu", nu, at_least=1, at_most=n2)
    if n2 <= model.delay:
        raise ValueError(f"n2 must reach past the dead time of {model.delay} samples")
    return n1, n2, nu


def predictor(model: LinearModel, n1: int, n2: int, nu: int) -> Predictor:
    r"""Predict with :math:`\Delta A\,y = z^{-d}B\,\Delta u + e`: (15) of the GPC paper, C = 1.

    Each prediction is linear in the moves and the past, so the model's own recursion, with
    the future noise at its mean of zero, gives one row of G, F and H after another.

    Parameters
    ----------
    model : LinearModel
    n1, n2 : int
        The first and the last step ahead to predict, in samples.
    nu : int
        The number of moves to come, one a sample.

    Returns
    -------
    Predictor
        The matrices G, F and H.

    Examples
    --------
    G holds the step response, a sample later in each column:

    >>> from cstr_lib import LinearModel
    >>> from cstr_lib.synthesis import predictor
    >>> predictor(LinearModel([1, -0.5], [1], 1), n1=1, n2=3, nu=2).G.tolist()
    [[1.0, 0.0], [1.5, 1.0], [1.75, 1.5]]
    """
    n1, n2, nu = _horizons(model, n1, n2, nu)
    a, b = carima(model)
    n_y, n_u = len(a), len(b) - 1

    # Rows: y from n_y − 1 steps ago to n2 ahead. Columns: past y, then every Δu, oldest first.
    rows = np.zeros((n_y + n2, n_y + n_u + n2))
    rows[:n_y, :n_y] = np.eye(n_y)
    for j in range(n2):
        rows[n_y + j] = -a[::-1] @ rows[j : n_y + j]
        rows[n_y + j, n_y + j : n_y + j + len(b)] += b[::-1]
    F, H, G = np.split(rows[n_y + n1 - 1 :], [n_y, n_y + n_u], axis=1)
    return Predictor(G[:, :nu], F[:, ::-1], H[:, ::-1])


class Plans(NamedTuple):
    r"""Every plan of the model: :math:`\hat y = G\,c + F\,p`, :math:`\Delta u = D\,c + E\,p`.

    p is the past, as for :class:`Predictor`: y, then Δu, and then any innovations e, each newest
    first. The Nu numbers c pick a plan.
    """

    G: Array
    F: Array
    D: Array
    E: Array


@lru_cache(maxsize=4)
def plans(model: LinearModel, n1: int, n2: int, nu: int, c: tuple[float, ...] = ()) -> Plans:
    """Return the plans, for the noise polynomial C = 1 + c[0]·z⁻¹ + …. Do not alter them.

    As a rule a plan is picked by its moves. An unstable model's predictions then grow without
    bound, and the best plan is a small difference of huge numbers. So there it is picked along an
    orthonormal basis of the solutions of the model's equations, which stay bounded.
    """
    n1, n2, nu = _horizons(model, n1, n2, nu)
    if not any(model.b):
        raise ValueError("the model has no gain")
    a, b = carima(model)
    # What each known innovation adds to the equation of each step ahead.
    of_e = np.array([(*c[i:], *[0.0] * n2)[:n2] for i in range(len(c))]).reshape(-1, n2).T
    if np.abs(model.poles).max() < MOST_GROWTH ** (1 / n2):
        G, F, H = predictor(model, n1, n2, nu)
        past = np.hstack([F, H, _through(a, of_e)[n1 - 1 :]])
        return Plans(G.copy(), past, np.eye(nu), np.zeros((nu, len(past.T))))
    n_y, n_u, gain = len(a), len(b) - 1, np.abs(b).max()
    # One equation for each step ahead, in every y and every Δu, oldest first.
    of_y: Any = sum(x * np.eye(n2, n_y + n2, n_y - i) for i, x in enumerate([1, *a]))
    of_u: Any = sum(-x * np.eye(n2, n_u + nu, n_u - i) for i, x in enumerate(b))
    future = np.hstack([of_y[:, n_y:], of_u[:, n_u:] / gain])
    past = np.hstack([of_y[:, :n_y][:, ::-1], of_u[:, :n_u][:, ::-1], -of_e])
    Q, R = np.linalg.qr(future.T, mode="complete")
    basis, least = Q[:, n2:], -Q[:, :n2] @ np.linalg.solve(R[:n2].T, past)
    return Plans(basis[n1 - 1 : n2], least[n1 - 1 : n2], basis[n2:] / gain, least[n2:] / gain)


def _through(a: Array, series: Array) -> Array:
    """Return each column passed through 1/(1 + a[0]·z⁻¹ + …)."""
    out = np.vstack([np.zeros((len(a), series.shape[1])), series])
    for j in range(len(series) if series.size else 0):
        out[len(a) + j] -= a[::-1] @ out[j : len(a) + j]
    return out[len(a) :]


def curvature(G: Array, D: Array, lambda_u: float) -> Array:
    """Return GᵀG + λ·DᵀD, the second derivative of half the cost (16), if it can be inverted."""
    lambda_u = number("lambda_u", lambda_u, at_least=0)
    if not G.any():
        raise ValueError("the model has no gain within the horizon")
    hessian = G.T @ G + lambda_u * (D.T @ D)
    plainly_safe = hessian.trace() < 1e8 * lambda_u * np.abs(D).max() ** 2  # spares the SVD
    if not (
        plainly_safe or (np.isfinite(hessian).all() and np.linalg.cond(hessian) < WORST_CONDITION)
    ):
        raise ValueError(
            "the moves are not unique at lambda_u = 0: raise it, or shorten nu"
            if lambda_u == 0
            else "the predictions grow too fast for this horizon: shorten n2, or raise lambda_u"
        )
    return hessian


def first_move(allowed: Plans, lambda_u: float) -> tuple[Array, Array]:
    r"""Return k and k_p of the best plan's first move, :math:`\Delta u = k\,w - k_p\,p`."""
    G, F, D, E = allowed
    z = np.linalg.solve(curvature(G, D, lambda_u), D[0])
    k = G @ z
    return k, k @ F + float(lambda_u) * (D @ z) @ E - E[0]


def is_stabilisable(model: LinearModel) -> bool:
    """Return whether any law could hold the model: B cancels no unstable root of ΔA."""
    roots = np.append(model.poles[np.abs(model.poles) >= 1], 1.0)
    sizes = np.polyval(np.abs(model.b), np.abs(roots))
    return bool(np.all(np.abs(np.polyval(model.b, roots)) > 1e-12 * sizes))


def is_stable(model: LinearModel, k_past: Array) -> bool:
    """Return whether the law holds the model: the roots of ΔA·(1 + z⁻¹k_H) + z⁻ᵈB·k_F decide.

    The law predicts exactly, so dead time adds only roots at zero, and those are left out.
    """
    a, b = carima(model)
    kF, kH = k_past[: len(a)].tolist(), k_past[len(a) :][: len(b) - 1].tolist()
    d = np.convolve([1.0, *a], [1.0, *kH])
    d[1:] += np.convolve(b, kF)[: len(d) - 1]
    return bool(np.abs(np.roots(d[: len(a) + 2])).max() < 1 - 1e-10)


def gpc_gains(G: Array, lambda_u: float) -> Array:
    r"""Return the first row of :math:`(G^TG + \lambda_u I)^{-1}G^T`.

    Times the predicted error, it is the first move of those that minimise the cost (16).

    Parameters
    ----------
    G : ndarray
        That of :func:`predictor`, with a row a prediction and a column a move.
    lambda_u : float
        The weight of the moves, in (unit of y / unit of u)².

    Returns
    -------
    ndarray
        One gain a prediction, in the unit of u for each unit of y.

    Examples
    --------
    >>> from cstr_lib.synthesis import gpc_gains
    >>> gpc_gains([[1.0], [1.5]], lambda_u=0.75).tolist()
    [0.25, 0.375]
    """
    if (G := real_array("G", G)).ndim != 2:
        raise ValueError("G must be a matrix, with a row a prediction and a column a move")
    moves = np.eye(G.shape[1])
    with np.errstate(over="ignore", invalid="ignore"):
        return G @ np.linalg.solve(curvature(G, moves, lambda_u), moves[0])
