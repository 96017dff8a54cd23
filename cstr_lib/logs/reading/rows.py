"""Split text into numbered rows of cells: a table, or names and values such as `temp: 25.1 C`.

The `csv` module splits a table, rather than `pandas.read_csv`, because a title, a ragged row and
a line break inside quotes must not upset the line numbers that messages give.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from statistics import median

from cstr_lib.logs.reading.cells import CLOCK, DATE, NUMBER, UNIT, is_value
from cstr_lib.logs.reading.columns import Column, matching, parse_column
from cstr_lib.logs.reading.source import HEAD_LINES

Row = tuple[int, list[str]]
Split = tuple[Iterator[Row], str, list[str]]  #: rows, their separator, and the first lines

SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}

_WORD = re.compile(rf'"([^"]*)"|((?:{DATE} )?{CLOCK}(?!\S)|\S+)')
_SEVERAL_NUMBERS = re.compile(rf"{NUMBER}(?:\s+{NUMBER})+")
#: A spreadsheet that did not know the separator saves each line as one quoted cell. Python prints
#: a row as a tuple, as a list, or as the bytes that came from a serial port.
_WRAPPED = re.compile(r"""^(?:"([^"\n]*)"|[(\[]([^()\[\]\n]*)[)\]]|b'(.*?)(?:\\[rn])*')$""", re.M)
#: A serial monitor puts its own stamp before each line.
_ARROW = re.compile(rf"^(?:({CLOCK}) ?-?>|\[((?:{DATE} )?{CLOCK})\]) ?", re.MULTILINE)
_MAX_LINES_IN_CELL = 5

_NUMBER = r"[-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_STAMP = rf"(?:{DATE}[ T_]+)?(?=\d+:\d\d){CLOCK}(?:Z|[-+]\d\d:?\d\d)?"
#: What leads a line: `09:00:01.120 ->`, `[2024-03-14 09:00:01]`, `Stats 12.0:` or `I (1200)`.
_LEAD = re.compile(
    rf"[\s\[(\x22]*(?:[A-Za-z]+ [\[(]?)?({_STAMP}|{_NUMBER})(?: ?(m?s)\b)?(?![\w.]|\s*=)"
)
_VALUE = re.compile(
    rf"""[:=]\s*["']?({_STAMP}|{_NUMBER}|(?i:on|off|true|false|nan|null)\b)"""
    rf"(?: ?((?i:{UNIT}))(?!\w|\s*[:=]))?"
)

#: The group that a name stands in, the name, and how often both came before in its line.
Key = tuple[str, str, int]
_TIME: Key = ("", "time", -1)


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
    if len(_WRAPPED.findall(text[:20_000])) > 0.8 * text.count("\n", 0, 20_000):
        text = _WRAPPED.sub(r"\1\2\3", text)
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


@lru_cache(maxsize=1000)
def _name(text: str) -> tuple[str | None, str]:
    """Return the group, if a new one starts, and the name in the text before a value."""
    *groups, name = re.split(r"[,;|\t>{}]|\s/\S+|\s\s", text.rstrip())[-1].split(":")
    # A bracket stays if it closes a unit, as in 'Temp (C)'.
    name = re.sub(r"^[^(\[]*[)\]]", "", name.strip(" \"'")).strip(" \"'-")
    return (groups[-1].strip(" \"')]") or None) if groups else None, name


def _pairs(line: str) -> Iterator[tuple[Key, str, str]]:
    """Yield each value of a line, with its key and its unit."""
    end, group, seen = 0, "", Counter[tuple[str, str]]()
    if lead := _LEAD.match(line):
        yield _TIME, lead[1], lead[2] or ""
        end = lead.end()
    for match in _VALUE.finditer(line, end):
        new, name = _name(line[max(end, match.start() - 200) : match.start()])
        group, end = new or group, match.end()
        if name and not name[0].isdecimal():
            # The unit stays with the value too, so that one in another unit is noticed.
            yield (group, name, seen[group, name]), match[1] + (match[2] or ""), match[2] or ""
            seen[group, name] += 1


def pair_columns(head: list[str], asked: Sequence[str | int]) -> dict[Key, Column]:
    """Return a column for each name that recurs in the first lines; none if they hold no pairs.

    A rare name, as in a banner or a line that was cut short, counts only if it is `asked` for.
    """
    found = [list(_pairs(line)) for line in head]
    tally = Counter(key for pairs in found for key, _, _ in pairs)
    units = {key: unit for pairs in found for key, _, unit in pairs if unit}
    if tally[_TIME] < max(tally.values(), default=0) / 2:
        del tally[_TIME]
    names = Counter(name for _, name, _ in tally)
    columns = {}
    for key in sorted(tally, key=lambda key: key != _TIME):
        column = parse_column(key[1], units.get(key, ""))
        title = parse_column(f"{key[0]}.{key[1]}").title if key[0] and names[key[1]] > 1 else ""
        columns[key] = column._replace(title=title or column.title)
    named = {[*columns][i] for name in asked for i in matching([*columns.values()], str(name))}
    columns = {key: column for key, column in columns.items() if tally[key] >= 5 or key in named}
    enough = sum(tally[key] >= 5 for key in columns if key != _TIME) >= min(2, len(asked))
    return columns if enough else {}


def pair_rows(lines: Iterable[str], keys: list[Key]) -> Iterator[Row]:
    """Yield a row for each line. Lines without a stamp share a row until a name comes again."""
    first, row = 0, dict[Key, str]()
    for number, line in enumerate(lines, 1):
        new = {key: value for key, value, _ in _pairs(line)}
        if new.keys() <= {_TIME}:
            continue
        if row and (_TIME in new or not row.keys().isdisjoint(new)):
            yield first, [row.get(key, "") for key in keys]
            row = {}
        first = first if row else number
        row |= new
    yield first, [row.get(key, "") for key in keys]
