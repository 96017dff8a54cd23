"""The figures of the chapter on cascade control."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import signal

from cstr_book.diagrams import arrow, box, jacketed_tank
from cstr_book.papers.cascade import loops
from cstr_book.sliders.explorers import Knob
from cstr_book.sliders.loops import Loop, Metric, Signal, closed_loops
from cstr_lib import Consecutive, Result
from cstr_lib.compiler import Array
from cstr_lib.display.plots import axis_label, draw_signal
from cstr_lib.display.style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    LOOK,
    ORANGE,
    SERIES,
    SKY,
    VERMILION,
    legend_above,
    new_figure,
)
from cstr_lib.papers.cascade import analysis

Runs = Mapping[str, Result]

TIME, T_R, C_B = "$t$ [min]", "$T_r$ [K]", "$c_B$ [kmol/m³]"
T_PEAK = analysis.TABLE_I.peak()[0]
TRUTH: dict[str, Any] = {"color": GREY, "linewidth": 4, "alpha": 0.5}
SHADE: dict[str, Any] = {"color": "0.88", "linewidth": 0}
MARKS = {
    "creeps": (GREY, "."),
    "settles": (BLUE, "o"),
    "oscillates": (ORANGE, "^"),
    "over the peak": (VERMILION, "x"),
}


def _name(ax: Any, text: str, point: Any, offset: tuple[float, float]) -> None:
    ax.plot(*point, "o", color=BLACK, markersize=4)
    ax.annotate(text, point, offset, textcoords="offset points")


def reactor() -> Figure:
    """Draw the tank and its jacket."""
    figure, ax = jacketed_tank(
        "$q_r$, $c_{Af}$, $T_{rf}$", "$V_r$\nA → B → C", "$c_B$, $T_r$\n(measured)", "$V_c$, $T_c$"
    )
    coolant = "coolant: $q_c$ (the input), $T_{cf}$"
    arrow(ax, [(0.6, 1.0), (3.8, 1.0)], coolant, (1.9, 1.35), GREEN)
    arrow(ax, [(8.2, 2.6), (11.4, 2.6)], "coolant: $q_c$, $T_c$", (9.8, 2.25), GREEN)
    return figure


def steady_states(starts: Mapping[str, Consecutive]) -> Figure:
    """Draw Figs. 2 and 5, with the starting points."""
    flows = np.linspace(0.015, 0.15, 120)
    _, c_B, T_r, _ = np.transpose([Consecutive(q_c=q).steady_state() for q in flows])
    figure, (left, right) = new_figure(1, 2, height=3.0)
    left.plot(T_r, c_B, **LOOK["output"])
    right.plot(flows, T_r, **LOOK["output"])
    for name, start in starts.items():
        _, c, T, _ = start.steady_state()
        _name(left, name, (T, c), (8, -3))
        _name(right, name, (start.q_c, T), (8, -5) if name == "D" else (5, 4))
    left.axvline(T_PEAK, **LOOK["limit"])
    right.axhline(T_PEAK, **LOOK["limit"])
    left.text(T_PEAK - 1, 0.5, "area 1", ha="right")
    left.text(T_PEAK + 1, 0.5, "area 2")
    left.set(xlabel=T_R, ylabel=C_B, title="Fig. 2")
    right.set(xlabel="$q_c$ [m³/min]", ylabel=T_R, title="Fig. 5")
    return figure


def heat_balance(starts: Mapping[str, Consecutive]) -> Figure:
    """Draw the steady heat made, and the heat removed at each start's coolant flow."""
    r, T_r = analysis.TABLE_I, np.linspace(312, 360, 120)
    (k1, k2), (c_A, c_B) = (
        np.vectorize(r.rates)(T_r),
        np.vectorize(r.concentrations)(T_r),
    )
    made = r.V_r * (r.h1 * k1 * c_A + r.h2 * k2 * c_B) / 1e3
    figure, (ax,) = new_figure(height=3.0)
    ax.plot(T_r, made, color=VERMILION, linewidth=2, label="made")
    for (name, start), look in zip(starts.items(), SERIES[::2], strict=False):
        jacket = 1 / (1 / (r.A_h * r.U) + 1 / (start.q_c * r.rho_c * r.c_pc))
        removed = r.q_r * r.rho_r * r.c_pr * (T_r - r.T_rf) + jacket * (T_r - r.T_cf)
        ax.plot(T_r, removed / 1e3, label=f"removed, at {start.q_c} m³/min", **look)
        T = start.steady_state()[2]
        _name(ax, name, (T, np.interp(T, T_r, made)), (-10, 6))
    ax.set(xlabel=T_R, ylabel="heat flow [MJ/min]", ylim=(0, 19))
    legend_above(figure, ax)
    return figure


