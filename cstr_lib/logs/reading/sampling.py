"""Put the rows of a log in order and on an even time grid, and say what that took."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cstr_lib.logs.reading.cells import count
from cstr_lib.logs.reading.source import check_length, check_rows
from cstr_lib.logs.reading.table import Table
from cstr_lib.logs.reading.times import is_wall_clock
from cstr_lib.logs.reading.values import Array

#: Stamps within this share of a step from an even grid are jitter: their rows stay as they are.
_JITTER = 0.4
#: A log may be filled up to this many times its rows.
_MAX_GROWTH = 3
_SUMMER_TIME = "If the clock went forward to summer time, ignore the stamps with --dt."


@dataclass(frozen=True, eq=False)
class Samples:
    """Evenly spaced signals."""

    t: Array
    dt: float
    u: Array
    y: Array
    measured: NDArray[np.bool_]  #: False where the output was filled in, or the sensor failed
    lines: NDArray  #: the line of the file that each sample is nearest to
    rows: int  #: data rows read, before any resampling
    doubts: tuple[str, ...]  #: gaps whose filling may spoil the model

    def held(self, t: Array, signal: Array) -> Array:
        """Return a signal on this grid, held from each of its readings to the next."""
        rows = np.flatnonzero(np.isfinite(t + signal))
        rows = rows[np.argsort(t[rows], kind="stable")]
        steps = (t[rows] - self.t[0]) / self.dt
        steps = np.where(np.abs(steps - steps.round()) < 0.1, steps.round(), steps)  # jitter
        return _hold(len(self.t), steps, signal[rows])


def even_samples(
    t: Array, u: Array, y: Array, lines: NDArray, notes: list[str], local: bool, sparse: bool
) -> Samples:
    """Return rows with non-decreasing times `t` on an even grid. `u` and `y` may hold NaN.

    `local` time may change to summer time. A `sparse` output may be logged only when it changes.
    """
    if t[-1] == t[0]:
        raise ValueError(f"line {lines[0]}: time never advances; give another --time, or --dt")
    rows, (t, keep) = len(t), _without_repeats(t, u, y, lines, notes)
    # Rows that share a stamp may each hold one of the signals.
    u, y = (_latest(signal, keep) for signal in (u, y))
    start, t, lines = t[keep[0]], t[keep] - t[keep[0]], lines[keep]
    steps = np.diff(t)
    middle = np.quantile(steps, 0.5, method="lower")
    usual = steps[(steps > middle / 2) & (steps < 1.6 * middle)].mean()
    hour = (np.abs(steps - usual - 3600) < usual / 2) & (usual < 1800) & local
    if t[-1] / len(t) / (_MAX_GROWTH * (10 if sparse else 1)) > usual:
        i = int(np.argmax(steps))
        raise ValueError(
            f"line {lines[i + 1]}: time jumps by {steps[i]:g}, where the usual step is {usual:g},"
            " and most of the log would be filled in; choose a part with --lines"
            + (f". {_SUMMER_TIME}" if hour[i] else "")
        )
    check_rows(round(t[-1] / usual))

    # Rounding moves a stamp by up to half a tick, and makes many steps of two ticks.
    rounded = np.sum(steps > 1.6 * middle) > max(2, len(steps) / 8)
    counted = np.concatenate([[0], np.cumsum(np.maximum(1, np.round(steps / usual)))])
    for slots in np.arange(len(t)), counted.astype(int):
        dt, jitter = _line(slots, t)
        if jitter < _JITTER * dt or (rounded and len(t) > slots[-1] and jitter < 0.55 * middle):
            if jitter > 1e-3 * dt:
                notes.append(f"Evened out jitter of up to {jitter:.2g} in a step of {dt:.6g}.")
            places, missed = slots.astype(float), np.diff(slots) - 1
            break
    else:
        dt = float(t[-1] / round(t[-1] / usual))
        notes.append(
            f"Resampled uneven steps of {steps.min():.3g} to {steps.max():.3g} at {dt:.6g}:"
            " the output is interpolated, the input held and averaged over each step."
        )
        places, missed = t / dt, np.floor(steps / dt - 0.75).clip(0).astype(int)
    if missed.any():
        notes.append(
            f"Filled {count(missed.sum(), 'missed sample')}, most before line"
            f" {lines[np.argmax(missed) + 1]}: the input is held, the output interpolated."
        )
    grid = np.arange(round(places[-1]) + 1.0)
    known = ~np.isnan(y)
    measured = np.isin(grid, np.round([places[known] - 0.3, places[known] + 0.3]))
    nearest = lines[np.interp(grid, places, np.arange(len(lines))).round().astype(int)]
    y = np.interp(grid, places[known], y[known])
    doubts = _gap_doubts(missed, hour, u, lines[1:])
    u = _hold(len(grid), places, u)
    return Samples(start + dt * grid, dt, u, y, measured, nearest, rows, doubts)


def _line(slots: NDArray, t: Array) -> tuple[float, float]:
    """Return the step of the grid that fits the stamps best, and their largest distance from it."""
    slots, t = slots - slots.mean(), t - t.mean()
    dt = float(f"{np.sum(slots * t) / np.sum(slots**2):.9g}")
    return dt, float(np.abs(t - dt * slots).max())


def _without_repeats(
    t: Array, u: Array, y: Array, lines: NDArray, notes: list[str]
) -> tuple[Array, NDArray]:
    """Return the times, mended where stamps repeat, and the rows to keep."""
    rows, steps = np.arange(len(t)), np.diff(t)
    if not len(repeats := np.flatnonzero(steps == 0) + 1):
        return t, rows
    tick, where = np.median(steps[steps > 0]), f"first on line {lines[repeats[0]]}"
    differ = (np.abs(u[repeats] - u[repeats - 1]) > 0) | (np.abs(y[repeats] - y[repeats - 1]) > 0)
    if differ.sum() > 2 and len(repeats) > 0.03 * len(t):
        dt, distance = _line(rows, t)
        changes = np.flatnonzero(np.diff(t, prepend=-np.inf))
        if distance < 0.75 * tick or len(repeats) > 0.3 * len(t):
            notes.append(f"Spread the rows evenly under a clock that is too coarse, {where}.")
            spread = np.interp(rows, [*changes, len(t)], [*t[changes], t[-1] + tick])
            return t[0] + dt * rows if distance < 0.75 * tick else spread, rows

    # In 4, 5, 5, 7 and in 4, 6, 6, 7 the stamp is wrong, and the row is a sample of its own.
    t, moved = t.copy(), 0
    for i in repeats:
        for row in i, i - 1:
            if 0 < row < len(t) - 1 and 1.6 < (t[row + 1] - t[row - 1]) / tick < 2.4:
                t[row], moved = (t[row - 1] + t[row + 1]) / 2, moved + 1
                break
    # A step test often logs the input just before and just after the step under one stamp.
    if t[0] == t[1] and abs(u[0] - u[1]) > 0:
        t[0], moved = t[0] - tick, moved + 1
    keep = np.flatnonzero(np.diff(t, append=np.inf))
    if moved:
        notes.append(f"Moved {count(moved, 'repeated stamp')} into the gap beside it, {where}.")
    if dropped := len(t) - len(keep):
        notes.append(f"Dropped {count(dropped, 'row')} with a repeated stamp, {where}.")
    return t, keep


def _latest(signal: Array, keep: NDArray) -> Array:
    """Return the last value in each run of rows that ends at one of `keep`."""
    last = np.maximum.accumulate(np.where(np.isnan(signal), -1, np.arange(len(signal))))[keep]
    return np.where(last > np.concatenate([[-1], keep[:-1]]), signal[last], np.nan)


def _gap_doubts(missed: NDArray, hour: NDArray, u: Array, lines: NDArray) -> tuple[str, ...]:
    """Name a gap that may be none, or else the longest that hides when the input changed."""
    if hour.any():
        return (f"Time skips one hour before line {lines[np.argmax(hour)]}. {_SUMMER_TIME}",)
    hidden = missed * (np.abs(np.diff(u)) > 0.1 * (np.fmax.reduce(u) - np.fmin.reduce(u)))
    if hidden.max() < 3:
        return ()
    return (
        f"The input changed inside the gap of {hidden.max()} samples before line"
        f" {lines[np.argmax(hidden)]}. The log does not say when, so the gain may be wrong;"
        " fit one side of the gap with --lines.",
    )


def _hold(length: int, t: Array, u: Array) -> Array:
    """Return the mean over each step of a signal that is held. Times are counted in steps."""
    t, u = t[~np.isnan(u)], u[~np.isnan(u)]
    held = u[(np.searchsorted(t, np.arange(length), side="right") - 1).clip(0)]
    # A change inside a step counts for the share of the step that is left.
    inside = (t[1:] % 1 > 0) & (t[1:] > 0) & (t[1:] < length)
    shares = np.diff(u) * (1 - t[1:] % 1)
    np.add.at(held, t[1:][inside].astype(int), shares[inside])
    return held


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
        raise ValueError(f"{fault}; order the rows with --sort, or give --dt if the clock wraps")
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
