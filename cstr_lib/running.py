"""Run an experiment by its name: once, or over many settings."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from cstr_lib.papers.experiments import find
from cstr_lib.simulation.result import Result

if TYPE_CHECKING:
    import pandas as pd


def run(experiment: str, /, **settings: object) -> Result:
    """Run one of the papers' experiments.

    Parameters
    ----------
    experiment : {"lq", "pole-placement", "gpc", "cascade", "semibatch"}
    **settings
        Those that ``cstr list`` shows with their units, the reactor's parameters included.

    Returns
    -------
    Result
        With every setting in its ``settings``.

    Examples
    --------
    >>> import cstr_lib
    >>> result = cstr_lib.run("gpc", lambda_u=2, duration=30)
    >>> result.status, result.units["T_r"], result.settings["lambda_u"]
    ('ok', 'K', 2.0)
    """
    return find(experiment).run(settings)


def sweep(
    experiment: str | Callable[..., tuple[object, object, object]],
    /,
    *,
    draws: int | None = None,
    draw_seed: int = 0,
    keep: bool = False,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **settings: object,
) -> pd.DataFrame:
    """Run an experiment for many settings.

    Parameters
    ----------
    experiment : str or function
        An experiment's name, or a function that takes the settings and returns a fresh
        ``(reactor, controller, scenario)``.
    **settings
        A list, range or array is an axis of the grid. The units are those of a single run.
        A distribution, such as :class:`~cstr_lib.Uniform` or a frozen one of ``scipy.stats``, is
        drawn from. Anything else is the same in every run. A setting that is itself a list, such
        as ``reference``, is swept by a list of lists. For ``theta0``, a list of numbers is an axis.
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
        fails, or whose settings are refused, is a row with the cause in ``status``. If a setting
        has the name of an outcome, such as ``peak``, that outcome is ``peak_of_run``.

    Raises
    ------
    SweepInterrupted
        On Ctrl-C. It holds the finished rows.

    Examples
    --------
    >>> import cstr_lib
    >>> table = cstr_lib.sweep("gpc", lambda_u=[0.5, 2], duration=30)
    >>> table[["lambda_u", "S_y", "status"]].round(1)
       lambda_u    S_y status
    0       0.5  208.1     ok
    1       2.0  187.2     ok
    """
    from cstr_lib.sweeps import grid, runs  # they need pandas, which a single run does not

    if not all(isinstance(flag, Integral | np.bool_ | None) for flag in (keep, progress)):
        raise ValueError("keep and progress must be True or False: give your setting another name")
    if callable(experiment):
        one_run, axis_of = runs.of_function(experiment, settings), grid.axis_of
    else:
        one_run, axis_of = partial(run, experiment), find(experiment).axis_of
    tasks = grid.points(settings, axis_of, draws, draw_seed)
    return runs.table(one_run, tasks, keep, workers=workers, executor=executor, progress=progress)
