"""Warnings of likely slips, which give a run that is complete and is not the one meant."""

from collections.abc import Iterator
from typing import Any

from cstr_lib.errors import interval
from cstr_lib.reactors.description import Description
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import Scenario


def _absolute(value: float | None, zero: float) -> bool:
    """Return whether a deviation looks like the operating point itself."""
    return value is not None and abs(value - zero) < 0.25 * abs(zero)


def _advice(what: str, name: str, zero: float) -> str:
    return f"{what} absolute, but the loop works in deviations from {name} = {zero:.6g}"


def slips(about: Description, controller: Any, scenario: Scenario, result: Result) -> Iterator[str]:
    """Yield a sentence for each."""
    if scenario.duration < scenario.sample_time:
        yield "the run has one sample, as duration is less than sample_time: are they swapped?"
    u0, y0 = about.u_zero, about.y_zero
    own = getattr(controller, "u_limits", (None, None))
    for name, limits in {"limits": about.limits, "u_limits": own}.items() if u0 else ():
        low, high = interval(name, limits)
        if low <= u0 <= high and not low <= 0 <= high:
            yield _advice(f"{name} ({low:g}, {high:g}) seem", "u0", u0)
    if not y0 or not len(result.t):
        return
    if _absolute(about.safety_limit, y0):
        yield _advice(f"safety_limit = {about.safety_limit:g} seems", "y0", y0)
    if any(_absolute(limit, y0) for limit in getattr(controller, "y_limits", ())):
        yield _advice("y_limits seem", "y0", y0)
    # A reference may well double a level or a flow. No reactor doubles its temperature.
    w, hot = float(result.w[-1]), about.y_unit in ("K", "°C", "degC")
    celsius = about.y_unit == "K" and y0 > 300 and _absolute(w, y0 - 273.15)
    missed = abs(w - result.y[-1]) > abs(w) / 2
    if (_absolute(w, y0) and (hot or missed)) or (celsius and missed):
        yield _advice(f"the reference {w:g} seems", "y0", y0)
