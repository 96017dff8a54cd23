"""Figures of the chapter "When does adaptation pay?"."""

import inspect
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from cstr_book import store
from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_book.study.protocol import CASES, ORACLES, SEEDS
from cstr_book.study.results import BY_NAME, cost, trial
from cstr_lib import Result
from cstr_lib.display import style
from cstr_lib.display.plots import draw_signal
from cstr_lib.display.style import LOOK, SERIES, legend_above, new_figure

#: The columns of the map.
KINDS = {
    "Fixed": ["pi", "pid-2dof", "half-gain", "scheduled", "relay", "relay-textbook"],
    "Adaptive": ["pid-supervised", "robust-adaptive", "lq-informed", "pole-placement-informed"],
    "Their twins": ["robust-twin", "lq-twin", "pole-placement-twin"],
    "Later": ["margin-20"],
    "Foresight": list(ORACLES),
}
STEPS = (1.1, 1.25, 1.5, 2, 5)  # of the map's shades
SHADES = ("#ffffff", "#fff3d6", "#fedf9f", "#fdbb6b", "#f7a072", "#a8320f")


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
_CHOICES = ("pid-2dof", "half-gain", "pid-supervised", "robust-adaptive")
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
    return f"{ratio:.{2 if ratio < 2 else 1}f}" if ratio < 10 else "> 10"


def regret_map(regret: pd.DataFrame, leaders: pd.DataFrame) -> Figure:
    """Draw each entrant's mean regret in each case, in bold where it leads or ties."""
    names = [name for kind in KINDS.values() for name in kind]
    figure, (ax,) = new_figure(height=8.2)
    shown = regret[names].clip(upper=1e3)
    ax.imshow(
        shown,
        cmap=ListedColormap(SHADES),
        norm=BoundaryNorm([0, *STEPS, 1e4], len(SHADES)),
        aspect="auto",
    )
    for (row, column), value in np.ndenumerate(shown):
        leads = names[column] in leaders and leaders[names[column]][shown.index[row]]
        ax.text(
            column,
            row,
            rough(value).replace(" ", ""),
            ha="center",
            va="center",
            fontsize=6.8,
            color="white" if value >= STEPS[-1] else "black" if leads else "0.25",
            weight="bold" if leads else "normal",
        )
    ax.set_xticks(range(len(names)), names, rotation=40, ha="right", fontsize=8)
    ax.set_yticks(range(len(shown)), shown.index, fontsize=8)
    ax.grid(visible=False)
    ax.tick_params(length=0)
    first = -0.5
    for kind, members in KINDS.items():
        ax.text(first + len(members) / 2, -0.8, kind, ha="center", fontsize=9)
        ax.axvline(first := first + len(members), color="k", linewidth=0.8)
    groups = [case.group for case in CASES]
    for group in dict.fromkeys(groups):
        top, count = groups.index(group) - 0.5, groups.count(group)
        ax.axhline(top, color="k", linewidth=0.8)
        label = textwrap.fill(group, 4 * count - 3)
        ax.text(first + 0.15, top + count / 2, label, rotation=270, va="center", fontsize=8)
    return figure


def overview(regret: pd.DataFrame, labels: Mapping[str, str], changed: pd.Series) -> Figure:
    """Draw a mark for each case's regret, in a row for each of a few controllers."""
    figure, (ax,) = new_figure(height=3.2)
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
    ax.set_xlabel("Cost over that of the best fixed PID for the case [-]")
    legend_above(figure, ax)
    return figure


def titration(curves: Mapping[str, Any]) -> Figure:
    """Draw the steady pH against the base's flow."""
    figure, (ax,) = new_figure(height=2.8)
    for (label, (flow, pH)), look in zip(curves.items(), SERIES, strict=False):
        ax.plot(flow, pH, label=label, **look)
    ax.set_yticks(range(3, 12))
    ax.set(xlabel="Flow of the base [mL/s]", ylabel="Steady pH")
    legend_above(figure, ax)
    return figure


def source(function: Any) -> None:
    """Show a function or a class, as it stands."""
    store.depend_on(inspect.getfile(function))
    code = textwrap.dedent(inspect.getsource(function))
    display({"text/markdown": f"```python\n{code}```"}, raw=True)


def with_estimate(runs: Mapping[str, Result], true_b0: Any, limits: tuple[float, float]) -> Figure:
    """Draw y, u and the estimate of b0, beside the true b0."""
    figure, axes = new_figure(3, sharex=True, height=5.6)
    for ax, name in zip(axes, ("y", "u", "b0"), strict=True):
        draw_signal(ax, runs, name)
        for line in ax.lines:
            line.set_linewidth(min(line.get_linewidth(), 1.1))
    t = np.linspace(0, next(iter(runs.values())).t[-1], 41)
    (truth,) = axes[2].plot(t, list(map(true_b0, t)), **LOOK["limit"] | {"color": "k"})
    axes[2].axhline(0, color=style.GREY, linewidth=0.8)
    axes[2].set(xlabel="$t$ [min]", ylabel="$b_0$ [K/(% min²)]", ylim=limits)
    axes[2].legend([truth], ["true $b_0$"], frameon=False, loc="lower left")
    legend_above(figure, axes[0])
    return figure


EXPLORERS = {"adaptation": RACE}
