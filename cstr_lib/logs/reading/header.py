"""Find where the data starts in the first rows of a file, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from cstr_lib.logs.reading.cells import CLOCK, DATE, UNIT, is_text, is_value
from cstr_lib.logs.reading.columns import Column, is_time, matching, parse_column
from cstr_lib.logs.reading.rows import Row

Cells = list[list[str]]

_UNIT_CELL = re.compile(rf"[(\[].*[)\]]|{UNIT}|-|1|hh:mm.*|.*[°%].?", re.I)
_COMMENT_MARK = re.compile(r"^\s*(?!#[A-Z/0]+[!?]|#N/A)(?:#+|%+|//)\s*(?=\w)")
# Between single spaces a name is a word, or a word with its number and unit.
_NAMES = (
    re.compile(r'"[^"]*"|\S+'),
    re.compile(r'"[^"]*"|[^\s(\[]+(?: \d+\b)?(?: ?[(\[][^)\]]*[)\]]| [°%]\S*)?|\S+'),
)


@dataclass
class Layout:
    """The shape of a table."""

    start: int  #: position of the first data row among the rows
    values: list[int]  #: positions of the columns that hold values
    columns: list[Column]
    separator: str
    no_names: str = "the file has no header"  #: the reason, if the columns have no names
    short_header: bool = False  #: whether the header has too few names
    split_stamp: int | None = None  #: position of a 'date clock' cell that has two names


def find_layout(
    head: list[Row], raw: list[str], separator: str, names: Sequence[str], notes: list[str]
) -> Layout:
    """Return the layout from the first rows, their `raw` lines, and the `names` asked for."""
    filled = [cells for _, cells in head if any(map(is_value, cells))]
    typical = filled[len(filled) // 2 :][-100:]
    tally = Counter(i for cells in typical for i, cell in enumerate(cells) if is_value(cell))
    values = sorted(i for i, number in tally.items() if number > len(typical) / 2)
    if not values:
        raise ValueError("found no table of numbers; if there is one, give --separator")
    # A block of settings above the header may have the shape of the data.
    words = {i: cells for i, (_, cells) in enumerate(head[:30]) if not any(map(is_value, cells))}
    top = next((i for i, cells in words.items() if _hits(cells, names) > 1), 0)
    start = top + _first_data_row(head[top:], values)
    data = [cells for _, cells in head[start:] if any(map(is_value, cells))]
    # Words in a trailing remark are no columns.
    width = 0 if separator == " " else Counter(map(_width, data)).most_common(1)[0][0]
    # A value beyond the others in a row or two is a slip, not a column.
    width = max(width, 1 + max(i for i in tally if i in values or tally[i] > 2))
    layout = Layout(start, values, [Column("", "")] * width, separator)
    above = [
        (line, list(_splittings(cells, raw[line - 1] if raw[line - 1 :] else cells[0], separator)))
        for line, cells in [row for row in head[:start] if _width(row[1])][-30:]
    ]
    if rows := _header_rows(layout, above, data, notes):
        layout.columns, layout.short_header = _columns(rows, names), False
    return layout


def _hits(cells: list[str], names: Sequence[str]) -> int:
    return sum(bool(matching([*map(parse_column, cells)], name)) for name in names)


def _width(cells: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)


def _indent(cells: list[str]) -> int:
    return next((i for i, cell in enumerate(cells) if cell.strip()), 0)


def _first_data_row(head: list[Row], values: list[int]) -> int:
    def tally(position: int) -> tuple[int, int]:
        cells = head[position][1]
        cells = [cells[i] for i in values if i < len(cells)]
        return sum(map(is_value, cells)), sum(map(is_text, cells))

    start = next((i for i in range(len(head)) if tally(i) == (len(values), 0)), len(head) - 1)
    # The first rows may have an empty or spoilt cell.
    for position in range(start - 1, -1, -1):
        good, bad = tally(position)
        cells = head[position][1]
        whole = len(cells) > values[-1] and not _COMMENT_MARK.match(cells[0])
        named = any(is_time(parse_column(cell)) for cell in cells[:2])  # as in 'Time, 1, 2'
        dated = position > 0 and any(re.match(f"{DATE}[ T]{CLOCK}", cell) for cell in cells)
        sound = good + dated > bad or (good > 1 and is_value(cells[values[0]]))
        if whole and not named and sound:
            start = position
        elif good or bad:
            break
    # pandas calls unnamed columns 0, 1, 2.
    cells = [cell for cell in head[start][1] if cell]
    counts = len(cells) > 1 and cells == [str(i) for i in range(len(cells))]
    return start + (counts and start + 1 < len(head) and head[start + 1][1][0] != "1")


def _splittings(cells: list[str], line: str, separator: str) -> Iterator[list[str]]:
    """Yield a header row as the rows are split, then in the other usual ways."""
    line = _COMMENT_MARK.sub("", line).strip()
    if line.count('"') == 2 and line[0] == line[-1] == '"':
        line = line[1:-1]
    if separator != " ":
        yield [_COMMENT_MARK.sub("", cells[0]), *cells[1:]]
    for mark in ";,|\t":
        if mark != separator:
            yield [cell.strip(' "') for cell in line.split(mark)]
            if 2 * mark in line or line.startswith(mark):
                yield [cell.strip(' "') for cell in line.split(mark) if cell.strip()]
    if separator == " " or _width(cells) == 1:
        yield re.split(r"\s{2,}", line)
        for name in _NAMES:
            yield [cell.strip('"') for cell in name.findall(line)]


def _header_rows(
    layout: Layout, above: list[tuple[int, Cells]], data: Cells, notes: list[str]
) -> list[Row]:
    """Return the lines above the data that can be split into one cell for each column."""
    width, indent, separator = len(layout.columns), min(map(_indent, data)), layout.separator
    stamps = [i for i, cell in enumerate(data[-1]) if re.fullmatch(f"{DATE} {CLOCK}", cell)]
    rows: list[Row] = []
    for line, ways in above:
        own = ways[-1] if separator == " " else ways[0]
        # The header, or the rows, may be indented or aligned by separators that the other lacks.
        bare = [cell for cell in own[_indent(own) :] if cell.strip() or separator != "\t"] or [""]
        timed = is_time(parse_column(bare[0])) and not _has_index(data, bare)
        if (timed or len(own) != len(data[-1])) and _width(bare) == width - indent:
            own = [""] * indent + bare
        fitting = [way for way in ways if _width(way) == width]
        longer = [way for way in ways if _width(way) == width + 1]
        shorter = [way for way in ways if _width(way) == width - 1 > 1]
        if separator != " " and len(own) >= width and (_width(own) >= min(2, width) or rows):
            names = own  # some columns may lack a name, or lack data
        elif fitting:
            names = fitting[0]
        elif longer and separator == " " and stamps:
            names, layout.split_stamp = longer[0], stamps[0]
        elif longer and any(len(cells) > width for cells in data):
            names = longer[0]  # the last is for remarks
        elif shorter and _has_index(data, shorter[0]):
            names = ["", *shorter[0]]
            notes.append(f"Line {line} has no name for column 1, which was taken as an index.")
        elif separator != " " and _width(own) > layout.values[-1]:
            names = own
        else:
            if (found := _width(own)) > 1:
                layout.no_names = f"line {line} has {found} names, but the rows have {width} cells"
                layout.short_header = found < width
            continue
        rows.append((line, names + [""] * (width - len(names))))
    return rows


def _columns(rows: list[Row], names: Sequence[str]) -> list[Column]:
    """Return the columns from the row with the names asked for, or the last that is not units."""
    *_, best = max((_hits(row, names), not _are_units(row), i) for i, (_, row) in enumerate(rows))
    units = next((cells for _, cells in rows[best + 1 :] if _are_units(cells)), [])
    return [parse_column(title, "".join(units[i : i + 1])) for i, title in enumerate(rows[best][1])]


def _are_units(cells: list[str]) -> bool:
    cells = [cell.strip() for cell in cells if cell.strip()]
    return 2 * sum(_UNIT_CELL.fullmatch(cell) is not None for cell in cells) >= len(cells)


def _has_index(data: Cells, titles: list[str]) -> bool:
    """Tell whether the first column counts the rows and has no name, as R writes it."""
    if not all(cells[0].strip().isdecimal() and len(cells) > 1 for cells in data[:20]):
        return False
    counts = all(int(b[0]) - int(a[0]) == 1 for a, b in pairwise(data[:20]))
    # 'time, u, y' above '0, 5, 20, 7' may as well lack its last name.
    second_runs = len({cells[1] for cells in data[:20]}) == len(data[:20])
    return counts and (second_runs or not is_time(parse_column(titles[0])))
