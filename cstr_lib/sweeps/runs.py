"""The runs of a sweep, and their table."""

import copy
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from cstr_lib.errors import describe
from cstr_lib.simulation.own.controllers import holder_of_state
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.simulate import simulate
from cstr_lib.sweeps.parallel import Row, tabulate
from cstr_lib.sweeps.reuse import fresh

Run = Callable[..., Result]  # takes the settings by name


def of_function(build: Callable[..., object], settings: Mapping[str, object]) -> Run:
    """Return the run of what a user's function builds, if that takes these settings."""
    try:
        inspect.signature(build).bind(**settings)
    except TypeError as error:
        raise ValueError(f"the function does not fit these settings: {error}") from None
    return partial(run_built, build)


def run_built(build: Callable[..., object], /, **settings: object) -> Result:
    """Run the reactor, controller and scenario that a user's function makes of the settings."""
    # A controller among the settings has state, which must not pass from run to run.
    own = {name: copy.deepcopy(x) for name, x in settings.items() if holder_of_state(x) is not None}
    parts = build(**settings | own)
    if not isinstance(parts, tuple | list) or len(parts) != 3:
        raise ValueError("the function must return (reactor, controller, scenario)")
    with fresh(parts[1]):
        return simulate(*parts)


def _row(run: Run, keep: bool, settings: Row) -> Row:
    try:
        result = run(**settings)
    except Exception as error:
        cause = str(error) if type(error) is ValueError else describe(error)
        sums = dict.fromkeys(("S_u", "S_y"), math.nan)
        return settings | sums | {"status": f"refused: {cause}", "warnings": ""}
    row = settings | result.metrics | {"status": result.status}
    return row | {"warnings": "; ".join(result.warnings)} | ({"result": result} if keep else {})


def table(run: Run, tasks: Sequence[Row], keep: bool, **sharing: Any) -> pd.DataFrame:
    """Return one row for each task. ``sharing`` says how :func:`tabulate` shares the work out."""
    rows = tabulate(partial(_row, run, keep), tasks, **sharing)
    # Only a run that ends well has every metric, and it need not come first.
    last = [name for name in ("status", "warnings", "result") if name in rows]
    return rows[[name for name in rows if name not in last] + last]
