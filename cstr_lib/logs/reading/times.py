"""Turn a column of numbers, clock times or dates into time."""

import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from cstr_lib.logs.reading.cells import CLOCK, DATE, is_missing, plain
from cstr_lib.logs.reading.columns import Column, time_unit
from cstr_lib.logs.reading.table import Table
from cstr_lib.logs.reading.values import Array, to_numbers

_DAY = 86_400.0
#: Where a counter wraps: at the end of its bits or of a day.
_TURNS = [2.0**bits for bits in (15, 16, 24, 30, 31, 32)] + [_DAY, 1e3 * _DAY]
#: A run may last just that long as well, so these count only if the clock falls thrice.
_ROUND_TURNS = [10.0**digits for digits in range(3, 11)] + [60, 256, 3600, 6e4, 3.6e6, 6e7]
_CLOCK_PARTS = r"^(\d+):(\d\d?)(?::(\d\d?))?(?:[.,:](\d+))?\s?([AaPp])?[Mm]?$"


def to_time(table: Table, time_format: str | None) -> tuple[Array, str]:
    """Return the time of each row (NaN where it has none) and its unit.

    Numbers are kept as they are. Clock times and dates become seconds from the first row.
    """
    cells, column, notes = table.cells["time"], table.columns["time"], table.notes
    middle = cells.iloc[len(cells) // 2 :][:25]
    typical = sorted((plain(cell) for cell in middle if not is_missing(cell)), key=len) or [""]
    example = typical[len(typical) // 2]
    if time_format is None and re.fullmatch(r"20\d\d[01]\d[0-3]\d{7}", example):
        time_format = "%Y%m%d%H%M%S"
    if time_format is None and not re.search(f"{CLOCK}|^{DATE}$", example):
        return _counter(to_numbers(table, "time"), cells, column, notes)

    cells = cells.map(plain)
    if re.fullmatch(CLOCK, example) and time_format in (None, "%H:%M", "%M:%S"):
        hint = {"hh:mm": "%H:%M", "mm:ss": "%M:%S"}.get(column.unit.casefold())
        time = _clock(cells, time_format or hint, notes)
    elif time_format is None and re.match(r"\d+ days?", example):
        time = pd.to_timedelta(cells, errors="coerce").dt.total_seconds().to_numpy()
    else:
        time = _dates(cells, example, time_format)
    if (unread := np.isnan(time)).mean() > 0.5:
        first = int(np.argmax(unread))
        raise ValueError(
            f"line {cells.index[first]}: cannot read {cells.iloc[first][:40]!r} as a time; give its"
            " form, such as --time-format '%d.%m.%Y %H:%M:%S', or the sample time with --dt"
        )
    return time - time[~unread][0], "s"


def _counter(time: Array, cells: pd.Series, column: Column, notes: list[str]) -> tuple[Array, str]:
    """Return the time that a column of numbers counts, and its unit."""
    unit, first = column.unit or time_unit(column) or "", np.nanmin(time)
    steps = np.diff(time[~np.isnan(time)], prepend=first)
    step, falls = np.median(steps), steps[steps < 0]
    # A clock that wraps falls by a round number, less one step. One that restarts does not.
    for period in _TURNS + _ROUND_TURNS * (len(falls) > 2):
        if len(falls) and np.all(np.abs(falls + period - step) < step / 2):
            time = _counted_on(time, period, cells, notes)
    # Spreadsheets count days from 1900: these are the years 1982 to 2064.
    if not unit and 30_000 < first <= np.nanmax(time) < 60_000:
        if re.search("date|datum|stamp", column.name.casefold()):
            notes.append(f"Read {column.name!r} as a spreadsheet's day numbers.")
            return np.round((time - first) * _DAY, 3), "s"
        notes.append(f"If {column.name!r} holds a spreadsheet's dates, time is in days.")
    for name, ticks in ("s", 1), ("ms", 1e3), ("microseconds", 1e6), ("nanoseconds", 1e9):
        if not unit and 1.2e9 < first / ticks < 2.2e9 and step / ticks < 4000:  # 2008 to 2039
            notes.append(f"Read {column.name!r} as {name} since 1970; --dt sets another step.")
            return (time, name) if ticks < 1e6 else ((time - first) / ticks, "s")
    if not unit and step >= 1000:
        notes.append(f"Time has no unit, and moves in steps of {step:.3g}; --dt gives them in s.")
    return time, unit


def _counted_on(time: Array, period: float, cells: pd.Series, notes: list[str]) -> Array:
    """Return time that goes on where it falls by nearly a whole turn of the clock."""
    known = np.flatnonzero(~np.isnan(time))
    steps = np.diff(time[known], prepend=time[known[0]])
    turns = (steps < -0.75 * period) & (steps >= -period)
    if turns.any():
        time[known] += period * np.cumsum(turns)
        notes.append(f"The clock starts again on line {cells.index[known[turns][0]]}; counted on.")
    return time


def is_wall_clock(table: Table) -> bool:
    """Tell whether the stamps are local time, which may change to summer time and back."""
    cell = table.cells["time"].iloc[len(table.cells) // 2] if "time" in table.columns else ""
    zoned = re.search(r":\d\d\S*?(Z| ?UTC|[-+][\d:]{4,5})$", cell)
    return bool(re.search(CLOCK, cell)) and not zoned


def _clock(cells: pd.Series, time_format: str | None, notes: list[str]) -> Array:
    parts = cells.str.extract(_CLOCK_PARTS)
    first, second, third = (parts[i].astype(float).to_numpy() for i in range(3))
    fraction = ("0." + parts[3].fillna("0")).astype(float).to_numpy()
    half = parts[4].fillna("").str.lower().to_numpy()
    first = np.where(half == "", first, first % 12 + 12 * (half == "p"))
    if np.isnan(third).all() and time_format is None and not (half != "").any():
        line, cell = next(cells[~np.isnan(first)].items())
        if parts[3].notna().any() or np.nanmax(first) > 24:
            time_format = "%M:%S"
        elif first[~np.isnan(first)][0] == 0:
            raise ValueError(
                f"line {line}: {cell!r} may be hours and minutes, or minutes and seconds;"
                " give --time-format %H:%M or --time-format %M:%S"
            )
        meaning = "minutes and seconds" if time_format else "hours and minutes"
        notes.append(f"Read {cell!r} as {meaning}; --time-format %H:%M or %M:%S sets it.")
    if time_format == "%M:%S":
        return _counted_on(60 * first + second + fraction, 3600, cells, notes)
    time = 3600 * first + 60 * second + np.nan_to_num(third) + fraction
    return _counted_on(time, _DAY, cells, notes)


def _dates(cells: pd.Series, example: str, time_format: str | None) -> Array:
    if time_format is not None:
        try:
            return _seconds(cells, [time_format])
        except (ValueError, re.error):
            raise ValueError(f"--time-format {time_format!r} is no strftime format") from None
    fraction = re.compile(r"(?<=:\d\d:\d\d)[,:](?=\d)")
    cells = cells.str.replace(fraction, ".", regex=True)
    readings = [_seconds(cells, forms) for forms in _forms(fraction.sub(".", example))]
    fewest = min(np.isnan(time).sum() for time in readings)
    readings = [time for time in readings if np.isnan(time).sum() == fewest]
    if np.array_equal(readings[0], readings[-1], equal_nan=True):
        return readings[0]
    # Read the wrong way round, a log that passes midnight jumps by a month.
    steps = [np.abs(np.diff(time[~np.isnan(time)])) for time in readings]
    even, uneven = sorted(range(2), key=lambda i: steps[i].max())
    if np.median(steps[even]) < _DAY and steps[uneven].max() > 3 * steps[even].max():
        return readings[even]
    clock = " %H:%M:%S" if ":" in example else ""
    raise ValueError(
        f"line {cells.index[0]}: {cells.iloc[0]!r} may have the day or the month first;"
        f" give --time-format '%d/%m/%Y{clock}' or --time-format '%m/%d/%Y{clock}'"
    )


def _forms(example: str) -> list[list[str]]:
    """Return the possible readings of a date, each with the forms that its cells may take."""
    if re.match(r"\d{4}-\d\d-\d\d(?!.*[AaPp][Mm])", example) and example[10:11] != "_":
        return [["ISO8601"]]
    if match := re.match(r"\d\d?([-/]|\. ?)\d\d?\1(\d{4}|\d\d)(?!\d)([ T_,]*)", example):
        mark, year = match[1], "%Y" if len(match[2]) == 4 else "%y"
        days = [f"%d{mark}%m{mark}{year}", f"%m{mark}%d{mark}{year}"][: 1 if "." in mark else 2]
        hour, half = ("%I", " %p") if example[-1] in "Mm" else ("%H", "")
        clocks = [f"{match[3] or ' '}{hour}:%M{rest}{half}" for rest in (":%S", ":%S.%f", "")]
        return [[day + clock for clock in [*clocks, ""]] for day in days]
    with warnings.catch_warnings(action="ignore"):  # about the order of day and month
        form = (guess_datetime_format(example) or "ISO8601").replace(".%f", "")
    return [[form, form.replace("%S", "%S.%f"), form.replace("%B", "%b")]]


def _seconds(cells: pd.Series, forms: list[str]) -> Array:
    time, origin = np.full(len(cells), np.nan), None
    for form in forms:
        left = np.isnan(time)
        stamps = pd.to_datetime(cells[left], format=form, errors="coerce", utc=True)
        if stamps.notna().any():
            origin = stamps.dropna().iloc[0] if origin is None else origin
            time[left] = (stamps - origin).dt.total_seconds()
    return time
