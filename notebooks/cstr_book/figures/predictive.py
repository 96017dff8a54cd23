"""Figures and sliders of the chapter on predictive control."""

from collections.abc import Mapping
from functools import cache

import numpy as np
from matplotlib.figure import Figure

from cstr_book.figures import tank
from cstr_book.figures.tank import GUIDE, points
from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_lib.display.style import BLUE, LOOK, ORANGE, SERIES, legend_above, new_figure
from cstr_lib.display.text import brief
from cstr_lib.synthesis import predictor

N2, NU, MINUTES = 12, 5, 50
REFERENCE = np.where(np.arange(MINUTES) < 3, 0.0, 1.0)
LOAD = np.where(np.arange(MINUTES) < 25, 0.0, -0.5)
FREE = SERIES[3]
PLAN = SERIES[1] | {"linewidth": 2.0}


@cache
def library_run(lambda_u: float) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """Return y, u and each sample's free response, prediction and planned input."""
    model = tank.sampled(1.0)
    G, F, H = predictor(model, 1, N2, NU)
    gains = np.linalg.solve(G.T @ G + lambda_u * np.eye(NU), G.T)
    u, plans = np.zeros(MINUTES), []
    for k in range(MINUTES):
        y = model.response(u + LOAD)
        past_y, past_u = np.pad(y[: k + 1], (2, 0)), np.pad(u[:k], (2, 0))
        free = F @ past_y[:-4:-1] + H @ np.diff(past_u[-2:])
        moves = gains @ (REFERENCE[k] - free)
        planned = past_u[-1] + np.cumsum(np.pad(moves, (0, N2 + 1 - NU)))
        u[k] = planned[0]
        plans.append(np.array([[y[k], *free], [y[k], *free + G @ moves], planned]))
    return y, u, plans


def _horizon(now: int, lambda_u: float) -> View:
    y, u, plans = library_run(lambda_u)
    past, ahead = np.arange(now + 1), now + np.arange(N2 + 1)
    free, predicted, planned = plans[now]
    w = np.append(REFERENCE[:now], np.full(N2 + 1, REFERENCE[now]))
    curves = [
        Curve(0, "", GUIDE, [now, now], [-9, 9]),
        Curve(1, "", GUIDE, [now, now], [-9, 9]),
        Curve(0, "reference", LOOK["reference"], np.arange(len(w)), w, held=True),
        Curve(0, "output", LOOK["output"], past, y[past]),
        Curve(1, "input", LOOK["input"], past, u[past], held=True),
        Curve(0, "free response", FREE, ahead, free),
        Curve(0, "plan", PLAN, ahead, predicted),
        Curve(1, "", PLAN, ahead, planned, held=True),
        Curve(0, "", points(BLUE), [now], [y[now]]),
        Curve(1, "applied now", points(ORANGE), [now], [u[now]]),
    ]
    metrics = {
        "move now [kW]": f"{round(u[now] - u[now - 1], 2) + 0.0:.2f}",
        "whole run’s S_u [kW²]": brief(np.sum(np.diff(u) ** 2), 3),
        "whole run’s S_y [K²]": brief(np.sum((REFERENCE - y) ** 2), 3),
    }
    return View(curves, metrics)


def snapshots(times: tuple[int, ...], lambda_u: float) -> Figure:
    """Draw the past and the plan, with one column a moment."""
    figure, axes = new_figure(2, len(times), height=4.2, sharex=True, sharey="row")
    named = {}
    for column, now in zip(axes.T, times, strict=True):
        for curve in _horizon(now, lambda_u).curves[2:]:
            style = "steps-post" if curve.held else "default"
            (named[curve.label],) = column[curve.panel].plot(
                curve.x, curve.y, label=curve.label, drawstyle=style, **curve.look
            )
        for ax in column:
            ax.axvspan(now, now + N2, color="0.93", zorder=0, label="horizon")
        column[0].set_title(f"at t = {now} min")
        column[1].set_xlabel(tank.TIME)
    axes[0, 0].set_ylabel(tank.OUTPUT)
    axes[1, 0].set_ylabel(tank.INPUT)
    del named[""]
    figure.legend(named.values(), named, loc="outside upper center", ncols=3, frameon=False)
    return figure


def superposition(free: np.ndarray, G: np.ndarray, moves: np.ndarray) -> Figure:
    """Draw the free response, each move's share of the forced one, and their sum."""
    figure, axes = new_figure(1, 3, height=2.8, sharey=True)
    j = np.arange(1, len(free) + 1)
    axes[0].plot(j, free, **FREE)
    for i in np.flatnonzero(moves):
        axes[1].plot(j, G[:, i] * moves[i], label=f"move {i + 1}", **SERIES[2 * (i > 0)])
    axes[1].legend(frameon=False)
    axes[2].plot(j, free + G @ moves, **PLAN)
    titles = (r"free: $y_\mathrm{free}$", r"forced: $G\,\Delta u$", r"their sum: $\hat y$")
    for ax, title in zip(axes, titles, strict=True):
        ax.set(title=title, xlabel="samples ahead j [–]")
    axes[0].set_ylabel(tank.OUTPUT)
    return figure


def runs(
    w: np.ndarray,
    results: Mapping[str, tuple[np.ndarray, np.ndarray]],
    limit: float | None = None,
    y_limits: tuple[float, float] | None = None,
) -> Figure:
    """Draw outputs above inputs, with the heater's limit if it has one."""
    figure, (top, bottom) = new_figure(2, height=4.2, sharex=True)
    for (label, (y, u)), look in zip(results.items(), SERIES, strict=False):
        top.plot(y, label=label, **look)
        bottom.plot(u, label=label, drawstyle="steps-post", **look)
    top.plot(w, label="reference", drawstyle="steps-post", **LOOK["reference"])
    if limit is not None:
        bottom.axhline(limit, label="heater’s limit", **LOOK["limit"])
        free = "lower right" if limit > 0 else "upper left"
        bottom.legend(handles=bottom.lines[-1:], frameon=False, loc=free)
    top.set(ylabel=tank.OUTPUT, ylim=y_limits)
    bottom.set(xlabel=tank.TIME, ylabel=tank.INPUT, ylim=y_limits)
    legend_above(figure, top)
    return figure


KNOBS = (
    Knob("now", "now", tuple(range(2, 39)), 5, "t = {} min"),
    Knob("lambda_u", "weight λ_u", (0.1, 0.3, 1, 3, 10, 30, 100), 1),
)
SLIDERS = Explorer(
    "The receding horizon",
    (
        Panel(tank.TIME, tank.OUTPUT, (0, 50), (-0.2, 1.9)),
        Panel(tank.TIME, tank.INPUT, (0, 50), (-0.2, 1.9)),
    ),
    (Layer(_horizon, KNOBS),),
)

EXPLORERS = {"predictive": SLIDERS}
