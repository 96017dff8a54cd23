"""GPC's noise filter against its simplest rivals, each tuned on the practice tank without limits.

A polynomial is the list of its coefficients, in rising powers of 1/z.
"""

from collections.abc import Iterable
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyadd, polyval
from scipy.signal import lfilter

from cstr_book.figures import tank
from cstr_lib.compiler import Array
from cstr_lib.synthesis import diophantine, gpc_gains, predictor

NOISE, LOAD = 0.1, 0.5  # K, kW
JITTER = 0.2  # kW; the largest standard deviation of u that a tuning may have
SENSITIVITY = 2.0  # the largest peak of the sensitivity that it may have
WEIGHTS, TIMES = np.geomspace(1e-3, 1e3, 61).tolist(), np.geomspace(0.3, 10, 31).tolist()

_MODEL = tank.sampled(1.0)
_A, _B = np.array(_MODEL.a), np.append(0, _MODEL.b)
_DELTA = np.array([1.0, -1.0])
_STEP, _PULSE = np.ones(300), np.eye(1, 300)[0]
_CIRCLE = np.exp(-1j * np.geomspace(0.01, np.pi, 200))


class Law(NamedTuple):
    """The control law on_move·Δu = on_reference·w − on_reading·y."""

    on_move: Array
    on_reference: Array
    on_reading: Array

    def loop(self) -> Array:
        """Return the closed loop's characteristic polynomial."""
        opened = np.convolve(np.convolve(_A, _DELTA), self.on_move)
        return np.asarray(polyadd(opened, np.convolve(_B, self.on_reading)))

    def response(self, *factors: Array, to: Array) -> Array:
        """Return the response of the product of the factors over the loop's polynomial."""
        numerator = np.ones(1)
        for factor in factors:
            numerator = np.convolve(numerator, factor)
        return np.asarray(lfilter(numerator, self.loop(), to))

    def jitter(self) -> float:
        """Return the standard deviation of u under white noise in the reading."""
        return NOISE * float(np.linalg.norm(self.response(_A, self.on_reading, to=_PULSE)))

    def after_load(self) -> Array:
        """Return y after the window has opened."""
        return self.response(_B, _DELTA, self.on_move, to=-LOAD * _STEP)

    def after_step(self) -> Array:
        """Return y after a unit step of the reference."""
        return self.response(_B, self.on_reference, to=_STEP)

    def is_robust(self) -> bool:
        """Return whether the loop is stable, with a sensitivity within its bound."""
        loop = self.loop()
        feedback = polyval(_CIRCLE, np.convolve(_B, self.on_reading)) / polyval(_CIRCLE, loop)
        return bool(np.abs(1 - feedback).max() <= SENSITIVITY and np.abs(np.roots(loop)).max() < 1)


@cache
def plain(lambda_u: float) -> Law:
    """Return GPC with the chapter's horizons, and no filter."""
    G, F, H = predictor(_MODEL, 1, 12, 5)
    gains = gpc_gains(G, lambda_u)
    return Law(np.append(1, gains @ H), gains.sum(keepdims=True), gains @ F)


def noise_filter(lambda_u: float, tau: float) -> Law:
    """Return GPC with the observer polynomial C, which joins its roots to the loop's poles."""
    law, C = plain(lambda_u), np.poly([np.exp(-1 / tau)] * 2)
    loop = Polynomial(np.convolve(C, law.loop()))
    p, q = diophantine(Polynomial(np.convolve(_A, _DELTA)), Polynomial(_B), loop)
    return Law(p.coef.astype(float), np.convolve(C, law.on_reference), q.coef.astype(float))


def low_pass(lambda_u: float, tau: float, order: int) -> Law:
    """Return GPC whose reading first passes through equal lags, of which its model is unaware."""
    law, lags = plain(lambda_u), np.poly([np.exp(-1 / tau)] * order)
    on_move, on_reference = np.convolve(lags, law.on_move), np.convolve(lags, law.on_reference)
    return Law(on_move, on_reference, lags.sum() * law.on_reading)


def best(laws: Iterable[Law]) -> Law:
    """Return the law with the least summed error after the load, of the calm and robust ones."""
    allowed = (law for law in laws if law.jitter() <= JITTER and law.is_robust())
    return min(allowed, key=lambda law: np.abs(law.after_load()).sum())


def tuned() -> dict[str, Law]:
    """Return the best law of each kind."""
    with np.errstate(all="ignore"):  # unstable candidates overflow
        return {
            "Dearer moves alone": best(map(plain, WEIGHTS)),
            "Low-pass": best(low_pass(*setting) for setting in product(WEIGHTS, TIMES, (1, 2))),
            "Noise filter": best(noise_filter(*setting) for setting in product(WEIGHTS, TIMES)),
        }
