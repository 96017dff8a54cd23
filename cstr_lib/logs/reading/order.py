"""Time that runs backwards: rows out of order, or a clock that started again."""

import numpy as np
from numpy.typing import NDArray

from cstr_lib.logs.reading.table import Table
from cstr_lib.logs.reading.times import is_wall_clock
from cstr_lib.logs.reading.values import Array


def in_order(table: Table, t: Array, rows: NDArray, sort: bool, notes: list[str]) -> NDArray:
    """Return the rows in the order of time. Sorting is allowed only where it mixes no runs."""
    steps = np.diff(t[rows])
    falls = np.flatnonzero(steps < 0)
    if not len(falls):
        return rows
    cells, lines = table.cells["time"], table.cells.index[rows]
    before, after = rows[falls[0]], rows[falls[0] + 1]
    fault = (
        f"line {cells.index[after]}: time runs backwards, from {cells.iloc[before][:40]!r} to"
        f" {cells.iloc[after][:40]!r}"
    )
    newest_first = len(falls) > np.sum(steps > 0)
    if starts := _restarts(-t[rows] if newest_first else t[rows]):
        pieces = zip([0, *starts], [*starts, len(rows)], strict=True)
        listed = [f"{lines[first]}:{lines[last - 1]}" for first, last in pieces if last > first + 9]
        usual = np.median(steps)
        winter = is_wall_clock(table) and np.all(np.abs(steps[falls] - usual + 3600) < usual / 2)
        raise ValueError(
            f"{fault}; the clock restarts, so the log is in {len(starts) + 1} pieces;"
            f" fit one at a time, with --lines {' or --lines '.join(listed[:6])}"
            + ", and so on" * (len(listed) > 6)
            + ". If it only went back from summer time, ignore the stamps with --dt" * bool(winter)
            + ". If it only wraps, ignore the stamps with --dt" * (len(starts) > 1 and not winter)
        )
    if not sort:
        raise ValueError(f"{fault}; order the rows with --sort")
    notes.append(
        f"Sorted the rows by time, which first runs backwards on line {cells.index[after]}."
    )
    rows = rows[::-1] if t[rows[0]] > t[rows[-1]] else rows
    return rows[np.argsort(t[rows], kind="stable")]


def _restarts(t: Array) -> list[int]:
    """Return where pieces start, if long runs of rows cover the same time as others do."""
    starts = np.flatnonzero(np.diff(t) < 0) + 1
    runs = sorted((run for run in np.split(t, starts) if len(run) >= 10), key=lambda run: run[0])
    reach = -np.inf
    for run in runs:
        # Its last stamp may be a stray one from later on.
        if np.sum(run < reach) >= 5:
            return starts.tolist()
        reach = max(reach, run[-2])
    return []
