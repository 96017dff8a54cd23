"""Figures of the chapter on logs, and the flaws of its log file."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cstr_lib.display.style import LOOK, SERIES, legend_above, new_figure

#: The rows in which the sensor sticks, and those that the logger misses.
STUCK, MISSED = range(320, 360), [200, 201, 555]


def between(interval: Iterable[float], digits: int) -> str:
    """Return an interval in words."""
    return " to ".join(f"{end:.{digits}f}" for end in interval)


def saved(log: pd.DataFrame) -> bytes:
    """Return a log as a faulty logger with European settings would save it."""
    log = log.copy()
    log.loc[STUCK, "y"] = log.y[STUCK[0] - 1]
    names = {"t": "Time (s)", "u": "Heater (%)", "y": "Temperature (°C)"}
    rows = log.drop(index=MISSED)[list(names)].rename(columns=names).round(2)
    text = rows.to_csv(sep=";", decimal=",", index=False, lineterminator="\n")
    return f"Simulated step test\n{text}".encode()


def step_responses(t: np.ndarray, true: np.ndarray, models: Mapping[str, np.ndarray]) -> Figure:
    """Draw the responses of several models to a step, over that of the rig."""
    figure, (ax,) = new_figure(height=3.3)
    ax.plot(t, true, label="the rig", color="0.8", linewidth=5)
    for (name, y), look in zip(models.items(), SERIES, strict=False):
        ax.plot(t, y, label=name, **look)
    ax.set(xlabel="$t$ [s]", ylabel="rise in temperature [K]")
    legend_above(figure, ax, 4)
    return figure


def loops(runs: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw closed loops that share a set point."""
    figure, (output, input) = new_figure(2, sharex=True)
    for (name, run), look in zip(runs.items(), SERIES, strict=False):
        output.plot(run.t, run.y, label=name, **look)
        input.plot(run.t, run.u, drawstyle="steps-post", **look | {"linewidth": 1.0})
    output.plot(run.t, run.w, drawstyle="steps-post", label="set point", **LOOK["reference"])
    output.set_ylabel("temperature [°C]")
    input.set(xlabel="$t$ [s]", ylabel="heater [%]")
    legend_above(figure, output)
    return figure


def closed_logs(logs: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw logs that were taken under feedback, side by side."""
    figure, axes = new_figure(2, len(logs), sharex=True)
    for (name, log), (output, input) in zip(logs.items(), axes.T, strict=True):
        output.plot(log.t, log.y, label="measured", **LOOK["output"])
        output.plot(log.t, log.w, drawstyle="steps-post", label="set point", **LOOK["reference"])
        output.set_title(name, fontsize="medium")
        input.plot(log.t, log.u, drawstyle="steps-post", **LOOK["input"] | {"linewidth": 0.8})
        input.set_xlabel("$t$ [s]")
    axes[0, 0].set_ylabel("temperature [°C]")
    axes[1, 0].set_ylabel("heater [%]")
    legend_above(figure, output)
    return figure
