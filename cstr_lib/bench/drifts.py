"""How each of the bench's reactors changes during a run. Every size here is our own choice."""

import math
from dataclasses import dataclass

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.reactors.consecutive import Consecutive
from cstr_lib.reactors.neutralisation import Neutralisation
from cstr_lib.reactors.semibatch import SemiBatch
from cstr_lib.reactors.van_der_vusse import VanDerVusse


@dataclass(frozen=True)
class Ramp:
    """A value that goes evenly from ``before`` to ``after``, in the time ``length`` from ``start``.

    A length of zero is a sudden change.
    """

    before: float
    after: float
    start: float
    length: float

    def __call__(self, t: Array) -> Array:
        done = (t - self.start) / self.length if self.length else 1.0 * (t >= self.start)
        return self.before + (self.after - self.before) * np.clip(done, 0.0, 1.0)


def uprating(gain: float = 10.0, start: float = 50.0, length: float = 100.0) -> dict[str, Ramp]:
    """Return the drift that multiplies the van der Vusse reactor's gain, and fouls its jacket.

    The feed arrives ever hotter, and the cooler's duty is raised to carry just that heat, so the
    working point stays. The input is a percentage of the duty, so the gain grows with it. The
    jacket fouls as it works harder: U falls to a third for each tenfold rise.

    Parameters
    ----------
    gain : float
        The factor by which the gain grows.
    start, length : float
        When the change begins and how long it takes, in min. A length of zero is a sudden change.

    Returns
    -------
    dict
        ``Q_c``, ``T_r0`` and ``U`` as functions of time, for ``Scenario(drift=…)``.

    Examples
    --------
    >>> from cstr_lib.bench.drifts import uprating
    >>> drift = uprating(gain=10, start=50, length=100)
    >>> print(f"U falls from {drift['U'](50):.1f} to {drift['U'](150):.1f}")
    U falls from 67.2 to 22.4
    """
    r = VanDerVusse()
    after = {
        "Q_c": gain * r.Q_c,
        "T_r0": r.T_r0 - (gain - 1) * r.Q_c / (r.q_r * r.rho_r * r.c_pr),
        "U": r.U / 3 ** math.log10(gain),
    }
    return {name: Ramp(getattr(r, name), value, start, length) for name, value in after.items()}


def ageing() -> dict[str, Ramp]:
    """Return the drift of the A → B → C reactor: its catalyst decays, and its jacket fouls."""
    r, shares = Consecutive(), {"k10": 0.3, "k20": 0.3, "U": 0.5}
    return {
        name: Ramp(getattr(r, name), share * getattr(r, name), 60.0, 300.0)
        for name, share in shares.items()
    }


def buffer_loss() -> dict[str, Ramp]:
    """Return the drift of the pH tank: its buffer all but runs out."""
    return {"q2": Ramp(Neutralisation().q2, 0.05, 1200.0, 2400.0)}


def caking() -> dict[str, Ramp]:
    """Return the drift of the batch: sludge cakes the wall, and halves the heat transfer."""
    K = SemiBatch().K
    return {"K": Ramp(K, K / 2, 600.0, 1800.0)}
