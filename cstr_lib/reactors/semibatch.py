"""The exothermic semi-batch reactor.

The copy of the paper at hand has lost its equations (1)–(4) and gives no parameter values. The
balances are rebuilt from its text, and **every value is assumed**.
"""

from typing import NamedTuple

import numpy as np

from cstr_lib.compiled import Array, part
from cstr_lib.reactors.description import Description, checked, plausible_temperature


@part
class SemiBatch(NamedTuple):
    """A vessel that fills with a reactant, with the states m, a, T, T_v. Time is in seconds.

    The input is the feed F in kg/s, and the output is T in K. The feed stops at the instant
    when the vessel is full. A load, in K, adds to the inlet temperature of the coolant.
    """

    A: float = 219.588
    """Pre-exponential factor [1/s]"""
    E: float = 29967.5087
    """Activation energy [J/mol]"""
    R: float = 8.314
    """Gas constant [J/(mol·K)]"""
    dH: float = 1392350.0
    """Heat of reaction [J/kg]"""
    c_FK: float = 4400.0
    """Heat capacity of the feed [J/(kg·K)]"""
    c_R: float = 4500.0
    """Heat capacity of the contents [J/(kg·K)]"""
    c_v: float = 4118.0
    """Heat capacity of the coolant [J/(kg·K)]"""
    K: float = 200.0
    """Heat transfer coefficient [W/(m²·K)]"""
    S: float = 7.36
    """Cooling surface [m²]"""
    m_v: float = 1.0
    """Coolant flow [kg/s]"""
    m_vR: float = 220.0
    """Mass of coolant in the jacket [kg]"""
    T_vp: float = 288.15
    """Inlet temperature of the coolant [K]"""
    T_FK: float = 293.15
    """Feed temperature [K]"""
    m_start: float = 1810.0
    """Mass at the start [kg]"""
    T_start: float = 323.15
    """Temperature at the start [K]"""
    T_v_start: float = 293.15
    """Temperature of the jacket at the start [K]"""
    m_full: float = 2450.0
    """Mass at which the feed stops [kg]"""
    F_max: float = 3.0
    """Greatest feed [kg/s]"""
    T_max: float = 373.15
    """Safety limit [K]"""

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        """Write the balances of mass, reactant, heat and jacket heat into ``dx``."""
        m, a, T, T_v, F = x[0], x[1], x[2], x[3], u
        k = self.A * np.exp(-self.E / (self.R * T))  # (5)
        to_jacket = self.K * self.S * (T - T_v)
        with_feed = F * (self.c_FK * self.T_FK - self.c_R * T)
        dx[0] = F
        dx[1] = F * (1 - a) / m - k * a
        dx[2] = (with_feed + self.dH * k * m * a - to_jacket) / (m * self.c_R)
        dx[3] = (self.m_v * self.c_v * (self.T_vp + v - T_v) + to_jacket) / (self.m_vR * self.c_v)

    def measure(self, x: Array) -> float:
        return x[2]

    def valid(self, x: Array) -> bool:
        return plausible_temperature(x[2]) and plausible_temperature(x[3])

    def cutoff(self, x: Array, u: float) -> float:
        """Return the time in which the feed ``u`` fills the vessel."""
        return max(self.m_full - x[0], 0.0) / u if u > 0 else np.inf

    def describe(self) -> Description:
        checked(self, signed=("dH",), may_be_zero=("A", "K", "m_v"))
        if self.m_full <= self.m_start:
            raise ValueError("m_full must be greater than m_start")
        return Description(
            states={"m": "kg", "a": "kg/kg", "T": "K", "T_v": "K"},
            x0=(self.m_start, 0.0, self.T_start, self.T_v_start),
            time_unit="s",
            u_unit="kg/s",
            y_unit="K",
            v_unit="K",
            limits=(0.0, self.F_max),
            inputs={"F": ("kg/s", lambda u: u)},
            safety_limit=self.T_max,
            batch=True,
        )
