"""Split text or a workbook into numbered rows of cells.

The `csv` module splits the text, rather than `pandas.read_csv`, because a title, a ragged row and
a line break inside quotes must not upset the line numbers that messages give.
"""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from statistics import median

from cstr_lib.logs.reading.cells import CLOCK, DATE, NUMBER, is_value
from cstr_lib.logs.reading.source import HEAD_LINES, LimitError, check_rows, check_size

Row = tuple[int, list[str]]

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}

_WORD = re.compile(rf'"([^"]*)"|((?:{DATE} )?{CLOCK}(?!\S)|\S+)')
_SEVERAL_NUMBERS = re.compile(rf"{NUMBER}(?:\s+{NUMBER})+")
_QUOTED_LINE = re.compile(r'^"([^"\n]*)"$', re.MULTILINE)
#: A serial monitor puts its own stamp before each line.
_ARROW = re.compile(rf"^(?:({CLOCK}) ?->|\[((?:{DATE} )?{CLOCK})\]) ?", re.MULTILINE)
_MAX_LINES_IN_CELL = 5


def split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """Yield each row with the number of its first line."""
    if separator == " ":
        for number, line in enumerate(lines, 1):
            if '"' in line or ":" in line:
                yield number, [quoted or bare for quoted, bare in _WORD.findall(line)]
            else:
                yield number, line.split()
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num - number >= _MAX_LINES_IN_CELL:
                raise csv.Error
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"line {number}: a cell does not end; close or remove its quotation mark"
        ) from None


def text_rows(text: str, separator: str | None) -> tuple[Iterator[Row], str, list[str]]:
    """Return the rows of a text, its separator (detected unless given) and its first lines."""
    # A spreadsheet that did not know the separator saves each line as one quoted cell.
    if len(_QUOTED_LINE.findall(text[:20_000])) > 0.8 * text.count("\n", 0, 20_000):
        text = _QUOTED_LINE.sub(r"\1", text)
    head = list(islice(lines_of(text), 2 * HEAD_LINES))
    stamped = 2 * sum(bool(_ARROW.match(line)) for line in head) > len(head)
    if separator is None:
        separator = _detect_separator([_ARROW.sub("", line) for line in head] if stamped else head)
    separator = SEPARATORS.get(separator, separator).replace("\\t", "\t")
    if len(separator) != 1 or separator in '"\r\n':
        raise ValueError(f"--separator is one character or one of {', '.join(SEPARATORS)}")
    if stamped:
        text = _ARROW.sub(lambda stamp: f'"{stamp[1] or stamp[2]}"{separator}', text)
        head = list(islice(lines_of(text), 2 * HEAD_LINES))
    return split(lines_of(text), separator), separator, head


def check_lines(text: str, above: int) -> None:
    """Refuse too many rows before any is split. `above` lines come before the data."""
    check_rows(text.count("\n") - text.count("\n\n") - above)


def lines_of(text: str) -> Iterator[str]:
    """Yield the lines of a text, without a copy of it all."""
    return (match.group() for match in re.finditer(r".*\n|.+", text))


def _detect_separator(lines: list[str]) -> str:
    """Return the first separator that splits typical rows into single values."""
    numeric = [line[:20_000] for line in lines if re.search(r"\d", line)]
    sample = numeric[len(numeric) // 2 :][-50:]
    found = {}
    for separator in SEPARATORS.values():
        rows = [cells for line in sample for _, cells in split([line], separator)]
        if not rows or median(sum(map(is_value, cells)) for cells in rows) < 2:
            continue
        # '1,5 2,5 3,5' split at its commas leaves '5 2'.
        if median(any(map(_holds_several_numbers, cells)) for cells in rows):
            continue
        if separator == "\t" and median(cells[0].endswith(",") for cells in rows if cells):
            continue
        found[separator] = Counter(map(len, rows)).most_common(1)[0][1]
    if "\t" in found and " " in found:
        # Tabs may only align the columns: then no line has a cell after each of them.
        widest = max(sum(map(bool, line.strip().split("\t"))) for line in lines)
        if widest < found["\t"] and all("\t\t" in line.strip() for line in sample):
            return " "
    return next(iter(found), max(SEPARATORS.values(), key="".join(sample).count))


def _holds_several_numbers(cell: str) -> bool:
    return len(cell) < 60 and not is_value(cell) and bool(_SEVERAL_NUMBERS.fullmatch(cell.strip()))


def workbook_rows(data: bytes, sheet: str | None, notes: list[str]) -> list[Row]:
    """Return the rows of the named sheet, or of the first that holds a table of values."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), "the unpacked workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            titles = [page.title for page in book.worksheets]
            chosen = [t for t in titles if sheet is None or t.casefold() == sheet.casefold()]
            rows: list[Row] = []
            for title in chosen:
                book[title].reset_dimensions()  # some programs state them wrongly
                rows = []
                for number, cells in enumerate(book[title].iter_rows(values_only=True), 1):
                    check_rows(number - HEAD_LINES)
                    rows.append((number, [_cell_text(cell) for cell in cells]))
                if sum(sum(map(is_value, cells)) > 1 for _, cells in rows[:HEAD_LINES]) > 5:
                    break
    except LimitError:
        raise
    except Exception:  # a damaged workbook fails in zip, XML or openpyxl's own ways
        raise ValueError("the file is no readable xlsx workbook; save it as CSV or xlsx") from None
    if not chosen:
        raise ValueError(f"no sheet {sheet!r}; --sheet is one of {', '.join(map(repr, titles))}")
    if len(chosen) > 1:
        notes.append(f"Read sheet {title!r} of {len(titles)}; --sheet chooses another.")
    return rows


def _cell_text(cell: object) -> str:
    # A spreadsheet holds a clock time past midnight as a time on the first days of its calendar.
    if isinstance(cell, datetime.datetime) and cell.year in (1899, 1900, 1904):
        zero = (
            datetime.datetime(1904, 1, 1) if cell.year == 1904 else datetime.datetime(1899, 12, 31)
        )
        cell = cell - zero if cell >= zero else cell.time()
    if isinstance(cell, datetime.datetime | datetime.time):
        return cell.isoformat(timespec="microseconds")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, float):
        return f"{cell:.16e}"  # no doubt about the decimal mark, as there would be in 1.234
    return "" if cell is None else str(cell)
