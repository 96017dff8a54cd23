"""A controller for your own loop: on a rig, or in another simulator."""

import logging
import math
import warnings
from typing import Any

import numpy as np

from cstr_lib.compiler import bound
from cstr_lib.controllers.base import Duty, clip
from cstr_lib.errors import interval, name_idle, number
from cstr_lib.simulation.own.controllers import as_controller


class Online:
    """A running controller from :func:`~cstr_lib.online`. It can be pickled and copied."""

    def __init__(self, controller: Any, T: float, limits: Any, u0: float, y0: float) -> None:
        self._T, self._u0, self._y0, self._limits = T, u0, y0, limits
        controller, duty = as_controller(controller), Duty(T, (limits[0] - u0, limits[1] - u0))
        self._law = controller.start(duty)
        self._names = [column.name for column in self._law.signals(dict.fromkeys("tyu", "-"))]
        self._samples, self._t, self._u, self._off_beat = 0, -math.inf, clip(u0, *limits), False
        self._doubts = [] if self._u == u0 else [f"u0 = {u0:g} lies outside the limits {limits}"]
        self._doubts += [*controller.doubts(duty), *name_idle(controller.idle(duty))]
        self._compile()  # now, and not while the rig waits

    def _compile(self) -> None:
        self._step = bound(self._law, "step", 0.0, 0.0, 0.0)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_step"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._compile()

    def step(self, t: float, w: float, y: float | None, applied: float | None = None) -> float:
        """Return the input to hold for the next sample. Call it once a sample, also in manual.

        Parameters
        ----------
        t : float
            The time, from any origin, in the unit of ``sample_time``. Samples that it shows to
            have been skipped count as missing readings.
        w, y : float
            The set point and the reading. A reading that is None, NaN or infinite holds the
            input, and teaches the estimator nothing.
        applied : float, optional
            The input that was really applied since the last call, if it was not the one
            returned. The controller goes on from it without a bump.
        """
        t, w = number("t", t), number("w", w) - self._y0
        reading = math.nan if y is None else float(y) - self._y0
        if applied is not None and (applied := number("applied", applied)) != self._u:
            self._law.overrule(applied - self._u0)
            self._u = applied
        gap = (t - self._t) / self._T if self._samples else 1.0
        if not 0.5 <= gap <= 1.5 and not self._off_beat:
            self._off_beat = True  # a warning might be raised as an error, and stop the rig
            notice = "t = %g came %.3g sample times after the last call; this is said only once"
            logging.getLogger("cstr_lib").warning(notice, t, gap)
        with np.errstate(all="ignore"):
            for _ in range(min(round(gap) - 1, 1000) if gap > 1.5 else 0):
                self._advance(w, math.nan)
            self._advance(w, reading if math.isfinite(reading) else math.nan)
        self._t = t
        return self._u

    def _advance(self, w: float, y: float) -> None:
        t, self._samples = self._samples * self._T, self._samples + 1
        u = self._step(t, w, y)
        if not math.isnan(y):
            if not math.isfinite(u):
                raise ValueError("the controller returned NaN or infinity")
            self._u = self._u0 + float(u)
        self._u = clip(self._u, *self._limits)

    @property
    def estimates(self) -> dict[str, float]:
        """The controller's own signals, under the names that they have in a run's result."""
        self._law.report(row := np.zeros(len(self._names)))
        return dict(zip(self._names, row.tolist(), strict=True))

    @property
    def coefficients(self) -> dict[str, float]:
        """The present coefficients of the control law, by name."""
        return {name: float(value) for name, value in self._law.coefficients().items()}


def online(
    controller: Any,
    sample_time: float,
    *,
    limits: tuple[float | None, float | None] = (-math.inf, math.inf),
    u0: float = 0.0,
    y0: float = 0.0,
) -> Online:
    """Start a controller, to be stepped from your own loop by the code that ``simulate`` runs.

    Parameters
    ----------
    controller
        Any that needs only y. Its own settings, such as a PID's ``cap``, stay deviations.
    sample_time : float
    limits : (float, float)
        The least and the greatest input, in the rig's absolute values.
    u0, y0 : float
        A steady operating point: while w = y = y0, the input is u0.

    Returns
    -------
    ~cstr_lib.simulation.online.Online
    """
    T, limits = number("sample_time", sample_time, above=0), interval("limits", limits)
    running = Online(controller, T, limits, number("u0", u0), number("y0", y0))
    for doubt in running._doubts:
        warnings.warn(doubt, stacklevel=2)
    return running
