"""Take the cells of the chosen columns out of a file or a DataFrame."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import pandas as pd

from cstr_lib.logs.reading.cells import CLOCK, DATE, count, is_text, is_value
from cstr_lib.logs.reading.columns import Column, choose, is_number, is_time, parse_column
from cstr_lib.logs.reading.header import Layout, find_layout
from cstr_lib.logs.reading.rows import Row, check_lines, text_rows, workbook_rows
from cstr_lib.logs.reading.source import HEAD_LINES, Source, check_rows, decode, read_bytes

#: For each of "input", "output" and perhaps "time": a name, a number, or None to look for one.
Wanted = dict[str, str | int | None]

_DAY = re.compile(rf"({DATE})(?:T00:00:00\.0+)?")


@dataclass
class Table:
    """The chosen columns, still as text."""

    cells: pd.DataFrame  #: one column for each role, indexed by line number
    columns: dict[str, Column]
    separator: str = ""
    sample: tuple[str, ...] = ()  #: cells of all columns, as evidence of the decimal mark


def frame_table(frame: pd.DataFrame, wanted: Wanted, notes: list[str]) -> Table:
    """Return the chosen columns of a DataFrame. An index counts as a last column."""
    check_rows(len(frame))
    series = [frame.iloc[:, i] for i in range(frame.shape[1])]
    titles = [str(title) for title in frame.columns]
    timed = isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex)
    if frame.index.nlevels == 1 and (timed or frame.index.name is not None):
        series.append(frame.index.to_series())
        titles.append(str(frame.index.name or "time"))
    columns = [parse_column(title) for title in titles]
    positions = _positions(columns, wanted, "the DataFrame has no columns", notes)
    cells = pd.DataFrame(
        {role: [str(cell) for cell in series[i].tolist()] for role, i in positions.items()},
        index=range(1, len(frame) + 1),
        dtype=object,
    )
    return Table(cells, {role: columns[i] for role, i in positions.items()})


def file_table(
    source: Source,
    wanted: Wanted,
    notes: list[str],
    decimal: str | None,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Return the chosen columns of a text file or a workbook."""
    names = [str(name) for name in wanted.values() if name is not None and not is_number(name)]
    data = read_bytes(source)
    if not data.strip():
        raise ValueError("the file is empty")
    rows: Iterator[Row]
    raw: list[str] = []
    text = ""
    if data.startswith(b"PK\x03\x04"):
        rows, separator = iter(workbook_rows(data, sheet, notes)), ""
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old or encrypted Excel workbook; save it as xlsx or CSV")
    else:
        text = decode(data, encoding, names, notes)
        rows, separator, raw = text_rows(text, separator)
    del data
    head = list(islice(rows, 2 * HEAD_LINES))
    layout = find_layout(head, raw, separator, names, notes)
    check_lines(text, layout.start)
    sample = tuple(cell for _, cells in head[layout.start :][:200] for cell in cells[:50])
    whole = separator == "," and not any("." in cell for cell in sample)
    if layout.short_header and whole and decimal != ".":
        raise ValueError(
            f"{layout.no_names}, so commas may be both separator and decimal mark; save the file"
            " with semicolons, or give --decimal . if they only separate"
        )

    body = _whole_rows(chain(head[layout.start :], rows), layout, separator, notes)
    first = list(islice(body, 20))
    positions = _positions(layout.columns, wanted, layout.no_names, notes)
    columns = {
        role: layout.columns[i] if layout.columns[i].title else Column("", f"column {i + 1}")
        for role, i in positions.items()
    }
    if "time" in positions and first:
        positions |= _date_and_clock(first[-1][1], positions["time"])
    positions["first"] = layout.values[0]
    lines = []
    kept: dict[str, list[str]] = {role: [] for role in positions}
    for line, cells in chain(first, body):
        lines.append(line)
        for role, i in positions.items():
            kept[role].append(cells[i].strip() if i < len(cells) else "")
    check_rows(len(lines))
    # Rows of totals below the data begin with a word.
    end = len(lines)
    while end and is_text(kept["first"][end - 1]):
        end -= 1
    if end < len(lines):
        notes.append(f"Dropped {count(len(lines) - end, 'row')} of text from line {lines[end]} on.")
    del kept["first"]
    if "date" in kept:
        kept["time"] = [
            f"{day.partition('T00')[0]} {clock}"
            for day, clock in zip(kept.pop("date"), kept["time"], strict=True)
        ]
    return Table(pd.DataFrame(kept, index=lines, dtype=object)[:end], columns, separator, sample)


def _positions(
    columns: list[Column], wanted: Wanted, no_names: str, notes: list[str]
) -> dict[str, int]:
    positions = {
        role: choose(columns, name, f"--{role}", no_names)
        for role, name in wanted.items()
        if name is not None
    }
    if len(set(positions.values())) < len(positions):
        raise ValueError("--input, --output and --time must be different columns")
    if "time" in wanted and "time" not in positions:
        free = [i for i, c in enumerate(columns) if is_time(c) and i not in positions.values()]
        if free:
            # 'Time' says more than a 'Date' beside it.
            chosen = min(free, key=lambda i: columns[i].name.casefold() in ("date", "datum"))
            positions["time"] = chosen
            notes.append(f"Took time from {columns[chosen].title!r}; --time or --dt sets it.")
    return positions


def _date_and_clock(cells: list[str], time: int) -> dict[str, int]:
    """Return the positions of a date and a clock time side by side, if `time` is one of them."""
    for day, clock in (time, time + 1), (time - 1, time):
        inside = day >= 0 and clock < len(cells)
        if (
            inside
            and _DAY.fullmatch(cells[day].strip())
            and re.fullmatch(CLOCK, cells[clock].strip())
        ):
            return {"date": day, "time": clock}
    return {}


def _whole_rows(
    rows: Iterator[Row], layout: Layout, separator: str, notes: list[str]
) -> Iterator[Row]:
    """Yield the data rows. Of one whose cells may have shifted, only the first cell is kept."""
    first, last = layout.values[0], layout.values[-1]
    width = len(layout.columns)
    text, ragged = [], []
    for line, cells in rows:
        if len(cells) <= first or not cells[first][:1].isdigit():
            if not "".join(cells).strip():
                continue
            if not any(map(is_value, cells)) or (cells[0][:1] == "#" and is_text(cells[0])):
                text.append(line)
                continue
        short = separator == " " and len(cells) <= last
        if short or (separator and len(cells) > width and any(map(is_value, cells[width:][:1]))):
            ragged.append(line)
            cells = cells[:1] if first == 0 else []
        if (i := layout.split_stamp) is not None and i < len(cells):
            cells = [*cells[:i], *cells[i].split(" ", 1), *cells[i + 1 :]]
        yield line, cells
    if text:
        notes.append(f"Dropped {count(len(text), 'row')} without numbers, first on line {text[0]}.")
    if ragged:
        notes.append(
            f"Ignored the values in {count(len(ragged), 'row')} with too few or too many cells,"
            f" first on line {ragged[0]}."
        )
