"""The tank with one lag under a self-tuning PI controller, and the two trials that it is put to."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

A0, B0, ALPHA = 0.2, 0.4, 0.4
MINUTES = np.arange(720)
SQUARE = np.where(MINUTES[:200] // 20 % 2 == 0, 2.0, 1.0)
STRONGER = np.interp(MINUTES[:200], [60, 140], [B0, 4 * B0])
RESTING = np.append(SQUARE[:80], np.full(640, 2.0))
LOADED = MINUTES >= 120
ROOM = LOADED * 0.5 * np.sin(2 * np.pi * MINUTES / 240)

Estimate = Callable[..., tuple[np.ndarray, np.ndarray]]


def least_squares(
    theta: np.ndarray, P: np.ndarray, phi: np.ndarray, target: float, lam: float
) -> tuple[np.ndarray, np.ndarray]:
    """Learn from one sample, by way of the information R = λ/P + φφᵀ."""
    P = np.linalg.solve(lam * np.eye(2) + P @ np.outer(phi, phi), (P + P.T) / 2)
    return theta + P @ phi * (target - phi @ theta), (P + P.T) / 2


def gains(a0: Any, b0: Any) -> tuple[Any, Any]:
    """Return the q0 and q1 that put both poles of a model's loop at −α."""
    return ALPHA**2 / b0, (2 * ALPHA - a0) / b0


def loop(
    w: np.ndarray,
    b0: ArrayLike = B0,
    v: ArrayLike = 0.0,
    *,
    guess: tuple[float, float] = (0.1, 0.1),
    p0: float = 100.0,
    lam: float = 0.9,
    sigma: float = 0.001,
    estimate: Estimate = least_squares,
) -> np.ndarray:
    """Return four rows: the output, the input, and the estimates of a0 and b0."""
    e = sigma * np.random.default_rng(1).standard_normal(len(w))
    heater, load = np.broadcast_to(b0, len(w)), np.broadcast_to(v, len(w))
    run, P = np.zeros((4, len(w))), p0 * np.eye(2)
    y, u, thetas = run[0], run[1], run[2:].T
    thetas[0] = guess
    for k in range(len(w) - 1):
        change = -A0 * y[k] + heater[k] * (u[k] + load[k]) + e[k]
        thetas[k + 1], P = estimate(thetas[k].copy(), P, np.array([-y[k], u[k]]), change, lam)
        q0, q1 = gains(*thetas[k + 1])
        y[k + 1], u[k + 1] = y[k] + change, np.clip(u[k] + q0 * (w[k] - y[k]) - q1 * change, -3, 3)
    return run


def stronger_heater(**choices: Any) -> np.ndarray:
    """Follow a square wave, while the heater grows four times as strong."""
    return loop(SQUARE, STRONGER, **choices)


def slow_load(**choices: Any) -> np.ndarray:
    """Hold one temperature, while the room grows warmer and colder."""
    return loop(RESTING, v=ROOM, **choices)


def largest_pole(a0: ArrayLike, b0: ArrayLike) -> np.ndarray:
    """Return the largest |z| of the true tank under the controller for each estimate."""
    q0, q1 = gains(np.asarray(a0), np.asarray(b0))
    middle = -(A0 + B0 * q1) / 2
    apart = np.emath.sqrt(middle**2 - B0 * q0)
    return np.maximum(abs(1 + middle + apart), abs(1 + middle - apart))
