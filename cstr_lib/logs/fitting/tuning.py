r"""PI settings for a fitted model by Skogestad's SIMC rule, and the margins that they leave.

The half rule first reduces the model to a gain K, one lag τ and a dead time θ. Then

.. math:: K_P = \frac{\tau}{K(\tau_c + \theta)}, \qquad T_I = \min\{\tau, 4(\tau_c + \theta)\},

where :math:`\tau_c` is the time constant asked of the loop. For an integrator, K/τ is its slope.
"""

import numpy as np

from cstr_lib.models import LinearModel


def simc(model: LinearModel, slope: float | None, longest: float) -> dict[str, float] | None:
    """Return the settings for τc = θ, or for a slower loop if its margins ask for one.

    They must also hold if the dead time is the `longest` that the log allows.
    """
    dt = model.sample_time
    lag, dead_time = _half_rule(model, slope is not None)
    rate = model.gain / lag if slope is None else slope
    late = LinearModel(model.a, model.b, dt, round(longest / dt))
    for tau_c in dead_time * 1.25 ** np.arange(40):
        kp, ti = float(1 / rate / (tau_c + dead_time)), float(min(lag, 4 * (tau_c + dead_time)))
        gain_margin, phase_margin = margins(model, kp, ti)
        if gain_margin >= 2.5 and phase_margin >= 40 and margins(late, kp, ti)[0] >= 1.5:
            found = {"gain_margin": gain_margin, "phase_margin": phase_margin}
            return {"kp": kp, "ti": ti, "tau_c": float(tau_c), **found}
    return None


def _half_rule(model: LinearModel, integrating: bool) -> tuple[float, float]:
    """Return τ and θ. Half of the second lag goes to each; all that is faster goes to θ.

    Their sum is the mean delay of the pulse response, which takes in the zeros and the hold too.
    """
    poles = np.array(sorted(model.poles, key=abs, reverse=True)[integrating:], dtype=complex)
    lags = [*(0.5 * (1 + poles) / (1 - poles)).real, 0, 0]  # in samples
    b = np.array(model.b)
    mean = model.delay + 1 + np.arange(len(b)) @ b / b.sum() + np.sum(poles / (1 - poles)).real
    if integrating:
        return np.inf, max(mean - 0.5, model.delay + 0.5) * model.sample_time
    dead_time = max(mean - lags[0] - lags[1] / 2, model.delay + 0.5)
    return max(mean - dead_time, 0.5) * model.sample_time, dead_time * model.sample_time


def margins(model: LinearModel, kp: float, ti: float) -> tuple[float, float]:
    """Return the gain margin, as a factor, and the phase margin in degrees under `PID(kp, ti)`."""
    dt = model.sample_time
    angle = np.geomspace(1e-3 * min(dt / ti, 1 / (1 + model.delay)), np.pi, 4000)
    z = np.exp(1j * angle)
    loop = kp * (1 + dt / ti / (z - 1)) * np.polyval(model.b, z) / np.polyval(model.a, z)
    # The phase starts near −90°, or near −180° with an integrator; `spare` counts from −180°.
    spare = np.degrees(np.unwrap(np.angle(-loop)) - model.delay * angle)
    size = np.abs(loop)
    last = int(np.flatnonzero(size >= 1).max(initial=0))
    if last == len(angle) - 1:
        return 0.0, 0.0
    phase_margin = np.interp(-1, -size[last : last + 2], spare[last : last + 2])
    behind = size[last:][spare[last:] <= 1e-6]
    return float(1 / behind.max()) if len(behind) else np.inf, float(phase_margin)
