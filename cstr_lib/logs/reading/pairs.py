"""Read lines of names and values, as firmware prints them: `temp: 25.1 C` or `pwm=0.4`."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from cstr_lib.logs.reading.cells import CLOCK, DATE, UNIT
from cstr_lib.logs.reading.columns import Column, matching, parse_column
from cstr_lib.logs.reading.rows import Row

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
