"""The readings behind the claims' support, computed once for all the pages that show it."""

import hashlib
import os
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import cstr_lib
from cstr_book.digest import folder_digest
from cstr_book.ledger_tables import checked_ledger
from cstr_lib.display.text import brief
from cstr_lib.files import atomic_path
from cstr_lib.papers import ledger
from cstr_lib.sweeps.draws import Choice, LogUniform

_STORE = Path("..", "_build", "support")  # as seen from notebooks/


def readings(paper: str) -> pd.DataFrame:
    """Return the book's readings of a paper. Three pages need them, so one stores them for all.

    The file's name is a hash of their source and what it runs on, so it is never stale.
    """
    runs_on = [version(name) for name in ("numpy", "scipy", *["numba"] * bool(find_spec("numba")))]
    runs_on += [os.environ.get(name, "") for name in ("CSTR_NUDGE", "NUMBA_DISABLE_JIT")]
    source = folder_digest(Path(cstr_lib.__file__).parent, without=("bench", "display", "logs"))
    key = hashlib.sha256(repr([source, runs_on]).encode()).hexdigest()[:16]
    path = _STORE / f"{paper}-{key}.csv"
    if path.exists():
        return pd.DataFrame(ledger.draw_readings(ledger.paper(paper))).join(pd.read_csv(path))
    table = ledger.readings(ledger.paper(paper))
    if Path("..", "_toc.yml").exists():  # outside the book's folder, leave nothing behind
        _STORE.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as temporary:
            table.filter(like=f"{paper}.").to_csv(temporary, index=False)
    return table


def supported_ledger() -> list[dict[str, Any]]:
    """Return every claim with its verdict and, if it is about a closed loop, its support."""
    return [
        row
        for paper in ledger.PAPERS
        for row in ledger.with_support(checked_ledger(paper), readings(paper))
    ]


def range_text(values: Any) -> str:
    """Return a plausible range in words."""
    if isinstance(values, Choice):
        return " or ".join(
            f"({brief(option)})" if np.size(option) > 1 else brief(option, 5)
            for option in values.options
        )
    scale = ", on a log scale" if isinstance(values, LogUniform) else ""
    return f"{values.low:g} to {values.high:g}{scale}"
