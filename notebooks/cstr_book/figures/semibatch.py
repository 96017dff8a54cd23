"""The figures and tables of the semi-batch chapter."""

from collections.abc import Mapping, Sequence
from typing import Any, get_type_hints

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Rectangle

from cstr_book.diagrams import arrow, box
from cstr_book.notebook import table
from cstr_book.papers.semibatch import feeds, hydrolysis
from cstr_book.sliders.explorers import Knob
from cstr_book.sliders.loops import Loop, Metric, Signal, closed_loops
from cstr_lib import Result, SemiBatch
from cstr_lib.display.plots import curve
from cstr_lib.display.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    LOOK,
    ORANGE,
    SERIES,
    SKY,
    legend_above,
    new_figure,
    pretty_unit,
)

Runs = Mapping[str, Result]

REACTOR = SemiBatch()
SET_POINT = 370.0  # K
_FITTED: dict[str, Any] = {
    "marker": "o",
    "linestyle": "none",
    "color": BLACK,
    "fillstyle": "none",
    "markersize": 9,
}


def percent(chosen: Any) -> str:
    """Return a share of random runs to the nearest 5 %: a few such runs are chaotic."""
    share = 100 * np.mean(chosen)
    if share in (0, 100):
        return "all" if share else "none"
    return "under 5&nbsp;%" if share < 5 else f"about {5 * round(share / 5)}&nbsp;%"


def parameters(symbols: Mapping[str, str], table_name: str) -> None:
    """Show parameters of the reactor, given as name: symbol, with all their digits."""
    hints, rows, data = get_type_hints(SemiBatch, include_extras=True), [], []
    for name, symbol in symbols.items():
        unit, meaning = hints[name].__metadata__
        value = f"{getattr(REACTOR, name):.10g} {pretty_unit(unit)}"
        rows.append([f"${symbol}$", meaning, value])
        data.append([name, meaning, getattr(REACTOR, name), pretty_unit(unit)])
    plain = pd.DataFrame(data, columns=["Setting", "Meaning", "Assumed value", "Unit"])
    table(["Symbol", "Meaning", "Assumed value"], rows, name=table_name, data=plain)


def outcomes(heading: str, runs: Runs, caption: str = "") -> None:
    """Show how each batch began and ended."""
    rows = [
        [
            label,
            f"{feeds.burst(run):.0f}",
            f"{run.metrics['peak']:.2f}",
            f"{run.metrics['feeding_time']:.0f}" if run.ok else "never full",
            "**no**" if run.metrics["safety_violations"] else "yes",
        ]
        for label, run in runs.items()
    ]
    table([heading, "Burst [kg]", "Peak [K]", "Feeding time [s]", "Safe"], rows, caption)


def _limits(ax: Any, set_point: float = SET_POINT, limit: float = REACTOR.T_max) -> None:
    ax.axhline(set_point, label="set point", **LOOK["reference"])
    ax.axhline(limit, label="safety limit", **LOOK["limit"])


def _temperatures(ax: Any, runs: Runs, **axis: Any) -> None:
    for (label, run), look in zip(runs.items(), SERIES, strict=False):
        ax.plot(run.t, run.y, label=label, **look)
    ax.set(ylabel="$T$ [K]", **axis)


def _feeds(ax: Any, runs: Runs, **axis: Any) -> None:
    for (label, run), look in zip(runs.items(), SERIES, strict=False):
        ax.step(*curve(run, "u"), where="post", label=label, **look)
    ax.set(**{"xlabel": "$t$ [s]", "ylabel": "$F$ [kg/s]"} | axis)