def step_responses(by_start: Mapping[str, Runs]) -> Figure:
    """Draw Fig. 6, one panel a start."""
    figure, axes = new_figure(1, 2, height=3.0)
    for ax, (start, steps) in zip(axes, by_start.items(), strict=True):
        for (label, step), look in zip(steps.items(), SERIES, strict=False):
            ax.plot(step.t, step.y, label=label.replace("-", "−"), **look)
        ax.set(xlabel=TIME, ylabel="change of $T_r$ [K]", title=f"from {start}")
    legend_above(figure, axes[0])
    return figure


def two_loops() -> Figure:
    """Draw Figs. 1 and 7 as one block diagram."""
    figure, (ax,) = new_figure(height=3.1)
    ax.set(xlim=(0, 14), ylim=(0, 5.9), aspect="equal")
    ax.axis("off")
    box(ax, 2.5, 2.7, 2.4, 1.3, "outer loop\n(12), summed", (ORANGE, 0.3))
    box(ax, 6.3, 2.7, 2.6, 1.3, "control law\n(32)", (SKY, 0.35))
    box(ax, 10.9, 2.7, 2.2, 1.3, "reactor")
    box(ax, 6.3, 5.0, 2.6, 1.3, "design\n(36)–(38)", (SKY, 0.35))
    box(ax, 10.2, 5.0, 3.0, 1.3, "filters and\nleast squares", (SKY, 0.35))
    arrow(ax, [(0.2, 2.7), (1.3, 2.7)], "$c_{Bw}$", (0.65, 3.05))
    arrow(ax, [(3.7, 2.7), (5.0, 2.7)], "$w$", (4.3, 3.0))
    arrow(ax, [(7.6, 2.7), (9.8, 2.7)], "$u$", (8.3, 3.0), GREEN)
    arrow(ax, [(9.2, 2.7), (9.2, 4.35)], colour=GREEN)
    up = [(12.0, 3.0), (12.7, 3.0), (12.7, 5.0), (11.7, 5.0)]
    arrow(ax, up, "$y$", (12.95, 4.0), BLUE)
    inner = [(12.7, 3.0), (12.7, 1.3), (6.3, 1.3), (6.3, 2.05)]
    arrow(ax, inner, "$y$, all the time", (9.3, 1.6), BLUE)
    outer = [(12.0, 2.4), (13.5, 2.4), (13.5, 0.4), (2.5, 0.4), (2.5, 2.05)]
    arrow(ax, outer, "$c_B$, every $t_B$", (4.2, 0.7), ORANGE)
    arrow(ax, [(8.7, 5.0), (7.6, 5.0)], "model", (8.2, 5.35))
    arrow(ax, [(6.3, 4.35), (6.3, 3.35)], "$p$, $q$", (5.8, 3.9))
    return figure


def newton_step(start: Consecutive, target: float, k_w: float) -> Figure:
    """Draw the tangent at the start, the full step along it, and the shortened one."""
    _, c, T, _ = start.steady_state()
    full = loops.true_slope(1, c) * (target - c)
    T_r, along = np.linspace(323, 338, 100), np.array([-0.2, 1.2])
    figure, (ax,) = new_figure(height=3.0)
    c_B = np.vectorize(start.concentrations)(T_r)[1]
    ax.plot(T_r, c_B, label="steady states", **LOOK["output"])
    ax.plot(T + along * full, c + along * (target - c), label="tangent", **SERIES[1])
    ax.axhline(target, label="target", **LOOK["reference"])
    ax.vlines(T + full, c, target, color=GREY, linewidth=0.8)
    arrow(ax, [(T, c), (T + full, c)], "the full step", (T + full / 2, c + 0.03), GREY)
    ax.vlines(T, c - 0.07, c, color=GREY, linewidth=0.8)
    short = [(T, c - 0.07), (T + k_w * full, c - 0.07)]
    arrow(ax, short, rf"$\Delta$, with $K_w$ = {k_w}", (T + 2.5, c - 0.07), VERMILION)
    ax.text(T + full + 0.15, (c + target) / 2, "$c_{Bw} - c_B$", va="center")
    _name(ax, "now", (T, c), (-24, 4))
    ax.set(xlabel=T_R, ylabel=C_B)
    legend_above(figure, ax)
    return figure


