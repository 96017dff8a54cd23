"""The van der Vusse reactor, A → B → C and 2A → D, of the LQ paper and the GPC paper."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, exp, part
from cstr_lib.reactors.base import Description, checked, documented, plausible_temperature
from cstr_lib.reactors.steady import thermal_balance

#: The entries of Table 1, as both papers print them, that differ from the benchmark's.
MISPRINTS = {"T_r0": 387.05, "h1": -4200.0, "h2": 11000.0, "h3": 41850.0}


@part
@documented
class VanDerVusse(NamedTuple):
    r"""A cooled tank with the states :math:`c_A, c_B, T_r, T_c`. Time is in minutes.

    The defaults are Table 1 with its misprints corrected; :meth:`printed` has them in place.
    By (28) of the LQ paper, the output is :math:`y = T_r - T_r^s` in K and the input is
    :math:`u = 100\,(Q_c - Q_c^s)/Q_c^s` in %, so a positive u cools. A load adds to u.
    A run starts in the steady state.

    Examples
    --------
    A fouled jacket, and 10 % more cooling for an hour:

    >>> import cstr_lib
    >>> fouled = cstr_lib.VanDerVusse(U=50)
    >>> result = cstr_lib.simulate(fouled, cstr_lib.OpenLoop(10), cstr_lib.Scenario(1, 60))
    >>> print(f"{result.y[-1]:.2f} K")
    -0.31 K
    """

    k01: Annotated[float, "1/min", "pre-exponential factor of A → B"] = 2.145e10
    k02: Annotated[float, "1/min", "pre-exponential factor of B → C"] = 2.145e10
    k03: Annotated[float, "m3/(kmol min)", "pre-exponential factor of 2A → D"] = 1.5072e8
    E1: Annotated[float, "K", "activation energy of A → B over R"] = 9758.3
    E2: Annotated[float, "K", "activation energy of B → C over R"] = 9758.3
    E3: Annotated[float, "K", "activation energy of 2A → D over R"] = 8560.0
    h1: Annotated[float, "kJ/kmol", "enthalpy of A → B"] = 4200.0
    h2: Annotated[float, "kJ/kmol", "enthalpy of B → C"] = -11000.0
    h3: Annotated[float, "kJ/kmol", "enthalpy of 2A → D"] = -41850.0
    V_r: Annotated[float, "m3", "volume"] = 0.01
    rho_r: Annotated[float, "kg/m3", "density"] = 934.2
    c_pr: Annotated[float, "kJ/(kg K)", "heat capacity of the contents"] = 3.01
    m_c: Annotated[float, "kg", "mass of coolant"] = 5.0
    c_pc: Annotated[float, "kJ/(kg K)", "heat capacity of the coolant"] = 2.0
    A_r: Annotated[float, "m2", "cooling surface"] = 0.215
    U: Annotated[float, "kJ/(min m2 K)", "heat transfer coefficient"] = 67.2
    c_A0: Annotated[float, "kmol/m3", "concentration of A in the feed"] = 5.1
    T_r0: Annotated[float, "K", "feed temperature"] = 378.05
    q_r: Annotated[float, "m3/min", "feed flow"] = 2.365e-3
    Q_c: Annotated[float, "kJ/min", "heat flow into the jacket at the working point"] = -18.5583
    u_limit: Annotated[float, "%", "limit of the input, either way"] = 75.0

    @classmethod
    def printed(cls) -> VanDerVusse:
        """Return the reactor of Table 1 exactly as printed.

        Returns
        -------
        VanDerVusse
            With the misprints in ``T_r0``, ``h1``, ``h2`` and ``h3``.

        Examples
        --------
        >>> import cstr_lib
        >>> cstr_lib.VanDerVusse.printed().T_r0, cstr_lib.VanDerVusse().T_r0
        (387.05, 378.05)
        """
        return cls(**MISPRINTS)

    def rates(self, T_r: float) -> tuple[float, float, float]:
        r"""Return :math:`k_j = k_{0j}\exp(-E_j/RT_r)`, (4) of the LQ paper."""
        coldness = -1 / T_r
        first = exp(self.E1 * coldness)
        second = first if self.E2 == self.E1 else exp(self.E2 * coldness)  # exp is the cost
        return self.k01 * first, self.k02 * second, self.k03 * exp(self.E3 * coldness)

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        """Write the balances (2) and (3) of the LQ paper into ``dx``."""
        c_A, c_B, T_r, T_c = x[0], x[1], x[2], x[3]
        k1, k2, k3 = self.rates(T_r)
        dilution = self.q_r / self.V_r
        h_r = self.h1 * k1 * c_A + self.h2 * k2 * c_B + self.h3 * k3 * (c_A * c_A)
        to_jacket = self.A_r * self.U * (T_r - T_c)
        Q_c = self.Q_c * (1 + (u + v) / 100)
        dx[0] = dilution * (self.c_A0 - c_A) - k1 * c_A - k3 * (c_A * c_A)
        dx[1] = -dilution * c_B + k1 * c_A - k2 * c_B
        dx[2] = dilution * (self.T_r0 - T_r) - (h_r + to_jacket / self.V_r) / (
            self.rho_r * self.c_pr
        )
        dx[3] = (Q_c + to_jacket) / (self.m_c * self.c_pc)

    def measure(self, x: Array) -> float:
        return x[2]

    def valid(self, x: Array) -> bool:
        return plausible_temperature(x[2]) and plausible_temperature(x[3])

    def steady_state(self) -> Array:
        """Return the steady (c_A, c_B, T_r, T_c) at this ``q_r`` and ``Q_c``.

        Returns
        -------
        ndarray
            c_A and c_B in kmol/m³, then T_r and T_c in K.

        Examples
        --------
        >>> import cstr_lib
        >>> cstr_lib.VanDerVusse().steady_state().round(2).tolist()
        [2.14, 1.09, 387.34, 386.06]
        """
        return np.array(_steady_state(self))

    def describe(self) -> Description:
        x0 = _steady_state(self)
        return Description(
            states={"c_A": "kmol/m3", "c_B": "kmol/m3", "T_r": "K", "T_c": "K"},
            x0=x0,
            time_unit="min",
            u_unit="%",
            y_unit="K",
            y_zero=x0[2],
            limits=(-self.u_limit, self.u_limit),
            inputs={"Q_c": ("kJ/min", lambda u, Q_c=self.Q_c: Q_c * (1 + u / 100))},
        )


@lru_cache(maxsize=64, typed=True)
def _steady_state(r: VanDerVusse) -> tuple[float, ...]:
    checked(r, signed=("h1", "h2", "h3", "Q_c"), may_be_zero=("k01", "k02", "k03", "c_A0"))
    dilution = r.q_r / r.V_r

    def state(T_r: float) -> tuple[float, ...]:
        k1, k2, k3 = r.rates(T_r)
        loss, feed = dilution + k1, dilution * r.c_A0
        c_A = 2 * feed / (loss + math.sqrt(loss * loss + 4 * k3 * feed))
        return c_A, k1 * c_A / (dilution + k2), T_r, T_r + r.Q_c / (r.A_r * r.U)

    return thermal_balance(r, state)
