"""Checks of user input. Each failure is a ``ValueError`` of one line."""

import difflib
import math
from collections.abc import Collection, Iterable
from typing import Any


def nearest(name: str, valid: Iterable[str]) -> str:
    """Return the valid name that is most like ``name``, ignoring case."""
    return max(
        valid,
        key=lambda other: difflib.SequenceMatcher(None, name.lower(), other.lower()).ratio(),
    )


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """Return ``value`` if it is among ``choices``."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(
            f"unknown {name} {value!r}; did you mean {nearest(str(value), choices)!r}? "
            f"The choices are {', '.join(choices)}"
        )
    return str(value)


def number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> float:
    """Return ``value`` as a finite float within the given bounds."""
    try:
        x = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a number, not {value!r}") from None
    if not math.isfinite(x):
        raise ValueError(f"{name} must be a finite number, not {x}")
    if above is not None and x <= above:
        raise ValueError(f"{name} must be greater than {above:g}, not {x:g}")
    if at_least is not None and x < at_least:
        raise ValueError(f"{name} must be at least {at_least:g}, not {x:g}")
    if at_most is not None and x > at_most:
        raise ValueError(f"{name} must be at most {at_most:g}, not {x:g}")
    return x


def whole(name: str, value: Any, **bounds: float | None) -> int:
    """Return ``value`` as an integer within the bounds of :func:`number`."""
    x = number(name, value, **bounds)
    if not x.is_integer():
        raise ValueError(f"{name} must be a whole number, not {x:g}")
    try:
        return int(value)  # exact, where a float would round a large seed
    except ValueError:
        return int(x)


def describe(error: BaseException) -> str:
    """Return an exception's kind and message on one line."""
    message = " ".join(str(error).split())
    return f"{type(error).__name__}: {message}" if message else type(error).__name__


def same_sample_time(what: str, its: float, loops: float) -> None:
    """Refuse a discrete part that was sampled at another rate than the loop."""
    if not math.isclose(its, loops, rel_tol=1e-6):
        raise ValueError(f"the {what}'s sample time is {its:.9g}, but the loop's is {loops:.9g}")
