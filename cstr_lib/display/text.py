"""Numbers and claims as text, for the book and the command line alike."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

NEGLIGIBLE = 1e-9  # below this, a value is rounding error, and differs from platform to platform


def brief(value: Any, digits: int = 4) -> str:
    """Return a value, a list, or named values, to a number of digits that any platform gives."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return "; ".join(f"{name}: {brief(item, digits)}" for name, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(brief(item, digits) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    x = float(value)
    if not math.isfinite(x):
        return "none"
    if 0 < abs(x) < NEGLIGIBLE:
        return "0"
    return f"{x:.0f}" if 10**digits <= abs(x) < 1e6 else f"{x + 0.0:.{digits}g}"


def wilson(held: int, of: int) -> tuple[float, float]:
    """Return Wilson's 95 % interval for the share behind ``held`` successes in ``of`` trials."""
    z2 = 1.959963984540054**2
    half = math.sqrt(z2 * (held * (of - held) / of + z2 / 4))
    return max((held + z2 / 2 - half) / (of + z2), 0.0), min(
        (held + z2 / 2 + half) / (of + z2), 1.0
    )


def support_text(held: int, of: int) -> str:
    """Return "k of n", with the interval."""
    low, high = wilson(held, of)
    return f"{held} of {of} ({100 * low:.1f}–{100 * high:.1f} %)"