def schematic() -> Figure:
    """Draw the vessel and its jacket."""
    figure, (ax,) = new_figure(height=2.5)
    ax.set(xlim=(0, 12), ylim=(0.2, 5.5), aspect="equal")
    ax.axis("off")
    ax.add_patch(FancyBboxPatch((4, 0.7), 4, 2.6, "round,pad=0.2", fc=SKY, ec="k", alpha=0.35))
    ax.add_patch(Rectangle((4.4, 1.1), 3.2, 3.3, fc="white"))
    ax.add_patch(Rectangle((4.4, 1.1), 3.2, 2.1, fc=ORANGE, alpha=0.25))
    ax.plot([4.4, 4.4, 7.6, 7.6], [4.4, 1.1, 1.1, 4.4], color="k", linewidth=1.2)
    ax.plot([4.4, 7.6], [3.95, 3.95], **LOOK["reference"])
    ax.plot([6, 6, 5.4, 6.6], [5.0, 1.6, 1.6, 1.6], color="k", linewidth=2)
    feed = [(0.8, 4.9), (5.1, 4.9), (5.1, 3.3)]
    arrow(ax, feed, "feed $F$ (the input), at $T_{FK}$", (2.8, 5.15), GREEN)
    arrow(ax, [(0.8, 1.0), (3.8, 1.0)], "coolant: $m_v$, $T_{vp}$", (2.2, 1.25))
    arrow(ax, [(8.2, 3.0), (11.2, 3.0)], "coolant: $m_v$, $T_v$", (9.7, 3.25))
    for x, y, text, colour in [
        (9.1, 3.95, "full: the feed stops", BLACK),
        (5.2, 2.4, "$m$, $a$", BLACK),
        (6.8, 2.4, "$T$\n(output)", BLUE),
        (6.0, 0.78, "jacket: $m_{vR}$, $T_v$", BLACK),
    ]:
        ax.text(x, y, text, ha="center", va="center", color=colour)
    return figure


def batches(runs: Runs, **feed_axis: Any) -> Figure:
    """Draw the temperature above the feed."""
    figure, (top, bottom) = new_figure(2, sharex=True, height=4.2, height_ratios=(1.8, 1))
    _temperatures(top, runs)
    _limits(top)
    _feeds(bottom, runs, **feed_axis)
    legend_above(figure, top, columns=3)
    return figure


def heat(shot: Result) -> Figure:
    """Draw heat made and heat removed: against T, and through one shot."""
    figure, (left, right) = new_figure(1, 2, height=3.4)
    T = np.linspace(320, 390, 71)
    for held in (2, 5, 15):
        made = feeds.heat_made(REACTOR, T, held) / 1e3
        left.plot(T, made, color=ORANGE, linewidth=1.6)
        left.text(T[-1] + 1, made[-1], f"{held} kg", va="center")
    left.plot(T, feeds.heat_removed(REACTOR, T) / 1e3, **SERIES[0] | {"linestyle": "--"})
    left.set(xlabel="$T$ [K]", ylabel="power [kW]", xlim=(320, 402), ylim=(0, None))
    left.set_title("for a fixed store of reactant", fontsize=10)

    made = feeds.heat_made(REACTOR, shot.y, shot["m"] * shot["a"]) / 1e3
    removed = REACTOR.K * REACTOR.S * (shot.y - shot["T_v"]) / 1e3
    right.plot(shot.t, made, color=ORANGE, linewidth=1.6, label="made by the reaction")
    right.plot(
        shot.t,
        removed,
        label="removed by the jacket",
        **SERIES[0] | {"linestyle": "--"},
    )
    right.axvspan(0, shot.metrics["feeding_time"], color=GREEN, alpha=0.15, lw=0, label="feed on")
    right.set(xlabel="$t$ [s]", ylabel="power [kW]", ylim=(0, None))
    right.set_title(f"through a shot of {feeds.burst(shot):.0f} kg", fontsize=10)
    legend_above(figure, right)
    return figure


def loop() -> Figure:
    """Draw the self-tuning loop."""
    figure, (ax,) = new_figure(height=2.8)
    ax.set(xlim=(0, 13), ylim=(0.2, 5.1), aspect="equal")
    ax.axis("off")
    box(ax, 1.3, 1.9, 0.6, 0.6, "+")
    box(ax, 3.6, 1.9, 2.2, 1.3, "3. PID law", (SKY, 0.35))
    box(ax, 6.6, 1.9, 2.0, 1.3, "pump's\nlimits")
    box(ax, 10.2, 1.9, 2.0, 1.3, "reactor")
    box(ax, 3.6, 4.3, 3.2, 1.3, "2. ultimate point\nof the model", (SKY, 0.35))
    box(ax, 9.1, 4.3, 3.0, 1.3, "1. least squares", (SKY, 0.35))
    arrow(ax, [(0.1, 1.9), (1.0, 1.9)], "$w$", (0.4, 2.2))
    arrow(ax, [(1.6, 1.9), (2.5, 1.9)], "$e$", (2.0, 2.2))
    arrow(ax, [(4.7, 1.9), (5.6, 1.9)])
    arrow(ax, [(7.6, 1.9), (9.2, 1.9)], "$u = F$", (8.35, 1.55), GREEN)
    arrow(ax, [(8.4, 1.9), (8.4, 3.65)], colour=GREEN)
    arrow(ax, [(11.2, 1.9), (12.9, 1.9)], "$y = T$", (12.45, 2.25), BLUE)
    arrow(ax, [(11.7, 1.9), (11.7, 4.3), (10.6, 4.3)], colour=BLUE)
    arrow(ax, [(11.7, 1.9), (11.7, 0.5), (1.3, 0.5), (1.3, 1.6)], "−", (1.6, 1.25), BLUE)
    arrow(ax, [(7.6, 4.3), (5.2, 4.3)], r"model $\theta$", (6.4, 4.6))
    arrow(ax, [(3.6, 3.65), (3.6, 2.55)], "$K_{Pu}$, $T_u$", (4.4, 3.1))
    return figure


