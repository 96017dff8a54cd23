"""Split text into numbered rows of cells.

The `csv` module splits the text, rather than `pandas.read_csv`, because a title, a ragged row and
a line break inside quotes must not upset the line numbers that messages give.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from statistics import median

from cstr_lib.logs.reading.cells import CLOCK, DATE, NUMBER, is_value
from cstr_lib.logs.reading.source import HEAD_LINES

Row = tuple[int, list[str]]
Split = tuple[Iterator[Row], str, list[str]]  #: rows, their separator, and the first lines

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
            plain = '"' not in line and ":" not in line
            yield number, line.split() if plain else ["".join(word) for word in _WORD.findall(line)]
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
        raise ValueError(f"line {number}: a cell does not end; close its quotation mark") from None


def text_rows(text: str, separator: str | None) -> Split:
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
        others = [[c.strip() for c in cells if len(c) < 60 and not is_value(c)] for cells in rows]
        if median(any(map(_SEVERAL_NUMBERS.fullmatch, cells)) for cells in others):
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
