"""Tables and figures of the chapter "A test bench"."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cstr_book.notebook import table
from cstr_lib import PROBLEMS, Problem, Result
from cstr_lib.bench.entrants import TUNINGS
from cstr_lib.bench.problems import CASES, TUNING_CASES
from cstr_lib.display.plots import curve
from cstr_lib.display.style import LOOK, SERIES, legend_above, new_figure, pretty_unit
from cstr_lib.display.text import brief

SYMBOLS = {
    "kp": "$K_P$",
    "ti": "$T_I$",
    "td": "$T_D$",
    "setpoint_weight": "$b$",
    "reading_filter": "filter",
    "strength": "strength",
    "kp_share": "$K_P/K_u$",
    "ti_share": "$T_I/P_u$",
    "p0": "$p_0$",
    "alpha": r"$\alpha$",
    "phi_w": r"$\varphi_w$",
    "lambda_u": r"$\lambda_u$",
    "weight": "$r$",
}


def _settings(p: Problem) -> dict[str, str]:
    levels = getattr(p.reference, "levels", p.reference)
    load_unit = pretty_unit(p.reactor.describe().v_unit or p.u_unit)
    off = [
        f"`{name}` ±{most:g} K" if name == "T_start" else f"`{name}`"
        for name, most in p.spread.items()
    ]
    ramps: Mapping[str, Any] = p.drift
    drifts = [
        f"`{name}` {ramp.after - ramp.before:+.0f} K"
        if name.startswith("T_")
        else f"`{name}` × {ramp.after / ramp.before:.2g}"
        for name, ramp in ramps.items()
    ]
    ramp = next(iter(ramps.values()))
    when = f"from {ramp.start:g} to {ramp.start + ramp.length:g} {p.time_unit}"
    return {
        "Sample time": f"{p.sample_time:g} {p.time_unit}",
        "Length": f"{'at most ' * (p.model is None)}{p.duration:g} {p.time_unit}",
        "Reference": f"{brief(levels)} {p.y_unit}",
        "Limits of $u$": f"{p.limits[0]:g} to {p.limits[1]:g} {pretty_unit(p.u_unit)}",
        "Load": f"{p.load:+g} {load_unit} at {p.load_time:g} {p.time_unit}",
        r"Noise $\sigma$": f"{p.noise:g} {p.y_unit}",
        "Off by up to 10 %": ", ".join(off),
        "Drift": ", ".join([*drifts, when]),
        r"Weight $\rho$": f"{p.effort_weight:g}",
    }


def problems() -> None:
    """Show the settings of every problem."""
    columns = list(map(_settings, PROBLEMS.values()))
    table(
        ["", *(f"`{name}`" for name in PROBLEMS)],
        [[label, *(column[label] for column in columns)] for label in columns[0]],
    )


def knobs(problem: str, name: str) -> str:
    """Return an entrant's tuning in words."""
    found = TUNINGS[problem].get(name.removesuffix("-constrained"), {})
    words = [f"{SYMBOLS[k]} = {value:g}" for k, value in found.items() if k in SYMBOLS]
    words += ["2DOF"] * (found.get("dof") == 2)
    return ", ".join(words + ["no $b_1$"] * (found.get("zeros") == 0))


def cost_grid(rows: pd.DataFrame, problem: str) -> pd.DataFrame:
    """Return the costs, with a row for each controller and a column for each case."""
    own = rows[rows.problem == problem]
    grid = own.pivot(index="controller", columns="case", values="cost")
    return grid.loc[own.controller.unique(), list(CASES)]


def over_pi(grid: pd.DataFrame) -> pd.Series:
    """Return the mean cost of the cases without drift, over the PI's."""
    mean = grid[list(TUNING_CASES)].mean(axis=1, skipna=False)
    return mean / mean["pi"]


def cost_table(grid: pd.DataFrame, problem: str, caption: str) -> None:
    """Show one continuous reactor's costs."""

    def text(cost: float) -> str:  # the cost of a run that bursts has few sure digits
        if cost > 20_000:
            return ">\u00a020000"
        return f"{cost if cost < 3000 else float(f'{cost:.2g}'):.0f}"

    table(
        ["Controller", "Tuning", *CASES],
        [[f"`{name}`", knobs(problem, name), *map(text, grid.loc[name])] for name in grid.index],
        caption,
    )


