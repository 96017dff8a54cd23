"""The tank with a dead time under the library's PID: a step of the set point, and then a load."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from cstr_lib.controllers.base import Duty
from cstr_lib.controllers.pid import PID

STEP = 0.05  # min
TIMES = STEP * np.arange(1200)
LOADED = TIMES >= 30
LATE = 20  # steps of dead time


def loop(
    K_P: float,
    T_I: float | None = None,
    T_D: float = 0.0,
    b: float = 1.0,
    *,
    limit: float = np.inf,
    w: float = 1.0,
    load: float = -0.5,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the output and the input."""
    law = PID(K_P, T_I, T_D, setpoint_weight=b).start(Duty(STEP, (-limit, limit)))
    heat, y, u = 0.0, np.zeros(len(TIMES) + LATE + 1), np.zeros(len(TIMES))
    for k, t in enumerate(TIMES):
        u[k] = law.step(t, w, y[k])
        heat += STEP * (u[k] + load * LOADED[k] - heat) / 2
        y[k + LATE + 1] = y[k + LATE] + STEP * (2 * heat - y[k + LATE]) / 5
    return y[: len(TIMES)], u


def overshoot(y: np.ndarray) -> float:
    """Return how far the output passes a set point of 1 K before the load comes."""
    return max(y[~LOADED].max() - 1, 0.0)


def load_error(y: np.ndarray) -> float:
    """Return the integral of the error's size under the load."""
    return STEP * np.abs(1 - y[LOADED]).sum()


def size_and_phase(
    omega: ArrayLike, K_P: float, T_I: float, T_D: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequency response of the controller times the tank, with the phase in degrees."""
    s = 1j * np.asarray(omega)
    factors = (
        K_P * (1 + 1 / (T_I * s) + T_D * s / (T_D / 10 * s + 1)),
        2 / (5 * s + 1),
        1 / (2 * s + 1),
    )
    phase = np.angle(factors).sum(axis=0) - s.imag * LATE * STEP
    return np.abs(factors).prod(axis=0), np.degrees(phase)


def margins(K_P: float, T_I: float, T_D: float = 0.0) -> tuple[float, float, float]:
    """Return the gain margin, the phase margin in degrees, and the crossover frequency."""

    def at(omega: float) -> tuple[np.ndarray, np.ndarray]:
        return size_and_phase(omega, K_P, T_I, T_D)

    opposed = brentq(lambda omega: at(omega)[1] + 180, 1e-9, 10)
    crossover = brentq(lambda omega: at(omega)[0] - 1, 1e-9, 1e4)
    return float(1 / at(opposed)[0]), float(180 + at(crossover)[1]), crossover
