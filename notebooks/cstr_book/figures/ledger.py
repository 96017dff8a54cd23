"""The ledger's page: its counts, each claim's card, the errata, and the fits."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module

from cstr_book.ledger_tables import (
    VERDICT_COLOURS,
    Row,
    claim_anchor,
    families,
    fold,
    moved,
    prose,
    statement,
    tally,
    verdict_text,
)
from cstr_book.notebook import say, table
from cstr_book.papers.pages import discussion, pages
from cstr_lib.display.style import GREY, ORANGE
from cstr_lib.display.text import KINDS, apart, brief, grade
from cstr_lib.papers import ledger
from cstr_lib.papers.rule import BY_THE_RULE


def ids(rows: Iterable[Row]) -> str:
    """Return the claims' ids, which the site links to their entries."""
    return ", ".join(f"`{row['id']}`" for row in rows) or "none"


def _items(entries: Mapping[str, str], indent: str = "") -> str:
    """Return a list of the entries that have text, each after its name."""
    return "\n".join(f"{indent}- **{name}:** {text}" for name, text in entries.items() if text)


def _card(kind: str, colour: str, *blocks: str, anchor: str = "") -> str:
    """Return blocks of Markdown beside a coloured rule, which JupyterLab draws too."""
    style = f"border-left: 4px solid {colour}; padding-left: 0.8em; margin-bottom: 1em"
    named = f' id="{anchor}"' if anchor else ""
    opening = f'<div class="ledger-card {kind}"{named} style="{style}">'
    return "\n\n".join([opening, *filter(None, blocks), "</div>"])


def _once(texts: Iterable[str]) -> str:
    """Return the different texts: one as it is, and several as a list."""
    distinct = list(dict.fromkeys(filter(None, texts)))
    return "".join(distinct) if len(distinct) < 2 else "".join(f"\n  - {t}" for t in distinct)


def show_counts(claims: Sequence[Row]) -> None:
    """Show each paper's verdicts, for each kind of claim apart."""
    lines = [
        [
            f"[{ledger.paper(key).title}]({key}.ipynb)",
            *map(tally, apart(row for row in claims if row["paper"] == key).values()),
        ]
        for key in ledger.PAPERS
    ]
    lines.append(["**All**", *(f"**{tally(kind)}**" for kind in apart(claims).values())])
    table(["Paper", *map(str.capitalize, KINDS)], lines)


def first_outcome(row: Row) -> Row:
    """Return a claim as its first criterion would have left it."""
    return {**row, **row["earlier"][0]} if row["earlier"] else row


def before_the_rule(row: Row) -> Row:
    """Return a claim as it stood before the one rule."""
    return {**row, **next((o for o in row["earlier"] if o["why_changed"] == BY_THE_RULE), {})}


def _support(outcome: Row) -> str:
    support = outcome.get("support")
    return f"{grade(**support)}, {support['held']} of {support['of']}" if support else ""


def _history(rows: Sequence[Row]) -> str:
    """Return the earlier criteria of those claims whose verdict they would change."""
    lines, rows = [], [row for row in rows if moved(row)]
    for olds in zip(*(row["earlier"] for row in rows), strict=True):
        old, support = olds[0], _support(olds[0])
        gave = verdict_text(old["verdict"]) + f" (support: {support})" * bool(support)
        if len(rows) > 1:
            gave = f"{tally(olds)} for {ids(rows)}"
        by_rule = old["why_changed"] == BY_THE_RULE
        why = "The one rule replaced it." if by_rule else prose(old["why_changed"])
        lines += [
            _items({"Earlier criterion": f"{prose(old['criterion'])} It gives {gave}. {why}"})
        ]
    return "\n".join(lines)


def _members(rows: Sequence[Row]) -> str:
    """Return a table of a family's claims, each with an address of its own."""
    lines = [
        f'| <span id="{claim_anchor(row["id"])}"></span>`{row["id"]}` | '
        f"{verdict_text(row['verdict'])} | {prose(row['reason'])} | {_support(row)} |"
        for row in rows
    ]
    return "\n".join(["| Claim | Verdict | Why | Support |", "|---|---|---|---|", *lines])


