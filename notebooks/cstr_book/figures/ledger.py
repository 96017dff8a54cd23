"""The ledger's counts, its fits and its changed criteria."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from cstr_book.ledger_tables import (
    MARKS,
    card,
    fit_entries,
    fold,
    items,
    prose,
    show_claims,
    show_errata,
    show_gaps,
    verdict_text,
)
from cstr_book.notebook import say, table
from cstr_book.papers.pages import pages
from cstr_lib.display.style import GREY, ORANGE
from cstr_lib.display.text import apart, support_text
from cstr_lib.papers import ledger

Row = Mapping[str, Any]


def ids(rows: Iterable[Row]) -> str:
    """Return the claims' ids, which the site links to their entries."""
    return ", ".join(f"`{row['id']}`" for row in rows) or "none"


def _tally(rows: Iterable[Row]) -> str:
    count = Counter(row["verdict"] for row in rows)
    marks = [f"{count[name]}&nbsp;{mark}" for name, mark in MARKS.items() if count[name]]
    return "&ensp;".join(marks) or "none"


def show_counts(claims: Sequence[Row]) -> None:
    """Show each paper's verdicts, with those that were fitted to apart."""
    lines = [
        [
            f"[{ledger.paper(key).title}]({key}.ipynb)",
            *map(_tally, apart(row for row in claims if row["paper"] == key)),
        ]
        for key in ledger.PAPERS
    ]
    lines.append(["**All**", *(f"**{_tally(kind)}**" for kind in apart(claims))])
    table(["Paper", "Not fitted to", "Fitted to"], lines)
    say("✓ is reproduced, ◐ partly reproduced, and ✗ not reproduced.")


def show_paper(paper: str, claims: Sequence[Row]) -> None:
    """Show a paper's section: its claims, its errata and its gaps."""
    say(f"## {ledger.paper(paper).title}")
    if caveat := pages(paper).caveat:
        say(caveat)
    show_claims(row for row in claims if row["paper"] == paper)
    say("### Errata")
    show_errata(paper)
    say("### Gaps")
    show_gaps(paper)


def show_fits(claims: Sequence[Row]) -> None:
    """Show each set of tuned settings once, with all that it was aimed at."""
    fits: dict[str, list[tuple[Row, Mapping[str, str]]]] = {}
    for row in claims:
        for fit in row["fits"]:
            fits.setdefault(fit["tuned"], []).append((row, fit))
    for uses in fits.values():
        entries = [fit_entries(fit) for _, fit in uses]
        merged = {name: _once(entry[name] for entry in entries) for name in entries[0]}
        merged["Claims that it sets apart"] = ids(row for row, _ in uses)
        title = f"**{ledger.paper(uses[0][0]['paper']).title}**"
        say(card("place", ORANGE, title, items(merged)))


def _once(texts: Iterable[str]) -> str:
    """Return the different texts: one as it is, and several as a list."""
    distinct = list(dict.fromkeys(texts))
    return distinct[0] if len(distinct) == 1 else "".join(f"\n  - {text}" for text in distinct)


def first_outcome(row: Row) -> Row:
    """Return a claim as its first criterion would have left it."""
    return {**row, **row["earlier"][0]} if row["earlier"] else row


def moves(row: Row) -> list[int]:
    """Return how far each change of its criterion raised a claim's verdict."""
    order = ["untestable", "not-reproduced", "partly", "reproduced"]
    ranks = [order.index(outcome["verdict"]) for outcome in (*row["earlier"], row)]
    return [after - before for before, after in pairwise(ranks)]


def _outcome(outcome: Row) -> str:
    text = verdict_text(outcome["verdict"])
    if "support" in outcome:
        return f"{text}, and held in {support_text(**outcome['support'])}"
    return text


def show_changes(claims: Sequence[Row]) -> None:
    """Show the outcome under each criterion of a claim, with their words folded."""
    for row in (row for row in claims if row["earlier"]):
        names = ["First", *["Then"] * (len(row["earlier"]) - 1), "Now"]
        outcomes, words = [], []
        for name, one in zip(names, [*row["earlier"], row], strict=True):
            outcomes.append(items({name: _outcome(one)}))
            words.append(items({name: prose(one["criterion"])}))
            if one is not row:
                words.append(items({"Why it was changed": prose(one["why_changed"])}, "  "))
        title = f"**{prose(row['statement'])}** {ids([row])}"
        details = fold("The criteria, and why they were changed", "\n".join(words))
        say(card("place", GREY, title, "\n".join(outcomes), details))
