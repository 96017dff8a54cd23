"""Turn a column of text into numbers, whatever its decimal mark."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cstr_lib.logs.reading.cells import NUMBER, SWITCH, UNIT, is_text, plain
from cstr_lib.logs.reading.table import Table

Array = NDArray[np.float64]

_NUMBER_AND_UNIT = re.compile(rf"({NUMBER})\s?((?i:{UNIT}))?")
#: One thousand and something, or one and a bit.
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_OTHER = {".": ",", ",": "."}


def to_numbers(table: Table, role: str) -> Array:
    """Return a column's numbers, with NaN for each cell that holds none."""
    cells, name = table.cells[role], table.columns[role].name
    try:
        if table.decimal == "," or "," in _marks(table.sample):
            raise ValueError  # then a point may mark thousands
        numbers = cells.to_numpy().astype(float)
    except ValueError:
        numbers = _spelled_numbers(table, role)
    numbers[~np.isfinite(numbers)] = np.nan

    unread = cells[np.isnan(numbers) & (cells != "")]
    if len(formulas := unread[unread == "="]):
        raise ValueError(
            f"line {formulas.index[0]}: {name!r} holds a formula with no stored value;"
            " open the workbook in a spreadsheet program, and save it again"
        )
    words, read = unread[unread.map(is_text).astype(bool)], np.isfinite(numbers).sum()
    if len(words) > read or not read:
        line, cell = next(iter([*words.items(), *unread.items()]), (cells.index[0], ""))
        what = f"holds {cell[:40]!r}, which is no number" if cell else "is empty"
        raise ValueError(f"line {line}: {name!r} {what}; choose another column with --{role}")
    return numbers


def _spelled_numbers(table: Table, role: str) -> Array:
    cells, decimal = table.cells[role], table.decimal
    codes, distinct = pd.factorize(cells)
    parts = [
        _NUMBER_AND_UNIT.fullmatch(SWITCH.get(cell.lower(), plain(cell[:60]))) for cell in distinct
    ]
    # A value in another unit than the rest, mV among V, is not read.
    usual = Counter(part[2] for part in parts if part).most_common(1)
    texts = [part[1] if part and part[2] in (None, usual[0][0]) else "nan" for part in parts]

    doubtful = next((i for i, text in enumerate(texts) if _DOUBTFUL.fullmatch(text)), None)
    if decimal is None and doubtful is not None:
        text, line = texts[doubtful], cells.index[np.argmax(codes == doubtful)]
        marks = _marks(texts) or _marks(table.sample)
        if text[-4] in marks or (not marks and text[-4] == "."):
            decimal = text[-4]
        elif marks or table.separator == ";":
            decimal = marks.pop() if marks else ","
            meaning = "a decimal mark" if decimal == text[-4] else "a thousands separator"
            table.notes.append(f"Read {text!r} on line {line} with {meaning}; --decimal sets it.")
        else:
            raise ValueError(
                f"line {line}: the comma in {text!r} may mark decimals or thousands;"
                " give --decimal , or --decimal ."
            )
    return np.array([_number(text, decimal or ".") for text in texts])[codes]


def _mark(text: str) -> str | None:
    """Return the decimal mark that a number shows beyond doubt, if any."""
    last = max(text.rfind("."), text.rfind(","))
    if last < 0 or _DOUBTFUL.fullmatch(text):
        return None
    return text[last] if text.count(text[last]) == 1 else _OTHER[text[last]]


def _marks(cells: Iterable[str]) -> set[str]:
    numbers = (cell for cell in map(plain, cells) if re.fullmatch(NUMBER, cell[:60]))
    return {mark for mark in map(_mark, numbers) if mark}


def _number(text: str, decimal: str) -> float:
    mark = _mark(text) or decimal
    digits = re.sub(f"[{_OTHER[mark]}'’ ]", "", text).replace(mark, ".")
    try:
        return float(digits.lower().replace("d", "e"))
    except ValueError:
        return np.nan
