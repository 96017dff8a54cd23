"""The pH neutralisation tank of Henson and Seborg (1994), with its level held constant."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, exp, part
from cstr_lib.reactors.base import Description, checked, documented
from cstr_lib.reactors.rules import Continuous, Run

LN10 = math.log(10)


@part
@documented
class Neutralisation(NamedTuple):
    r"""A tank in which an acid (1), a buffer (2) and a base (3) mix. Time is in seconds.

    The states are the excess of acid :math:`W_a` and the carbonate :math:`W_b`, which no reaction
    changes: :math:`V\dot W = \sum_i q_i (W_i - W)`. The pH is the one root of

    .. math::

        W_a + 10^{pH - 14} - 10^{-pH}
        + W_b \frac{1 + 2\cdot 10^{pH - pK_2}}{1 + 10^{pK_1 - pH} + 10^{pH - pK_2}} = 0.

    The input is the deviation of the base's flow from ``q3``, in mL/s, and a load adds to it. A
    run starts in the steady state, from which y counts the pH. The signal ``pH`` is absolute.

    Examples
    --------
    >>> import cstr_lib
    >>> more = cstr_lib.OpenLoop(2.0)
    >>> result = cstr_lib.simulate(cstr_lib.Neutralisation(), more, cstr_lib.Scenario(60, 660))
    >>> print(f"pH {result['pH'][0]:.2f} to {result['pH'][-1]:.2f}")
    pH 7.03 to 9.40
    """

    V: Annotated[float, "mL", "volume"] = 2898.0
    q1: Annotated[float, "mL/s", "flow of the acid"] = 16.6
    q2: Annotated[float, "mL/s", "flow of the buffer"] = 0.55
    q3: Annotated[float, "mL/s", "flow of the base at the start"] = 15.6
    q3_max: Annotated[float, "mL/s", "greatest flow of the base"] = 30.0
    Wa1: Annotated[float, "mol/L", "excess of acid in the acid"] = 3e-3
    Wa2: Annotated[float, "mol/L", "excess of acid in the buffer"] = -3e-2
    Wa3: Annotated[float, "mol/L", "excess of acid in the base"] = -3.05e-3
    Wb1: Annotated[float, "mol/L", "carbonate in the acid"] = 0.0
    Wb2: Annotated[float, "mol/L", "carbonate in the buffer"] = 3e-2
    Wb3: Annotated[float, "mol/L", "carbonate in the base"] = 5e-5
    pK1: Annotated[float, "pH", "first pK of carbonic acid"] = 6.35
    pK2: Annotated[float, "pH", "second pK of carbonic acid"] = 10.25

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        """Write the two balances into ``dx``."""
        q1, q2, q3 = self.q1, self.q2, max(self.q3 + u + v, 0.0)
        outflow = q1 + q2 + q3
        dx[0] = (q1 * self.Wa1 + q2 * self.Wa2 + q3 * self.Wa3 - outflow * x[0]) / self.V
        dx[1] = (q1 * self.Wb1 + q2 * self.Wb2 + q3 * self.Wb3 - outflow * x[1]) / self.V

    def measure(self, x: Array) -> float:
        """Return the pH, by Newton's method within a bracket that is halved if a step leaves it."""
        K1, K2 = exp(-LN10 * self.pK1), exp(-LN10 * self.pK2)
        low, pH, high = -3.0, 7.0, 17.0
        for _ in range(100):
            H = exp(-LN10 * pH)
            acid, carbonate = H / K1, K2 / H  # each over the bicarbonate
            total = 1 + acid + carbonate
            charge = x[0] + 1e-14 / H - H + x[1] * (1 + 2 * carbonate) / total
            buffering = x[1] * (acid + carbonate + 4 * acid * carbonate) / (total * total)
            step = charge / (LN10 * (1e-14 / H + H + buffering))
            if abs(step) < 1e-8:
                return pH - step
            low, high = (low, pH) if charge > 0 else (pH, high)
            pH = pH - step if low < pH - step < high else (low + high) / 2
        return math.nan

    def valid(self, x: Array) -> bool:
        return abs(x[0]) + abs(x[1]) < math.inf

    def steady_state(self) -> Array:
        """Return the steady state at the flow ``q3``.

        Returns
        -------
        ndarray
            W_a and W_b, in mol/L.

        Examples
        --------
        >>> import cstr_lib
        >>> cstr_lib.Neutralisation().steady_state().round(6).tolist()
        [-0.000436, 0.000528]
        """
        checked(self, signed=("Wa1", "Wa2", "Wa3"), may_be_zero=("q2", "q3", "Wb1", "Wb2", "Wb3"))
        self.rhs(0.0, np.zeros(2), 0.0, 0.0, inflow := np.zeros(2))
        return inflow * self.V / (self.q1 + self.q2 + self.q3)

    def describe(self) -> Description:
        x0 = self.steady_state()
        if self.q3 > self.q3_max:
            raise ValueError(f"the start, q3 = {self.q3:g}, must not exceed q3_max")
        if not self.pK1 < self.pK2 < 14:
            raise ValueError("pK2 must lie between pK1 and 14")
        if not 0 <= (pH := self.measure(x0)) <= 14:
            raise ValueError("these streams give a pH outside 0 to 14: are they in mol/L?")
        return Description(
            states={"W_a": "mol/L", "W_b": "mol/L"},
            x0=tuple(x0.tolist()),
            time_unit="s",
            u_unit="mL/s",
            y_unit="pH",
            y_zero=float(pH),
            limits=(-self.q3, self.q3_max - self.q3),
            inputs={"q3": ("mL/s", lambda u, q3=self.q3: q3 + u)},
            rules=Titration,
            derived=("pH",),
            known_scale=False,
        )


@part
class Titration(Continuous):
    """The rules of any continuous reactor, and the signal ``pH``."""

    def conclude(self, reactor: Neutralisation, run: Run, drifts: Mapping[str, Array]) -> str:  # type: ignore[override]
        run.signals["pH"], run.units["pH"] = run.signals["y"] + reactor.describe().y_zero, "pH"
        return ""