def poles(cases: Mapping[str, tuple[Sequence[float], float]]) -> Figure:
    """Draw the poles of each model (a1, a2, b1, b2), from no gain to the given one."""
    figure, axes = new_figure(1, len(cases), height=3.2, sharey=True, width_ratios=(1, 1, 1.6))
    for ax, (title, ((a1, a2, b1, b2), gain)) in zip(axes, cases.items(), strict=True):
        gains = gain * np.linspace(0, 1, 300) ** 2
        path = np.array([np.roots([1, a1 + K * b1, a2 + K * b2]) for K in gains])
        ax.add_patch(Circle((0, 0), 1, fc=(SKY, 0.15), ec=GREY))
        ax.plot(path.real.ravel(), path.imag.ravel(), ".", color=BLUE, markersize=2)
        ax.plot(path[0].real, path[0].imag, "x", color=BLACK, label="with no feedback")
        ax.plot(
            path[-1].real,
            path[-1].imag,
            "o",
            color=ORANGE,
            mec=BLACK,
            label="at the gain",
        )
        ax.set(aspect="equal", xlabel="Re $z$", xlim=(-1.2, max(1, path.real.max()) + 0.2))
        ax.set_title(f"{title}\ngain {gain:.2f}".replace("-", "−"), fontsize=10)
    axes[0].set(ylabel="Im $z$", ylim=(-1.2, 1.2))
    legend_above(figure, axes[0])
    return figure


def close_up(runs: Runs) -> Figure:
    """Draw the temperatures whole, and near the set point."""
    figure, (whole, close) = new_figure(2, sharex=True, height=3.7)
    _temperatures(whole, runs)
    _temperatures(close, runs, ylim=(365, 374), xlabel="$t$ [s]")
    _limits(whole)
    _limits(close)
    legend_above(figure, whole, columns=4)
    return figure


def feed_profiles(runs: Runs) -> Figure:
    """Draw the burst and the rest of the feed, each on its own scale."""
    figure, (early, later) = new_figure(1, 2, height=3.4, width_ratios=(1, 3))
    _feeds(early, runs, xlim=(0, 260))
    _feeds(later, runs, xlim=(260, 3300), ylim=(-0.01, 0.3))
    legend_above(figure, later)
    return figure


def sample_times(
    as_is: Sequence[Result],
    resized: Sequence[Result],
    fitted: Result,
    shots: Sequence[float],
) -> Figure:
    """Draw peak and burst against T0. ``shots`` reach the set point and the limit."""
    figure, (top, bottom) = new_figure(2, sharex=True)
    dots = {"linestyle": "none", "markersize": 3}
    for label, runs, look in [
        ("the pump as it is", as_is, dots | {"color": BLUE, "marker": "o"}),
        ("the pump resized", resized, dots | {"color": ORANGE, "marker": "x"}),
        ("fitted", [fitted], _FITTED),
    ]:
        times = [run.settings["sample_time"] for run in runs]
        top.plot(times, [run.metrics["peak"] for run in runs], label=label, **look)
        bottom.plot(times, [feeds.burst(run) for run in runs], label=label, **look)
    _limits(top)
    _limits(bottom, *shots)
    top.set(ylabel="peak of $T$ [K]")
    bottom.set(xlabel="sample time $T_0$ [s]", ylabel="burst [kg]")
    legend_above(figure, top, columns=3)
    return figure


