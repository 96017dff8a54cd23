"""The slopes of a reactor's balances at a point, and whether they describe the reactor there."""

from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import cache

import numpy as np

from cstr_lib.compiler import Array


def slopes(evaluate: Callable[[Array], Array], point: Array, step: Array) -> Array:
    """Return the slopes along ``step``, their errors, and the jumps that they make at the point.

    The step may be far too long or short in its unit. Each slope is the central difference over
    the step nearest to it that agrees with one ten times shorter.
    """

    @cache
    def difference(decades: int, ahead: int = 1, behind: int = 1) -> Array:
        h = step * 10.0**decades
        with np.errstate(all="ignore"), suppress(ArithmeticError, ValueError):
            rise = evaluate(point + ahead * h) - evaluate(point - behind * h)
            return rise / ((ahead + behind) * h.sum())
        return np.full(len(point), np.nan)

    found, least = np.zeros((3, len(point))), np.full(len(point), np.inf)
    found[0] = difference(0)
    for decades in sorted(range(-12, 7), key=abs):
        slope, finer = difference(decades), difference(decades - 1)
        with np.errstate(all="ignore"):
            gap = np.abs(finer / slope - 1)
            error = 4 * np.fmax(abs(finer - slope), abs(difference(decades - 2) - slope) / 10)
            # Curvature and rounding change with the step. A kink does not.
            jump, again = (
                difference(d, 1, 0) - difference(d, 0, 1) for d in (decades, decades - 1)
            )
            jump[~(abs(again - jump) < 1e-3 * abs(jump)) | (abs(jump) < 0.01 * abs(slope))] = 0
        gap[(slope == 0) & (finer == 0) & (found[0] == 0)] = 0
        better = (gap < least) & (least > 1e-6)
        found[:, better], least[better] = np.array([slope, error, jump])[:, better], gap[better]
        if (least <= 1e-6).all():
            break
    with np.errstate(all="ignore"):  # the slope of a root at zero grows alike with each decade
        growth, further = difference(-1) / difference(0), difference(-2) / difference(-1)
    found[2, (least > 0.01) & (growth > 1.2) & np.isclose(growth, further, rtol=0.01)] = np.inf
    if not np.isfinite(found[0]).all():
        evaluate(point)  # which may raise, and say why
        raise ValueError("the balances have no finite slope at the start")
    return found


def restless(rates: Array, J: Array, start: Array) -> int | None:
    """Return the state that moves most, unless a steady state lies within the digits of the start.

    ``start`` is x0 and then u0. ``J`` has the slopes of the rates, and then those of y.
    """
    size = np.abs(start)
    typed = [Decimal(repr(x).removesuffix(".0")) for x in size.tolist()]
    last_digits = 10.0 ** np.array([x.as_tuple().exponent for x in typed])
    # A round number such as 0.5 is taken to have three digits, and none to have more than four.
    doubt = np.clip(last_digits / 2, 1e-4 * size, 5e-3 * size)
    doubt[:-1][size[:-1] == 0] = 1e-3 * min(size.max() or 1.0, 1.0)
    doubt[-1] = doubt[-1] or 1e-12

    rates = rates * J[:, :-1].any(axis=0)  # a total that nothing depends on may well grow
    reach = J[:-1] * doubt
    scale = np.abs(reach).sum(axis=1) + np.abs(rates) + np.finfo(float).tiny
    reach, rates = reach / scale[:, None], rates / scale
    shift = np.linalg.lstsq(reach, rates, rcond=1e-9)[0]
    steady = np.abs(shift).max() < 2 and np.allclose(reach @ shift, rates, atol=1e-6)
    return None if steady else int(np.abs(rates).argmax())
