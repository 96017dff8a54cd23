"""The figures and tables of the chapter on support."""

from collections import Counter
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cstr_book.deciding import Deciding, deciding
from cstr_book.ledger_tables import VERDICT_COLOURS, prose
from cstr_book.notebook import say, show, table
from cstr_book.papers.pages import pages
from cstr_book.support import range_text, readings
from cstr_lib.display.style import BLUE, GREY, new_figure, pretty_unit
from cstr_lib.display.text import (
    GRADES,
    KINDS,
    RARE,
    SOLID,
    apart,
    brief,
    grade,
    support_text,
    wilson,
)
from cstr_lib.papers import ledger
from cstr_lib.papers.experiments import EXPERIMENTS

Row = Mapping[str, Any]

DECISIVE = 0.05  # the share of the variance that a setting must explain to be named
FEWEST = 10  # readings on each side, before a deciding setting can be told from chance
PANELS = 6  # in one figure; more go into further tabs
MARKERS = {"reproduced": "o", "partly": "D", "not-reproduced": "X", "untestable": "s"}


def share(row: Row) -> float:
    """Return the share of readings in which a claim held."""
    return row["support"]["held"] / row["support"]["of"]


def listed(rows: Sequence[Row]) -> str:
    """Return claims as a list, with their support."""
    return "\n".join(
        f"- {prose(row['statement'])} `{row['id']}` held in {support_text(**row['support'])}."
        for row in rows
    )


def show_grades(rows: Sequence[Row]) -> None:
    """Show how many claims have each grade, for each kind apart."""
    meanings = [
        f"at least {100 * SOLID:.0f} %",
        f"{100 * RARE:.0f} to {100 * SOLID:.0f} %",
        f"some, but under {100 * RARE:.0f} %",
        "none",
    ]
    counts = [Counter(grade(**row["support"]) for row in kind) for kind in apart(rows).values()]
    table(
        ["Grade", "Readings in which it held", *map(str.capitalize, KINDS)],
        [
            [f"**{name}**", meaning, *(count[name] for count in counts)]
            for name, meaning in zip(GRADES, meanings, strict=True)
        ],
    )


def overview(rows: Sequence[Row]) -> Figure:
    """Draw each claim's support and its interval, for each kind apart."""
    kinds = {title.capitalize(): kind for title, kind in apart(rows).items() if kind}
    figure, axes = new_figure(
        len(kinds),
        height=2.2 + 0.19 * len(rows),
        sharex=True,
        height_ratios=list(map(len, kinds.values())),
    )
    key = {}
    for ax, (title, kind) in zip(axes, kinds.items(), strict=True):
        low, high = 100 * np.transpose([wilson(**row["support"]) for row in kind])
        ax.hlines(range(len(kind)), low, high, color="black", linewidth=1.2)
        for verdict, marker in MARKERS.items():
            if own := [i for i, row in enumerate(kind) if row["verdict"] == verdict]:
                shares = [100 * share(kind[i]) for i in own]
                look = {"color": VERDICT_COLOURS[verdict], "label": verdict}
                (key[verdict],) = ax.plot(shares, own, marker, markersize=6, **look)
        ax.axvline(100 * SOLID, color=GREY, linestyle=":", linewidth=1.2)
        ax.set_yticks(range(len(kind)), [row["id"] for row in kind], fontsize=9)
        ax.set(xlim=(-3, 103), ylim=(len(kind) - 0.4, -0.6))
        ax.set_title(title, loc="left", fontsize=10, fontweight="bold")
        ax.tick_params(labelbottom=True)
    axes[-1].set_xlabel("readings in which it held [%]")
    figure.legend(
        handles=[key[verdict] for verdict in MARKERS if verdict in key],
        loc="outside upper center",
        ncols=4,
        frameon=False,
        title="verdict in the book's own reading",
    )
    return figure


