"""Run an experiment by name: once, or over many settings."""

from __future__ import annotations

import copy
import inspect
import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cstr_lib.controllers.base import Controller
from cstr_lib.errors import describe, one_of, whole
from cstr_lib.papers.cascade import experiment as cascade
from cstr_lib.papers.gpc import experiment as gpc
from cstr_lib.papers.lq import experiment as lq
from cstr_lib.papers.semibatch import experiment as semibatch
from cstr_lib.papers.settings import Experiment
from cstr_lib.simulation.own.reuse import fresh
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.simulate import simulate
from cstr_lib.sweeps.draws import draw

if TYPE_CHECKING:
    import pandas as pd

MAX_RUNS = 10_000_000

EXPERIMENTS = {
    experiment.name: experiment
    for experiment in (
        lq.EXPERIMENT,
        gpc.POLE_PLACEMENT,
        gpc.PREDICTIVE,
        cascade.EXPERIMENT,
        semibatch.EXPERIMENT,
    )
}


def find(name: str) -> Experiment:
    """Return an experiment by name, or say which name is nearest."""
    return EXPERIMENTS[one_of("experiment", name, EXPERIMENTS)]


def run(experiment: str, /, **settings: Any) -> Result:
    """Run one of the papers' experiments.

    Parameters
    ----------
    experiment : {"lq", "pole-placement", "gpc", "cascade", "semibatch"}
    **settings
        Those that ``cstr list`` shows, the reactor's parameters included.

    Examples
    --------
    >>> result = cstr_lib.run("lq", phi_w=0.05)
    >>> result.metrics["S_y"], result["T_r"], result.plot()
    """
    return find(experiment).run(settings)


def sweep(
    experiment: str | Callable[..., tuple[Any, Any, Any]],
    /,
    *,
    draws: int | None = None,
    draw_seed: int = 0,
    keep: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Run an experiment for many settings.

    Parameters
    ----------
    experiment : str or function
        An experiment's name, or a function that takes the settings and returns a fresh
        ``(reactor, controller, scenario)``.
    **settings
        A list, range or array is an axis of the grid. A distribution, such as
        :class:`~cstr_lib.Uniform` or a frozen one of ``scipy.stats``, is drawn from. Anything
        else is the same in every run. A setting that is itself a list, such as ``reference``,
        is swept by a list of lists. For ``theta0``, a list of numbers is an axis.
    draws, draw_seed : int
        How many sets of random settings to draw, and their seed. Every point of the grid gets
        the same sets.
    keep : bool
        Add a column ``result`` with each run's signals.
    workers : int, optional
        The number of threads; one a core by default.
    executor : concurrent.futures.Executor, optional
        Run there instead: a process pool, which speeds up parts written in plain Python,
        or a Dask client's ``get_executor()``.
    progress : bool, optional
        Whether to show a progress bar on long work; by default it is shown on a terminal and
        in a notebook that is run by hand.

    Returns
    -------
    DataFrame
        One row a run: the settings given, the metrics, ``status`` and ``warnings``. A run that
        fails, or whose settings are refused, is a row with the cause in ``status``.

    Raises
    ------
    SweepInterrupted
        On Ctrl-C. It holds the finished rows.
    """
    from cstr_lib.sweeps.parallel import tabulate

    known = None if callable(experiment) else find(experiment)
    if callable(experiment):
        try:
            inspect.signature(experiment).bind(**settings)
        except TypeError as error:
            raise ValueError(f"the function does not fit these settings: {error}") from None
    axes: dict[str, list[Any]] = {}
    random: dict[str, Any] = {}
    for name, value in settings.items():
        setting = known.setting(name) if known else None
        if hasattr(value, "rvs"):
            random[name] = value
            continue
        values = _axis(name, value)
        if values is not None and setting and _is_one_list(setting.default, values):
            value, values = values, None
        axes[name] = values or [setting.parse(name, value) if setting else value]
    if bool(random) != (draws is not None):
        raise ValueError("give draws, the number of random runs, together with a distribution")
    if draw_seed and not random:
        warnings.warn("draw_seed does nothing without a distribution", stacklevel=2)
    count = 1 if draws is None else whole("draws", draws, at_least=1)
    if (runs := count * math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise ValueError(f"the sweep would have {runs:.3g} runs, and the limit is 10 million")
    drawn = draw(random, count, draw_seed)
    tasks = [
        dict(zip(axes, point, strict=True)) | chance
        for point in itertools.product(*axes.values())
        for chance in drawn
    ]
    job = partial(_row, experiment, keep)
    table = tabulate(job, tasks, workers=workers, executor=executor, progress=progress)
    # Only a run that ends well has every metric, and it need not come first.
    last = [name for name in ("status", "warnings", "result") if name in table]
    return table[[name for name in table if name not in last] + last]


def _axis(name: str, value: Any) -> list[Any] | None:
    """Return the values to sweep over, or None if ``value`` is a single one."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    single = isinstance(value, str | bytes | Mapping) or hasattr(value, "_fields")
    if single or not isinstance(value, Iterable):
        return None
    if not (values := list(itertools.islice(value, MAX_RUNS + 1))):
        raise ValueError(f"{name} has no values to sweep over")
    return values


def _is_one_list(default: Any, values: list[Any]) -> bool:
    """Return whether plain numbers are the one value of a setting that is a list."""
    numbers = all(isinstance(value, int | float | np.number) for value in values)
    # A default of one value, such as theta0's, stands for "the same for all": sweep over it.
    return numbers and isinstance(default, tuple) and len(default) > 1


def run_built(build: Callable[..., Any], settings: Mapping[str, Any]) -> Result:
    """Run the reactor, controller and scenario that a user's function makes of the settings."""
    # A controller among the settings has state, which must not pass from run to run.
    own = {
        name: copy.deepcopy(value)
        for name, value in settings.items()
        if hasattr(getattr(value, "inner", value), "step") and not isinstance(value, Controller)
    }
    parts = build(**{**settings, **own})
    if not isinstance(parts, tuple | list) or len(parts) != 3:
        raise ValueError("the function must return (reactor, controller, scenario)")
    with fresh(parts[1]):
        return simulate(*parts)


def _row(experiment: Any, keep: bool, settings: dict[str, Any]) -> dict[str, Any]:
    try:
        if callable(experiment):
            result = run_built(experiment, settings)
        else:
            result = run(experiment, **settings)
    except Exception as error:
        cause = str(error) if type(error) is ValueError else describe(error)
        sums = dict.fromkeys(("S_u", "S_y"), math.nan)
        return settings | sums | {"status": f"refused: {cause}", "warnings": ""}
    row = settings | result.metrics | {"status": result.status}
    return row | {"warnings": "; ".join(result.warnings)} | ({"result": result} if keep else {})
