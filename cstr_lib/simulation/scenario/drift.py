"""Which of a reactor's parameters a scenario lets drift, and whether they can."""

from collections.abc import Mapping
from functools import lru_cache
from types import FunctionType
from typing import Any, get_type_hints

from cstr_lib.compiler import Array
from cstr_lib.errors import one_of
from cstr_lib.reactors.custom import Reactor
from cstr_lib.reactors.linear import LinearPlant


def parameters_of(reactor: Any) -> Mapping[str, float]:
    """Return the parameters that can drift, in the reactor's order."""
    built_in = hasattr(reactor, "_asdict") and not isinstance(reactor, LinearPlant)
    own = reactor.parameters if isinstance(reactor, Reactor) else None
    if not (built_in or own):
        raise ValueError("drift needs a built-in reactor, or a Reactor with parameters={…}")
    return own or reactor._asdict()


@lru_cache(maxsize=256)
def unit_of(kind: type, name: str) -> str:
    """Return a parameter's unit, if its kind of reactor has declared one."""
    hints = {} if issubclass(kind, Reactor) else get_type_hints(kind, include_extras=True)
    return getattr(hints.get(name), "__metadata__", "-")[0]


def check_drift(reactor: Any, drifts: Mapping[str, Array]) -> list[str]:
    """Refuse an unknown parameter or an impossible value; return warnings of idle drifts."""
    for name in drifts:
        one_of("parameter", name, parameters_of(reactor))
    if isinstance(reactor, Reactor):
        return []
    for name, values in drifts.items():
        for value in float(values.min()), float(values.max()):
            try:
                reactor._replace(**{name: value}).describe()
            except ValueError as error:  # only the start needs a steady state
                if str(error).startswith(f"{name} must"):
                    raise ValueError(f"the drift is impossible: {error}") from None
    kind: Any = type(reactor)
    read = _read_by(kind, "rhs", "cutoff")
    return [
        f"the drift of {name} does nothing: it only sets the start or a limit"
        for name in drifts
        if name not in read
    ]


@lru_cache(maxsize=16)
def _read_by(kind: type, *methods: str) -> set[str]:
    """Return the names that these methods use, in any base class, and those that they call."""
    names, waiting = set(methods), list(methods)
    while waiting:
        name = waiting.pop()
        for method in (vars(base).get(name) for base in kind.__mro__):
            if isinstance(method, FunctionType):
                waiting += set(method.__code__.co_names) - names
                names.update(method.__code__.co_names)
    return names
