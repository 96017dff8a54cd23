"""The readings behind the claims' support, computed once for all the pages that show it."""

import io
from typing import Any

import numpy as np
import pandas as pd

from cstr_book import store
from cstr_book.ledger_tables import checked_ledger
from cstr_lib.display.text import brief
from cstr_lib.papers import ledger
from cstr_lib.sweeps.draws import Choice, LogUniform


def readings(paper: str) -> pd.DataFrame:
    """Return the book's readings of a paper. Several pages need them, so they are stored."""

    def outcomes() -> str:
        return ledger.readings(ledger.paper(paper)).filter(like=f"{paper}.").to_csv(index=False)

    text = store.stored(f"readings-{paper}", outcomes, ("cstr_lib", __name__))
    return pd.DataFrame(ledger.draw_readings(ledger.paper(paper))).join(
        pd.read_csv(io.StringIO(text))
    )


def store_readings() -> None:
    """Compute the readings of every paper, unless they are stored."""
    for paper in ledger.PAPERS:
        readings(paper)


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
