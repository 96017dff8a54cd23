"""A column's name and unit, and choosing a column by name or number."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import NamedTuple

from cstr_lib.errors import nearest, time_unit_named
from cstr_lib.logs.reading.cells import STEPS_HINT, UNIT

_TRAILING_UNITS = (
    re.compile(r"(.+?)[\s_]*[(\[{（]([^()\[\]{}]*)[)\]}）]"),
    re.compile(r"(.+?)\s*\[(.*)\]"),
    re.compile(rf"(.+?)(?:\s+in\s+|\s*[/,]\s*|[\s_]+|(?=[%°]))({UNIT})", re.I),
    re.compile(r"(.+?)\s+/\s+(\S+)"),
    re.compile(r"(.+?)\s*(℃|(?<=\s)[^\x00-\x7f]{1,2}[CF])"),  # also °C in the wrong code page
)
_TIME_NAME = re.compile(
    r"(?:elapsed|date(?:and|[/&-])?)?time(?:stamp)?|date|datum|elapsed|seconds?|millis|xvalue|zeit"
    r"|[cč]as|czas|temps|tiempo|tempo|tijd|время|时间|時間"
)


class Column(NamedTuple):
    """A header cell, and the name and the unit in it."""

    title: str
    name: str
    unit: str = ""

    @property
    def label(self) -> str:
        """The form `name [unit]`."""
        return f"{self.name} [{self.unit}]" if self.unit else self.name


def parse_column(title: str, unit: str = "") -> Column:
    """Split a header cell into name and unit; `unit` is the cell of a units row below it."""
    title = " ".join("".join(c if c.isprintable() else " " for c in title[:200]).split())
    unit = "".join(filter(str.isprintable, unit[:50])).strip(" ()[]-")
    for pattern in _TRAILING_UNITS:
        if match := pattern.fullmatch(title):
            # With a units row, the C of 'Tank C' is a part of the name.
            whole = unit and match[2] != unit and title[-1] not in ")]"
            return Column(title, title if whole else match[1], unit or match[2].strip())
    return Column(title, title, unit)


def _key(text: str) -> str:
    return re.sub(r"[\s_()\[\]{}]", "", unicodedata.normalize("NFKC", text)).casefold()


def matching(columns: Sequence[Column], wanted: str) -> list[int]:
    """Return the positions that match best, so that `t` and `T` can be told apart."""
    asked = parse_column(wanted)
    tests: list[Callable[[Column], bool]] = [
        lambda column: column.title == asked.title,
        lambda column: column.name == asked.title,
        lambda column: _key(asked.title) in (_key(column.title), _key(column.label)),
        lambda column: _key(asked.title) == _key(column.name),
        lambda column: _key(asked.title) == _key(parse_column(column.title).name),
        lambda column: _key(asked.name) == _key(column.title) and not column.unit,
        lambda column: _key(asked.title) == _key(column.name.rpartition(".")[2]),  # of a structure
    ]
    for test in tests:
        if found := [i for i, column in enumerate(columns) if column.title and test(column)]:
            return found
    return []


def is_number(wanted: str | int) -> bool:
    """Tell whether a column is asked for by its number."""
    return isinstance(wanted, Integral) or re.fullmatch(r"\s*-?\d+\s*", str(wanted)) is not None


def choose(
    columns: Sequence[Column], wanted: str | int, option: str, no_names: str, noun: str = "column"
) -> int:
    """Return the position of a column. `no_names` says why the columns have no names, if so."""
    hint = STEPS_HINT * (option == "--input")
    if is_number(wanted):
        if 1 <= int(wanted) <= len(columns):
            return int(wanted) - 1
        raise ValueError(f"{option} {wanted}: the columns go from 1 to {len(columns)}{hint}")
    if len(found := matching(columns, str(wanted))) == 1:
        return found[0]
    if found:
        numbers = " and ".join(str(i + 1) for i in found)
        titles = {columns[i].title for i in found}
        way = f"one of {', '.join(map(repr, sorted(titles)))}" if len(titles) > 1 else "its number"
        raise ValueError(f"{option} {wanted!r} matches {noun}s {numbers}; give {way}")
    if not (names := [column.name for column in columns if column.title]):
        raise ValueError(f"{option} {wanted!r}: {no_names}; give a number from 1 to {len(columns)}")
    listed = ", ".join(f"{i} {column.title!r}" for i, column in enumerate(columns[:20], 1))
    raise ValueError(
        f"{option} {wanted!r}: no such {noun}; the nearest is {nearest(str(wanted), names)!r}"
        f" ({noun}s: {listed}{', ...' * (len(columns) > 20)}){hint}"
    )


def time_unit(column: Column) -> str | None:
    """Return ms, s, min, h or d, if a time column's unit, or else the end of its name, says so."""
    # A single letter is a unit only beside a name: a column 'd' or 'h' may be anything.
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", column.name)
    word = column.unit or (words[-1] if words and len(words[-1]) > 1 else "")
    return time_unit_named(word.rstrip("."))


def is_time(column: Column) -> bool:
    """Tell whether the name is a usual one for time. A capital T is a temperature."""
    name = column.name.rpartition(".")[2] or column.name
    return name in ("t", "tout") or _TIME_NAME.fullmatch(_key(name)) is not None
