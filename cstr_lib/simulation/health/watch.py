"""The troubles of a loop, each with its cause and what to try."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from cstr_lib.controllers.base import Traits, clip
from cstr_lib.simulation.health.readings import Readings
from cstr_lib.simulation.health.response import AtLimit, Frozen
from cstr_lib.simulation.health.settling import Settling

LEAST_PATIENCE = 60  # samples, by default
_DANGERS = ("silence", "stall", "frozen")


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
        low, high = traits.limits
        self.input_range = high - low if high - low < math.inf else 0.0
        self.at_limit = AtLimit(self.patience)
        self.frozen = Frozen(self.patience, self.input_range)
        self.settling = Settling(max(self.patience, traits.time, 10 * T), T)
        # Off or safe, the input drives nothing: a plant may take its time to cool.
        self.off = clip(-terms.u0, low, high)
        safe = self.off if terms.safe_input is None else terms.safe_input - terms.u0
        self.passive = {self.off, safe}
        self.troubles: dict[str, str] = {}
        self.read_at = self.first_y = self.first_u = self.u = math.nan
        self.asked = 0.0  # the farthest set point from the first reading
        self.reach = 0.0  # and from that or from y0, once one has left y0
        self.hardest = 0.0  # the input's greatest distance from off
        self.moved = False
        self.mean_u = self.unrest = 0.0  # lately: the input, and its distance from that mean
        self.gaps = 0.0  # the recent share of readings that end a gap

    @property
    def danger(self) -> str | None:
        return next((name for name in _DANGERS if name in self.troubles), None)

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

    def take(self, t: float, w: float, y: float, u: float, imposed: float | None = None) -> None:
        """Take a reading, the input that answers it, and in manual mode the operator's."""
        T, traits, manual = self.terms.T, self.terms.traits, imposed is not None
        samples = 1.0 if math.isnan(self.first_u) else round((t - self.read_at) / T, 3)
        if math.isnan(self.first_u):
            self.first_u, self.first_y = u, y
        self.gaps += ((samples > 1.5) - self.gaps) / LEAST_PATIENCE
        self.read_at, self.moved = t, self.moved or u != self.first_u
        self.asked = max(self.asked, abs(w - self.first_y))
        self.reach = max(self.reach, abs(w), self.asked) if w else self.reach
        self.mean_u += (u - self.mean_u) / LEAST_PATIENCE
        self.unrest += (abs(u - self.mean_u) - self.unrest) / LEAST_PATIENCE
        self.say("silence", False)
        wild = self.readings.take(y, u)
        self.say("unit", y <= traits.least_y, traits.on_offset)
        if traits.learns:
            self.say("wild", wild or "wild" in self.troubles, _WILD)
            self.say("gaps", self.gaps > (0.2 if "gaps" in self.troubles else 0.3), _GAPS)
        band = self._band(w)
        limit = self._limit(u if imposed is None else imposed, manual, abs(w - y) > 10 * band)
        stalls = self.at_limit.stalls(
            samples * T, w, y, self._drives(w, y, u, limit, imposed), self.readings
        )
        self.say("stall", stalls, self._stall(w, y, u) if stalls else "")
        frozen = self.frozen.stands(samples * T, abs(u - self.off), self.readings)
        self.say("frozen", frozen and not (manual or stalls) and traits.regulates, _FROZEN)
        if manual or not traits.regulates:
            if self.settling.count or self.settling.blocks:
                self.settling.clear()
                self._say_error()
            return
        self.say("runaway", abs(w - y) > 100 * self.reach > 0, _RUNAWAY + traits.on_swing)
        noise, step = self.readings.noise, self.readings.step
        # A reading stands for the samples that were missed before it.
        for _ in range(max(round(min(samples, self.patience / T)), 1)):
            if self.settling.take(w, y, limit, band, noise):
                # A self-tuner can wander by itself, and gently.
                calm = self.unrest < (0.08 * self.input_range or math.inf) and not traits.learns
                self.settling.judge(band, 5 * self.reach or math.inf, noise, step, calm)
                self._say_error()

    def _drives(
        self, w: float, y: float, u: float, limit: float | None, imposed: float | None
    ) -> bool:
        """Return whether the input does all that it can, and the reading owes it an answer."""
        if limit is None or limit in self.passive or not self.terms.traits.regulates:
            return False
        # An operator owes the set point nothing. But it may be a weak driver, if the controller
        # asks for yet more and the reading is not even half way from y0.
        if imposed is not None and (
            abs(u - limit) > abs(imposed - limit) or (w - y) * (w - 2 * y) <= 0
        ):
            return False
        # A loop may hold its set point at all but full power. A loose contact passes for noise.
        scatter = min(3 * self.readings.noise, 0.1 * self.reach or math.inf)
        return abs(w - y) > scatter + self.readings.step + 1e-6 * abs(w)

    def _limit(self, u: float, manual: bool, far_off: bool) -> float | None:
        """Return the limit at which the input stands, if it does."""
        before, self.u, self.hardest = self.u, u, max(self.hardest, abs(u - self.off))
        # A driver that gives a little less than full power looks like an operator, and is none.
        near = (0.1 if manual else 0.02) * self.input_range + 1e-12
        for limit in self.terms.traits.limits:
            if abs(u - limit) <= near:
                return limit
        own_cap = far_off and not manual and u == before and 0 < self.hardest == abs(u - self.off)
        return u if own_cap else None

    def _band(self, w: float) -> float:
        """Return the error that does not count: a share of what is asked, or the sensor's own."""
        asked = max(abs(w - self.first_y), 0.1 * self.asked)
        level = max(0.0025 * abs(w), 3e-4 * abs(self.terms.y0 + w), 1e-9)
        share = 0.01 * asked if asked > 3 * level else level  # of the level, if nothing is asked
        return max(share, self.readings.noise, 0.6 * self.readings.step)

    def _stall(self, w: float, y: float, u: float) -> str:
        u0, y0 = self.terms.u0, self.terms.y0
        return (
            f"The input has been at its limit, near {u0 + u:.3g}, for over {self.patience:.4g}, "
            f"and the reading of {y0 + y:.4g} does not follow towards {y0 + w:.4g}. Check that the "
            "sensor is in place, and that the input has the right sign and is strong enough."
        )

    def _say_error(self) -> None:
        found, traits = self.settling.found, self.terms.traits
        swings = found is not None and self.settling.crossings >= 2
        self.say("swing", swings, _SWING + traits.on_swing)
        advice = f". {traits.on_offset}"
        limits = {block.limit for block in list(self.settling.blocks)[-Settling.BLOCKS :]}
        if not self.moved:
            advice = f", and the input has never moved{advice}"
        elif limits == {self.off}:
            advice = f", with the input at {self.terms.u0 + self.off:g}. {_STUCK}"
        elif all(block.limit is not None for block in self.settling.blocks):
            advice = ", with the input at its limit. The set point may be out of reach."
        for side, sign in ("above", 1), ("below", -1):
            offset = 0.0 if found is None or swings else sign * found.mean
            message = f"A lasting offset: the reading stays about {offset:.3g} {side} the set point"
            self.say(side, offset > 0, message + advice)


_FROZEN = "The reading stands quite still and does not follow the input. Check the sensor."
_STUCK = "Check for a stuck relay or valve. Otherwise the set point may be out of reach."
_RUNAWAY = "The reading has run away from the set point. "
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
