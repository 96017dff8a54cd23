"""Name what differs between an archive and a rerun, beyond the tolerances."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

CURVE_TOLERANCE = 1e-5  # of the largest magnitude that the series has in that column
CLAIM_TOLERANCE = 1e-4  # of the value
ABSOLUTE_TOLERANCE = 1e-9  # below it, any difference is rounding
SUPPORT_TOLERANCE = 0.005  # of the readings; one at the edge of a criterion may tip over
# In the direct form the LQ loop is chaotic after a load, so rounding decides about 30 of this
# claim's readings. Two platforms' counts then differ with a standard deviation of about 4.
CHAOTIC_SUPPORT = {"lq.load": 0.015}

_NAMES = 3  # columns of a panel's file that hold names; the rest hold numbers


def _names_in_one(old: set[str], new: set[str]) -> Iterator[str]:
    yield from (f"{name}: in the archive, but not in the rerun" for name in sorted(old - new))
    yield from (f"{name}: in the rerun, but not in the archive" for name in sorted(new - old))


def in_figures(archived: Path, rerun: Path) -> Iterator[str]:
    """Compare two folders of figures' data."""
    old, new = (
        {path.relative_to(folder).as_posix() for path in folder.glob("*/*.csv")}
        for folder in (archived, rerun)
    )
    lines = list(_names_in_one(old, new))
    for name in sorted(old & new):
        lines += (f"{name}: {line}" for line in _in_panel(archived / name, rerun / name))
    return (f"data/{line}" for line in lines)


def _read_panel(path: Path) -> tuple[list[str], dict[str, np.ndarray]]:
    """Return the names of the columns of numbers, and each series' rows."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    numbers = table.iloc[:, _NAMES:].replace("", "nan").to_numpy(float)
    rows = table.groupby(list(table.columns[:_NAMES]), sort=False).indices
    series = {", ".join(filter(None, key)): numbers[index] for key, index in rows.items()}
    return list(table.columns[_NAMES:]), series


def _in_panel(archived: Path, rerun: Path) -> Iterator[str]:
    try:
        (columns, old), (new_columns, new) = _read_panel(archived), _read_panel(rerun)
    except ValueError as error:
        yield f"cannot be read ({str(error).strip()})"
        return
    if columns != new_columns:
        yield f"the columns were {columns}, and are {new_columns}"
        return
    yield from _names_in_one(set(old), set(new))
    for name in (name for name in old if name in new):
        if len(old[name]) != len(new[name]):
            yield f"{name}: had {len(old[name])} points, and has {len(new[name])}"
            continue
        for column, was, now in zip(columns, old[name].T, new[name].T, strict=True):
            size = np.abs(was[np.isfinite(was)]).max(initial=0)
            allowed = max(CURVE_TOLERANCE * size, ABSOLUTE_TOLERANCE)
            off = np.flatnonzero(~np.isclose(was, now, rtol=0, atol=allowed, equal_nan=True))
            if len(off):
                worst = off[np.abs(was[off] - now[off]).argmax()]
                yield (
                    f"{name}: {column} differs at {len(off)} of {len(was)} points; "
                    f"point {worst + 1} was {was[worst]:.9g}, and is {now[worst]:.9g}"
                )


def in_ledgers(archived: list[dict[str, Any]], rerun: list[dict[str, Any]]) -> Iterator[str]:
    """Compare two ledgers, claim by claim, leaving out keys that are newer than the archive."""
    known = {key for claim in archived for key in claim}
    rerun = [{key: claim[key] for key in claim if key in known or not known} for claim in rerun]
    old, new = ({claim["id"]: claim for claim in ledger} for ledger in (archived, rerun))
    return _in_values("ledger.json", old, new)


def _in_values(where: str, was: Any, now: Any) -> Iterator[str]:
    if isinstance(was, dict) and isinstance(now, dict):
        if was.keys() == now.keys() == {"held", "of"} and was["of"] == now["of"]:
            tolerance = CHAOTIC_SUPPORT.get(where.split(": ")[1], SUPPORT_TOLERANCE)
            if abs(was["held"] - now["held"]) > tolerance * was["of"]:
                yield f"{where}: was {was['held']} of {was['of']}, and is {now['held']}"
            return
        yield from (f"{where}: {line}" for line in _names_in_one(set(was), set(now)))
        for key in (key for key in was if key in now):
            yield from _in_values(f"{where}: {key}", was[key], now[key])
    elif isinstance(was, list) and isinstance(now, list) and len(was) == len(now):
        for number, pair in enumerate(zip(was, now, strict=True), 1):
            yield from _in_values(f"{where}, value {number}", *pair)
    elif not _same(was, now):
        yield f"{where}: was {was}, and is {now}"


def _same(was: Any, now: Any) -> bool:
    if isinstance(was, float) and isinstance(now, float):
        return math.isclose(was, now, rel_tol=CLAIM_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    return was == now
