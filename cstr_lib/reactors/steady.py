"""The steady state of a cooled tank with the states (c_A, c_B, T_r, T_c)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from cstr_lib.reactors.base import COLDEST, HOTTEST


def thermal_balance(reactor: Any, state: Callable[[float], tuple[float, ...]]) -> tuple[float, ...]:
    """Return the steady state.

    ``state(T_r)`` solves the other three balances in closed form, which leaves the heat balance
    of the contents as one equation in T_r.
    """
    dx = np.zeros(4)

    def heating(T_r: float) -> float:
        reactor.rhs(0.0, state(T_r), 0.0, 0.0, dx)
        return dx[2]

    with np.errstate(all="ignore"):
        if not heating(COLDEST) > 0 > heating(HOTTEST):
            raise ValueError(
                f"these parameters give no steady state between {COLDEST:g} and {HOTTEST:g} K"
            )
        return tuple(map(float, state(brentq(heating, COLDEST, HOTTEST, xtol=1e-13))))