def _group_names(found: Deciding) -> list[str]:
    def short(x: float) -> str:
        return f"{x:.4g}" if abs(x) < 1e3 else f"{x:.0e}"

    return [
        brief(low, 5) if low == high else f"{short(low)} to {short(high)}"
        for low, high in zip(found.groups["low"], found.groups["high"], strict=True)
    ]


def _unit(paper: str, setting: str) -> str:
    defined = vars(import_module(f"cstr_lib.papers.{paper}.experiment")).values()
    own = [one for one in EXPERIMENTS.values() if any(one is thing for thing in defined)]
    settings = {k: v for one in own for k, v in one.settings.items()}
    unit = settings[setting].unit
    return "" if unit == "-" else f" [{pretty_unit(unit)}]"


def deciding_figure(paper: str, found: Mapping[str, Deciding]) -> Figure:
    """Draw how each claim's support changes with the setting that decides it."""
    rows = (len(found) + 1) // 2
    figure, axes = new_figure(
        rows, min(2, len(found)), height=0.4 + 1.85 * rows, sharex=True, squeeze=False
    )
    for ax, (claim, one) in zip(axes.flat, found.items(), strict=False):
        held = 100 * one.groups["held"] / one.groups["of"]
        ax.barh(_group_names(one), held, color=BLUE)
        ax.set_title(claim, fontsize=9)
        setting = one.setting + _unit(paper, one.setting)
        ax.set_ylabel(f"{setting}\nexplains {100 * one.explained:.0f} %", fontsize=9)
        ax.set_xlim(0, 100)
        ax.tick_params(labelsize=8, labelbottom=True)
        ax.invert_yaxis()
    for ax in axes.flat[len(found) :]:
        ax.remove()
    for ax in figure.axes[-2:]:
        ax.set_xlabel("readings in which it held [%]", fontsize=9)
    return figure


def _decided_by(row: Row, found: Deciding | None) -> str:
    if found is None:
        return "too few failed to tell" if share(row) > 0.5 else "too few held to tell"
    return f"`{found.setting}`" if found.explained >= DECISIVE else "no single setting"


def show_paper(paper: str, claims: Sequence[Row]) -> None:
    """Show what a paper's support takes for granted, and what decides each claim."""
    source, tried = ledger.paper(paper), readings(paper)
    rows = [row for row in claims if row["paper"] == paper]
    found = {
        row["id"]: deciding(tried[list(source.plausible)], tried[row["id"]])
        for row in rows
        if FEWEST <= row["support"]["held"] <= row["support"]["of"] - FEWEST
    }
    say(f"## {source.title}")
    say(f"**What this support is conditional on.** {prose(source.conditional_on)}")
    table(
        ["Claim", "Support", "Decided most by"],
        [
            [
                f"`{row['id']}`",
                support_text(**row["support"]),
                _decided_by(row, found.get(row["id"])),
            ]
            for row in rows
        ],
    )
    decisive = [claim for claim, one in found.items() if one.explained >= DECISIVE]
    for start in range(0, len(decisive), PANELS):
        part = {claim: found[claim] for claim in decisive[start : start + PANELS]}
        settings = ", ".join(dict.fromkeys(one.setting for one in part.values()))
        show(
            deciding_figure(paper, part),
            f"support-{paper}" + (f"-{start // PANELS + 1}" if start else ""),
            "The claims that one setting partly decides. Each bar is the support among "
            "the readings with that value of the setting.",
            f"Bars of support for {len(part)} claims, grouped by {settings}.",
            tab=f"Claims {start + 1} to {start + len(part)}",
        )
    if remark := pages(paper).on_support:
        say(remark)


def show_ranges(paper: str) -> None:
    """Show the range of each setting that a paper leaves out, and its reason."""
    source = ledger.paper(paper)
    rows = [
        [f"`{name}`{_unit(paper, name)}", range_text(values), prose(reason)]
        for name, (values, reason) in source.plausible.items()
    ]
    table(["Setting", "Range", "Reason"], rows, f"**{source.title}**")
