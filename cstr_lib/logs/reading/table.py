"""Find the signals in a sheet: a column each, a row for each reading, or a clock for each."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

import pandas as pd

from cstr_lib.logs.reading.cells import CLOCK, DATE, STEPS_HINT, is_text, is_value, plain
from cstr_lib.logs.reading.columns import Column, choose, is_number, is_time, matching, parse_column
from cstr_lib.logs.reading.sheets import Sheet

#: For "input", "output", and perhaps "setpoint" and "time": a name, a number, or None to look.
Wanted = dict[str, str | int | None]

_DAY = re.compile(rf"({DATE})(?:T00:00:00\.0+)?").fullmatch
_CLOCK = re.compile(CLOCK).fullmatch
_STAMP = re.compile(rf"(?:{DATE}[ T_,]*)?{CLOCK}.*").fullmatch
_CLOCK_NAME = re.compile(r"(?i:time|zeit|x_value)|(?<![A-Za-z])t(?![A-Za-z])")
_VALUE_NAME = re.compile(r"_?(?:val|value|state|reading|wert|hodnota)", re.I)


@dataclass
class Table:
    """The chosen signals, still as text. One that has no reading in a row is empty there."""

    cells: pd.DataFrame  #: one column for each role, indexed by line number
    columns: dict[str, Column]
    separator: str
    decimal: str | None  #: the mark, if the user gave it
    sample: tuple[str, ...]  #: cells of all columns, as evidence of the decimal mark
    notes: list[str]  #: what has been assumed so far


def select(sheet: Sheet, wanted: Wanted, notes: list[str], decimal: str | None) -> Table:
    """Return the signals that are asked for."""
    signals = {role: name for role, name in wanted.items() if role != "time" and name is not None}
    named = [str(name) for name in signals.values() if not is_number(name)]
    tags = [i for i in range(len(sheet.columns)) if _mostly(sheet, i, is_text)]
    if tags and len(named) == len(signals) and not any(matching(sheet.columns, n) for n in named):
        cells, columns = _long(sheet, signals, wanted, tags, notes)
    else:
        cells, columns = _wide(sheet, signals, wanted, notes)
    sample = tuple(cell for row in sheet.head for cell in row[:50])
    return Table(cells, columns, sheet.separator, decimal, sample, notes)


def _cells(sheet: Sheet, i: int) -> list[str]:
    return [plain(row[i][:100]) for row in sheet.head if 0 <= i < len(row) and row[i].strip()]


def _mostly(sheet: Sheet, i: int, test: Callable[[str], object]) -> bool:
    cells = _cells(sheet, i)[:20]
    return sum(bool(test(cell)) for cell in cells) > len(cells) / 2


def _clocks(sheet: Sheet, taken: Collection[int]) -> list[int]:
    """Return the columns that may be time, by their name or by their cells, the likeliest first."""
    free = [i for i in range(len(sheet.columns)) if i not in taken]
    named = [i for i in free if is_time(sheet.columns[i])]
    named.sort(key=lambda i: sheet.columns[i].name.casefold() in ("date", "datum"))  # 'Time' first
    return named + [i for i in free if i not in named and _mostly(sheet, i, _STAMP)]


def _time(sheet: Sheet, wanted: Wanted, taken: Collection[int], notes: list[str]) -> int | None:
    if (name := wanted.get("time")) is not None:
        return choose(sheet.columns, name, "--time", sheet.no_names)
    if "time" not in wanted or not (clocks := _clocks(sheet, taken)):
        return None
    notes.append(f"Took time from {_column(sheet, clocks[0]).title!r}; --time or --dt sets it.")
    return clocks[0]


def _column(sheet: Sheet, i: int) -> Column:
    return sheet.columns[i] if sheet.columns[i].title else Column(*[f"column {i + 1}"] * 2)


def _take(sheet: Sheet, positions: dict[str, int], clocks: dict[str, int]) -> pd.DataFrame:
    """Return columns of cells. Each of the `clocks` is joined with a date or a clock beside it."""
    days = {}
    for role, i in clocks.items():
        positions = positions | {role: i}
        for day in i, i - 1:
            if _mostly(sheet, day, _DAY) and _mostly(sheet, day + 1, _CLOCK):
                positions[role], days[f"{role} day"] = day + 1, day
    cells = sheet.take(positions | days)
    for name in days:
        role = name.removesuffix(" day")
        both = zip(cells.pop(name), cells[role], strict=True)
        joined = [f"{day.partition('T00')[0]} {clock}".strip() for day, clock in both]
        cells[role] = pd.Series(joined, cells.index, object)
    return cells


def _wide(
    sheet: Sheet, signals: dict[str, str | int], wanted: Wanted, notes: list[str]
) -> tuple[pd.DataFrame, dict[str, Column]]:
    positions = {r: choose(sheet.columns, n, f"--{r}", sheet.no_names) for r, n in signals.items()}
    for role, i in positions.items():
        if _mostly(sheet, i, _STAMP):
            hint = STEPS_HINT * (role == "input")
            raise ValueError(f"--{role}: column {i + 1} holds time stamps, not values{hint}")
    columns = {role: _column(sheet, i) for role, i in positions.items()}
    if own := _own_clocks(sheet, positions):
        if "time" not in wanted:
            raise ValueError("each signal has a time column of its own, so leave out --dt")
        notes.append("Each signal has a time column of its own.")
        cells = _take(sheet, positions, {f"{role} time": i for role, i in own.items()})
        parts = {
            role: cells.loc[cells[f"{role} time"] != "", [f"{role} time", role]] for role in own
        }
        return _stacked(parts), columns | {"time": _column(sheet, own["output"])}
    time = _time(sheet, wanted, positions.values(), notes)
    if len({*positions.values(), time}) <= len(positions):
        raise ValueError("--input, --output, --setpoint and --time must be different columns")
    clocks = {} if time is None else {"time": time}
    return _take(sheet, positions, clocks), columns | {
        r: _column(sheet, i) for r, i in clocks.items()
    }


def _own_clocks(sheet: Sheet, positions: dict[str, int]) -> dict[str, int]:
    """Return the time column beside each signal, if they are several and do not agree."""

    def kind(i: int) -> str | None:
        if _mostly(sheet, i, _STAMP):
            return "stamps"
        if not _CLOCK_NAME.search(sheet.columns[i].name):
            return None
        numbers = pd.to_numeric(
            pd.Series([c.replace(",", ".") for c in _cells(sheet, i)]), "coerce"
        )
        return "numbers" if numbers.is_monotonic_increasing and numbers.nunique() > 1 else None

    # A clock stands before its signal, or before the first of a group, or else after it.
    free = [i for i in range(min(len(sheet.columns), 200)) if i not in positions.values()]
    kinds = {i: found for i in free if (found := kind(i))}
    if len(kinds) < 2:
        return {}
    before = min(kinds) < min(positions.values())
    own = {
        role: min(kinds, key=lambda i: ((i < at) != before, abs(i - at)))
        for role, at in positions.items()
    }
    alike = len({kinds[i] for i in own.values()}) == 1
    return own if alike and len({tuple(_cells(sheet, i)) for i in own.values()}) > 1 else {}


def _long(
    sheet: Sheet, signals: dict[str, str | int], wanted: Wanted, tags: list[int], notes: list[str]
) -> tuple[pd.DataFrame, dict[str, Column]]:
    """Read a table in which each row holds a time, a tag's name and its value."""
    time = _time(sheet, {"time": wanted.get("time")}, (), notes)
    free = [i for i in range(len(sheet.columns)) if i not in (time, *_clocks(sheet, ()))]
    named = [i for i in free if _VALUE_NAME.fullmatch(sheet.columns[i].name)]
    values = named or [
        i for i in free if _mostly(sheet, i, is_value) and not _mostly(sheet, i, _DAY)
    ]
    if time is None or len(values) != 1:
        seen = [parse_column(cell) for i in tags for cell in _cells(sheet, i)]
        if any(matching(seen, str(name)) for name in signals.values()):
            raise ValueError("each row seems to hold one tag; call its columns time and value")
        return _wide(sheet, signals, wanted, notes)  # which names the column that is missing
    if "time" not in wanted:
        raise ValueError("each row holds one tag, and the tags are joined on time; leave out --dt")
    units = [i for i in free if sheet.columns[i].name.casefold() in ("unit", "units")]
    texts = {f"tag {i}": i for i in tags if i not in values}
    cells = _take(sheet, texts | {"value": values[0], "unit": [*units, *values][0]}, {"time": time})
    known = {name: [*map(parse_column, cells[name].unique()[:10_000])] for name in texts}
    name = max(known, key=lambda n: sum(bool(matching(known[n], str(s))) for s in signals.values()))
    parts, columns = {}, {"time": _column(sheet, time)}
    for role, asked in signals.items():
        tag = cells[name].unique()[choose(known[name], asked, f"--{role}", "no tags", "tag")]
        rows = cells[cells[name] == tag]
        parts[role] = rows[["time", "value"]]
        columns[role] = parse_column(tag, rows["unit"].iloc[0] if units else "")
    if len({column.title for role, column in columns.items() if role != "time"}) < len(parts):
        raise ValueError("--input, --output and --setpoint must be different tags")
    return _stacked(parts), columns


def _stacked(parts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return each signal's times and values, one signal below the other."""
    named = [part.set_axis(["time", role], axis=1) for role, part in parts.items()]
    # An empty cell will mean that the row is another signal's.
    named = [part.replace({role: {"": "?"}}) for role, part in zip(parts, named, strict=True)]
    return pd.concat(named).fillna("").astype(object)
