"""Read a sheet of an xlsx workbook as numbered rows of text, as the spreadsheet shows them."""

import datetime
import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL, ReadOnlyCell

from cstr_lib.logs.reading.cells import is_value
from cstr_lib.logs.reading.rows import Row
from cstr_lib.logs.reading.source import HEAD_LINES, LimitError, check_rows

MAX_COLUMNS, MAX_CELLS = 1024, 20_000_000


def workbook_rows(data: bytes, sheet: str | None, notes: list[str]) -> list[Row]:
    """Return the rows of the named sheet, or of the first visible one that holds a table."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            typed = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            titles = [page.title for page in typed.worksheets]
            if sheet is None:
                chosen = [title for title in titles if typed[title].sheet_state == "visible"]
            else:
                chosen = [title for title in titles if title.casefold() == sheet.casefold()]
            for title in chosen:
                typed[title].reset_dimensions()  # some programs state them wrongly
                head = list(islice(typed[title].iter_rows(max_col=MAX_COLUMNS), 2 * HEAD_LINES))
                cells = [cell for row in head for cell in row if cell.value is not None]
                if sum(cell.data_type == "f" or is_value(_text(cell)) for cell in cells) >= 10:
                    if len(titles) > 1 and sheet is None:
                        notes.append(f"Read sheet {title!r}; --sheet chooses another.")
                    width = max(cell.column for cell in cells)
                    return _rows(data, title, width, typed[title].iter_rows(max_col=width))
    except LimitError:
        raise
    except Exception:  # a damaged workbook fails in zip, XML or openpyxl's own ways
        raise ValueError("the file is no readable xlsx workbook; save it as CSV or xlsx") from None
    which = "visible sheet" if sheet is None else f"sheet {sheet!r}"
    raise ValueError(f"no {which} holds a table; --sheet is one of {', '.join(map(repr, titles))}")


def _rows(data: bytes, title: str, width: int, typed: Iterator[tuple]) -> list[Row]:
    """Return a sheet's stored values. Where one is lacking, the rows as `typed` tell why."""
    page = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[title]
    page.reset_dimensions()
    rows: list[Row] = []
    before, sources = None, enumerate(typed, 1)
    for line, row in enumerate(page.iter_rows(max_col=width), 1):
        check_rows(line - HEAD_LINES)
        if row is not before:  # all rows that the file leaves out are one and the same
            lacking = any(cell.value is None and cell is not EMPTY_CELL for cell in row)
            own = next(cells for i, cells in sources if i == line) if lacking else row
            texts = [_text(cell) or "=" * (own[i].data_type == "f") for i, cell in enumerate(row)]
            rows.append((line, texts))
        if len(rows) * width > MAX_CELLS:
            raise LimitError(f"the sheet has more than {MAX_CELLS:,} cells; save a part of it")
        before = row
    return rows


def _text(cell: ReadOnlyCell) -> str:
    value = cell.value
    if value is None:
        return " " * (cell.data_type == "str")  # the stored value of a formula may be no text
    # A spreadsheet holds a clock time past midnight as a time on the first days of its calendar.
    if isinstance(value, datetime.datetime) and value.year in (1899, 1900, 1904):
        zero = datetime.datetime(*((1904, 1, 1) if value.year == 1904 else (1899, 12, 31)))
        value = value - zero if value >= zero else value.time()
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    # A per cent sign scales the number, unless the format has it in quotes or after a backslash.
    if cell.data_type == "n" and "%" in re.sub(r'".*?"|[\\_*].', "", cell.number_format):
        return f"{100 * value:.14e}%"
    # With an exponent there is no doubt about the decimal mark, as there would be in 1.234.
    return f"{value:.16e}" if isinstance(value, float) else str(value)
