"""The claims' support, as the book shows it."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cstr_lib.compiled import source_digest
from cstr_lib.display.ledger_tables import checked_ledger
from cstr_lib.display.style import BLUE, GREY, ORANGE, VERMILION, new_figure
from cstr_lib.display.text import brief, wilson
from cstr_lib.files import atomic_path
from cstr_lib.papers import ledger
from cstr_lib.papers.deciding import Deciding
from cstr_lib.simulation.draws import Choice, LogUniform

SOLID, RARE = 0.9, 0.02  # shares of the readings
DECISIVE = 0.05  # the share of the variance that a setting must explain to be named
FEWEST = 10  # readings that must hold before a deciding setting can be told from chance
_STORE = Path("..", "_build", "support")  # as seen from notebooks/

_VERDICT_LOOK = {
    "reproduced": {"color": BLUE, "marker": "o"},
    "partly": {"color": ORANGE, "marker": "D"},
    "not-reproduced": {"color": VERMILION, "marker": "X"},
    "untestable": {"color": GREY, "marker": "s"},
}


def readings(paper: str) -> pd.DataFrame:
    """Return the book's readings of a paper. Three pages need them, so one stores them for all.

    The file's name is a hash of their source and what it runs on, so it is never stale.
    """
    runs_on = [version(name) for name in ("numba", "numpy", "scipy")]
    runs_on += [os.environ.get(name, "") for name in ("CSTR_NUDGE", "NUMBA_DISABLE_JIT")]
    others = [f"papers/{other}" for other in ledger.PAPERS if other not in (paper, "gpc")]
    source = source_digest(".", without=("bench", "display", "logs", *others))
    key = hashlib.sha256(repr([source, runs_on]).encode()).hexdigest()[:16]
    path = _STORE / f"{paper}-{key}.csv"
    if path.exists():
        return pd.DataFrame(ledger.draw_readings(paper)).join(pd.read_csv(path))
    table = ledger.readings(paper)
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


def share(row: Mapping[str, Any]) -> float:
    """Return the share of readings in which a claim held."""
    return row["support"]["held"] / row["support"]["of"]


def grade(row: Mapping[str, Any]) -> str:
    """Return "solid", "fragile", or "unsupported" if neither the book nor the readings back it."""
    if share(row) >= SOLID:
        return "solid"
    return "unsupported" if share(row) < RARE and row["verdict"] == "not-reproduced" else "fragile"


def overview(rows: Sequence[Mapping[str, Any]]) -> Figure:
    """Draw every claim: its support with the interval, marked by its verdict in the book."""
    figure, (ax,) = new_figure(height=1.1 + 0.19 * len(rows))
    for i, row in enumerate(rows):
        if i and row["paper"] != rows[i - 1]["paper"]:
            ax.axhline(i - 0.5, color=GREY, linewidth=0.8)
        if "support" in row:
            ax.hlines(i, *(100 * np.array(wilson(**row["support"]))), color="black", linewidth=1.2)
    for verdict, look in _VERDICT_LOOK.items():
        points = [
            (100 * share(row) if "support" in row else 112, i)
            for i, row in enumerate(rows)
            if row["verdict"] == verdict
        ]
        if points:
            label = verdict.replace("-", " ")
            ax.plot(*np.transpose(points), linestyle="none", markersize=5.5, label=label, **look)
    ax.axvspan(104, 120, color="0.94", zorder=0)
    ax.set_yticks(range(len(rows)), [row["id"] for row in rows], fontsize=8)
    ax.set_xticks([0, 25, 50, 75, 100, 112], ["0", "25", "50", "75", "100", "no\nloop"])
    ax.set(xlim=(-3, 120), ylim=(len(rows) - 0.4, -0.6), xlabel="readings in which it held [%]")
    ax.tick_params(axis="x", labeltop=True)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, title="in the book's reading")
    return figure


def range_text(values: Any) -> str:
    """Return a plausible range in words."""
    if isinstance(values, Choice):
        return " or ".join(
            f"({brief(option)})" if np.size(option) > 1 else brief(option, 5)
            for option in values.options
        )
    scale = ", on a log scale" if isinstance(values, LogUniform) else ""
    return f"{values.low:g} to {values.high:g}{scale}"


def _short(x: float) -> str:
    return f"{x:.4g}" if abs(x) < 1e3 else f"{x:.0e}"


def group_names(found: Deciding) -> list[str]:
    """Name the groups of a deciding setting: by their value, or their range."""
    return [
        brief(low, 5) if low == high else f"{_short(low)} to {_short(high)}"
        for low, high in zip(found.groups["low"], found.groups["high"], strict=True)
    ]


def deciding_figure(found: Mapping[str, Deciding]) -> Figure:
    """Draw, for each claim, how its support changes with the setting that decides it."""
    rows = (len(found) + 1) // 2
    figure, axes = new_figure(rows, 2, height=0.4 + 1.85 * rows, sharex=True, squeeze=False)
    for ax, (claim, one) in zip(axes.flat, found.items(), strict=False):
        ax.barh(group_names(one), 100 * one.groups["held"] / one.groups["of"], color=BLUE)
        ax.set_title(claim, fontsize=9)
        ax.set_ylabel(f"{one.setting}\nexplains {100 * one.explained:.0f} %", fontsize=9)
        ax.set_xlim(0, 100)
        ax.tick_params(labelsize=8, labelbottom=True)
        ax.invert_yaxis()
    for ax in axes.flat[len(found) :]:
        ax.remove()
    for ax in figure.axes[-2:]:
        ax.set_xlabel("readings in which it held [%]", fontsize=9)
    return figure