def inverse_fits() -> Figure:
    """Draw Figs. 3 and 4, and below them the slopes."""
    figure, axes = new_figure(2, 2, height=4.2, sharex=True)
    for fit in analysis.FITS:
        curve, slope = axes[:, fit.area - 1]
        c_B, T_r = fit.truth()
        first = fit is analysis.FITS[0]
        curve.plot(c_B, T_r, label="true" if first else None, **TRUTH)
        slope.plot(c_B, [loops.true_slope(fit.area, c) for c in c_B], **TRUTH)
        for one, label, look in (
            (fit, "as printed", SERIES[0]),
            (fit.refitted(), "our refit", SERIES[3]),
        ):
            curve.plot(c_B, one.temperature(c_B), label=label if first else None, **look)
            slope.plot(c_B, analysis.SPAN * one.xi.deriv()(c_B), **look)
    for area, ends in analysis.BOUNDARIES.items():
        curve, slope = axes[:, area - 1]
        curve.plot(ends.keys(), ends.values(), label="published ends", **LOOK["published"])
        curve.set_title(f"Fig. {area + 2}: area {area}")
        slope.set_xlabel(C_B)
    axes[0, 0].set_ylabel(T_R)
    axes[1, 0].set_ylabel("$dT_r/dc_B$ [K m³/kmol]")
    legend_above(figure, axes[0, 0])
    return figure


def filtered_slope(step: Result, noise: float, c1: float, c0: float) -> Figure:
    """Draw a noisy step response, and its slope by differences and by the filter."""
    t = step.t
    y = step.y + np.random.default_rng(0).normal(0, noise, len(t))
    y_f, slope = (signal.lsim((top, [1, c1, c0]), y, t)[1] for top in ([c0], [c0, 0]))
    figure, (left, right) = new_figure(1, 2, height=2.6)
    left.plot(t, y, label="from the noisy samples", **LOOK["measured"])
    left.plot(t, y_f, label="from the filter, times $c_0$", **LOOK["output"])
    right.plot(t[1:], np.diff(y) / np.diff(t), **LOOK["measured"])
    right.plot(t, slope, **LOOK["output"])
    left.set(xlabel=TIME, ylabel="$y$ [K]")
    right.set(xlabel=TIME, ylabel="slope of $y$ [K/min]")
    legend_above(figure, left)
    return figure


def inner_poles(steps: Mapping[float, Result]) -> Figure:
    """Draw the designed poles, one row for each α, beside the inner loop's step."""
    figure, (left, right) = new_figure(1, 2, height=2.8)
    for (alpha, step), look in zip(steps.items(), SERIES, strict=False):
        after, colour = step.t >= loops.LEARNING, look["color"]
        kept = np.roots([1, step["a1"][-1], step["a0"][-1]]).real
        left.plot(kept, [alpha] * 2, "x", color=colour, markersize=8, markeredgewidth=2)
        left.plot(-alpha, alpha, "o", color=colour, markersize=9, fillstyle="none")
        t, y = step.t[after] - loops.LEARNING, step.y[after] - step.w[0]
        right.plot(t, y, label=rf"$\alpha$ = {alpha}", **look)
    left.plot([], [], "o", color=BLACK, fillstyle="none", label=r"placed, at $-\alpha$")
    left.plot([], [], "x", color=BLACK, label="kept from the model")
    left.axvline(0, color=BLACK, linewidth=0.8)
    left.legend(frameon=False, loc="lower left", fontsize=9, handletextpad=0.1)
    left.set(xlabel="pole [1/min]", ylabel=r"$\alpha$ [1/min]", ylim=(-0.04, 0.45))
    right.axhline(1, **LOOK["reference"])
    right.set(xlabel="time since the step [min]", ylabel="change of $y$ [K]", xlim=(0, 250))
    right.legend(frameon=False, loc="lower right")
    return figure


def one_run(run: Result, startup: float) -> Figure:
    """Draw the concentration, the inner loop and the coolant flow of one run."""
    figure, axes = new_figure(3, height=4.4, sharex=True)
    for ax, name in zip(axes, ("c_B", "y", "q_c"), strict=True):
        draw_signal(ax, {"": run}, name)
        ax.axvspan(0, startup, **SHADE)
    axes[-1].set_xlabel(TIME)
    legend_above(figure, axes[0])
    return figure


def learning(rows: Array, units: Mapping[str, str], startup: float) -> Figure:
    """Draw rows of (t, a0, a1, b0, f), without the first minutes' wild estimates."""
    t, *columns = rows[rows[:, 0] >= startup / 2].T
    labels = [axis_label(name, units[name]) for name in ("a0", "a1", "b0")]
    figure, axes = new_figure(2, 2, height=4.4, sharex=True)
    for ax, values, label in zip(axes.flat, columns, [*labels, "factor $f$"], strict=True):
        ax.plot(t, values, **LOOK["estimate"])
        ax.axvspan(0, startup, **SHADE)
        ax.set_ylabel(label)
    for ax in axes[-1]:
        ax.set_xlabel(TIME)
    return figure


def concentrations(runs: Runs) -> Figure:
    """Draw c_B of several runs in one panel."""
    figure, (ax,) = new_figure(height=2.8)
    draw_signal(ax, runs, "c_B")
    ax.set_xlabel(TIME)
    legend_above(figure, ax)
    return figure


