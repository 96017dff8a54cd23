"""What one cell holds: a number, a time, a unit, nothing, or text."""

import re
import unicodedata

UNIT = (
    r"(?:%|[°º]\s?[CFK]?|deg\.?\s?[CFK]?|celsius|kelvin|percent|[CFK]|[mk]?[VAW]|[mμµun]?s|"
    r"m?secs?|(?:milli)?seconds?|mins?|minutes?|h|hrs?|hours?|days?|[kMh]?Pa|m?bar|psi|rpm|k?Hz|"
    r"rad|ppm|[mc]?m|[km]?g|m?l|k?mol|[a-z]{1,4}\^?[23³]?/[a-z]{1,4}\^?[23³]?)"
)
NUMBER = r"[-+]?(?:\d+(?:[.,'’ ]\d{3}(?!\d))*(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"
CLOCK = r"\d+:\d\d?(?::\d\d?)?(?:[.,:]\d+)?(?:\s?[AaPp][Mm])?"
DATE = (
    r"(?:\d{1,4}(?:[-/]|\. ?)\d\d?(?:[-/]|\. ?)\d{1,4}|\d\d?[- /][A-Za-z]{3,9}[- /]\d{2,4}"
    r"|[A-Za-z]{3,9} \d\d?,? \d{4})"
)
STEPS_HINT = "; if the log has no input column, say when the input moved, as in --steps 0:100,450:0"
SWITCH = {"on": "1", "off": "0", "true": "1", "false": "0"}

_VALUE = re.compile(
    rf"{NUMBER}(?:\s?(?i:{UNIT}))?|(?:(?:{DATE}|\d+ days?)[ T_,]*)?{CLOCK}"
    rf"(?: ?(?:[A-Z]{{1,4}}|[-+]\d\d:?\d*))?|{DATE}|(?i:{'|'.join(SWITCH)})"
)
_MISSING = re.compile(r"|[-?.]+|n/?a|nat|<na>|[-+]?(?:nan|inf\w*)|null|none|#[A-Z/0]+[!?]?", re.I)


def plain(cell: str) -> str:
    """Return the cell with ordinary digits, spaces and minus signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    return cell.strip()


def is_value(cell: str) -> bool:
    """Tell whether the cell is a number, a switch's state, a clock time or a date."""
    return len(cell) < 60 and _VALUE.fullmatch(plain(cell)) is not None


def is_missing(cell: str) -> bool:
    """Tell whether the cell is empty or a usual mark for no value."""
    return _MISSING.fullmatch(plain(cell)) is not None


def is_text(cell: str) -> bool:
    """Tell whether the cell holds something other than a value."""
    return not is_value(cell) and not is_missing(cell)


def count(number: int, noun: str) -> str:
    """Return '1 row' or '2 rows', for messages about cells and rows."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
