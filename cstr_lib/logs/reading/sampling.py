"""Put the rows of a log on an even time grid, and say what that took."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cstr_lib.logs.reading.cells import count
from cstr_lib.logs.reading.source import check_rows
from cstr_lib.logs.reading.values import Array

Integers = NDArray[np.int64]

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
    lines: Integers  #: the line of the file that each sample is nearest to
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
    t: Array, u: Array, y: Array, lines: Integers, notes: list[str], local: bool, sparse: bool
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
    t: Array, u: Array, y: Array, lines: Integers, notes: list[str]
) -> tuple[Array, Integers]:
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


def _latest(signal: Array, keep: Integers) -> Array:
    """Return the last value in each run of rows that ends at one of `keep`."""
    last = np.maximum.accumulate(np.where(np.isnan(signal), -1, np.arange(len(signal))))[keep]
    return np.where(last > np.concatenate([[-1], keep[:-1]]), signal[last], np.nan)


def _gap_doubts(missed: NDArray, hour: NDArray, u: Array, lines: Integers) -> tuple[str, ...]:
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