def paper_figures(runs: Runs, numbers: Sequence[int]) -> Figure:
    """Draw w, T_r, c_B and q_c under the paper's figure numbers."""
    figure, axes = new_figure(2, 2, height=4.5, sharex=True)
    titles = [*(f"Fig. {number}" for number in numbers), "not in the paper"]
    for ax, name, title in zip(axes.flat, ("w", "T_r", "c_B", "q_c"), titles, strict=False):
        draw_signal(ax, runs, name)
        ax.set_title(title)
    for ax in axes[-1]:
        ax.set_xlabel(TIME)
    legend_above(figure, axes[1, 0])
    return figure


def against_the_peak(runs: Runs, since: float = 0.0) -> Figure:
    """Draw c_B and T_r from the time ``since``, with the temperature of the peak."""
    figure, (left, right) = new_figure(1, 2, height=3.1)
    for (label, run), look in zip(runs.items(), SERIES, strict=False):
        shown = run.t >= since
        left.plot(run.t[shown], run["c_B"][shown], label=label, **look)
        right.plot(run.t[shown], run["T_r"][shown], **look)
    left.axhline(run["c_Bw"][0], label="target", **LOOK["reference"])
    right.axhline(T_PEAK, **LOOK["limit"])
    place = (run.t[-1], T_PEAK)
    right.annotate("peak of $c_B$", place, (0, -12), textcoords="offset points", ha="right")
    left.set(xlabel=TIME, ylabel=C_B)
    right.set(xlabel=TIME, ylabel=T_R)
    legend_above(figure, left)
    return figure


def wrong_way(c_B: float) -> Figure:
    """Draw how c_B answers a sudden step of T_r towards the peak, in each area."""
    figure, (ax,) = new_figure(height=3.1)
    t = np.linspace(0, 80, 321)
    for area, step, way in ((1, 0.1, "warmer"), (2, -0.1, "cooler")):
        plant = loops.chemistry(area, c_B)
        change = signal.step((plant.A, plant.B[:, None], plant.C, 0), T=t)[1] * step
        label = f"area {area}: {abs(step)} K {way}"
        ax.plot(t, 1e3 * change, label=label, **SERIES[area - 1])
    ax.axhline(0, color=BLACK, linewidth=0.8)
    ax.set(xlabel=TIME, ylabel="change of $c_B$ [mol/m³]")
    legend_above(figure, ax)
    return figure


def outcome_maps(maps: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw how runs end over K_w and t_B, one panel a start."""
    figure, axes = new_figure(1, 2, height=3.1, sharey=True)
    for area, (ax, (start, outcomes)) in enumerate(zip(axes, maps.items(), strict=True), 1):
        assert outcomes.isin(list(MARKS)).all(axis=None)
        for outcome, (colour, marker) in MARKS.items():
            row, column = np.nonzero(outcomes.to_numpy() == outcome)
            gains, periods = outcomes.columns[column], outcomes.index[row]
            ax.plot(gains, periods, marker, color=colour, label=outcome)
        ax.set(
            xlabel="$K_w$",
            title=f"area {area}, from {start}",
            xlim=(0, 0.84),
            ylim=(0, 32),
        )
    axes[0].set_ylabel("$t_B$ [min]")
    legend_above(figure, axes[0])
    return figure


def realisations(by_form: Mapping[str, Runs]) -> Figure:
    """Draw Fig. 16 in each form of the control law."""
    figure, axes = new_figure(1, len(by_form), height=2.6, sharex=True, sharey=True)
    for ax, (form, runs) in zip(axes, by_form.items(), strict=True):
        draw_signal(ax, runs, "c_B")
        ax.set(xlabel=TIME, ylim=(0.95, 1.95), xticks=(0, 400, 800))
        ax.set_title(form, fontsize=10)
        ax.label_outer()
    legend_above(figure, axes[0])
    return figure


KNOBS = (
    Knob("k_w", "outer gain K_w", (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6), 0.15),
    Knob("t_b", "period t_B", (5, 10, 15, 20, 30), 10, "{} min"),
    Knob("start", "start", ("A", "B", "C", "D"), "A", "point {}"),
)
SLIDERS = closed_loops(
    "Cascade control",
    "min",
    [Loop("cascade", "cascade", KNOBS)],
    [
        Signal("c_B", "concentration c_B [kmol/m³]", "c_Bw"),
        Signal("y", "change of T_r [K]", "w"),
        Signal("q_c", "coolant flow q_c [m³/min]"),
    ],
    [
        Metric("rise_time", "90 % rise of c_B [min]"),
        Metric("c_B_overshoot_percent", "overshoot of c_B [%]", 3),
        Metric("final_c_B", "final c_B [kmol/m³]"),
    ],
)
EXPLORERS = {"cascade": SLIDERS}
