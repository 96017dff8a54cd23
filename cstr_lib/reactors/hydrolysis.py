"""The hydrolysis of acetic anhydride in a semi-batch reactor.

The values are those of Example 10.5.3 in C. R. F. Lund, *Reaction Engineering Basics*, in the
version of September 2025. Only the pump's limit ``q_max`` is assumed.
"""

from typing import Annotated, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, exp, part
from cstr_lib.reactors.base import Description, checked, documented, plausible_temperature
from cstr_lib.reactors.batch import States, batch_rules

_CALORIE = 4.184  # J


@part
@documented
class Hydrolysis(NamedTuple):
    """A published batch: acetic anhydride is fed into warm, acidic water. Time is in minutes.

    The states are the volume V, the anhydride n in the vessel, T, and the jacket's T_j. The
    input is the feed q in cm³/min, and the output is T in K. The feed stops at the instant when
    ``V_feed`` has gone in. A load, in K, adds to the inlet temperature of the coolant.

    It is a teaching example, and not for design. Its rate law ignores the water, which would
    run out just beyond the published 350 cm³ of feed.

    Examples
    --------
    A steady feed of 35 cm³/min brings the 350 cm³ in 10 min:

    >>> import cstr_lib
    >>> batch = cstr_lib.Hydrolysis()
    >>> result = cstr_lib.simulate(batch, cstr_lib.OpenLoop(35), cstr_lib.Scenario(0.5, 20))
    >>> print(f"{result.metrics['feeding_time']:.1f} min, peak {result.metrics['peak']:.0f} K")
    10.0 min, peak 365 K
    """

    k0: Annotated[float, "1/min", "pre-exponential factor"] = 1.192e15
    E: Annotated[float, "J/mol", "activation energy"] = 97600.0
    R: Annotated[float, "J/(mol K)", "gas constant"] = 1.987 * _CALORIE
    dH: Annotated[float, "J/mol", "heat that the reaction releases"] = 58615.0
    c_feed: Annotated[float, "mol/cm3", "anhydride in the feed"] = 1.082 / 102
    cp_feed: Annotated[float, "J/(mol K)", "heat capacity of the feed"] = 168.2
    cp: Annotated[float, "J/(cm3 K)", "heat capacity of the contents"] = 2.68
    cp_j: Annotated[float, "J/(cm3 K)", "heat capacity of the coolant"] = _CALORIE
    P: Annotated[float, "J/cm3", "pressure, 1 atm"] = 1.987 * _CALORIE / 82.06
    UA: Annotated[float, "J/(min K)", "heat transfer to the jacket"] = 260 * _CALORIE
    q_j: Annotated[float, "cm3/min", "coolant flow"] = 250.0
    V_j: Annotated[float, "cm3", "volume of the jacket"] = 300.0
    T_j_in: Annotated[float, "K", "inlet temperature of the coolant"] = 333.15
    T_feed: Annotated[float, "K", "feed temperature"] = 294.15
    V_start: Annotated[float, "cm3", "volume at the start"] = 350.3
    T_start: Annotated[float, "K", "temperature at the start"] = 333.15
    T_j_start: Annotated[float, "K", "temperature of the jacket at the start"] = 333.15
    V_feed: Annotated[float, "cm3", "volume after which the feed stops"] = 350.0
    q_max: Annotated[float, "cm3/min", "greatest feed"] = 120.0
    T_max: Annotated[float, "K", "safety limit"] = 368.15

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        """Write the balances of volume, anhydride, heat and jacket heat into ``dx``."""
        V, n, T, T_j, q = x[0], x[1], x[2], x[3], u
        fed, reacting = q * self.c_feed, self.k0 * exp(-self.E / (self.R * T)) * n  # mol/min
        to_jacket = self.UA * (T - T_j)
        with_feed = fed * self.cp_feed * (self.T_feed - T) + self.P * q
        dx[0] = q
        dx[1] = fed - reacting
        dx[2] = (with_feed + self.dH * reacting - to_jacket) / (self.cp * V)
        dx[3] = (self.q_j * (self.T_j_in + v - T_j) + to_jacket / self.cp_j) / self.V_j

    def measure(self, x: Array) -> float:
        return x[2]

    def valid(self, x: Array) -> bool:
        return plausible_temperature(x[2]) and plausible_temperature(x[3])

    def cutoff(self, x: Array, u: float) -> float:
        """Return the time in which the feed ``u`` delivers what is left."""
        return max(self.V_start + self.V_feed - x[0], 0.0) / u if u > 0 else np.inf

    def mtsr(self, states: States) -> Array:
        r"""Return the peak of T, in K, if all cooling were lost and the feed stopped.

        The anhydride in the vessel then heats the contents alone, to
        :math:`T + \Delta H\,n/(c_p V)`.

        Parameters
        ----------
        states : dict, DataFrame or Result
            Gives ``V`` in cm³, ``n`` in mol and ``T`` in K by name, as numbers or as series.

        Returns
        -------
        ndarray
            The maximum temperature of the synthesis reaction (MTSR), in K, for each state.

        Examples
        --------
        >>> import cstr_lib
        >>> print(f"{cstr_lib.Hydrolysis().mtsr({'V': 500, 'n': 0.2, 'T': 340}):.1f} K")
        348.7 K
        """
        V, n, T = (np.asarray(states[name], dtype=float) for name in ("V", "n", "T"))
        return T + max(self.dH, 0.0) * n / (self.cp * V)

    def describe(self) -> Description:
        checked(self, signed=("dH",), may_be_zero=("k0", "UA", "q_j", "P"))
        return Description(
            states={"V": "cm3", "n": "mol", "T": "K", "T_j": "K"},
            x0=(self.V_start, 0.0, self.T_start, self.T_j_start),
            time_unit="min",
            u_unit="cm3/min",
            y_unit="K",
            v_unit="K",
            limits=(0.0, self.q_max),
            inputs={"q": ("cm3/min", lambda u: u)},
            safety_limit=self.T_max,
            rules=batch_rules,
            derived=("MTSR",),
        )
