"""The checks of the chapter on the van der Vusse reactor. They use the library's steady states."""

import numpy as np
from scipy.optimize import brentq

from cstr_book.exercises import compare
from cstr_lib import VanDerVusse, linearise

_REACTOR = VanDerVusse()


def _temperature(Q_c: float) -> float:
    return float(_REACTOR._replace(Q_c=Q_c).steady_state()[2])


def needed_input(u: object) -> None:
    """Find the heat flow at which the reactor rests 5 K warmer."""
    wanted = _temperature(_REACTOR.Q_c) + 5
    Q_c = brentq(lambda Q_c: _temperature(Q_c) - wanted, -100, 100)
    mistakes = [
        (5 / linearise(_REACTOR).gain(), "That assumes a constant gain. The curve bends a little."),
        (Q_c, "That is the heat flow in kJ/min. Give u, in %."),
    ]
    hint = "At the new temperature, the heat removed must equal the heat made."
    compare(u, 100 * (Q_c / _REACTOR.Q_c - 1), "u", mistakes, hint=hint, rtol=0.005)


def runaway(factor: object) -> None:
    """Along the steady states, dQ_c/dT_r is the slope of the line less that of the curve."""
    line = _REACTOR.q_r * _REACTOR.rho_r * _REACTOR.c_pr
    heat_flows = np.linspace(-300, 0, 151)
    curve = line - np.gradient(heat_flows, [_temperature(Q_c) for Q_c in heat_flows])
    mistakes = [
        (curve.max() / line, "That is the inverse of the factor."),
        (
            line / np.interp(_REACTOR.Q_c, heat_flows, curve),
            "That holds at the working point. The curve is steeper elsewhere.",
        ),
    ]
    hint = "A line can cross the curve three times only if the curve is somewhere the steeper."
    compare(factor, line / curve.max(), "the factor", mistakes, hint=hint, rtol=0.02)
