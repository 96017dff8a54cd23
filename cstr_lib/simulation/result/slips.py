"""Warnings of likely slips, which give a run that is complete and is not the one meant."""

import math
from collections.abc import Iterator

from cstr_lib.errors import absolute_advice, absolute_limits, seems_absolute
from cstr_lib.reactors.base import Description
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import Scenario


def slips(about: Description, scenario: Scenario, result: Result) -> Iterator[str]:
    """Yield a sentence for each."""
    if scenario.duration < scenario.sample_time:
        yield "the run has one sample, as duration is less than sample_time: are they swapped?"
    yield from absolute_limits("limits", about.limits, about.u_zero)
    errors = result.signals.get("prediction_error")
    if result.ok and errors is not None and not math.isfinite(errors[-1]):
        yield "the estimate ends as NaN or infinity, so the controller had stopped adapting"
    y0 = about.y_zero
    if not y0 or not len(result.t):
        return
    if seems_absolute(about.safety_limit, y0):
        yield absolute_advice(f"safety_limit = {about.safety_limit:g} seems", "y0", y0)
    # A reference may well double a level or a flow. No reactor doubles its temperature.
    w, hot = float(result.w[-1]), about.y_unit in ("K", "°C", "degC")
    celsius = about.y_unit == "K" and y0 > 300 and seems_absolute(w, y0 - 273.15)
    missed = abs(w - result.y[-1]) > abs(w) / 2
    if (seems_absolute(w, y0) and (hot or missed)) or (celsius and missed):
        yield absolute_advice(f"the reference {w:g} seems", "y0", y0)
