"""The one rule by which the papers' claims are judged.

Two numbers differ if they are more than :data:`SHARE` apart. Where a paper claims only a direction,
the direction is judged, and the size is reported. What follows from printed equations alone must
hold to the digits that are printed.
"""

from collections.abc import Callable, Iterable

from cstr_lib.papers.claims import Earlier, Finding, Reading

SHARE = 0.1

BY_THE_RULE = "One rule for all claims took its place, when this outcome was already known."


def differ(value: float, standard: float, share: float = SHARE) -> bool:
    """Return whether a value is further than ``share`` of the standard from it. NaN is."""
    return not abs(value - standard) <= share * abs(standard)


def before_the_rule(criterion: str, check: Callable[[Reading], Finding]) -> Earlier:
    """Return a criterion that had a size of its own, which the rule has replaced."""
    return Earlier(criterion, check, BY_THE_RULE)


def listed(values: Iterable[float], form: str = ".0f") -> str:
    """Return "1, 2 and 3", for a finding's reason. A time that never came is ∞."""
    *others, last = (format(x, form).replace("-", "−").replace("nan", "∞") for x in values)
    return f"{', '.join(others)} and {last}" if others else last
