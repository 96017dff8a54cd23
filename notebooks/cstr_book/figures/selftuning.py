"""Figures and sliders of the chapter on closing the self-tuning loop."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from cstr_book.figures import tank
from cstr_book.practice import selftuning as practice
from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_lib.display.style import LOOK, SERIES, new_figure

B0 = "$b_0$\n[K/(kW min)]"
HELD: dict[str, Any] = {"drawstyle": "steps-post"}
TRUTH: dict[str, Any] = LOOK["reference"] | {"linestyle": (0, (1, 1.5))}


def _legend(figure: Figure, axes: Sequence[Axes]) -> None:
    handles = [line for ax in axes for line in ax.get_legend_handles_labels()[0]]
    columns = len(handles) if len(handles) <= 5 else 4
    figure.legend(handles=handles, loc="outside upper center", ncols=columns, frameon=False)


def outputs(runs: Mapping[str, np.ndarray]) -> Figure:
    """Draw each run's output in a panel of its own, against the square reference."""
    figure, axes = new_figure(len(runs), height=3.8, sharex=True, sharey=True)
    for ax, (title, run) in zip(axes, runs.items(), strict=True):
        ax.plot(run[0], label="output", **LOOK["output"])
        ax.plot(practice.SQUARE, label="reference", **HELD, **LOOK["reference"])
        ax.set(title=title, ylabel=tank.OUTPUT)
    axes[-1].set_xlabel(tank.TIME)
    _legend(figure, axes[:1])
    return figure


def _signals(axes: Sequence[Axes], run: np.ndarray, w: np.ndarray, b0: ArrayLike) -> None:
    axes[0].plot(run[0], label="output", **LOOK["output"])
    axes[0].plot(w, label="reference", **HELD, **LOOK["reference"])
    axes[1].plot(run[1], label="input", **HELD, **LOOK["input"])
    axes[2].plot(run[3], label="estimate", **LOOK["estimate"])
    axes[2].plot(np.broadcast_to(b0, len(w)), label="truth", **TRUTH)
    for ax, label in zip(axes, ("y [K]", "u [kW]", B0), strict=False):
        ax.set_ylabel(label)
    axes[-1].set_xlabel(tank.TIME)


def inside(run: np.ndarray, w: np.ndarray, b0: np.ndarray) -> Figure:
    """Draw a run's output, its input, and its estimate of b_0."""
    figure, axes = new_figure(3, height=4.4, sharex=True)
    _signals(axes, run, w, b0)
    _legend(figure, axes)
    return figure


def burst(run: np.ndarray, w: np.ndarray, radius: np.ndarray) -> Figure:
    """Draw the same, and below it the largest pole of the true loop."""
    figure, axes = new_figure(4, height=5.6, sharex=True)
    _signals(axes, run, w, practice.B0)
    axes[3].plot(radius, label="largest pole", **SERIES[1] | {"linestyle": "-"})
    axes[3].axhline(1, label="edge of stability", **LOOK["limit"])
    axes[3].set(ylabel="$|z|$ [–]", ylim=(0.4, 1.5))
    _legend(figure, axes)
    return figure


def _curves(run: np.ndarray, w: np.ndarray) -> list[Curve]:
    t = practice.MINUTES[: len(w)]
    return [
        Curve(0, "output", LOOK["output"], t, run[0]),
        Curve(0, "reference", LOOK["reference"], t, w, held=True),
        Curve(1, "input", LOOK["input"], t, run[1], held=True),
        Curve(2, "estimate", LOOK["estimate"], t, run[3]),
        Curve(2, "truth", TRUTH, t[[0, -1]], [practice.B0] * 2),
    ]


def _start(guess: float, p0: float) -> View:
    w = np.full(41, 2.0)
    run = practice.loop(w, guess=(0.1, guess), p0=p0)
    errors = abs(w - run[0])
    metrics = {"largest error [K]": f"{errors.max():.1f}", "∫|e| dt [K min]": f"{errors.sum():.2f}"}
    return View(_curves(run, w), metrics)


def _drift(lam: float, sigma: float) -> View:
    run = practice.slow_load(lam=lam, sigma=sigma)
    y, _, a0, b0 = run[:, practice.LOADED]
    metrics = {
        "largest error at rest [K]": f"{abs(y - 2).max():.2f}",
        "time spent unstable [min]": f"{(practice.largest_pole(a0, b0) > 1).sum()}",
    }
    return View(_curves(run, practice.RESTING), metrics)


PANELS = (
    Panel(tank.TIME, "y [K]"),
    Panel(tank.TIME, "u [kW]"),
    Panel(tank.TIME, "b_0 [K/(kW min)]"),
)
START_KNOBS = (
    Knob("guess", "guess of b_0", (-1, -0.4, -0.1, 0.02, 0.1, 0.4, 1, 4), -0.4),
    Knob("p0", "covariance P_0", (0.001, 0.01, 0.1, 1, 100), 100, "{} I"),
)
DRIFT_KNOBS = (
    Knob("lam", "factor λ", (0.9, 0.95, 0.98, 0.99, 0.995, 1), 1),
    Knob("sigma", "draughts σ", (0.0001, 0.001, 0.01), 0.001, "{} K/min"),
)
EXPLORERS = {
    "selftuning": Explorer("The first samples", PANELS, (Layer(_start, START_KNOBS),)),
    "selftuning-burst": Explorer("Drift and bursts", PANELS, (Layer(_drift, DRIFT_KNOBS),)),
}
