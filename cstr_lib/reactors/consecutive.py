"""The jacketed reactor with the consecutive reaction A → B → C, of the cascade paper."""

from __future__ import annotations

from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from cstr_lib.compiler import Array, exp, part
from cstr_lib.reactors.base import (
    COLDEST,
    HOTTEST,
    Description,
    checked,
    documented,
    plausible_temperature,
)
from cstr_lib.reactors.steady import thermal_balance


@part
@documented
class Consecutive(NamedTuple):
    r"""A cooled tank with the states :math:`c_A, c_B, T_r, T_c`. Time is in minutes.

    The defaults are Table I as printed. By (17), the output is :math:`y = T_r - T_r^s` in K
    and the input is :math:`u = q_c - q_c^s` in m³/min. A load adds to u. A run starts in the
    steady state at ``q_c``.

    Examples
    --------
    With 0.02 m³/min less coolant, the reactor warms up and makes more B:

    >>> import cstr_lib
    >>> less = cstr_lib.OpenLoop(-0.02)
    >>> result = cstr_lib.simulate(cstr_lib.Consecutive(), less, cstr_lib.Scenario(5, 200))
    >>> print(f"{result.y[-1]:.1f} K, {result['c_B'][0]:.2f} to {result['c_B'][-1]:.2f} kmol/m3")
    8.7 K, 1.20 to 1.66 kmol/m3
    """

    V_r: Annotated[float, "m3", "volume of the reactor"] = 1.2
    V_c: Annotated[float, "m3", "volume of the jacket"] = 0.64
    rho_r: Annotated[float, "kg/m3", "density of the contents"] = 985.0
    rho_c: Annotated[float, "kg/m3", "density of the coolant"] = 998.0
    c_pr: Annotated[float, "kJ/(kg K)", "heat capacity of the contents"] = 4.05
    c_pc: Annotated[float, "kJ/(kg K)", "heat capacity of the coolant"] = 4.18
    A_h: Annotated[float, "m2", "cooling surface"] = 5.5
    U: Annotated[float, "kJ/(min m2 K)", "heat transfer coefficient"] = 43.5
    k10: Annotated[float, "1/min", "pre-exponential factor of A → B"] = 5.616e16
    k20: Annotated[float, "1/min", "pre-exponential factor of B → C"] = 1.128e18
    E1: Annotated[float, "K", "activation energy of A → B over R"] = 13477.0
    E2: Annotated[float, "K", "activation energy of B → C over R"] = 15290.0
    h1: Annotated[float, "kJ/kmol", "heat released by A → B"] = 4.8e4
    h2: Annotated[float, "kJ/kmol", "heat released by B → C"] = 2.2e4
    c_Af: Annotated[float, "kmol/m3", "concentration of A in the feed"] = 2.85
    c_Bf: Annotated[float, "kmol/m3", "concentration of B in the feed"] = 0.0
    T_rf: Annotated[float, "K", "feed temperature"] = 323.0
    T_cf: Annotated[float, "K", "inlet temperature of the coolant"] = 293.0
    q_r: Annotated[float, "m3/min", "feed flow"] = 0.08
    q_c: Annotated[float, "m3/min", "coolant flow at the start"] = 0.08
    q_c_min: Annotated[float, "m3/min", "least coolant flow"] = 0.005
    q_c_max: Annotated[float, "m3/min", "greatest coolant flow"] = 0.2

    def rates(self, T_r: float) -> tuple[float, float]:
        r"""Return :math:`k_j = k_{0j}\exp(-E_j/RT_r)`, (5)."""
        coldness = -1 / T_r
        return self.k10 * exp(self.E1 * coldness), self.k20 * exp(self.E2 * coldness)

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

    def concentrations(self, T_r: float) -> tuple[float, float]:
        """Return the steady concentrations at a temperature.

        Parameters
        ----------
        T_r : float or ndarray
            The temperature of the contents, in K.

        Returns
        -------
        c_A, c_B : float or ndarray
            In kmol/m³.

        Examples
        --------
        >>> import cstr_lib
        >>> c_A, c_B = cstr_lib.Consecutive().concentrations(330.0)
        >>> print(f"{c_A:.2f} {c_B:.2f}")
        1.12 1.53
        """
        k1, k2 = self.rates(T_r)
        dilution = self.q_r / self.V_r
        c_A = dilution * self.c_Af / (dilution + k1)
        return c_A, (dilution * self.c_Bf + k1 * c_A) / (dilution + k2)

    def peak(self) -> tuple[float, float]:
        """Return the steady state that has the most B.

        Returns
        -------
        T_r, c_B : float
            In K and in kmol/m³.

        Examples
        --------
        >>> import cstr_lib
        >>> T_r, c_B = cstr_lib.Consecutive().peak()
        >>> print(f"{c_B:.2f} kmol/m3 at {T_r:.1f} K")
        1.68 kmol/m3 at 335.6 K
        """
        return _peak(self)

    def steady_state(self) -> Array:
        """Return the steady (c_A, c_B, T_r, T_c) at the coolant flow ``q_c``.

        Returns
        -------
        ndarray
            c_A and c_B in kmol/m³, then T_r and T_c in K.

        Examples
        --------
        >>> import cstr_lib
        >>> cstr_lib.Consecutive(q_c=0.1).steady_state().round(2).tolist()
        [1.88, 0.93, 321.32, 303.32]
        """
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
            inputs={"q_c": ("m3/min", lambda u, q_c=self.q_c: q_c + u)},
        )


def _check(r: Consecutive) -> None:
    checked(r, signed=("h1", "h2"), may_be_zero=("c_Bf", "q_c", "q_c_min"))


@lru_cache(maxsize=64, typed=True)
def _peak(r: Consecutive) -> tuple[float, float]:
    _check(r)
    grid = np.arange(COLDEST, HOTTEST)
    near = grid[np.argmax(r.concentrations(grid)[1])]  # type: ignore[arg-type]
    best = minimize_scalar(
        lambda T_r: -r.concentrations(T_r)[1], bounds=(near - 1, near + 1), options={"xatol": 1e-9}
    )
    return float(best.x), -float(best.fun)


@lru_cache(maxsize=64, typed=True)
def _steady_state(r: Consecutive) -> tuple[float, ...]:
    _check(r)
    exchange = r.A_h * r.U / (r.rho_c * r.c_pc)

    def state(T_r: float) -> tuple[float, ...]:
        return *r.concentrations(T_r), T_r, (r.q_c * r.T_cf + exchange * T_r) / (r.q_c + exchange)

    return thermal_balance(r, state)