def mass_fed(runs: Runs) -> Figure:
    """Draw the temperature above the mass that has gone in."""
    figure, (top, bottom) = new_figure(2, sharex=True)
    _temperatures(top, runs)
    _limits(top)
    for (label, run), look in zip(runs.items(), SERIES, strict=False):
        t, F = curve(run, "F")
        bottom.plot(t, np.r_[0, np.cumsum(F[:-1] * np.diff(t))], label=label, **look)
    bottom.set(xlabel="$t$ [s]", ylabel="mass fed [kg]", xlim=(0, 1200))
    legend_above(figure, top, columns=3)
    return figure


def readings(rows: pd.DataFrame, fitted: Result) -> Figure:
    """Draw peak against burst for a sweep that has the columns burst and good."""
    figure, (ax,) = new_figure(height=4.0)
    filled, good = rows["status"] == "ok", rows["good"]
    for label, chosen, look in [
        (
            "never filled",
            ~filled,
            {"color": GREY, "marker": "x", "s": 10, "linewidths": 0.6},
        ),
        ("filled, not good", filled & ~good, {"color": SKY, "s": 8}),
        (
            "good",
            good,
            {"color": GREEN, "marker": "D", "s": 24, "edgecolors": BLACK, "zorder": 3},
        ),
    ]:
        ax.scatter(rows["burst"][chosen], rows["peak"][chosen], label=label, **look)
    masses = np.linspace(1, REACTOR.m_full - REACTOR.m_start, 30)
    peaks = [feeds.one_shot(REACTOR, mass).metrics["peak"] for mass in masses]
    ax.plot(masses, peaks, label="one shot alone", **LOOK["model"])
    ax.plot(feeds.burst(fitted), fitted.metrics["peak"], label="fitted", **_FITTED)
    _limits(ax)
    ax.set(xlabel="burst [kg]", ylabel="peak of $T$ [K]")
    legend_above(figure, ax, columns=4)
    return figure


def hydrolysis_study(rows: pd.DataFrame) -> Figure:
    """Draw every batch's peak against its feeding time, one panel for each α."""
    figure, axes = new_figure(1, len(hydrolysis.ALPHAS), height=3.8, sharex=True, sharey=True)
    yardstick, never = (
        hydrolysis.optimum().metrics["feeding_time"],
        1.7 * hydrolysis.GIVE_UP,
    )
    for ax, (alpha, batch) in zip(axes, rows.groupby("alpha"), strict=True):
        times = batch["feeding_time"].fillna(never)
        for label, chosen, look in [
            ("success", batch["success"], {"color": BLUE, "s": 6}),
            (
                "failure",
                ~batch["success"],
                {"color": GREY, "marker": "x", "s": 7, "lw": 0.5},
            ),
        ]:
            ax.scatter(times[chosen], batch["peak"][chosen], label=label, **look)
        ax.axhline(hydrolysis.REACTOR.T_max, label="safety limit", **LOOK["limit"])
        ax.axvline(yardstick, label="best constant feed", **LOOK["reference"])
        ax.set(xscale="log", xlabel="feeding time [min]")
        ax.set_title(rf"$\alpha$ = {alpha:g}", fontsize=10)
        ax.set_xticks([3, 10, 30, never], ["3", "10", "30", "never"])
        ax.minorticks_off()
    axes[0].set(ylabel="peak of $T$ [K]")
    legend_above(figure, axes[0])
    return figure


def hydrolysis_batches(runs: Runs) -> Figure:
    """Draw batches of the hydrolysis: the temperature above the feed."""
    figure, (top, bottom) = new_figure(2, sharex=True, height=3.8, height_ratios=(1.5, 1))
    _temperatures(top, runs)
    _limits(top, hydrolysis.SET_POINT, hydrolysis.REACTOR.T_max)
    _feeds(bottom, runs, xlabel="$t$ [min]", ylabel="$q$ [cm³/min]")
    legend_above(figure, top, columns=3)
    return figure


FILTERS = (0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)
KNOBS = (
    Knob("alpha", "filter α", FILTERS, 0.003),
    Knob("forgetting", "forgetting factor λ", (0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 1), 1),
)
SLIDERS = closed_loops(
    "Self-tuning control of a semi-batch reactor",
    "s",
    [Loop("semibatch", "Ziegler–Nichols", KNOBS)],
    [Signal("y", "temperature T [K]", "w"), Signal("u", "feed F [kg/s]")],
    [
        Metric("peak", "peak of T [K]", 5),
        Metric("feeding_time", "feeding time [s]"),
        Metric("S_u", "S_u [(kg/s)²]"),
        Metric("S_y", "S_y [K²]"),
    ],
)
EXPLORERS = {"semibatch": SLIDERS}
