"""Every claim with its verdict, and its support over the plausible readings of its paper."""

from collections.abc import Iterable
from functools import partial
from importlib import import_module
from typing import Any

import pandas as pd

from cstr_lib.errors import one_of, whole
from cstr_lib.papers.claims import Paper, Reading
from cstr_lib.simulation.draws import draw
from cstr_lib.simulation.parallel import tabulate

PAPERS = ("lq", "gpc", "cascade", "semibatch")
DRAWS = 1000  # readings in the book
SEED = 0


def paper(key: str) -> Paper:
    """Return one of :data:`PAPERS`."""
    return import_module(f"cstr_lib.papers.{one_of('paper', key, PAPERS)}_claims").PAPER


def readings(key: str, draws: int = DRAWS) -> pd.DataFrame:
    """Return one row a random reading: its settings, then whether each claim held under it.

    Only claims about a closed loop are tried. To hold is to be ``reproduced``; ``partly`` and
    failed runs count against a claim.
    """
    ranges = {name: plausible.values for name, plausible in paper(key).plausible.items()}
    count = whole("draws", draws, at_least=1, at_most=1_000_000)
    return tabulate(partial(_try_reading, key), draw(ranges, count, SEED))


def _try_reading(key: str, settings: dict[str, Any]) -> dict[str, Any]:
    reading = Reading(settings)
    claims = (claim for claim in paper(key).claims if claim.closed_loop)
    return settings | {c.id: c.evaluate(reading).verdict == "reproduced" for c in claims}


def ledger(papers: Iterable[str] = PAPERS, draws: int | None = None) -> list[dict[str, Any]]:
    """Recompute the claims. With ``draws``, those about a closed loop get their ``support``."""
    rows = []
    for key in papers:
        reading, tried = Reading(), None if draws is None else readings(key, draws)
        for claim in paper(key).claims:
            finding = claim.evaluate(reading)
            row = {
                "id": claim.id,
                "paper": key,
                "statement": claim.statement,
                "published": claim.published,
                "computed": finding.computed,
                "criterion": claim.criterion,
                "verdict": finding.verdict,
                "basis": list(claim.basis),
            }
            if tried is not None and claim.closed_loop:
                row["support"] = {"held": int(tried[claim.id].sum()), "of": len(tried)}
            rows.append(row)
    return rows


def disagreements(rows: Iterable[dict[str, Any]]) -> list[str]:
    """Return a line for each computed verdict that differs from the book's."""
    lines = []
    for row in rows:
        (book,) = (claim.in_book for claim in paper(row["paper"]).claims if claim.id == row["id"])
        if row["verdict"] != book:
            lines.append(f"{row['id']} is {row['verdict']} here, but {book} in the book")
    return lines
