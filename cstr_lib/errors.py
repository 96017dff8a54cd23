"""Checks of user input. Each failure is a ``ValueError`` of one line, and each doubt a sentence."""

import difflib
import math
import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

#: What a user's code may raise without ending the program: ``sys.exit`` too, but not Ctrl-C.
USER_ERRORS = (Exception, SystemExit)


class UserCodeError(Exception):
    """Carries what a user's part raised, and when, out of the loop."""

    def __init__(self, part: str, t: float, error: BaseException) -> None:
        self.part, self.t, self.error = part, t, error


def nearest(name: str, valid: Iterable[str]) -> str:
    """Return the valid name that is most like ``name``, ignoring case."""
    return max(
        valid,
        key=lambda other: difflib.SequenceMatcher(None, name.lower(), other.lower()).ratio(),
    )


def one_of(name: str, value: object, choices: Collection[str]) -> str:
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


def interval(name: str, limits: Any) -> tuple[float, float]:
    """Return (least, greatest). None or infinity leaves a side open."""
    try:
        low, high = limits
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be (least, greatest), not {limits!r}") from None
    low = -math.inf if low in (None, -math.inf) else number(name, low)
    high = math.inf if high in (None, math.inf) else number(name, high)
    if low > high:
        raise ValueError(f"{name} must be (least, greatest), not {limits!r}")
    return low, high


def real_array(name: str, value: Any) -> Any:
    """Return a copy of ``value`` as finite floats, in the one layout that compiled code reads."""
    import numpy as np

    try:
        if np.iscomplexobj(value) or np.ma.is_masked(value):
            raise TypeError
        array = np.array(value, dtype=float, order="C")
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold real numbers, with none masked") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array


def describe(error: BaseException) -> str:
    """Return an exception's kind and message on one line."""
    message = " ".join(str(error).split())
    return f"{type(error).__name__}: {message}" if message else type(error).__name__


def kind_of(thing: object) -> str:
    """Return "a list" or "the class PID", for a message."""
    return f"the class {thing.__name__}" if isinstance(thing, type) else f"a {type(thing).__name__}"


class Idle(NamedTuple):
    """A setting that has no effect as things stand, whatever its value."""

    owner: object
    setting: str
    why: str  # it follows "does nothing"


def name_idle(idle: Iterable[Idle]) -> Iterator[str]:
    """Yield a sentence for each idle setting that its owner has changed from the default."""
    for owner, setting, why in idle:
        if getattr(owner, setting) != getattr(type(owner), setting):
            yield f"{setting} does nothing {why}"


def seems_absolute(value: float | None, zero: float) -> bool:
    """Return whether a deviation looks like the operating point ``zero`` itself."""
    return value is not None and abs(value - zero) < 0.25 * abs(zero)


def absolute_advice(what_seems: str, name: str, zero: float) -> str:
    """Return the warning of an absolute value where a deviation belongs."""
    return f"{what_seems} absolute, but the loop works in deviations from {name} = {zero:.6g}"


def absolute_limits(name: str, limits: object, u0: float) -> Iterator[str]:
    """Warn of limits of the input that hold the operating point u0, but not its deviation 0."""
    low, high = interval(name, limits)
    if low <= u0 <= high and not low <= 0 <= high:
        yield absolute_advice(f"{name} ({low:g}, {high:g}) seem", "u0", u0)


def same_sample_time(what: str, its: float, loops: float) -> None:
    """Refuse a discrete part that was sampled at another rate than the loop."""
    if not math.isclose(its, loops, rel_tol=1e-6):
        raise ValueError(f"the {what}'s sample time is {its:.9g}, but the loop's is {loops:.9g}")


_TIME_UNITS = {
    "ms": r"ms|msecs?|millis(?:econds?)?",
    "s": r"s|se[ck]s?|seconds?|sekunden?",
    "min": r"mins?|minutes?|minuten",
    "h": r"h|hrs?|hours?|stunden?",
    "d": r"d|days?|tage?",
}


def time_unit_named(word: str | None) -> str | None:
    """Return "ms", "s", "min", "h" or "d" for a way to spell one of them, and else None."""
    word = str(word).strip().lower()
    return next((unit for unit, form in _TIME_UNITS.items() if re.fullmatch(form, word)), None)


def same_time_unit(its: str | None, loops: str | None) -> None:
    """Refuse a model whose time is known to be in another unit than the plant's."""
    one, other = time_unit_named(its), time_unit_named(loops)
    if one and other and one != other:
        raise ValueError(
            f"the model's time is in {one}, but the reactor's is in {other}: make it again as "
            f"LinearModel(model.a, model.b, its sample time in {other}, model.delay)"
        )
