"""A batch's heat, and the simple ways to feed it that are yardsticks for its feeding time."""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from cstr_lib import Hydrolysis, OpenLoop, SemiBatch
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import Scenario
from cstr_lib.simulation.simulate import simulate

_LONG_ENOUGH = 20_000  # samples; a run ends by itself once its peak has passed


def burst(run: Result) -> float:
    """Return the mass in kg that is fed before the feed first stops."""
    stops = np.flatnonzero(run["F"] == 0)
    return float(run["m"][stops[0] if len(stops) else -1] - run["m"][0])


def heat_made(reactor: SemiBatch, T: Any, held: Any) -> Any:
    """Return the power in W that ``held`` kg of reactant give off at the temperature T."""
    return reactor.dH * reactor.A * np.exp(-reactor.E / (reactor.R * T)) * held


def heat_removed(reactor: SemiBatch, T: Any) -> Any:
    """Return the power in W that a settled jacket takes: the wall and the coolant in series."""
    return (T - reactor.T_vp) / (1 / (reactor.K * reactor.S) + 1 / (reactor.m_v * reactor.c_v))


def constant_feed(
    reactor: SemiBatch | Hydrolysis, feed: float, sample_time: float = 20.0
) -> Result:
    """Run a whole batch at one feed."""
    return simulate(reactor, OpenLoop(feed), Scenario(sample_time, _LONG_ENOUGH * sample_time))


def one_shot(reactor: SemiBatch, mass: float, sample_time: float = 20.0) -> Result:
    """Feed ``mass`` kg flat out, and nothing more."""
    small = reactor._replace(m_full=reactor.m_start + mass)
    return constant_feed(small, reactor.F_max, sample_time)


def _largest(batch: Callable[[float], Result], low: float, high: float, limit: float) -> float:
    """Return the x for which the peak of ``batch(x)`` is ``limit``."""
    return float(brentq(lambda x: batch(x).metrics["peak"] - limit, low, high, rtol=1e-7))


def largest_shot(reactor: SemiBatch, limit: float) -> float:
    """Return the mass in kg of the :func:`one_shot` that peaks at ``limit``."""
    return _largest(partial(one_shot, reactor), 1.0, reactor.m_full - reactor.m_start, limit)


def best_constant_feed(
    reactor: SemiBatch | Hydrolysis, limit: float, sample_time: float = 20.0
) -> Result:
    """Return the batch with the largest constant feed that keeps T at or below ``limit``."""
    batch, most = (
        partial(constant_feed, reactor, sample_time=sample_time),
        reactor.describe().limits[1],
    )
    return batch(_largest(batch, most / 100, most, limit))


def ride_the_limit(reactor: SemiBatch, limit: float) -> Result:
    """Return a fast batch that keeps T at or below ``limit``, planned on the true model.

    It opens with the largest shot, waits for the peak, and then feeds at the largest constant
    rate, which holds T just under the limit. It is not claimed to be the fastest.
    """
    # The margin leaves the last root to the second peak alone.
    mass = largest_shot(reactor, limit - 1e-3)
    shot_ends = mass / reactor.F_max
    step = shot_ends / 8
    shot = one_shot(reactor, mass, step)
    peak_at = shot.t[shot.y.argmax()]

    def batch(F: float) -> Result:
        def feed(t: float, w: float, y: float) -> float:
            return reactor.F_max if t < shot_ends - step / 2 else 0.0 if t < peak_at else F

        return simulate(
            reactor, SimpleNamespace(step=feed), Scenario(step, _LONG_ENOUGH * step, limit)
        )

    # At rest, the heat of reaction warms the feed, and the jacket takes what is left.
    holding = heat_removed(reactor, limit) / (
        reactor.dH + reactor.c_FK * reactor.T_FK - reactor.c_R * limit
    )
    return batch(_largest(batch, 0.99 * holding, 1.1 * holding, limit))
