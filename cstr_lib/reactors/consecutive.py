"""The jacketed reactor with the consecutive reaction A → B → C, of the cascade paper."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from cstr_lib.compiled import Array, part
from cstr_lib.reactors.description import (
    COLDEST,
    HOTTEST,
    Description,
    checked,
    plausible_temperature,
)
from cstr_lib.reactors.steady import thermal_balance


@part
class Consecutive(NamedTuple):
    r"""A cooled tank with the states :math:`c_A, c_B, T_r, T_c`. Time is in minutes.

    The defaults are Table I as printed. By (17), the output is :math:`y = T_r - T_r^s` in K
    and the input is :math:`u = q_c - q_c^s` in m³/min. A load adds to u. A run starts in the
    steady state at ``q_c``.
    """

    V_r: float = 1.2
    """Volume of the reactor [m³]"""
    V_c: float = 0.64
    """Volume of the jacket [m³]"""
    rho_r: float = 985.0
    """Density of the contents [kg/m³]"""
    rho_c: float = 998.0
    """Density of the coolant [kg/m³]"""
    c_pr: float = 4.05
    """Heat capacity of the contents [kJ/(kg·K)]"""
    c_pc: float = 4.18
    """Heat capacity of the coolant [kJ/(kg·K)]"""
    A_h: float = 5.5
    """Cooling surface [m²]"""
    U: float = 43.5
    """Heat transfer coefficient [kJ/(min·m²·K)]"""
    k10: float = 5.616e16
    """Pre-exponential factor of A → B [1/min]"""
    k20: float = 1.128e18
    """Pre-exponential factor of B → C [1/min]"""
    E1: float = 13477.0
    """Activation energy of A → B over R [K]"""
    E2: float = 15290.0
    """Activation energy of B → C over R [K]"""
    h1: float = 4.8e4
    """Heat released by A → B [kJ/kmol]"""
    h2: float = 2.2e4
    """Heat released by B → C [kJ/kmol]"""
    c_Af: float = 2.85
    """Concentration of A in the feed [kmol/m³]"""
    c_Bf: float = 0.0
    """Concentration of B in the feed [kmol/m³]"""
    T_rf: float = 323.0
    """Feed temperature [K]"""
    T_cf: float = 293.0
    """Inlet temperature of the coolant [K]"""
    q_r: float = 0.08
    """Feed flow [m³/min]"""
    q_c: float = 0.08
    """Coolant flow at the start [m³/min]"""
    q_c_min: float = 0.005
    """Least coolant flow [m³/min]"""
    q_c_max: float = 0.2
    """Greatest coolant flow [m³/min]"""

    def rates(self, T_r: float) -> tuple[float, float]:
        r"""Return :math:`k_j = k_{0j}\exp(-E_j/RT_r)`, (5)."""
        coldness = -1 / T_r
        return self.k10 * np.exp(self.E1 * coldness), self.k20 * np.exp(self.E2 * coldness)

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        """Write the balances (1)–(4) into ``dx``."""
        c_A, c_B, T_r, T_c = x[0], x[1], x[2], x[3]
        k1, k2 = self.rates(T_r)
        dilution = self.q_r / self.V_r
        h_r = self.h1 * k1 * c_A + self.h2 * k2 * c_B  # (6)
        to_jacket = self.A_h * self.U * (T_r - T_c)
        q_c = max(self.q_c + u + v, 0.0)  # a load can stop the coolant, but not reverse it
        dx[0] = dilution * (self.c_Af - c_A) - k1 * c_A
        dx[1] = dilution * (self.c_Bf - c_B) + k1 * c_A - k2 * c_B
        dx[2] = dilution * (self.T_rf - T_r) + (h_r - to_jacket / self.V_r) / (
            self.rho_r * self.c_pr
        )
        dx[3] = (q_c * (self.T_cf - T_c) + to_jacket / (self.rho_c * self.c_pc)) / self.V_c

    def measure(self, x: Array) -> float:
        return x[2]

    def valid(self, x: Array) -> bool:
        return plausible_temperature(x[2]) and plausible_temperature(x[3])

    def cutoff(self, x: Array, u: float) -> float:
        return np.inf

    def concentrations(self, T_r: float) -> tuple[float, float]:
        """Return the steady (c_A, c_B) at the temperature ``T_r``, which may be an array."""
        k1, k2 = self.rates(T_r)
        dilution = self.q_r / self.V_r
        c_A = dilution * self.c_Af / (dilution + k1)
        return c_A, (dilution * self.c_Bf + k1 * c_A) / (dilution + k2)

    def peak(self) -> tuple[float, float]:
        """Return the T_r at which the steady c_B is greatest, and that c_B."""
        return _peak(self)

    def steady_state(self) -> Array:
        """Return the steady (c_A, c_B, T_r, T_c) at the coolant flow ``q_c``."""
        return np.array(_steady_state(self))

    def describe(self) -> Description:
        x0 = _steady_state(self)
        if not self.q_c_min <= self.q_c <= self.q_c_max:
            raise ValueError(f"the start, q_c = {self.q_c:g}, must lie from q_c_min to q_c_max")
        return Description(
            states={"c_A": "kmol/m3", "c_B": "kmol/m3", "T_r": "K", "T_c": "K"},
            x0=x0,
            time_unit="min",
            u_unit="m3/min",
            y_unit="K",
            y_zero=x0[2],
            limits=(self.q_c_min - self.q_c, self.q_c_max - self.q_c),
            inputs={"q_c": ("m3/min", lambda u: self.q_c + u)},
        )


def _check(r: Consecutive) -> None:
    checked(r, signed=("h1", "h2"), may_be_zero=("c_Bf", "q_c", "q_c_min"))


@lru_cache(maxsize=64)
def _peak(r: Consecutive) -> tuple[float, float]:
    _check(r)
    grid = np.arange(COLDEST, HOTTEST)
    near = grid[np.argmax(r.concentrations(grid)[1])]  # type: ignore[arg-type]
    best = minimize_scalar(
        lambda T_r: -r.concentrations(T_r)[1], bounds=(near - 1, near + 1), options={"xatol": 1e-9}
    )
    return float(best.x), -float(best.fun)


@lru_cache(maxsize=64)
def _steady_state(r: Consecutive) -> tuple[float, ...]:
    _check(r)
    exchange = r.A_h * r.U / (r.rho_c * r.c_pc)

    def state(T_r: float) -> tuple[float, ...]:
        return *r.concentrations(T_r), T_r, (r.q_c * r.T_cf + exchange * T_r) / (r.q_c + exchange)

    return thermal_balance(r, state)
