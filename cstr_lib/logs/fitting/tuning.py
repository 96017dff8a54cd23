r"""PI settings for a fitted model by Skogestad's SIMC rule, and the margins that they leave.

The half rule first reduces the model to a gain K, one lag τ and a dead time θ. Then

.. math:: K_P = \frac{\tau}{K(\tau_c + \theta)}, \qquad T_I = \min\{\tau, 4(\tau_c + \theta)\},

where :math:`\tau_c` is the time constant asked of the loop. For an integrator, K/τ is its slope.
"""

from itertools import takewhile

import numpy as np

from cstr_lib.models import LinearModel


def simc(
    model: LinearModel, slope: float | None, others: list[LinearModel], samples: int
) -> dict[str, float] | None:
    """Return the settings for τc = θ, or for a slower loop if the margins ask for one.

    They must also hold on the `others`, which fit a log of so many `samples` too. For their sake
    the loop is made no slower than the plant itself, or than a quarter of the log.
    """
    slowest, dt = np.inf, model.sample_time
    longest = max(other.delay + 1 for other in [model, *others]) * dt
    for factor in 1.25 ** np.arange(40):
        main = _without_tail(model, 5 * (1 + factor) * (1 + model.delay) if not slope else np.inf)
        lag, dead_time = _half_rule(main, slope is not None)
        rate, tau_c = slope or main.gain / lag, factor * dead_time
        kp, ti = float(1 / rate / (tau_c + dead_time)), float(min(lag, 4 * (tau_c + dead_time)))
        gain_margin, phase_margin = margins(model, kp, ti)
        if gain_margin < 2.5 or phase_margin < 40 or tau_c > slowest:
            continue
        slowest = min(slowest, max(3 * tau_c, min(max(lag, 3 * longest), samples * dt / 4)))
        each = (margins(other, kp, ti) for other in others)
        kept = list(takewhile(lambda both: both[0] >= 1.5 and both[1] >= 30, each))
        if len(kept) == len(others):
            least = np.min([(gain_margin, phase_margin), *kept], axis=0).tolist()
            return {
                "kp": kp, "ti": ti, "tau_c": float(tau_c),
                "gain_margin": gain_margin, "phase_margin": phase_margin,
                "least_gain_margin": least[0], "least_phase_margin": least[1],
            }  # fmt: skip
    return None


def _without_tail(model: LinearModel, slower: float) -> LinearModel:
    """Cancel the slowest pole against a zero that is `slower` than the loop, in samples."""
    poles, zeros = (sorted(np.roots(p), key=lambda z: abs(1 - z)) for p in (model.a, model.b))
    real = zeros and not (zeros[0].imag or poles[0].imag)
    if not real or not 0 < 1 - zeros[0].real < min(abs(1 - poles[1]), 1 / slower):
        return model
    a, b = np.polydiv(model.a, [1, -poles[0].real])[0], np.polydiv(model.b, [1, -zeros[0].real])[0]
    return LinearModel(a, b, model.sample_time, model.delay)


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
    """Return the gain margin, as a factor, and the phase margin in degrees; zeros if unstable."""
    rate = model.sample_time / ti
    angle = np.geomspace(1e-3 * min(rate, 1 / (1 + model.delay)), np.pi, 2000)
    z = np.exp(1j * angle)
    forward = kp * (z - 1 + rate) * np.polyval(model.b, z) * np.exp(-1j * model.delay * angle)
    back = (z - 1) * np.polyval(model.a, z)
    # The loop is stable if its characteristic polynomial in 1/z does not wind round the origin.
    winding = np.unwrap(np.angle((forward + back) / z ** len(model.a)))[-1]
    if abs(winding) > 1 or kp * sum(model.b) < 0:
        return 0.0, 0.0
    size, phase = np.abs(forward / back), np.angle(-forward / back, deg=True)
    opposed = np.append(np.diff(phase > 0), True) & (np.abs(phase) < 90) & (size < 1)
    phase_margin = np.abs(phase[:-1][np.diff(size > 1)]).min(initial=180)
    return float(1 / size[opposed].max(initial=1e-9)), float(phase_margin)
