"""Numbers and claims as text, for the book and the command line alike."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

NEGLIGIBLE = 1e-9  # below this, a value is rounding error, and differs from platform to platform

KINDS = ("not fitted to", "fitted to", "on an assumed reactor")
GRADES = ("solid", "fragile", "rarely holds", "does not hold")
SOLID, RARE = 0.9, 0.02  # the least shares of the readings for "solid" and for "fragile"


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


def grade(held: int, of: int) -> str:
    """Return one of :data:`GRADES`. It follows from the support alone, whatever the verdict."""
    if held == 0:
        return "does not hold"
    return "solid" if held >= SOLID * of else "fragile" if held >= RARE * of else "rarely holds"


def verdict_counts(rows: Iterable[Mapping[str, Any]]) -> str:
    """Return "3 reproduced, 1 partly and 2 not", for rows of the ledger."""
    count = Counter(row["verdict"] for row in rows)
    counts = f"{count['reproduced']} reproduced, {count['partly']} partly"
    if count["untestable"]:
        return f"{counts}, {count['not-reproduced']} not and {count['untestable']} untestable"
    return f"{counts} and {count['not-reproduced']} not"


def apart(rows: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Return the claims of each of :data:`KINDS`, which no count mixes."""
    kinds: dict[str, list[Any]] = {name: [] for name in KINDS}
    for row in rows:
        kinds[KINDS[2 if row.get("assumed_reactor") else row["fitted_to_it"]]].append(row)
    return kinds
