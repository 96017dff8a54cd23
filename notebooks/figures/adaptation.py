"""Figures of the chapter "When does adaptation pay?"."""

import inspect
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from cstr_lib import PROBLEMS, Result, simulate, tuned
from cstr_lib.bench.drifts import uprating
from cstr_lib.bench.scoring import costs
from cstr_lib.display import style
from cstr_lib.display.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_lib.display.plots import draw_signal
from cstr_lib.display.style import LOOK, SERIES, legend_above, new_figure
from IPython.display import display
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

FAMILY_COLOURS = {
    "PI": style.SKY,
    "fixed GPC": style.GREEN,
    "the papers' adaptive": style.PURPLE,
    "robust adaptive": style.ORANGE,
}
RIVALS = {
    "PI": "pi",
    "fixed GPC": "gpc",
    "adaptive LQ": "lq-filtered",
}


def _race(gain: float, rival: str) -> View:
    problem = PROBLEMS["van-der-vusse"]
    reactor, scenario = problem.trial("drift", 100)
    scenario = replace(scenario, drift=uprating(gain))
    entrants = {"rival": RIVALS[rival], "robust adaptive": "robust-adaptive"}
    curves, metrics = [], {}
    for (label, name), look in zip(entrants.items(), SERIES, strict=False):
        run = simulate(reactor, tuned(problem)[name], scenario)
        curves.append(Curve(0, label, look, run.t, run.y))
        curves.append(Curve(1, label, look, run.t, run.u))
        metrics[f"Cost, {label}"] = f"{costs(problem, run)['cost']:.0f}"
    curves.append(Curve(0, "reference", LOOK["reference"], run.t, run.w, held=True))
    return View(curves, metrics)


RACE = Explorer(
    "A reactor whose gain grows between 50 and 150 min",
    (Panel("t [min]", "y [K]"), Panel("t [min]", "u [%]")),
    (
        Layer(
            _race,
            (
                Knob("gain", "Gain grows", (1, 2, 4, 6, 8, 10, 14), 8, "{} times"),
                Knob("rival", "Rival", tuple(RIVALS), "PI"),
            ),
        ),
    ),
)


def rough(ratio: float) -> str:
    """Return a ratio of costs. A large one is a burst's, whose digits are chance."""
    if not ratio < 10:
        return "> 10"
    return "< 0.01" if ratio < 0.01 else f"{ratio:.{2 if ratio < 2 else 1}f}"


def source(function: Any) -> None:
    """Show a function of the library, as it stands."""
    code = textwrap.dedent(inspect.getsource(function))
    display({"text/markdown": f"```python\n{code}```"}, raw=True)


def winners(cells: pd.DataFrame, label: str) -> Figure:
    """Draw a map. ``cells`` has the gain and one more level as its index."""
    families = list(FAMILY_COLOURS)
    codes = cells.winner.map(families.index).unstack(0)
    pale = [0.45 + 0.55 * np.array(to_rgb(c)) for c in FAMILY_COLOURS.values()]
    figure, (ax,) = new_figure(height=3.9)
    ax.grid(False)
    colours = ListedColormap(pale)
    ax.imshow(codes, cmap=colours, vmin=-0.5, vmax=3.5, aspect="auto", origin="lower")
    short = dict(zip(families, ("PI", "GPC", "papers'", "robust"), strict=True))
    for (gain, other), cell in cells.iterrows():
        x, y = codes.columns.get_loc(gain), codes.index.get_loc(other)
        low, high = (rough(ratio).replace(" ", "") for ratio in (cell.low, cell.high))
        spread = low if low == high else f"{low}–{high}"
        lines = [(short[cell.winner], 0.22, 10, "bold"), (spread, -0.05, 8.5, "normal")]
        if cell.wins < cell.seeds:
            lines.append((f"{cell.wins} of {cell.seeds} seeds", -0.28, 8, "normal"))
        for text, above, size, weight in lines:
            ax.text(
                x, y + above, text, ha="center", va="center", size=size, weight=weight
            )
    for axis, values in ((ax.xaxis, codes.columns), (ax.yaxis, codes.index)):
        axis.set_ticks(range(len(values)), [f"{value:g}" for value in values])
        axis.set_ticks(np.arange(len(values) - 1) + 0.5, minor=True)
    ax.grid(which="minor", color="white", linewidth=2)
    ax.set_axisbelow(False)
    ax.tick_params(which="both", length=0)
    ax.spines[:].set_visible(False)
    ax.set(xlabel="Final gain over the first [-]", ylabel=label)
    keys = [Patch(color=c, label=name) for name, c in zip(families, pale, strict=True)]
    figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False)
    return figure


def with_estimate(
    runs: Mapping[str, Result], true_b0: Any, limits: tuple[float, float]
) -> Figure:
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


def supervised(runs: Mapping[str, Result]) -> Figure:
    """Draw y and the supervisor's caution."""
    figure, axes = new_figure(2, sharex=True, height_ratios=(2, 1))
    for ax, name in zip(axes, ("y", "caution"), strict=True):
        draw_signal(ax, runs, name)
    axes[1].set(xlabel="$t$ [min]", ylabel="Caution [-]")
    legend_above(figure, axes[0])
    return figure
