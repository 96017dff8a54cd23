"""A controller for your own loop: on a rig, or in another simulator."""

import logging
import math
import warnings
from typing import Any

import numpy as np

from cstr_lib.compiler import bound
from cstr_lib.controllers.base import Controller, Duty, clip
from cstr_lib.errors import USER_ERRORS, describe, interval, name_idle, number
from cstr_lib.simulation.health.clock import Clock
from cstr_lib.simulation.health.echo import Echo
from cstr_lib.simulation.health.watch import Terms, Watch
from cstr_lib.simulation.own.controllers import as_controller

Bounds = tuple[float | None, float | None]

_FIXED = (
    "a running loop's {} cannot be set: start a new one with online(), and give its first step "
    "the present input as applied"
)


class Online:
    """A running controller from :func:`~cstr_lib.online`. It can be pickled and copied.

    Examples
    --------
    >>> import cstr_lib
    >>> running = cstr_lib.online(cstr_lib.PID(4, 100), 5, limits=(0, 100), y0=21)
    >>> running.step(0, 31, 21), running.coefficients["ki"], running.estimates, running.health
    (40.0, 0.2, {}, ())
    """

    def __init__(
        self,
        controller: Controller,
        duty: Duty,
        terms: Terms,
        limits: tuple[float, float],
        y_range: tuple[float, float],
    ) -> None:
        self._duty, self._terms, self._limits, self._y_range = duty, terms, limits, y_range
        self._learner = controller if terms.traits.learns else None  # to start it afresh
        self._watch, self._clock, self._echo = Watch(terms), Clock(terms.T), Echo(terms.u0)
        self._law, self._samples, self._u = controller.start(duty), 0, clip(terms.u0, *limits)
        self._w = self._y = math.nan  # at the last reading
        self._taking_over = False
        self._tripped = ""  # by which trouble
        self._logged: tuple[str, ...] = ()
        self._compile()  # now, and not while the rig waits

    def _compile(self) -> None:
        self._step = bound(self._law, "step", 0.0, 0.0, 0.0)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_step"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self._compile()

    def __setattr__(self, name: str, value: object) -> None:
        if name[0] != "_":
            raise AttributeError(_FIXED.format(name))
        vars(self)[name] = value

    def step(self, t: float, w: float, y: float | None, applied: float | None = None) -> float:
        """Take a reading, and return the input. Call it once a sample, also in manual mode.

        Parameters
        ----------
        t : float
            The time, from any origin, in the unit of ``sample_time``. Samples that it shows to
            have been skipped count as missing readings.
        w, y : float
            The set point and the reading, in the rig's unit. A reading that is None, NaN or
            infinite holds the input, and teaches the estimator nothing.
        applied : float, optional
            The input that was really applied since the last call, if it was not the one
            returned, as in manual mode. The controller goes on from it without a bump. While it
            differs by more than rounding, no offset or swing is reported. Leave it out for a relay
            or any actuator with coarse steps, whose echo would pass for manual mode.

        Returns
        -------
        float
            The input to hold for the next sample, in the rig's unit.

        Examples
        --------
        A PI controller takes over a heater that runs at 30 %:

        >>> import cstr_lib
        >>> running = cstr_lib.online(cstr_lib.PID(4, 100), 5, limits=(0, 100), y0=21)
        >>> running.step(0, 45, 40, applied=30), running.step(5, 45, 40), running.step(10, 45, None)
        (30.0, 31.0, 31.0)
        """
        t, w = number("t", t), number("w", w) - self._terms.y0
        y, applied = _given("y", y), _given("applied", applied)
        skipped = self._clock.skipped(t)
        with np.errstate(all="ignore"):
            if self._tripped:
                self._pass(w, 1 + skipped, holding=False)
                return self._u
            try:
                self._control(w, self._usable(y), applied, skipped)
            except USER_ERRORS as error:
                failure = f"The controller failed with {describe(error)}. Mend it, or detune it."
                self._watch.say("failure", True, failure)
                if not self._trip("failure"):
                    raise
            finally:
                self._log()
        return self._u

    def _usable(self, y: float | None) -> float:
        """Return the reading as a deviation, or NaN if it is missing or out of its range."""
        if y is None:
            return math.nan
        low, high = self._y_range
        if low <= y <= high:
            self._watch.say("range", False)
            return y - self._terms.y0
        what = "the plant, and the sensor" if y > high else "the sensor's wiring"
        self._watch.say("range", True, f"The reading {y:g} lies outside y_range. Check {what}.")
        if y > high:
            self._trip("range")
        return math.nan

    def _control(self, w: float, y: float, applied: float | None, skipped: int) -> None:
        watch, clock, u0, missing = self._watch, self._clock, self._terms.u0, math.isnan(y)
        if self._echo.overrules(applied, self._u) and applied is not None and not self._tripped:
            self._law.overrule(applied - u0)
            self._u, self._taking_over = applied, self._taking_over or math.isnan(self._y)
        self._pass(w, skipped, holding=not clock.restarted)
        if missing or (skipped and not clock.restarted):
            watch.miss(clock.elapsed - (0 if missing else clock.T))
            self._trip(watch.danger)
        if self._tripped:
            return
        # An operator who moves the set point in manual mode means no kick. One that follows the
        # reading gives none anyway.
        retargeted = self._echo.manual and abs(w - self._w) > 10 * abs(y - self._y)
        if (self._taking_over or retargeted) and not missing:
            self._law.settle(w, y, self._u - u0)
        u = self._step(self._samples * clock.T, w, y)
        self._samples += 1
        if not math.isfinite(u):
            raise ValueError("the controller returned NaN or infinity")
        if not (missing and self._taking_over):
            self._u = clip(u0 + float(u), *self._limits)
        if not missing:
            self._w, self._y, self._taking_over = w, y, False
            watch.say("failure", False)
            imposed = applied - u0 if self._echo.manual and applied is not None else None
            watch.take(clock.elapsed, w, y, u, imposed)
            self._trip(watch.danger)
        off_beat = abs(clock.beat - 1) > (0.1 if "beat" in watch.troubles else 0.2)
        watch.say("beat", off_beat, _OFF_BEAT)

    def _pass(self, w: float, samples: int, *, holding: bool) -> None:
        """Let samples go by with no reading, while the rig holds the input or does not."""
        held = self._u - self._terms.u0
        for _ in range(samples):
            u = self._step(self._samples * self._clock.T, w, math.nan)
            self._samples += not self._clock.restarted
            if holding and not math.isclose(u, held, abs_tol=1e-9) and not self._tripped:
                self._law.overrule(held)  # it would have stopped a feed, but was not asked

    def _trip(self, trouble: str | None) -> bool:
        """Go to the safe input, if there is one and a trouble calls for it."""
        safe = self._terms.safe_input
        if trouble and safe is not None and not self._tripped:
            self._tripped, self._u = trouble, safe
            self._watch.troubles[trouble] += f" Tripped: the input stays at {safe:g} until reset()."
        return bool(self._tripped)

    def _log(self) -> None:
        if (health := self.health) == self._logged:
            return
        log, before, self._logged = logging.getLogger("cstr_lib"), self._logged, health
        if new := [message for message in health if message not in before]:
            log.warning(" ".join(new))
        else:
            log.info("The loop's health has improved." if health else "The loop is well again.")

    def reset(self) -> None:
        """End a trip, and forget all troubles. Control goes on from the safe input.

        Examples
        --------
        >>> import cstr_lib
        >>> guards = {"limits": (0, 100), "y_range": (0, 120), "safe_input": 0}
        >>> running = cstr_lib.online(cstr_lib.PID(4, 100), 5, y0=21, **guards)
        >>> running.step(0, 45, 130), running.step(5, 45, 40), len(running.health)
        (0.0, 0.0, 1)
        >>> running.reset()
        >>> running.step(10, 45, 40), running.step(15, 45, 40), running.health
        (0.0, 1.0, ())
        """
        if self._tripped == "failure" and self._learner:  # its estimate may hold NaN
            self._law = self._learner.start(self._duty)
            self._compile()
        self._taking_over = self._taking_over or bool(self._tripped)
        self._watch, self._tripped = Watch(self._terms), ""
        self._log()

    @property
    def health(self) -> tuple[str, ...]:
        """A message for each trouble, with its cause and what to try; empty while all is well."""
        return tuple(self._watch.troubles.values())

    @property
    def estimates(self) -> dict[str, float]:
        """The controller's own signals, under the names that they have in a run's result."""
        names = [column.name for column in self._law.signals(dict.fromkeys("tyu", "-"))]
        self._law.report(row := np.zeros(len(names)))
        return _Snapshot(zip(names, row.tolist(), strict=True))

    @property
    def coefficients(self) -> dict[str, float]:
        """The present coefficients of the control law, by name."""
        return _Snapshot({name: float(x) for name, x in self._law.coefficients().items()})


