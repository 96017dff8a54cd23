"""Figures of the chapter "When does adaptation pay?"."""

import textwrap
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_book.study.protocol import BY_NAME, CASES, ORACLES, SEEDS
from cstr_book.study.results import cost, trial
from cstr_lib import Result
from cstr_lib.compiler import Array
from cstr_lib.display import style
from cstr_lib.display.plots import draw_signal
from cstr_lib.display.style import LOOK, SERIES, legend_above, new_figure

#: The columns of the map.
KINDS = {
    "PIDs": ["pi", "pid-2dof", "half-gain", "scheduled", "relay", "pid-supervised"],
    "Ours, and\nits twin": ["robust-adaptive", "robust-twin"],
    "The papers', tuned\nnot to adapt": [
        "lq-informed",
        "lq-twin",
        "pole-placement-informed",
        "pole-placement-twin",
    ],
    "Added later": ["cautious", "cautious, supervised", "lq, p0 = 0.0001"],
    "Oracles": list(ORACLES),
}
STEPS = (1.1, 1.25, 1.5, 2, 5)  # of the map's shades
SHADES = ("#ffffff", "#fff7e0", "#ffe9b3", "#fed58c", "#fdb97d", "#8c2a0c")
KEY = (0.5, *STEPS, 1e3)


def _race(change: str, entrant: str) -> View:
    case, curves, metrics = BY_NAME[f"pH: {change}"], [], {}
    for (label, name), look in zip(
        (("your choice", entrant), ("best fixed PID", "best")), SERIES, strict=False
    ):
        run = trial(name, case, SEEDS[0])
        curves.append(Curve(0, label, look, run.t, run.y))
        curves.append(Curve(1, label, look, run.t, run.u))
        metrics[f"Cost, {label}"] = f"{cost(run, case):.1f}"
    curves.append(Curve(0, "reference", LOOK["reference"], run.t, run.w, held=True))
    return View(curves, metrics)


_CHANGES = ("noise", "periodic load", "buffer × 4, slow", "buffer lost, slow", "45 s more delay")
_CHOICES = ("pid-2dof", "cautious", "pid-supervised", "robust-adaptive")
RACE = Explorer(
    "The neutralisation tank, under a controller that is not told what changes",
    (Panel("t [s]", "y [pH]"), Panel("t [s]", "u [mL/s]")),
    (
        Layer(
            _race,
            (
                Knob("change", "Case", _CHANGES, "buffer lost, slow"),
                Knob("entrant", "Controller", _CHOICES, "pid-2dof"),
            ),
        ),
    ),
)


def rough(ratio: float) -> str:
    """Return a ratio of costs. A large one is a burst's, whose digits are chance."""
    if ratio < 9.95:
        return f"{ratio:.{2 if ratio < 2 else 1}f}"
    return "> 100" if ratio > 100 else "> 10"


def regret_map(regret: pd.DataFrame, leaders: pd.DataFrame, unsettled: pd.DataFrame) -> Figure:
    """Draw each entrant's mean regret in each case, in a frame where it leads or ties.

    A cell that is true in ``unsettled`` is underlined.
    """
    names = [name for kind in KINDS.values() for name in kind]
    figure, (ax,) = new_figure(height=9.2)
    shown = regret[names].clip(upper=KEY[-1])
    shades = ax.imshow(
        shown, cmap=ListedColormap(SHADES), norm=BoundaryNorm(KEY, len(SHADES)), aspect="auto"
    )
    for (row, column), value in np.ndenumerate(shown):
        colour = "white" if value >= STEPS[-1] else "black"
        text = rough(value).replace(" ", "")
        ax.text(column, row, text, ha="center", va="center", fontsize=6.5, color=colour)
        if unsettled[names[column]][shown.index[row]]:
            ax.hlines(row + 0.25, column - 0.3, column + 0.3, color=colour, linewidth=0.8)
        if names[column] in leaders and leaders[names[column]][shown.index[row]]:
            corner = column - 0.46, row - 0.38
            ax.add_patch(Rectangle(corner, 0.92, 0.76, fill=False, color=style.BLUE, linewidth=1))
    ax.xaxis.tick_top()
    ax.set_xticks(range(len(names)), names, rotation=90, fontsize=8)
    ax.set_yticks(range(len(shown)), shown.index, fontsize=7.5)
    ax.grid(visible=False)
    ax.spines[:].set_visible(True)
    ax.tick_params(length=0)
    edge = -0.5
    for kind, members in KINDS.items():
        ax.text(edge + len(members) / 2, len(shown) - 0.3, kind, ha="center", va="top", fontsize=8)
        ax.axvline(edge := edge + len(members), color="k", linewidth=0.8)
    groups = [case.group for case in CASES]
    for group in dict.fromkeys(groups):
        top, count = groups.index(group) - 0.5, groups.count(group)
        ax.axhline(top, color="k", linewidth=0.8)
        label = textwrap.fill(group, 4 * count - 3)
        ax.text(edge + 0.15, top + count / 2, label, rotation=270, va="center", fontsize=8)
    key = figure.colorbar(shades, location="bottom", shrink=0.6, aspect=40, pad=0.01)
    key.set_ticks(STEPS, labels=[f"{step:g}" for step in STEPS])
    key.set_label("Mean regret [-]")
    return figure


