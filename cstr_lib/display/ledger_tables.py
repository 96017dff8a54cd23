"""A paper's settings, claims and errata as the book shows them."""

import re
from collections.abc import Iterable
from typing import Any

from cstr_lib.display.notebook import say, table
from cstr_lib.display.style import pretty_unit
from cstr_lib.display.text import brief, support_text
from cstr_lib.papers import ledger
from cstr_lib.papers.experiments import find

MARKS = {"reproduced": "✓", "partly": "◐", "not-reproduced": "✗", "untestable": "?"}


def subscripts(text: str) -> str:
    """Set the indices of plain-text symbols, such as c_B, as subscripts in Markdown."""
    return re.sub(
        r"(?<![\w`])([^\W\d_])_([A-Za-z0-9δ]{1,3})(?![A-Za-z0-9_`])", r"\1<sub>\2</sub>", text
    )


def checked_ledger(*papers: str) -> list[dict[str, Any]]:
    """Recompute the papers' claims, and stop the build if the prose no longer fits them."""
    rows = ledger.ledger(papers)
    if differences := ledger.disagreements(rows):
        raise AssertionError("; ".join(differences))
    return rows


def show_claims(rows: Iterable[dict[str, Any]]) -> None:
    """Show claims, each with its criterion, values, verdict, basis and any support."""
    lines = []
    for row in rows:
        outcome = [f"**{MARKS[row['verdict']]}&nbsp;{row['verdict']}**", ", ".join(row["basis"])]
        if "support" in row:
            outcome.append(f"held in {support_text(**row['support'])}")
        published = row["published"]
        evidence = (
            f"*Criterion:* {row['criterion']}<br>"
            f"*Paper:* {published}<br>*Computed:* {pretty_unit(brief(row['computed']))}"
        )
        claim = f"{subscripts(row['statement'])}<br>`{row['id']}`"
        lines.append([claim, subscripts(evidence), "<br>".join(outcome)])
    table(["Claim", "Evidence", "Verdict and basis"], lines)


def show_errata(paper: str) -> None:
    """Show a paper's errata."""
    if errata := ledger.paper(paper).errata:
        lines = [[subscripts(cell) for cell in erratum] for erratum in errata]
        table(["Where", "Printed", "Read here as", "Why"], lines)
    else:
        say("No errata.")


def show_gaps(paper: str) -> None:
    """Show what a paper leaves out, and how the book fills it in."""
    lines = [[subscripts(cell) for cell in gap] for gap in ledger.paper(paper).gaps]
    table(["Where", "Missing", "Filled with", "Why"], lines)


def show_settings(experiment: str, names: Iterable[str]) -> None:
    """Show some of an experiment's settings, each with its default and its basis."""
    lines = []
    for name in names:
        setting = find(experiment).setting(name)
        unit = "" if setting.unit in ("-", "samples") else f" {pretty_unit(setting.unit)}"
        value = brief(setting.default, 7) + unit
        lines.append([f"`{name}`", subscripts(setting.meaning), value, setting.basis])
    table(["Setting", "Meaning", "Value", "Basis"], lines)
