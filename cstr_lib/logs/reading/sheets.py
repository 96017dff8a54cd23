"""Open a file or a DataFrame as a sheet: named columns, from which cells can be taken as text."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import pandas as pd

from cstr_lib.logs.reading.cells import count, is_text, is_value
from cstr_lib.logs.reading.columns import Column, is_number, matching, parse_column
from cstr_lib.logs.reading.containers import MATLAB, mat_frame, unpack
from cstr_lib.logs.reading.header import Layout, find_layout
from cstr_lib.logs.reading.rows import Row, Split, lines_of, pair_columns, pair_rows, text_rows
from cstr_lib.logs.reading.source import HEAD_LINES, Source, check_rows, decode, read_bytes

_SAMPLE_ROWS = 200


class Sheet(NamedTuple):
    """A table whose rows have not been read yet, apart from the first."""

    columns: list[Column]
    head: list[list[str]]
    #: Reads the rows, once: from names and positions to those columns, indexed by line number.
    take: Callable[[dict[str, int]], pd.DataFrame]
    no_names: str = "the log has no columns"  #: the reason, if the columns have no names
    separator: str = ""


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Open a DataFrame. An index of times, or one with a name, counts as a last column."""
    check_rows(len(frame))
    series = [frame.iloc[:, i] for i in range(frame.shape[1])]
    titles = [str(title) for title in frame.columns]
    timed = isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex)
    if frame.index.nlevels == 1 and (timed or frame.index.name is not None):
        series.append(frame.index.to_series())
        titles.append(str(frame.index.name or "time"))

    def text(column: pd.Series) -> list[str]:
        return [str(cell) for cell in column.astype(object).where(column.notna(), "").tolist()]

    def take(positions: dict[str, int]) -> pd.DataFrame:
        cells = {name: text(series[i]) for name, i in positions.items()}
        return pd.DataFrame(cells, index=range(1, len(frame) + 1), dtype=object)

    head = zip(*(text(column.iloc[:_SAMPLE_ROWS]) for column in series), strict=True)
    return Sheet([parse_column(title) for title in titles], [list(row) for row in head], take)


def file_sheet(
    source: Source,
    asked: Sequence[str | int],
    notes: list[str],
    decimal: str | None,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | None = None,
) -> Sheet:
    """Open text, a workbook or a MATLAB file. The columns `asked` for help to find the header."""
    names = [str(name) for name in asked if not is_number(name)]
    data = unpack(read_bytes(source))
    if not data.strip():
        raise ValueError("the file is empty")
    if MATLAB.match(data):
        return frame_sheet(mat_frame(data, names))
    if data.startswith(b"PK\x03\x04"):
        from cstr_lib.logs.reading.workbook import workbook_rows  # which loads openpyxl

        return _delimited((iter(workbook_rows(data, sheet, notes)), "", []), names, decimal, notes)
    text = decode(data, encoding, names, notes)
    del data
    if is_json := re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        text = re.sub(r"\}, ?\{", "}\n{", text)  # a line for each record
    # Before any row is split: words above the rows do not count.
    check_rows(text.count("\n") - text.count("\n\n") - HEAD_LINES * (not text[:1].isdigit()))
    pairs = pair_columns(list(islice(lines_of(text), 2 * HEAD_LINES)), asked)
    if is_json and not pairs:
        raise ValueError("this seems to be JSON without a record for each sample; save it as CSV")
    earlier = len(notes)
    try:
        table = _delimited(text_rows(text, separator), names, decimal, notes)
        # 'a: 1 b: 2' is a table too, of which columns 2 and 4 can be asked for.
        if not pairs or (not is_json and _holds(table, asked)):
            return table
    except ValueError:
        if not pairs:
            raise
    del notes[earlier:]
    rows = pair_rows(lines_of(text), list(pairs))
    first = list(islice(rows, _SAMPLE_ROWS))
    take = partial(_collect, chain(first, rows))
    return Sheet(list(pairs.values()), [cells for _, cells in first], take)


def _holds(table: Sheet, asked: Sequence[str | int]) -> bool:
    """Tell whether the table has values in all the columns asked for, or one of them as a tag."""

    def has_values(name: str | int) -> bool:
        found = [int(name) - 1] if is_number(name) else matching(table.columns, str(name))
        return any(is_value(row[i]) for i in found for row in table.head if 0 <= i < len(row))

    tags = {name for name in asked if not is_number(name) and table.separator != " "}
    return all(map(has_values, asked)) or any(tags.intersection(row) for row in table.head)


def _collect(rows: Iterator[Row], positions: dict[str, int]) -> pd.DataFrame:
    lines = []
    kept: dict[str, list[str]] = {name: [] for name in positions}
    for line, cells in rows:
        lines.append(line)
        for name, i in positions.items():
            kept[name].append(cells[i].strip() if i < len(cells) else "")
    check_rows(len(lines))
    return pd.DataFrame(kept, index=lines, dtype=object)


def _delimited(split: Split, names: list[str], decimal: str | None, notes: list[str]) -> Sheet:
    rows, separator, raw = split
    head = list(islice(rows, 2 * HEAD_LINES))
    layout = find_layout(head, raw, separator, names, notes)
    sample = (cell for _, cells in head[layout.start :][:_SAMPLE_ROWS] for cell in cells[:50])
    whole = separator == "," and not any("." in cell for cell in sample)
    if layout.short_header and whole and decimal != ".":
        raise ValueError(
            f"{layout.no_names}, so commas may be both separator and decimal mark; save the file"
            " with semicolons, or give --decimal . if they only separate"
        )
    body = _whole_rows(chain(head[layout.start :], rows), layout, notes)
    first = list(islice(body, _SAMPLE_ROWS))

    def take(positions: dict[str, int]) -> pd.DataFrame:
        cells = _collect(chain(first, body), positions | {"first": layout.values[0]})
        # Rows of totals below the data begin with a word.
        words, end = cells.pop("first").to_numpy(), len(cells)
        while end and is_text(words[end - 1]):
            end -= 1
        if len(rest := cells.index[end:]):
            notes.append(f"Dropped {count(len(rest), 'row')} of text from line {rest[0]} on.")
        return cells.iloc[:end]

    return Sheet(layout.columns, [cells for _, cells in first], take, layout.no_names, separator)


def _whole_rows(rows: Iterator[Row], layout: Layout, notes: list[str]) -> Iterator[Row]:
    """Yield the data rows. Of one whose cells may have shifted, only the first cell is kept."""
    first, last, width = layout.values[0], layout.values[-1], len(layout.columns)
    text, ragged = [], []
    for line, cells in rows:
        if len(cells) <= first or not cells[first][:1].isdigit():
            if not "".join(cells).strip():
                continue
            if not any(map(is_value, cells)) or (cells[0][:1] == "#" and is_text(cells[0])):
                text.append(line)
                continue
        short = layout.separator == " " and len(cells) <= last
        if short or (layout.separator and len(cells) > width and is_value(cells[width])):
            ragged.append(line)
            cells = cells[:1] if first == 0 else []
        if (i := layout.split_stamp) is not None and i < len(cells):
            cells = [*cells[:i], *cells[i].split(" ", 1), *cells[i + 1 :]]
        yield line, cells
    if text:
        notes.append(f"Dropped {count(len(text), 'row')} without numbers, first on line {text[0]}.")
    if ragged:
        which = f"{count(len(ragged), 'row')} with too few or too many cells"
        notes.append(f"Ignored the values in {which}, first on line {ragged[0]}.")