def batch_table(rows: pd.DataFrame, caption: str) -> None:
    """Show the semi-batch reactor's rows."""
    lines = []
    for _, of_one in rows[rows.problem == "semibatch"].groupby("controller", sort=False):
        for i, row in enumerate(of_one.itertuples()):
            means = [f"{row.cost:.0f}", f"{row.feeding_time:.0f}"]
            lines.append(
                [
                    "" if i else f"`{row.controller}`",
                    row.case,
                    *(means if row.status == "ok" else "––"),
                    f"{row.peak:.1f}",
                    f"{row.peak_MTSR:.1f}",
                    f"{row.unsafe_runs} of {row.runs}",
                    f"{row.failed_runs} of {row.runs}",
                ]
            )
    heads = ["$J$", "Feeding time [s]", "Worst peak [K]", "Worst MTSR [K]"]
    table(["Controller", "Case", *heads, "Unsafe", "Unfinished"], lines, caption)


def frontiers(panels: Mapping[str, Mapping[str, Any]], published: Any) -> Figure:
    """Draw error against effort, with the GPC paper's Table 2 in the first panel."""
    figure, axes = new_figure(1, 2, height=3.8, sharex=True, sharey=True)
    for ax, (title, curves) in zip(axes, panels.items(), strict=True):
        for (label, runs), look in zip(curves.items(), SERIES, strict=False):
            ax.loglog(runs.S_u, runs.S_y, label=label, **look)
        ax.set(title=title, xlabel="$S_u$ [%²]", xlim=(50, 12000), ylim=(250, 3000))
    for method, name, marker in (
        ("pole-placement", "pole placement", "x"),
        ("gpc", "GPC", "+"),
    ):
        points = np.array([sums for key, sums in published.items() if key[0] == method])
        look = LOOK["published"] | {"marker": marker}
        axes[0].plot(*points.T, label=f"{name}, published", **look)
    ticks = [300, 500, 1000, 2000]
    axes[0].set_yticks(ticks, map(str, ticks))
    axes[0].set_yticks([], minor=True)
    axes[0].set_ylabel("$S_y$ [K²]")
    legend_above(figure, axes[0], columns=3)
    return figure


def exceedance(batches: pd.DataFrame, limit: float) -> Figure:
    """Draw how many batches reach each temperature, for each controller."""
    figure, (ax,) = new_figure(height=3.2)
    groups = batches.groupby("name", sort=False)
    for (name, runs), look in zip(groups, SERIES, strict=False):
        count = np.arange(len(runs), 0, -1)
        ax.plot(np.sort(runs.peak), count, drawstyle="steps-pre", label=name, **look)
    ax.axvline(limit, label="safety limit", **LOOK["limit"])
    ax.set(xlabel="Peak of $T$ [K]", ylabel="Batches that reach it", yscale="log")
    ax.set_xlim(360, None)
    legend_above(figure, ax)
    return figure


def mtsr(runs: Mapping[str, Result]) -> Figure:
    """Draw T and the MTSR above the feed, with a column for each run."""
    figure, axes = new_figure(
        2, len(runs), sharex=True, sharey="row", height_ratios=(2, 1), height=4.4
    )
    for (top, bottom), (title, run) in zip(axes.T, runs.items(), strict=True):
        top.plot(run.t, run["MTSR"], label="MTSR", **SERIES[1])
        top.plot(run.t, run["T"], label="$T$", **LOOK["output"])
        top.axhline(run.safety_limit, label="safety limit", **LOOK["limit"])
        top.set_title(title)
        bottom.plot(*curve(run, "u"), drawstyle="steps-post", **LOOK["input"])
        bottom.set_xlabel(f"$t$ [{run.units['t']}]")
    axes[0, 0].set_ylabel("Temperature [K]")
    axes[1, 0].set_ylabel(f"Feed [{pretty_unit(run.units['u'])}]")
    legend_above(figure, axes[0, 0])
    return figure


def safe_range(worst: pd.DataFrame, limit: float) -> Figure:
    """Draw the worst peak and MTSR against the error of the activation energy."""
    figure, axes = new_figure(1, 2, height=3.2, sharey=True)
    titles = {"peak": "With the cooling working", "peak_MTSR": "If the cooling fails"}
    for ax, (metric, title) in zip(axes, titles.items(), strict=True):
        curves = worst[metric].unstack("name")
        for name, look in zip(curves.columns[::-1], SERIES, strict=False):
            ax.plot(curves.index, curves[name], label=name, **look)
        ax.axhline(limit, label="safety limit", **LOOK["limit"])
        ax.set(title=title, xlabel="Error of the activation energy [%]")
    axes[0].set_ylabel("Worst peak [K]")
    legend_above(figure, axes[0])
    return figure