def overview(regret: pd.DataFrame, labels: Mapping[str, str], changed: pd.Series) -> Figure:
    """Draw a mark for each case's regret, in a row for each of a few controllers."""
    figure, (ax,) = new_figure(height=3.5)
    for cases, label, shift, look in (
        (~changed, "the plant stays as it was", -0.13, {"color": style.BLUE, "marker": "o"}),
        (changed, "the plant changes", 0.13, {"color": style.VERMILION, "marker": "D"}),
    ):
        values = regret.loc[cases, list(labels)].to_numpy()
        rows = np.broadcast_to(np.arange(len(labels)) + shift, values.shape)
        ax.semilogx(values.ravel(), rows.ravel(), ls="none", ms=4.5, alpha=0.6, label=label, **look)
    ticks = [1, 2, 5, 10, 100, 1000]
    ax.set_xticks(ticks, map(str, ticks))
    ax.set_yticks(range(len(labels)), labels.values())
    ax.invert_yaxis()
    ax.set_xlabel("Regret: cost over that of the best PID for the case [-]")
    legend_above(figure, ax)
    return figure


def titration(flows: Array, curves: Mapping[float, Array], start: tuple[float, float]) -> Figure:
    """Draw the steady pH against the base's flow, for the usual buffer flow and then for others."""
    figure, (ax,) = new_figure(height=3.3)
    for (q2, pH), look in zip(curves.items(), SERIES, strict=False):
        ax.plot(flows, pH, label=f"buffer {q2} mL/s", **look)
    usual, lost = list(curves.values())[:2]
    marks = [(usual, 7, -70, 26), (usual, 8, 34, -8), (usual, 10, 10, -38), (lost, 7, 34, -20)]
    for pH, level, right, up in marks:
        point = float(np.interp(level, pH, flows)), level
        ax.plot(*point, "k.", markersize=6)
        label = f"gain {slope(flows, pH, level):.2g}"
        line = {"arrowstyle": "-", "color": style.GREY, "linewidth": 0.7}
        ax.annotate(label, point, (right, up), textcoords="offset points", arrowprops=line)
    ax.plot(*start, "ko", fillstyle="none", markersize=10, label="working point")
    ax.set_yticks(range(3, 12))
    ax.set(xlabel="Flow of the base [mL/s]", ylabel="Steady pH")
    legend_above(figure, ax)
    return figure


def slope(flows: Array, pH: Array, level: float) -> float:
    """Return the gain of a titration curve at a pH."""
    return float(np.interp(level, pH, np.gradient(pH, flows)))


def with_estimate(runs: Mapping[str, Result], true_b0: Callable[[float], float]) -> Figure:
    """Draw y, u and the size of the estimate of b0, over that of the true b0."""
    figure, (*signals, ax) = new_figure(3, sharex=True, height=5.6)
    for panel, name in zip(signals, ("y", "u"), strict=True):
        draw_signal(panel, runs, name)
        for line in panel.lines:
            line.set_linewidth(min(line.get_linewidth(), 1.1))
    t = np.linspace(0, next(iter(runs.values())).t[-1], 41)
    band = {"color": "0.8", "linewidth": 7, "solid_capstyle": "butt"}
    ax.semilogy(t, [abs(true_b0(now)) for now in t], **band)
    signals[0].plot([], [], label="true $b_0$", **band)  # for the legend
    for run, look in zip(runs.values(), SERIES, strict=False):
        started = run.t > 10  # min: the P-controlled start makes no use of the estimate
        ax.plot(run.t[started], np.abs(run["b0"][started]), **look | {"linewidth": 1.1})
    ax.set(xlabel="$t$ [min]", ylabel="$|b_0|$ [K/(% min²)]")
    legend_above(figure, signals[0])
    return figure


EXPLORERS = {"adaptation": RACE}
