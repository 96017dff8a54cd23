"""Take the signals from a table's rows, in the order of time: together, or each on its own."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from cstr_lib.logs.reading.cells import count
from cstr_lib.logs.reading.sampling import Samples, even_samples
from cstr_lib.logs.reading.source import check_length
from cstr_lib.logs.reading.table import Table
from cstr_lib.logs.reading.times import is_wall_clock
from cstr_lib.logs.reading.values import Array


def together(table: Table, t: Array, u: Array, y: Array, sort: bool) -> Samples:
    """Return the samples of rows that each hold both signals, and note their holes."""
    lines, notes = table.cells.index.to_numpy(), table.notes
    good = np.flatnonzero(~np.isnan(t) & ~(np.isnan(u) & np.isnan(y)))
    check_length(min(len(good), np.isfinite(y[good]).sum()))
    # A first row that lacks only its stamp may be the one row before a step.
    first = good[0] - int(good[0] > 0 and np.isfinite(u[good[0] - 1] + y[good[0] - 1]))
    rows = np.arange(first, good[-1] + 1)
    if len(rest := np.delete(lines, rows)):
        dropped = count(len(rest), "row")
        notes.append(f"Dropped {dropped} without time or values, first on line {rest[0]}.")
    for role, signal in ("time", t), ("input", u), ("output", y):
        if len(holes := rows[np.isnan(signal[rows])]):
            cell = table.cells[role].iloc[holes[0]][:40]
            notes.append(
                f"Filled {count(len(holes), 'cell')} of {table.columns[role].name!r}"
                f" {'with the value before' if role == 'input' else 'by interpolation'},"
                f" first on line {lines[holes[0]]} ({repr(cell) if cell else 'empty'})."
            )
    known = rows[~np.isnan(t[rows])]
    step = np.median(np.diff(t[known]) / np.diff(known))
    t[rows] = np.interp(rows, known, t[known], left=t[known[0]] - step)
    rows = _in_order(table, t, rows, sort)
    return even_samples(t[rows], u[rows], y[rows], lines[rows], notes, is_wall_clock(table), False)


def joined(table: Table, t: Array, u: Array, y: Array, sort: bool) -> Samples:
    """Return the samples of rows that each hold one signal. The output's readings set the grid."""
    moves, rows = (_in_order(table, t, np.flatnonzero(np.isfinite(t + x)), sort) for x in (u, y))
    check_length(len(rows) if len(moves) else 0)
    lines, notes, lost = table.cells.index.to_numpy(), table.notes, {}
    notes.append("Joined the signals on time: the input is held from each reading to the next.")
    for role, signal in ("input", u), ("output", y):
        lost[role] = (table.cells[role] != "").to_numpy() & np.isnan(t + signal)
        if lost[role].any():
            notes.append(
                f"Skipped {count(lost[role].sum(), 'reading')} of {table.columns[role].name!r}"
                f" without a time or a number, first on line {lines[lost[role]][0]}."
            )
    # The rows of one sample are often stamped a moment apart.
    if (early := t[rows] < t[moves[0]] - np.median(np.diff(t[rows]))).any():
        notes.append(f"Dropped {count(early.sum(), 'reading')} from before the input's first.")
    check_length(len(rows := rows[~early]))
    grid = even_samples(t[rows], 0 * rows, y[rows], lines[rows], notes, is_wall_clock(table), True)
    doubts = grid.doubts + tuple(
        f"The input has no reading for a while from line {lines[moves[first]]} on. The log"
        " does not say when it changed, so the gain may be wrong."
        for first in _unseen(grid, t[moves], u[moves], t[lost["input"]])[:1]
    )
    return replace(grid, u=grid.held(t, u), rows=len(rows) + len(moves), doubts=doubts)


def _unseen(samples: Samples, t: Array, u: Array, lost: Array) -> NDArray:
    """Return the readings of the input after which it cannot be taken to have been held."""
    steps = np.diff(t, append=max(t[-1], samples.t[-1] + samples.dt))
    # Silence means 'no change' only if the input is logged when it changes, not at a steady rate.
    steady = 2 * np.sum(np.diff(u) == 0) > len(u) > 10 or 2 * len(u) > samples.measured.sum()
    silent = steady & (steps > 3.5 * np.median(steps))
    silent[np.searchsorted(t, lost[lost > t[0]]) - 1] = True
    changed = np.abs(np.diff(u, append=np.inf)) > 0.1 * np.ptp(u)
    return np.flatnonzero(silent & changed & (steps > 3.5 * samples.dt))


def _in_order(table: Table, t: Array, rows: NDArray, sort: bool) -> NDArray:
    """Return the rows in the order of time. Sorting is allowed only where it mixes no runs."""
    steps = np.diff(t[rows])
    if not len(falls := np.flatnonzero(steps < 0)):
        return rows
    cells, lines = table.cells["time"].iloc[rows[falls[0] :][:2]], table.cells.index.values[rows]
    line, (before, after) = cells.index[1], cells.str[:40]
    fault = f"line {line}: time runs backwards, from {before!r} to {after!r}"
    newest_first = len(falls) > np.sum(steps > 0)
    if starts := _restarts(-t[rows] if newest_first else t[rows]):
        listed = [f"{run[0]}:{run[-1]}" for run in np.split(lines, starts) if len(run) > 9]
        winter = is_wall_clock(table) and all(abs(steps[falls] + 3600) < 1.5 * np.median(steps))
        cause = "went back from summer time" if winter else "wraps" * (len(starts) > 1)
        raise ValueError(
            f"{fault}; the clock restarts, so the log is in {len(starts) + 1} pieces;"
            f" fit one at a time, with --lines {' or --lines '.join(listed[:6])}"
            + ", and so on" * (len(listed) > 6)
            + f". If it only {cause}, ignore the stamps with --dt" * bool(cause)
        )
    if not sort:
        raise ValueError(f"{fault}; order the rows with --sort")
    table.notes.append(f"Sorted the rows by time, which first runs backwards on line {line}.")
    rows = rows[::-1] if t[rows[0]] > t[rows[-1]] else rows
    return rows[np.argsort(t[rows], kind="stable")]


def _restarts(t: Array) -> list[int]:
    """Return where pieces start, if long runs of rows cover the same time as others do."""
    starts, reach = np.flatnonzero(np.diff(t) < 0) + 1, -np.inf
    for run in sorted((run for run in np.split(t, starts) if len(run) >= 10), key=min):
        if np.sum(run < reach) >= 5:
            return starts.tolist()
        reach = max(reach, run[-2])  # its last stamp may be a stray one from later on
    return []
