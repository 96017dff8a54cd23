"""Time plots of runs."""

import re
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cstr_lib.compiler import Array
from cstr_lib.display.style import LOOK, SERIES, Picture, new_figure, pretty_unit

#: A run's result. Only its fields are used, so that a result can call this module to draw itself.
Result = Any

INPUTS = ("u", "Q_c", "q_c", "F", "q")
REFERENCES = {"y": "w", "c_B": "c_Bw"}  # signal: its reference, drawn if the run has it

_unnamed: WeakKeyDictionary[Line2D, Mapping[str, object]] = WeakKeyDictionary()  # their settings


def axis_label(name: str, unit: str) -> str:
    """Return "name [unit]". A symbol such as c_B is set as mathematics; other names stay text."""
    if symbol := re.fullmatch(r"([A-Za-z])(?:_([A-Za-z0-9]+)|([0-9]))?", name):
        index = symbol[2] or symbol[3]
        name = f"${symbol[1]}_{{{index}}}$" if index else f"${name}$"
    else:
        name = name.replace("$", r"\$")
    return name if unit == "-" else f"{name} [{pretty_unit(unit)}]".replace("[$", r"[\$")


def curve(run: Result, name: str) -> tuple[Array, Array]:
    """Return a signal's times and values. A batch's feed ends when the vessel is full."""
    t, values, full = run.t, run[name], run.metrics.get("feeding_time", np.nan)
    if name not in INPUTS or not np.any(t >= full):
        return t, values
    return np.r_[t[t < full], full, t[-1]], np.r_[values[t < full], 0.0, 0.0]


def _tell_apart(lines: Sequence[Line2D]) -> None:
    """Give runs that were drawn one by one on the same axes a look and a name each."""
    if len(lines) < 2:
        return
    settings = [_unnamed[line] for line in lines]
    varied = [name for name in settings[0] if len({str(own.get(name)) for own in settings}) > 1]
    for number, (line, own, look) in enumerate(zip(lines, settings, cycle(SERIES)), 1):
        values = "".join(f", {name} = {own.get(name)}" for name in varied if len(varied) <= 2)
        line.set(label=f"run {number}{values}", **look)


def draw_signal(ax: Any, runs: Mapping[str, Result], name: str) -> None:
    """Draw one signal of each run on ``ax``, with its reference and its safety limit."""
    first = next(iter(runs.values()))
    role = "input" if name in INPUTS else "output"
    looks = cycle(SERIES if len(runs) > 1 else [LOOK[role]])
    for (label, run), look in zip(runs.items(), looks, strict=False):
        held = "steps-post" if name in (*INPUTS, "w") else "default"
        (line,) = ax.plot(*curve(run, name), label=label or role, drawstyle=held, **look)
        if not label:
            _unnamed[line] = run.settings
    _tell_apart([line for line in ax.lines if line in _unnamed])
    reference = REFERENCES.get(name)
    if reference in first.signals and all(len(run.t) for run in runs.values()):
        longest = max(runs.values(), key=lambda run: run.t[-1:].sum())
        w = longest[reference]
        # Runs of a cascade have inner references of their own, which belong in another panel.
        if all(
            np.allclose(run[reference], np.interp(run.t, longest.t, w)) for run in runs.values()
        ):
            ax.plot(longest.t, w, label="reference", drawstyle="steps-post", **LOOK["reference"])
    if name == "y" and first.safety_limit is not None:
        ax.axhline(first.safety_limit, label="safety limit", **LOOK["limit"])
    ax.set_ylabel(axis_label(name, first.units[name]))
    ax.ticklabel_format(axis="y", useOffset=False)


def plot_runs(
    runs: Mapping[str, Result], signals: Sequence[str] | None = None, ax: Any = None
) -> Figure:
    """Draw runs, given by their labels, with one panel a signal.

    The signals are y and u by default, and c_B before them in a cascade. ``ax`` is one of your
    axes for each panel; with fewer, the later panels are left out.
    """
    first = next(iter(runs.values()))
    signals = signals or (("c_B", "y", "u") if "c_Bw" in first.signals else ("y", "u"))
    axes = new_figure(len(signals), sharex=True)[1] if ax is None else np.ravel(ax)[: len(signals)]
    for panel, name in zip(axes, signals, strict=False):
        draw_signal(panel, runs, name)
    axes[-1].set_xlabel(axis_label("t", first.units["t"]))
    figure = axes[0].figure
    handles, labels = axes[0].get_legend_handles_labels()
    once = dict(zip(labels, handles, strict=True))  # each run may have drawn the reference
    if ax is None or (isinstance(figure, Picture) and figure.legends):
        figure.legends.clear()  # that of an earlier run's own figure
        figure.legend(once.values(), once, loc="outside upper center", ncols=5, frameon=False)
    else:
        axes[0].legend(once.values(), once, frameon=False)
    return figure
