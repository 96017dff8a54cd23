"""A paper's settings and claims, as its chapter shows them."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from cstr_book.notebook import say, table
from cstr_book.papers.pages import pages
from cstr_lib.display.style import BLUE, GREY, ORANGE, VERMILION, pretty_unit
from cstr_lib.display.text import apart, brief, verdict_counts
from cstr_lib.papers import ledger
from cstr_lib.papers.experiments import find

Row = Mapping[str, Any]

MARKS = {"reproduced": "✓", "partly": "◐", "not-reproduced": "✗", "untestable": "?"}
VERDICT_COLOURS = {
    "reproduced": BLUE,
    "partly": ORANGE,
    "not-reproduced": VERMILION,
    "untestable": GREY,
}
_NOTES = {
    "†": "We chose a setting by looking at this result, so a match is no evidence.",
    "‡": "An earlier criterion of ours gave another verdict.",
}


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


def prose(text: str) -> str:
    """Return plain text as Markdown: with subscripts, and with no accidental emphasis or tag."""
    pieces = re.split(r"(`[^`]*`|\$[^$]*\$)", " ".join(text.split()))
    pieces[::2] = (subscripts(re.sub(r"\*|<(?=\w)", r"\\\g<0>", piece)) for piece in pieces[::2])
    return "".join(pieces)


def verdict_text(verdict: str) -> str:
    """Return a verdict with its mark."""
    return f"{MARKS[verdict]}&nbsp;{verdict}"


def fold(title: str, text: str) -> str:
    """Return Markdown that opens at a click on its title."""
    return f"<details><summary>{title}</summary>\n\n{text}\n\n</details>"


def claim_anchor(claim_id: str) -> str:
    """Return the address of a claim within a page that shows it."""
    return "claim-" + re.sub(r"\W", "-", claim_id)


def tally(rows: Iterable[Row]) -> str:
    """Return how many claims have each verdict, by their marks."""
    count = Counter(row["verdict"] for row in rows)
    marks = [f"{count[name]}&nbsp;{mark}" for name, mark in MARKS.items() if count[name]]
    return "&ensp;".join(marks) or "none"


def tally_line(rows: Iterable[Row]) -> str:
    """Return one sentence that counts the verdicts, for each kind of claim apart."""
    openings = (
        "with nothing fitted to the result,",
        "with a setting chosen to match it, which is no evidence,",
        "on an assumed reactor,",
    )
    kinds = zip(openings, apart(rows).values(), strict=True)
    counts = "; ".join(f"{opening} {verdict_counts(kind)}" for opening, kind in kinds if kind)
    counts = re.sub(r", (\d+ partly) and 0 not", r" and \1", counts)
    counts = re.sub(r"(,| and) 0 partly", "", counts)
    return f"[The claims](ledger.ipynb), by a rule adopted with the outcomes known: {counts}."


def moved(row: Row) -> bool:
    """Return whether some earlier criterion gives a claim another verdict."""
    return any(old["verdict"] != row["verdict"] for old in row["earlier"])


def families(rows: Iterable[Row]) -> dict[str, list[Row]]:
    """Group claims by the first two parts of their ids, so that a table's cells stay together."""
    found: dict[str, list[Row]] = {}
    for row in rows:
        found.setdefault(".".join(row["id"].split(".")[:2]), []).append(row)
    return found


def statement(family: str, rows: Sequence[Row]) -> str:
    """Return what a claim says, or a family of claims."""
    paper, _, name = family.partition(".")
    return prose(rows[0]["statement"] if len(rows) == 1 else pages(paper).families[name])


def show_claims(rows: Iterable[Row]) -> None:
    """Show one table of claims: each with its verdict, its reason, and a link to the ledger."""
    lines = []
    for family, own in families(rows).items():
        verdict, reason = verdict_text(own[0]["verdict"]), prose(own[0]["reason"])
        if len(own) > 1:
            verdict, reason = tally(own), f"Each of the {len(own)} is a claim of its own."
        link = f"[{statement(family, own)}](ledger.ipynb#{claim_anchor(family)})"
        notes = "&nbsp;†" * own[0]["fitted_to_it"] + "&nbsp;‡" * any(map(moved, own))
        lines.append([link, verdict + notes, reason])
    table(["Claim", "Verdict", "Why"], lines)
    used = "".join(verdict for _, verdict, _ in lines)
    if key := " ".join(f"{mark} {text}" for mark, text in _NOTES.items() if mark in used):
        say(key)


def show_settings(experiment: str, names: Iterable[str], table_name: str = "") -> None:
    """Show some of an experiment's settings, each with its default and its basis."""
    lines, data = [], []
    for name in names:
        setting = find(experiment).setting(name)
        unit = "" if setting.unit in ("-", "samples") else f" {pretty_unit(setting.unit)}"
        value = brief(setting.default, 7) + unit
        lines.append([f"`{name}`", subscripts(setting.meaning), value, setting.basis])
        data.append(
            [name, setting.meaning, setting.default, pretty_unit(setting.unit), setting.basis]
        )
    plain = pd.DataFrame(data, columns=["Setting", "Meaning", "Value", "Unit", "Basis"])
    table(["Setting", "Meaning", "Value", "Basis"], lines, name=table_name, data=plain)
