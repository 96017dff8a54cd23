"""The exothermic semi-batch reactor.

The copy of the paper at hand has lost its equations (1)–(4) and gives no parameter values. The
balances are rebuilt from its text, and **every value is assumed**. The values are recalled from
papers on a chromium-sludge reactor by the group that probably wrote this one, and could not be
checked against a source: their many digits are no sign of accuracy.
"""

from typing import Annotated, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, exp, part
from cstr_lib.reactors.base import Description, checked, documented, plausible_temperature
from cstr_lib.reactors.batch import States, batch_rules


@part
@documented
class SemiBatch(NamedTuple):
    """A vessel that fills with a reactant, with the states m, a, T, T_v. Time is in seconds.

    The input is the feed F in kg/s, and the output is T in K. The feed stops at the instant
    when the vessel is full. A load, in K, adds to the inlet temperature of the coolant.

    Examples
    --------
    A steady feed of 0.2 kg/s brings the 640 kg in 3200 s:

    >>> import cstr_lib
    >>> batch = cstr_lib.SemiBatch()
    >>> result = cstr_lib.simulate(batch, cstr_lib.OpenLoop(0.2), cstr_lib.Scenario(60, 6000))
    >>> print(f"{result.metrics['feeding_time']:.0f} s, peak {result.metrics['peak']:.0f} K")
    3200 s, peak 374 K
    """

    A: Annotated[float, "1/s", "pre-exponential factor"] = 219.588
    E: Annotated[float, "J/mol", "activation energy"] = 29967.5087
    R: Annotated[float, "J/(mol K)", "gas constant"] = 8.314
    dH: Annotated[float, "J/kg", "heat of reaction"] = 1392350.0
    c_FK: Annotated[float, "J/(kg K)", "heat capacity of the feed"] = 4400.0
    c_R: Annotated[float, "J/(kg K)", "heat capacity of the contents"] = 4500.0
    c_v: Annotated[float, "J/(kg K)", "heat capacity of the coolant"] = 4118.0
    K: Annotated[float, "W/(m2 K)", "heat transfer coefficient"] = 200.0
    S: Annotated[float, "m2", "cooling surface"] = 7.36
    m_v: Annotated[float, "kg/s", "coolant flow"] = 1.0
    m_vR: Annotated[float, "kg", "mass of coolant in the jacket"] = 220.0
    T_vp: Annotated[float, "K", "inlet temperature of the coolant"] = 288.15
    T_FK: Annotated[float, "K", "feed temperature"] = 293.15
    m_start: Annotated[float, "kg", "mass at the start"] = 1810.0
    T_start: Annotated[float, "K", "temperature at the start"] = 323.15
    T_v_start: Annotated[float, "K", "temperature of the jacket at the start"] = 293.15
    m_full: Annotated[float, "kg", "mass at which the feed stops"] = 2450.0
    F_max: Annotated[float, "kg/s", "greatest feed"] = 3.0
    T_max: Annotated[float, "K", "safety limit"] = 373.15

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        """Write the balances of mass, reactant, heat and jacket heat into ``dx``."""
        m, a, T, T_v, F = x[0], x[1], x[2], x[3], u
        k = self.A * exp(-self.E / (self.R * T))  # (5)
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

    def mtsr(self, states: States) -> Array:
        r"""Return the peak of T, in K, if all cooling were lost and the feed stopped.

        The reactant in the vessel then heats the contents alone, to
        :math:`T + \Delta H\,a/c_R`.

        Parameters
        ----------
        states : dict, DataFrame or Result
            Gives ``a`` in kg/kg and ``T`` in K by name, as numbers or as series.

        Returns
        -------
        ndarray
            The maximum temperature of the synthesis reaction (MTSR), in K, for each state.

        Examples
        --------
        >>> import cstr_lib
        >>> print(f"{cstr_lib.SemiBatch().mtsr({'a': 0.05, 'T': 360}):.1f} K")
        375.5 K
        """
        a, T = (np.asarray(states[name], dtype=float) for name in ("a", "T"))
        return T + max(self.dH, 0.0) * a / self.c_R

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
            rules=batch_rules,
            derived=("MTSR",),
        )
