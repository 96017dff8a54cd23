"""A paper's settings, claims and errata as the book shows them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

import pandas as pd

from cstr_book.notebook import say, table
from cstr_book.papers.pages import discussion
from cstr_lib.display.style import BLUE, GREY, ORANGE, VERMILION, pretty_unit
from cstr_lib.display.text import brief, grade, support_text
from cstr_lib.papers import ledger
from cstr_lib.papers.experiments import find

MARKS = {"reproduced": "✓", "partly": "◐", "not-reproduced": "✗", "untestable": "?"}
VERDICT_COLOURS = {
    "reproduced": BLUE,
    "partly": ORANGE,
    "not-reproduced": VERMILION,
    "untestable": GREY,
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


def graded(support: Mapping[str, int]) -> str:
    """Return a claim's support, after its grade."""
    return f"{grade(**support)}: held in {support_text(**support)}"


def items(entries: Mapping[str, str], indent: str = "") -> str:
    """Return a list of the entries that have text, each after its name."""
    return "\n".join(f"{indent}- **{name}:** {text}" for name, text in entries.items() if text)


def card(kind: str, colour: str, *blocks: str, anchor: str = "") -> str:
    """Return blocks of Markdown beside a coloured rule, which JupyterLab draws too."""
    style = f"border-left: 4px solid {colour}; padding-left: 0.8em; margin-bottom: 1em"
    named = f' id="{anchor}"' if anchor else ""
    opening = f'<div class="ledger-card {kind}"{named} style="{style}">'
    return "\n\n".join([opening, *filter(None, blocks), "</div>"])


def fold(title: str, text: str) -> str:
    """Return Markdown that opens at a click on its title."""
    return f"<details><summary>{title}</summary>\n\n{text}\n\n</details>"


def fit_entries(fit: Mapping[str, str]) -> dict[str, str]:
    """Return what a reader needs to know of a fit."""
    names = {"tuned": "Tuned", "to": "Aimed at", "tried": "Tried", "predicts": "It predicts"}
    return {name: prose(fit[key]) for key, name in names.items()}


def outcome_text(outcome: Mapping[str, Any]) -> str:
    """Return the verdict under a criterion, with its reason and any support."""
    reason = prose(outcome["reason"] or pretty_unit(brief(outcome["computed"])) + ".")
    support = f" Support — {graded(outcome['support'])}." if "support" in outcome else ""
    return f"{verdict_text(outcome['verdict'])}. {reason}{support}"


def _details(row: Mapping[str, Any]) -> str:
    tested = {
        "In the paper": prose(brief(row["published"], 7)),
        "Criterion": prose(row["criterion"]),
        "Computed": prose(pretty_unit(brief(row["computed"]))),
        "What would count against it": prose(row["against"]),
        "Assumed": prose(row["assumed"]),
        "Basis": ", ".join(row["basis"]),
    }
    lines = [items(tested)]
    for fit in row["fits"]:
        lines += ["- **Fitted to this result,** so a match is no evidence."]
        lines += [items(fit_entries(fit), "  ")]
    for old in row["earlier"]:
        outcomes = {
            "Outcome under it": outcome_text(old),
            "Outcome under the present one": outcome_text(row),
            "Why it was changed": prose(old["why_changed"]),
        }
        lines += [items({"An earlier criterion": prose(old["criterion"])}), items(outcomes, "  ")]
    if "support" in row:
        lines += [items({"Every reading takes for granted": prose(row["conditional_on"])})]
    return fold("How it was tested", "\n".join(filter(None, lines)))


def _claim_card(row: Mapping[str, Any]) -> str:
    marks = [f'<strong class="badge-{row["verdict"]}">{verdict_text(row["verdict"])}</strong>']
    if row["fitted_to_it"]:
        marks.append('<strong class="badge-fitted">⚠&nbsp;fitted to it</strong>')
    if row["earlier"]:
        marks.append('<em class="badge-changed">criterion changed</em>')
    return card(
        "claim",
        VERDICT_COLOURS[row["verdict"]],
        " ".join([*marks, f"`{row['id']}`"]),
        f"**{prose(row['statement'])}**",
        prose(row["reason"]),
        f"*Support* — {graded(row['support'])}" if "support" in row else "",
        f"*Discussed in* {discussion(row['id'])}",
        _details(row),
        anchor=claim_anchor(row["id"]),
    )


def claim_anchor(claim_id: str) -> str:
    """Return the address of a claim within a page that shows it."""
    return "claim-" + re.sub(r"\W", "-", claim_id)


def show_claims(rows: Iterable[Mapping[str, Any]]) -> None:
    """Show each claim's statement, verdict and reason, with the details of its test folded."""
    say("\n\n".join(map(_claim_card, rows)))


def _show_places(places: Sequence[Sequence[str]], names: Sequence[str], nothing: str) -> None:
    cards = [
        card(
            "place",
            GREY,
            f"**{prose(at)}**",
            items(dict(zip(names, map(prose, rest), strict=True))),
        )
        for at, *rest in places
    ]
    say("\n\n".join(cards) or nothing)


def errata(paper: str) -> ModuleType:
    """Return the module that holds a paper's ERRATA and GAPS."""
    return import_module(f"cstr_book.papers.{paper}.errata")


def show_errata(paper: str) -> None:
    """Show the places where a paper is wrong."""
    names = ("Printed", "Read here as", "Why")
    _show_places(errata(paper).ERRATA, names, "We found no error in this paper.")


def show_gaps(paper: str) -> None:
    """Show what a paper leaves out, and how the book fills it in."""
    names = ("Missing", "Filled with", "Why")
    _show_places(errata(paper).GAPS, names, "No gap is recorded for this paper.")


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