def _claim_card(family: str, rows: Sequence[Row]) -> str:
    row, alone = rows[0], len(rows) == 1
    shared = ledger.paper(row["paper"]).assumed
    badge = f'<strong class="badge-{row["verdict"]}">{verdict_text(row["verdict"])}</strong>'
    marks = [badge if alone else f"**{tally(rows)}**"]
    if row["fitted_to_it"]:
        marks.append('<strong class="badge-fitted">⚠&nbsp;fitted to it</strong>')
    if any(map(moved, rows)):
        marks.append('<em class="badge-changed">criterion changed</em>')
    tested = {
        "Why": prose(row["reason"]) * alone,
        "In the paper": prose(brief(row["published"], 7)) * alone,
        "Criterion": _once(prose(one["criterion"]) for one in rows),
        "Control": _once(prose(one["against"]) for one in rows),
        "Assumed": _once(prose(one["assumed"].removeprefix(shared)) for one in rows),
        "Basis": ", ".join(row["basis"])
        + f" ([how](ledger.ipynb#fits-{row['paper']}))" * row["fitted_to_it"],
        "Support": _support(row) * alone,
        "Discussed in": discussion(family),
    }
    details = "\n".join([_items(tested), _history(rows), "" if alone else f"\n{_members(rows)}"])
    return _card(
        "claim",
        VERDICT_COLOURS[row["verdict"]] if alone else GREY,
        " ".join([*marks, f"**{statement(family, rows)}** `{family}`"]),
        fold("How it was tested", details.replace("\n\n\n", "\n\n").strip()),
        anchor=claim_anchor(family),
    )


def show_cards(rows: Iterable[Row]) -> None:
    """Show each claim's statement and verdict, with its test folded."""
    say("\n\n".join(_claim_card(*family) for family in families(rows).items()))


def show_fits(rows: Sequence[Row]) -> None:
    """Show each set of tuned settings once, with all that it was aimed at."""
    fits: dict[str, list[tuple[Row, Mapping[str, str]]]] = {}
    for row in rows:
        for fit in row["fits"]:
            fits.setdefault(fit["tuned"], []).append((row, fit))
    names = {"to": "Aimed at", "tried": "Tried", "predicts": "It predicts"}
    for tuned, uses in fits.items():
        entries = {name: _once(prose(fit[key]) for _, fit in uses) for key, name in names.items()}
        entries["Claims"] = ", ".join(f"`{one}`" for one in families(row for row, _ in uses))
        title = f"**Fitted:** {prose(tuned)}"
        say(_card("place", ORANGE, title, fold("How it was fitted", _items(entries))))


def _show_places(title: str, header: Sequence[str], places: Sequence[Sequence[str]]) -> None:
    lines = [header, ["---"] * len(header), *([prose(text) for text in one] for one in places)]
    cells = ("| " + " | ".join(c.replace("|", "&#124;") for c in line) + " |" for line in lines)
    say(fold(f"{title} ({len(places)})", "\n".join(cells)))


def show_paper(paper: str, claims: Sequence[Row]) -> None:
    """Show a paper's section: its claims, its fits, and its errata, remarks and gaps."""
    source, rows = ledger.paper(paper), [row for row in claims if row["paper"] == paper]
    say(f"## {source.title}")
    if caveat := pages(paper).caveat:
        say(caveat)
    say(f"**What each claim about a closed loop assumes.** {prose(source.assumed)}")
    show_cards(rows)
    say(f'<div id="fits-{paper}"></div>')
    show_fits(rows)
    places = import_module(f"cstr_book.papers.{paper}.errata")
    say(f'<div id="errata-{paper}"></div>')
    _show_places("Errata", ["Where", "Printed", "Read here as", "Why"], places.ERRATA)
    _show_places("Remarks", ["Where", "Remark"], places.REMARKS)
    _show_places("Gaps", ["Where", "Missing", "Filled with", "Why"], places.GAPS)
