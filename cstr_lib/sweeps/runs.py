"""The runs of a sweep, and their table."""

import copy
import inspect
import math
import threading
import uuid
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any
from weakref import WeakValueDictionary

import pandas as pd

from cstr_lib.errors import USER_ERRORS, describe, name_idle
from cstr_lib.simulation.own.controllers import holder_of_state
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.simulate import run_loop
from cstr_lib.sweeps.parallel import Row, tabulate
from cstr_lib.sweeps.reuse import fresh

Run = Callable[..., Result]  # takes the settings by name

_turns: "WeakValueDictionary[str, threading.RLock]" = WeakValueDictionary()
_new_lock = threading.Lock()


def of_function(build: Callable[..., object], settings: Mapping[str, object]) -> Run:
    """Return the run of what a user's function builds, if that takes these settings."""
    try:
        inspect.signature(build).bind(**settings)
    except TypeError as error:
        raise ValueError(f"the function does not fit these settings: {error}") from None
    return partial(run_built, build, uuid.uuid4().hex)


def run_built(build: Callable[..., object], study: str, /, **settings: object) -> Result:
    """Run the reactor, controller and scenario that a user's function makes of the settings.

    The function may set something that the parts of another run still read, such as a global or a
    reactor's ``parameters``. So the threads of one ``study`` take turns at the user's Python, which
    could not use a second core anyway. Only runs that are wholly compiled go side by side.
    """
    with ExitStack() as turn:
        with _new_lock:
            lock = _turns.setdefault(study, threading.RLock())
        turn.enter_context(lock)
        # A controller among the settings has state, which must not pass from run to run.
        own = {n: copy.deepcopy(x) for n, x in settings.items() if holder_of_state(x) is not None}
        parts = build(**settings | own)
        if not isinstance(parts, tuple | list) or len(parts) != 3:
            raise ValueError("the function must return (reactor, controller, scenario)")
        reactor, controller, scenario = parts
        with fresh(controller):
            return run_loop(reactor, controller, scenario, name_idle, turn.close)


def _row(run: Run, keep: bool, settings: Row) -> Row:
    try:
        result = run(**settings)
    except USER_ERRORS as error:
        cause = str(error) if type(error) is ValueError else describe(error)
        return _without_a_run(settings, f"refused: {cause}")
    outcome = result.metrics | {"status": result.status, "warnings": "; ".join(result.warnings)}
    return _joined(settings, outcome | ({"result": result} if keep else {}))


def _without_a_run(settings: Row, status: str) -> Row:
    return _joined(settings, {"S_u": math.nan, "S_y": math.nan, "status": status, "warnings": ""})


def _joined(settings: Row, outcome: Row) -> Row:
    """Return a row in which a setting keeps its name, and an outcome of that name gives way."""
    return settings | {f"{n}_of_run" if n in settings else n: x for n, x in outcome.items()}


def table(run: Run, tasks: Sequence[Row], keep: bool, **sharing: Any) -> pd.DataFrame:
    """Return one row for each task. ``sharing`` says how :func:`tabulate` shares the work out."""
    rows = tabulate(partial(_row, run, keep), tasks, lost=_without_a_run, **sharing)
    # Only a run that ends well has every metric, and it need not come first.
    texts = _joined(tasks[0], dict.fromkeys(("status", "warnings", "result")))
    last = [name for name in texts if name in rows and name not in tasks[0]]
    return rows[[name for name in rows if name not in last] + last]
