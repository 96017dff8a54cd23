"""Refuse a controller that a function hands out again, with the state of an earlier run."""

import pickle
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from cstr_lib.simulation.own.controllers import holder_of_state


class _Seen(NamedTuple):
    controller: object
    in_use: threading.Lock
    left: dict[str, object]  # the attributes that its last run changed, as that left them


_seen: deque[_Seen] = deque(maxlen=16)
_lock = threading.Lock()


def _state(controller: object) -> dict[str, object]:
    held = {name: getattr(controller, name, None) for name in getattr(controller, "__slots__", ())}
    held |= getattr(controller, "__dict__", {})
    cells = getattr(getattr(controller, "step", None), "__closure__", None) or ()
    held |= {f"variable {i + 1} of step": cell.cell_contents for i, cell in enumerate(cells)}
    for name, value in held.items():
        try:
            held[name] = pickle.dumps(value)
        except Exception:  # a solver's handle, say
            held[name] = id(value)
    return held


@contextmanager
def fresh(given: object) -> Iterator[None]:
    """Guard one run. A controller with no state, or one that has been reset, may come again."""
    if (controller := holder_of_state(given)) is None:
        yield
        return
    with _lock:
        seen = next((one for one in _seen if one.controller is controller), None)
        if seen is None:
            _seen.append(seen := _Seen(controller, threading.Lock(), {}))
    with seen.in_use:
        before = _state(controller)
        if stale := [name for name, value in seen.left.items() if before.get(name) == value]:
            raise ValueError(
                f"this controller has run before, and its {stale[0]} still holds that state: "
                "make a new controller for each run"
            )
        yield
        seen.left.clear()
        seen.left.update({n: v for n, v in _state(controller).items() if before.get(n) != v})