_OFF_BEAT = (
    "The calls do not come once a sample_time, so the controller's times are wrong. Wait for the "
    "next tick of a clock, and do not sleep for a fixed time."
)


class _Snapshot(dict[str, float]):
    """A copy of the loop's values, which must not be taken for a way to change them."""

    def __setitem__(self, name: str, value: float) -> None:
        if name in self:
            raise ValueError(_FIXED.format(name))
        super().__setitem__(name, value)


def _given(name: str, value: Any) -> float | None:
    """Return a number, or None for any of the ways to say that there is none."""
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number or None, not {value!r}") from None


def online(
    controller: object,
    sample_time: float,
    *,
    limits: Bounds = (-math.inf, math.inf),
    u0: float = 0.0,
    y0: float = 0.0,
    y_range: Bounds = (None, None),
    safe_input: float | None = None,
    patience: float | None = None,
) -> Online:
    """Start a controller, to be stepped from your own loop by the code that ``simulate`` runs.

    Parameters
    ----------
    controller
        Any that needs only y. Its own settings, such as a PID's ``cap``, stay deviations.
    sample_time : float
        In the rig's unit of time.
    limits : (float, float)
        The least and the greatest input, in the rig's absolute values.
    u0, y0 : float
        A steady operating point, in the rig's units: while w = y = y0, the input is u0.
    y_range : (float, float), optional
        The least and the greatest reading that can be right, absolute. Any other is missing.
    safe_input : float, optional
        The absolute input to return from a dangerous trouble on, until ``reset()``.
    patience : float, optional
        For how long a trouble must last, in the unit of ``sample_time``. By default it is the
        time in which this controller should answer, and at least 60 samples.

    Returns
    -------
    Online
        The running controller, with ``step``, ``health`` and ``reset``.

    Examples
    --------
    The sensor is unplugged, and reads −127:

    >>> import cstr_lib
    >>> guards = {"y_range": (0, 120), "safe_input": 0, "patience": 10}
    >>> running = cstr_lib.online(cstr_lib.PID(4, 100), 5, limits=(0, 100), y0=21, **guards)
    >>> [running.step(5 * k, 31, y) for k, y in enumerate([21, -127, -127, -127])]
    [40.0, 40.0, 40.0, 0.0]
    >>> print(running.health[0])
    The reading -127 lies outside y_range. Check the sensor's wiring.
    """
    T, limits = number("sample_time", sample_time, above=0), interval("limits", limits)
    u0, y0, y_range = number("u0", u0), number("y0", y0), interval("y_range", y_range)
    if safe_input is not None:
        safe_input = number("safe_input", safe_input, at_least=limits[0], at_most=limits[1])
    if patience is not None:
        patience = number("patience", patience, at_least=T)
    controller, duty = as_controller(controller), Duty(T, (limits[0] - u0, limits[1] - u0))
    terms = Terms(T, controller.traits(duty), u0, y0, patience, safe_input)
    running = Online(controller, duty, terms, limits, y_range)
    doubts = [*controller.doubts(duty), *name_idle(controller.idle(duty))]
    if not limits[0] <= u0 <= limits[1]:
        doubts.append(f"u0 = {u0:g} lies outside the limits {limits}")
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return running
