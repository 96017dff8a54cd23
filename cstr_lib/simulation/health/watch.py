"""The troubles of a loop, each with its cause and what to try."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from cstr_lib.controllers.base import Traits
from cstr_lib.simulation.health.readings import Readings
from cstr_lib.simulation.health.response import AtLimit, Settling

LEAST_PATIENCE = 60  # samples, by default


class Terms(NamedTuple):
    """What a loop is judged by. Inputs and readings are deviations from ``u0`` and ``y0``."""

    T: float
    traits: Traits
    u0: float
    y0: float
    patience: float | None = None
    safe_input: float | None = None  # absolute


class Watch:
    """Sees every sample of a loop, in constant memory.

    ``troubles`` has a message for each that lasts, and ``danger`` names one that should stop it.
    """

    def __init__(self, terms: Terms) -> None:
        T, traits = terms.T, terms.traits
        self.terms, self.readings = terms, Readings()
        self.patience = terms.patience or max(traits.time, LEAST_PATIENCE * T)
        self.at_limit = AtLimit(self.patience, T)
        self.settling = Settling(max(self.patience, traits.time, 10 * T), T)
        # Off, at rest or safe, the input drives nothing: a plant may take its time to cool.
        self.passive = {x - terms.u0 for x in (0.0, terms.u0, terms.safe_input or 0.0)}
        span = traits.limits[1] - traits.limits[0]
        self.near = 0.02 * span if span < math.inf else 1e-12  # to a limit, and so at it
        self.troubles: dict[str, str] = {}
        self.read_at, self.least, self.greatest = math.nan, math.inf, -math.inf
        self.first_u, self.moved = math.nan, False
        self.gaps = 0.0  # the recent share of readings that end a gap

    @property
    def danger(self) -> str | None:
        return next((name for name in ("silence", "stall") if name in self.troubles), None)

    def say(self, trouble: str, lasts: bool, message: str = "") -> None:
        """Begin or end a trouble. Its message stays as it was at the start."""
        if lasts:
            self.troubles.setdefault(trouble, message)
        else:
            self.troubles.pop(trouble, None)

    def miss(self, t: float) -> None:
        """Take a sample with no usable reading."""
        self.read_at = t if math.isnan(self.read_at) else self.read_at
        if t - self.read_at > self.patience:
            silence = f"No usable reading for over {self.patience:.4g}. Check the sensor's wiring."
            self.say("silence", True, silence)

    def take(self, t: float, w: float, y: float, u: float, manual: bool = False) -> None:
        """Take a reading, and the input that answers it."""
        traits = self.terms.traits
        if math.isnan(self.first_u):
            self.first_u, self.least, self.greatest = u, y, y
        self.gaps += ((t - self.read_at > 1.5 * self.terms.T) - self.gaps) / LEAST_PATIENCE
        self.read_at, self.moved = t, self.moved or u != self.first_u
        self.least, self.greatest = min(self.least, w), max(self.greatest, w)
        self.say("silence", False)
        wild = self.readings.take(y)
        if traits.learns:
            self.say("wild", wild or "wild" in self.troubles, _WILD)
            self.say("gaps", self.gaps > (0.2 if "gaps" in self.troubles else 0.3), _GAPS)
        if manual or not traits.regulates:
            self.at_limit.clear()
            self.settling.clear()
            for trouble in "stall", "above", "below", "swing":
                self.say(trouble, False)
            return
        limit = next((x for x in traits.limits if abs(u - x) <= self.near), None)
        driving = limit is not None and limit not in self.passive
        stalls = self.at_limit.stalls(w, y, driving, self.readings)
        stalls = stalls and abs(w - y) > self._band(w)
        self.say("stall", stalls, self._stall(w, y, limit or 0.0) if stalls else "")
        if self.settling.take(w, y, limit is not None):
            band, asked = self._band(w), self.greatest - self.least
            gross = 5 * asked if asked > 10 * band else math.inf
            self.settling.judge(band, gross, self.readings.noise)
            self._say_error()

    def _band(self, w: float) -> float:
        """Return the error that does not count: a share of what was asked, or the sensor's own."""
        asked = max(0.01 * (self.greatest - self.least), 0.0025 * abs(w))
        rounding = 1e-9 + 1e-7 * abs(self.terms.y0)
        return max(asked, rounding, self.readings.noise, self.readings.step)

    def _stall(self, w: float, y: float, u: float) -> str:
        u0, y0 = self.terms.u0, self.terms.y0
        return (
            f"The input has been at its limit of {u0 + u:.4g} for {self.patience:.4g}, and the "
            f"reading of {y0 + y:.4g} does not follow towards {y0 + w:.4g}. Check that the sensor "
            "is in place, that the input acts with the right sign, and that it is strong enough."
        )

    def _say_error(self) -> None:
        found, traits = self.settling.found, self.terms.traits
        swings = found is not None and self.settling.crossings >= 2
        self.say("swing", swings, _SWING + traits.on_swing)
        still = "" if self.moved else ", and the input has never moved"
        for side, sign in ("above", 1), ("below", -1):
            offset = 0.0 if found is None or swings else sign * found.mean
            message = f"A lasting offset: the reading stays about {offset:.3g} {side} the set point"
            self.say(side, offset > 0, f"{message}{still}. {traits.on_offset}")


_SWING = "A lasting swing: the reading oscillates about the set point. "
_GAPS = "So many readings are missing that the estimator hardly learns. Check the sensor's link."
_WILD = (
    "A wild reading may have spoilt the estimate for good. Start a new loop, with a y_range that "
    "shuts such values out."
)


def diagnose(terms: Terms, samples: Iterable[tuple[float, float, float, float]]) -> tuple[str, ...]:
    """Return the troubles that remain after these samples of t, w, y and u."""
    watch = Watch(terms)
    for sample in samples:
        watch.take(*sample)
    return tuple(watch.troubles.values())
