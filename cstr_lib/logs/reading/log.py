"""Read a measured log, as it was saved, into evenly sampled signals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cstr_lib.logs.reading.cells import count
from cstr_lib.logs.reading.columns import STEPS_HINT, Column
from cstr_lib.logs.reading.join import held, joined
from cstr_lib.logs.reading.order import in_order
from cstr_lib.logs.reading.sampling import Samples, even_samples
from cstr_lib.logs.reading.sheets import file_sheet, frame_sheet
from cstr_lib.logs.reading.source import MIN_ROWS, Source, check_length
from cstr_lib.logs.reading.table import Table, Wanted, select
from cstr_lib.logs.reading.times import is_wall_clock, to_time
from cstr_lib.logs.reading.values import Array, to_numbers


@dataclass(frozen=True, eq=False)
class Log:
    """One input and one output on an even time grid, in the log's own units."""

    t: Array
    u: Array
    y: Array
    measured: NDArray[np.bool_]  #: False where the output was filled in, or the sensor stuck
    lines: NDArray[np.int64]  #: the line of the file that each sample is nearest to
    w: Array | None  #: the set point, if its column was named
    dt: float
    rows: int  #: data rows read, before any resampling
    time: Column
    input: Column
    output: Column
    notes: tuple[str, ...]  #: what was assumed, resampled, filled or dropped
    doubts: tuple[str, ...]  #: gaps whose filling may spoil the model


def read_log(
    source: Source | pd.DataFrame,
    input: str | int | None,
    output: str | int | None,
    time: str | int | None = None,
    dt: float | None = None,
    *,
    steps: Sequence[tuple[float, float]] | None = None,
    setpoint: str | int | None = None,
    lines: tuple[int | None, int | None] | None = None,
    sort: bool = False,
    decimal: str | None = None,
    time_format: str | None = None,
    **file_options: str | None,
) -> Log:
    """Read a log. `cstr_lib.identify` describes the arguments."""
    if time is not None and dt is not None:
        raise ValueError("give --time or --dt, not both")
    if dt is not None and not (isinstance(dt, Real) and math.isfinite(dt) and dt > 0):
        raise ValueError(f"--dt must be a positive number, not {dt!r}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"--decimal is . or , and not {decimal!r}")
    if output is None:
        raise ValueError("give the column of --output")
    if (input is None) == (steps is None):
        raise ValueError(f"give either --input or --steps{STEPS_HINT * (input is None)}")
    notes: list[str] = []
    wanted: Wanted = {"input": input, "output": output, "setpoint": setpoint}
    wanted |= {"time": time} if dt is None else {}
    if isinstance(source, pd.DataFrame):
        table = select(frame_sheet(source), wanted, notes)
    else:
        asked = [name for name in wanted.values() if name is not None]
        table = select(file_sheet(source, asked, notes, decimal, **file_options), wanted, notes)
    if lines is not None:
        index = table.cells.index
        table.cells = table.cells[(index >= (lines[0] or 0)) & (index <= (lines[1] or math.inf))]
    check_length(len(table.cells))

    u = np.zeros(len(table.cells)) if input is None else to_numbers(table, "input", decimal, notes)
    y = to_numbers(table, "output", decimal, notes)
    w = None if setpoint is None else to_numbers(table, "setpoint", decimal, notes)
    if "time" in table.columns:
        t, unit = to_time(table, decimal, time_format, notes)
    else:
        t, unit = np.arange(len(u), dtype=np.float64) * float(dt or 1), "" if dt else "samples"
        if dt is None:
            notes.append("No time was given, so it is counted in samples; --time or --dt sets it.")
    apart = "time" in table.columns and not np.any(np.isfinite(u + y))
    samples, rows = (joined if apart else _together)(table, t, u, y, sort, notes)
    return Log(
        t=samples.start + samples.dt * np.arange(len(samples.u)),
        u=samples.u if steps is None else _stepped(steps, samples, notes),
        y=samples.y,
        measured=samples.measured,
        lines=samples.lines,
        w=None if w is None else held(samples, t, w),
        dt=samples.dt,
        rows=rows,
        time=Column("", "time", unit),
        input=table.columns.get("input", Column("steps", "steps")),
        output=table.columns["output"],
        notes=tuple(notes),
        doubts=samples.doubts,
    )


def _stepped(steps: Sequence[tuple[float, float]], samples: Samples, notes: list[str]) -> Array:
    """Return the input that pairs of a time, from the first row, and a level describe."""
    try:
        times, levels = np.array([(-np.inf, 0), *steps], dtype=float).T
    except (TypeError, ValueError):
        raise ValueError("--steps takes pairs of a time and a level, such as (450, 0)") from None
    if (
        not np.isfinite(times + levels)[1:].all()
        or np.any(np.diff(times) <= 0)
        or any(times[1:] < 0)
    ):
        raise ValueError("--steps needs finite numbers, and times that rise from 0 or later")
    if times[-1] > (end := samples.dt * len(samples.y)):
        notes.append(f"The step at {times[-1]:g} comes after the log's end, at {end:g}.")
    return held(samples, samples.start + times.clip(-samples.dt), levels)


def _together(
    table: Table, t: Array, u: Array, y: Array, sort: bool, notes: list[str]
) -> tuple[Samples, int]:
    """Return the samples of rows that each hold both signals, and the number of those rows."""
    rows = _usable_rows(table, t, u, y, notes)
    known = rows[~np.isnan(t[rows])]
    step = np.median(np.diff(t[known]) / np.diff(known))
    t[rows] = np.interp(rows, known, t[known], left=t[known[0]] - step)
    rows = in_order(table, t, rows, sort, notes)
    lines, local = table.cells.index.to_numpy()[rows], is_wall_clock(table)
    return even_samples(t[rows], u[rows], y[rows], lines, notes, local, False), len(rows)


def _usable_rows(table: Table, t: Array, u: Array, y: Array, notes: list[str]) -> NDArray:
    """Return the rows between the first and the last with time and a value; note the holes."""
    lines = table.cells.index
    good = np.flatnonzero(~np.isnan(t) & ~(np.isnan(u) & np.isnan(y)))
    check_length(len(good))
    # A first row that lacks only its stamp may be the one row before a step.
    first = good[0] - int(good[0] > 0 and np.isfinite(u[good[0] - 1] + y[good[0] - 1]))
    rows = np.arange(first, good[-1] + 1)
    if dropped := len(t) - len(rows):
        line = lines[0] if first else lines[good[-1] + 1]
        notes.append(
            f"Dropped {count(dropped, 'row')} without time or values, first on line {line}."
        )
    for role, signal in ("time", t), ("input", u), ("output", y):
        if len(holes := rows[np.isnan(signal[rows])]):
            check_length(len(rows) - len(holes) if role == "output" else MIN_ROWS)
            cell = table.cells[role].iloc[holes[0]][:40]
            notes.append(
                f"Filled {count(len(holes), 'cell')} of {table.columns[role].name!r}"
                f" {'with the value before' if role == 'input' else 'by interpolation'},"
                f" first on line {lines[holes[0]]} ({repr(cell) if cell else 'empty'})."
            )
    return rows
