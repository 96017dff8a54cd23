"""Read a measured log, as it was saved, into evenly sampled signals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cstr_lib.errors import number, one_of
from cstr_lib.logs.reading.cells import STEPS_HINT
from cstr_lib.logs.reading.columns import Column
from cstr_lib.logs.reading.sampling import Samples, joined, together
from cstr_lib.logs.reading.sheets import file_sheet, frame_sheet
from cstr_lib.logs.reading.source import Source, check_length
from cstr_lib.logs.reading.table import Wanted, select
from cstr_lib.logs.reading.times import to_time
from cstr_lib.logs.reading.values import Array, to_numbers


@dataclass(frozen=True, eq=False)
class Log(Samples):
    """One input and one output on an even time grid, in the log's own units."""

    w: Array | None  #: the set point, if its column was named
    time: Column
    input: Column
    output: Column
    notes: tuple[str, ...]  #: what was assumed, resampled, filled or dropped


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
    if output is None or (input is None) == (steps is None):
        raise ValueError(f"give --output, and either --input or --steps{STEPS_HINT * (not input)}")
    dt = None if dt is None else number("--dt", dt, above=0)
    one_of("--decimal", decimal or ".", (".", ","))
    notes: list[str] = []
    wanted: Wanted = {"input": input, "output": output, "setpoint": setpoint}
    wanted |= {"time": time} if dt is None else {}
    if isinstance(source, pd.DataFrame):
        sheet = frame_sheet(source)
    else:
        asked = [name for name in wanted.values() if name is not None]
        sheet = file_sheet(source, asked, notes, decimal, **file_options)
    table = select(sheet, wanted, notes, decimal)
    if lines is not None:
        index = table.cells.index
        table.cells = table.cells[(index >= (lines[0] or 0)) & (index <= (lines[1] or np.inf))]
    check_length(len(table.cells))

    u = np.zeros(len(table.cells)) if input is None else to_numbers(table, "input")
    y = to_numbers(table, "output")
    if "time" in table.columns:
        t, unit = to_time(table, time_format)
    else:
        t, unit = np.arange(len(u), dtype=float) * (dt or 1), "" if dt else "samples"
        if dt is None:
            notes.append("No time was given, so it is counted in samples; --time or --dt sets it.")
    apart = "time" in table.columns and not np.any(np.isfinite(u + y))
    samples = (joined if apart else together)(table, t, u, y, sort)
    return Log(
        **vars(samples if steps is None else _stepped(samples, steps, notes)),
        w=None if setpoint is None else samples.held(t, to_numbers(table, "setpoint")),
        time=Column("", "time", unit),
        input=table.columns.get("input", Column("steps", "steps")),
        output=table.columns["output"],
        notes=tuple(notes),
    )


def _stepped(samples: Samples, steps: Sequence[tuple[float, float]], notes: list[str]) -> Samples:
    """Return the samples with the input that pairs of a time and a level describe."""
    try:
        times, levels = np.array([(-samples.dt, 0), *steps], dtype=float).T
    except (TypeError, ValueError):
        raise ValueError("--steps takes pairs of a time and a level, such as (450, 0)") from None
    if not np.isfinite(times + levels).all() or any(np.diff(times) <= 0) or any(times[1:] < 0):
        raise ValueError("--steps needs finite numbers, and times that rise from 0 or later")
    if times[-1] > (end := samples.dt * len(samples.t)):
        notes.append(f"The step at {times[-1]:g} comes after the log's end, at {end:g}.")
    return replace(samples, u=samples.held(samples.t[0] + times, levels))
