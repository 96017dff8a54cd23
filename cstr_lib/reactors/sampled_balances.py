"""Balances that come from a discrete python-control system give the next state, and not a rate."""

import inspect
import sys
from collections.abc import Callable, Iterator
from functools import partial


def is_system(thing: object) -> bool:
    """Return whether ``thing`` is a python-control system, without importing that package."""
    system = getattr(sys.modules.get("control"), "InputOutputSystem", ())
    return isinstance(thing, system)


def _period(thing: object) -> float:
    return (getattr(thing, "dt", 0) or 0) if is_system(thing) else 0


def sample_time_of(balances: Callable[..., object]) -> float:
    """Return the sample time of the system whose method this is, and 0 for any other function."""
    method = balances.func if isinstance(balances, partial) else balances
    if (period := _period(getattr(method, "__self__", None))) is True:
        raise ValueError(
            "these are the dynamics of a sampled system: give it its sample time as dt"
        )
    return float(period)


def wrapped_systems(balances: Callable[..., object]) -> Iterator[str]:
    """Warn of a function that seems to return a sampled system's next state as a rate."""
    if (
        "control" not in sys.modules
        or sample_time_of(balances)
        or not hasattr(balances, "__code__")
    ):
        return
    read, names = inspect.getclosurevars(balances), set(balances.__code__.co_names)
    held = [*read.globals.values(), *read.nonlocals.values(), *(balances.__defaults__ or ())]
    held += getattr(getattr(balances, "__self__", None), "__dict__", {}).values()
    if any(map(_period, held)) and names & {"dynamics", "updfcn", "A"} and "dt" not in names:
        yield (
            "the balances use a sampled system, whose next state is then integrated as a rate: "
            "give the Reactor that system's dynamics itself, or use a continuous system"
        )
