"""Every claim with its verdict, and its support over the plausible readings of its paper."""

from collections.abc import Iterable, Iterator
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


def draw_readings(key: str, draws: int = DRAWS) -> list[dict[str, Any]]:
    """Draw the settings that a paper leaves out from their plausible ranges."""
    ranges = {name: plausible.values for name, plausible in paper(key).plausible.items()}
    return draw(ranges, whole("draws", draws, at_least=1, at_most=1_000_000), SEED)


def readings(key: str, draws: int = DRAWS) -> pd.DataFrame:
    """Return one row a random reading: its settings, then whether each claim held under it.

    Only claims about a closed loop are tried. To hold is to be ``reproduced``; ``partly`` and
    failed runs count against a claim.
    """
    return tabulate(partial(_try_reading, key), draw_readings(key, draws))


def _try_reading(key: str, settings: dict[str, Any]) -> dict[str, Any]:
    reading = Reading(settings)
    claims = (claim for claim in paper(key).claims if claim.closed_loop)
    return settings | {c.id: c.evaluate(reading).verdict == "reproduced" for c in claims}


def _verdicts(key: str) -> Iterator[dict[str, Any]]:
    reading = Reading()
    for claim in paper(key).claims:
        finding = claim.evaluate(reading)
        yield {
            "id": claim.id,
            "paper": key,
            "statement": claim.statement,
            "published": claim.published,
            "computed": finding.computed,
            "criterion": claim.criterion,
            "verdict": finding.verdict,
            "basis": list(claim.basis),
        }


def with_support(rows: Iterable[dict[str, Any]], tried: pd.DataFrame) -> list[dict[str, Any]]:
    """Add ``support`` to the rows of the claims that :func:`readings` tried."""
    return [
        row | {"support": {"held": int(tried[row["id"]].sum()), "of": len(tried)}}
        if row["id"] in tried
        else row
        for row in rows
    ]


def ledger(papers: Iterable[str] = PAPERS, draws: int | None = None) -> list[dict[str, Any]]:
    """Recompute the claims. With ``draws``, those about a closed loop get their ``support``."""
    rows = []
    for key in papers:
        tried = pd.DataFrame() if draws is None else readings(key, draws)
        rows += with_support(_verdicts(key), tried)
    return rows


def disagreements(rows: Iterable[dict[str, Any]]) -> list[str]:
    """Return a line for each computed verdict that differs from the book's."""
    lines = []
    for row in rows:
        (book,) = (claim.in_book for claim in paper(row["paper"]).claims if claim.id == row["id"])
        if row["verdict"] != book:
            lines.append(f"{row['id']} is {row['verdict']} here, but {book} in the book")
    return lines
