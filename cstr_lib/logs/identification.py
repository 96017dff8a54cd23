"""From a measured log to a model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cstr_lib.errors import number, one_of, whole
from cstr_lib.logs import FORGETTING, STARTS
from cstr_lib.logs.fitting.doubts import IN_REVERSE, judged
from cstr_lib.logs.fitting.feedback import answers_at_once
from cstr_lib.logs.fitting.model import fit_model
from cstr_lib.logs.reading.cells import STEPS_HINT
from cstr_lib.logs.reading.columns import is_time
from cstr_lib.logs.reading.log import Log, read_log
from cstr_lib.logs.reading.source import Source
from cstr_lib.logs.result import Identified, Recursive, score
from cstr_lib.models import LinearModel

MAX_ORDER = 6


def identify(
    log: Source | pd.DataFrame,
    input: str | int | None = None,
    output: str | int | None = None,
    *,
    steps: Sequence[tuple[float, float]] | None = None,
    time: str | int | None = None,
    dt: float | None = None,
    setpoint: str | int | None = None,
    order: int = 2,
    delay: int | None = None,
    holdout: float = 0.0,
    start: str = "auto",
    input_before: float | None = None,
    recursive: str | None = None,
    factor: float = 0.99,
    lines: tuple[int | None, int | None] | None = None,
    sort: bool = False,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    time_format: str | None = None,
    sheet: str | None = None,
) -> Identified:
    r"""Fit a linear model with dead time to a measured log.

    The model :math:`y - y_0 = z^{-d} B(z^{-1})/A(z^{-1})\,(u - u_0)` starts from least squares and
    is refined to the least error of a free run. Under drift or feedback it is fitted together with
    its disturbance. Messages name each argument as the command line spells it:
    ``--time-format`` for ``time_format``.

    Parameters
    ----------
    log : path, bytes, open file or DataFrame
        Text, an xlsx workbook or a MATLAB file, as it was saved, also compressed.
    input, output : str or int
        A column's or a tag's name (case, spaces and a trailing unit are ignored), or a column's
        number from 1.
    steps : sequence of (float, float), optional
        Instead of ``input``: each time, from the first row and in the log's unit, with the level
        that the input had from then on. Before the first it is 0.
    time : str or int, optional
        The column of numbers, clock times or dates. By default, one with a usual name for time.
    dt : float, optional
        The sample time, instead of a time column. Its unit becomes the model's unit of time.
    setpoint : str or int, optional
        The set point's column, for a log that was taken under feedback.
    order : int
        The degree of A, from 1 to 6.
    delay : int, optional
        The dead time d, in samples. By default it is found from the data.
    holdout : float
        The share at the end of the log that is not fitted, and scored apart.
    start : {"auto", "rest", "free"}
        Whether the process starts at rest, or its initial state is estimated.
    input_before : float, optional
        The input at which the process rested before the first row, in the input's unit.
    recursive : {"none", "constant", "changing", "directional"}, optional
        Also run recursive least squares, with this kind of forgetting.
    factor : float
        The factor of constant and of directional forgetting.
    lines : (int or None, int or None), optional
        The first and the last line of the file to use, counted from 1.
    sort : bool
        Order the rows by time, instead of refusing time that runs backwards.
    encoding, separator, decimal, time_format, sheet : str, optional
        What is otherwise detected: a codec's name, one character, ``"."`` or ``","``,
        a ``strftime`` format, and the name of a workbook's sheet.

    Returns
    -------
    Identified
        The ``model``, its ``gain_interval``, settings in ``pi``, ``notes`` and ``warnings``, with
        ``summary()``, ``plot()`` and ``to_pandas()``.

    Examples
    --------
    A heater with a gain of 2 K/W and a lag of 20 s, stepped by 5 W:

    >>> import cstr_lib, numpy as np, pandas as pd
    >>> t = np.arange(-10, 150)
    >>> log = pd.DataFrame({"time [s]": t, "power": 5 * (t >= 0)})
    >>> log["temp"] = 30 - 10 * np.exp(-t.clip(0) / 20)
    >>> found = cstr_lib.identify(log, input="power", output="temp", order=1)
    >>> print(f"gain {found.gain:.2f}, lag {found.model.time_constants[0]:.1f} {found.time_unit}")
    gain 2.00, lag 20.0 s
    """
    order = whole("--order", order, at_least=1, at_most=MAX_ORDER)
    delay = None if delay is None else whole("--delay", delay, at_least=0)
    holdout = number("--holdout", holdout, at_least=0, at_most=0.9)
    factor = number("--factor", factor, above=0, at_most=1)
    one_of("--start", start, STARTS)
    one_of("--recursive", "none" if recursive is None else recursive, FORGETTING)
    if steps is not None and input_before is not None:
        raise ValueError("before its --steps the input is 0, so leave out --input-before")
    if steps is not None or input_before is not None:
        input_before = number("--input-before", input_before or 0)

    data = read_log(
        log, input, output, time, dt, steps=steps, setpoint=setpoint, lines=lines, sort=sort,
        encoding=encoding, separator=separator, decimal=decimal, time_format=time_format,
        sheet=sheet,
    )  # fmt: skip
    samples = round(len(data.t) * (1 - holdout))
    _check_excitation(data, samples, order, delay or 0, input_before)
    fit = None
    surely, perhaps = answers_at_once(data.u[:samples], data.y[:samples])
    if not delay and setpoint is None and (surely or perhaps):
        note = "The output answers within the row of its input, so the input was moved one row up."
        u, doubts = np.r_[data.u[0], data.u[2:], data.u[-1]], (IN_REVERSE,) * (not surely)
        moved = replace(data, u=u, notes=(*data.notes, note), doubts=data.doubts + doubts)
        fit = fit_model(moved, samples, order, delay, start, input_before)
    if fit is None or fit[1].loop:  # then it was a controller that tied the two together
        fit = fit_model(data, samples, order, delay, start, input_before)
    found = judged(*fit, order)
    return replace(found, recursive=_recursive(found, recursive, factor)) if recursive else found


def _check_excitation(log: Log, samples: int, order: int, delay: int, before: float | None) -> None:
    needed, measured = 3 * order + 4 + delay, log.measured[:samples].sum()
    if measured < needed:
        raise ValueError(f"order {order} with delay {delay} needs {needed} samples, not {measured}")
    if is_time(log.input) and np.all(np.diff(log.u) > 0):
        raise ValueError(f"the input {log.input.name!r} is a clock{STEPS_HINT}")
    where = " before the held-out part" if samples < len(log.t) else ""
    level = log.u[0] if before is None else before
    if np.all(log.u[: samples - delay - order - 1] == level):
        raise ValueError(
            f"the input {log.input.name!r} never moves{where} in time for a response: it stays"
            f" constant at {level:g}; if it was stepped at the first row, give its earlier value"
            f" with --input-before{STEPS_HINT}"
        )
    if np.ptp(log.y[:samples]) == 0:
        raise ValueError(f"the output {log.output.name!r} never moves{where}")
    for column, values in (log.input, log.u - level), (log.output, log.y):
        if not 1e-100 < np.abs(values).max() < 1e100:
            raise ValueError(f"the values of {column.name!r} are too large or too small to fit")


def _recursive(fit: Identified, forgetting: str, factor: float) -> Recursive:
    """Estimate the δ model sample by sample, with the delay and operating point of `fit`."""
    from cstr_lib.estimation import estimate_series  # which loads Numba

    log, samples = fit.log, fit.fitted
    u, y = log.u[:samples] - fit.u0, log.y[:samples] - fit.y0
    order, delay = fit.model.order, fit.model.delay
    # Scaled signals, and time in samples, make the initial covariance suit a log in any units.
    u_scale, y_scale = np.abs(u).max(), np.ptp(y)
    estimates = estimate_series(
        u / u_scale, y / y_scale, 1.0,
        delay=delay, order=order, forgetting=forgetting, factor=factor, theta0=0.0, p0=1e10,
    )  # fmt: skip
    per_time = log.dt ** np.arange(-order, 0.0)
    estimates *= np.concatenate([per_time, per_time * y_scale / u_scale])

    last = LinearModel.from_delta([*estimates[-1, :order], 1], estimates[-1, order:], log.dt)
    model = LinearModel(last.a, last.b, log.dt, delay)
    # The same start as the refined model's, so that the two fits differ in the dynamics alone.
    unforced = fit.y_model[:samples] - fit.model.response(u)
    percent = score(log, unforced + model.response(u), slice(samples))
    names = [f"{letter}{i}" for letter in "ab" for i in range(order)]
    index = pd.Index(log.t[:samples], name="t")
    return Recursive(forgetting, pd.DataFrame(estimates, index, names), model, percent)
