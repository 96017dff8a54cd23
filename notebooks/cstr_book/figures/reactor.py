"""The figures of the chapter on the van der Vusse reactor."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from cstr_book.diagrams import arrow, jacketed_tank
from cstr_lib import VanDerVusse
from cstr_lib.compiler import Array
from cstr_lib.display.style import (
    GREEN,
    LOOK,
    SERIES,
    legend_above,
    new_figure,
)
from cstr_lib.models import LinearModel
from cstr_lib.simulation.result import Result


def schematic() -> Figure:
    """Draw the tank, its stirrer and its jacket."""
    figure, ax = jacketed_tank(
        "$q_r$, $c_{A0}$, $T_{r0}$", "$V_r$\n$c_A$, $c_B$", "$T_r$\n(output)", "$m_c$, $T_c$"
    )
    cooling = "cooling $-Q_c$ (the input)"
    arrow(ax, [(3.8, 1.3), (0.6, 1.3)], cooling, (2.0, 1.65), GREEN)
    return figure


def heat_balance(
    T_r: Array, made: Array, removed: Mapping[str, Array], crossing: tuple[float, float]
) -> Figure:
    """Draw the heat made, the heat removed at some inputs, and the working point."""
    figure, (ax,) = new_figure(height=3.7)
    ax.plot(T_r, made, label="heat made", **SERIES[0] | {"linewidth": 2.2})
    for (label, heat), look in zip(removed.items(), SERIES[1:], strict=False):
        ax.plot(T_r, heat, label=f"removed, {label}", **look)
    ax.plot(*crossing, "o", color="white", markeredgecolor="k", label="working point")
    ax.set(xlabel="$T_r$ [K]", ylabel="heat flow [kJ/min]", ylim=(0, 1.5 * made.max()))
    legend_above(figure, ax, columns=3)
    return figure


def misprints(readings: Mapping[str, VanDerVusse], stated: float) -> Figure:
    """Draw the steady c_B against Q_c for each reactor, and the stated optimum."""
    figure, (ax,) = new_figure(height=3.2)
    heat_flows = np.linspace(-200, 200, 161)
    for (name, reactor), look in zip(readings.items(), SERIES[3::-1], strict=True):
        c_B = np.array([reactor._replace(Q_c=Q_c).steady_state()[1] for Q_c in heat_flows])
        ax.plot(
            heat_flows,
            c_B,
            label=name,
            marker="o",
            markevery=[int(c_B.argmax())],
            **look,
        )
    ax.axvline(stated, label="the papers' optimum", **LOOK["reference"])
    ax.set(xlabel="$Q_c$ [kJ/min]", ylabel="steady $c_B$ [kmol/m³]")
    legend_above(figure, ax, columns=3)
    return figure


def surfaces(grids: tuple[Array, Array, Array, Array], reactor: VanDerVusse) -> Figure:
    """Draw the steady c_B and T_r over q_r and Q_c, with the working point."""
    q_r, Q_c, *heights = grids
    space = {"projection": "3d", "computed_zorder": False}
    figure, axes = new_figure(1, 2, height=3.6, subplot_kw=space)
    labels, working = ("$c_B$ [kmol/m³]", "$T_r$ [K]"), reactor.steady_state()[1:3]
    for ax, height, here, label in zip(axes, heights, working, labels, strict=True):
        ax.plot_surface(1000 * q_r, Q_c, height, cmap="cividis", linewidth=0, antialiased=False)
        dot = {"color": "white", "edgecolor": "k", "s": 40, "zorder": 5}
        ax.scatter([1000 * reactor.q_r], [reactor.Q_c], [here], **dot)
        ax.set(xlabel="$q_r$ [dm³/min]", ylabel="$Q_c$ [kJ/min]", yticks=[-100, 0, 100])
        ax.set_title(f"steady {label}")
        ax.view_init(26, -48)
        ax.tick_params(labelsize=8, pad=0)
        ax.set_box_aspect(None, zoom=0.88)
    return figure


def steps(cooling: Mapping[int, Result], feeding: Mapping[int, Result]) -> Figure:
    """Draw c_B and T_r after steps in the heat flow and in the feed flow."""
    figure, axes = new_figure(2, 2, height=5, sharex=True)
    columns = {"steps in $Q_c$": cooling, "steps in $q_r$": feeding}
    for (top, bottom), (title, runs) in zip(axes.T, columns.items(), strict=True):
        for (step, run), look in zip(runs.items(), SERIES, strict=False):
            label = f"{step:+d} %".replace("-", "−")
            top.plot(run.t, 1000 * (run["c_B"] - run["c_B"][0]), label=label, **look)
            bottom.plot(run.t, run["T_r"] - run["T_r"][0], label=label, **look)
        top.set(title=title, ylabel="$c_B - c_B^s$ [mol/m³]")
        bottom.set(xlabel="$t$ [min]", ylabel="$T_r - T_r^s$ [K]")
    legend_above(figure, axes[0, 0])
    return figure


def model_orders(run: Result, models: Mapping[str, LinearModel]) -> Figure:
    """Draw a step response with each model's, and what each model misses."""
    figure, (left, right) = new_figure(1, 2, height=3.0)
    left.plot(run.t, run.y, label="reactor", color="0.8", linewidth=4)
    for (label, model), look in zip(models.items(), SERIES, strict=False):
        left.plot(run.t, model.response(run.u), label=label, **look)
        right.plot(run.t, 1000 * (run.y - model.response(run.u)), label=label, **look)
    left.set(xlabel="$t$ [min]", ylabel="$y$ [K]")
    right.set(xlabel="$t$ [min]", ylabel="reactor less model [mK]")
    legend_above(figure, left)
    return figure
