"""The figures of the chapter on LQ adaptive control."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from cstr_book.sliders.explorers import Knob
from cstr_book.sliders.loops import SUMS, VAN_DER_VUSSE, Loop, closed_loops
from cstr_lib.compiler import Array
from cstr_lib.display.plots import axis_label, plot_runs
from cstr_lib.display.style import BLACK, GREY, LOOK, SERIES, legend_above, new_figure
from cstr_lib.simulation.result import Result


def weight(phi_w: float) -> str:
    """Return the label of a weight."""
    return rf"$\varphi_w$ = {phi_w:g}"


def by_weight(runs: Mapping[float, Result]) -> Figure:
    """Draw the output and the input for each weight."""
    return plot_runs({weight(phi_w): run for phi_w, run in runs.items()})


def poles(
    path: Array,
    plant: Array,
    marked: Mapping[float, Array],
    steps: Mapping[float, Array],
    T: float,
) -> Figure:
    """Draw the poles' path, and the poles and step responses of four weights."""
    figure, (plane, time) = new_figure(1, 2, height=3.5, width_ratios=(1.15, 1))
    looks = [SERIES[3], *SERIES[:3]]  # the paper's three keep their colours
    plane.plot(path.real.ravel(), path.imag.ravel(), ".", color=GREY, markersize=1.5)
    plane.plot(
        plant.real,
        plant.imag,
        "x",
        color=BLACK,
        markersize=10,
        zorder=3,
        label="roots of $a\\,s$",
    )
    for (phi_w, roots), look, marker in zip(marked.items(), looks, "Dos^", strict=False):
        style = {"color": look["color"], "label": weight(phi_w)}
        plane.plot(roots.real, roots.imag, marker, markersize=6, **style)
        t = T * np.arange(len(steps[phi_w]))
        time.plot(t, steps[phi_w], marker=marker, markevery=40, markersize=4, **look)
    time.axhline(1, **LOOK["reference"])
    plane.set(xlabel="real part [1/min]", ylabel="imaginary part [1/min]")
    time.set(xlabel="$t$ [min]", ylabel="$y$ after a step of 1 K [K]")
    legend_above(figure, plane)
    return figure


def estimates(runs: Mapping[float, Result], until: float = 6.0) -> Figure:
    """Draw each parameter, with the times up to ``until`` in a panel of their own."""
    figure, axes = new_figure(4, 2, height=6.2, sharex="col", width_ratios=(1, 2.2))
    for (early, later), name in zip(axes, ("a0", "a1", "b0", "b1"), strict=True):
        for (phi_w, run), look in zip(runs.items(), SERIES, strict=False):
            for ax, part in ((early, run.t <= until), (later, run.t > until)):
                ax.plot(run.t[part], run[name][part], label=weight(phi_w), **look)
        early.set_ylabel(axis_label(name, run.units[name]).replace(" [", "\n["))
    for ax in axes[-1]:
        ax.set_xlabel("$t$ [min]")
    legend_above(figure, axes[0, 0])
    return figure


def gains(runs: Mapping[float, Result], true_gain: float, since: float = 1.5) -> Figure:
    """Draw the estimated steady-state gain, with time on a logarithmic axis."""
    figure, (ax,) = new_figure(height=3.2)
    for (phi_w, run), look in zip(runs.items(), SERIES, strict=False):
        part = run.t >= since
        ax.semilogx(run.t[part], (run["b0"] / run["a0"])[part], label=weight(phi_w), **look)
    ax.axhline(true_gain, label="the reactor's", **LOOK["reference"])
    ax.set(xlabel="$t$ [min]", ylabel="gain $b_0/a_0$ [K/%]")
    legend_above(figure, ax)
    return figure


def estimators(runs: Mapping[str, Result]) -> Figure:
    """Draw the outputs, and below them each one's gap to the first."""
    figure, (top, bottom) = new_figure(2, sharex=True)
    plot_runs(runs, ["y"], ax=top)
    top.get_legend().remove()
    plain = next(iter(runs.values()))
    for (label, run), look in zip(runs.items(), SERIES, strict=False):
        bottom.plot(run.t, 1000 * (run.y - plain.y), label=label, **look)
    top.set_xlabel("")
    bottom.set(xlabel="$t$ [min]", ylabel="gap to no\nforgetting [mK]")
    legend_above(figure, top)
    return figure


def load(runs: Mapping[str, Result], at: float, span: Sequence[float] = (-10, 150)) -> Figure:
    """Draw the output and the input around a load step at the time ``at``."""
    figure, (top, bottom) = new_figure(2, sharex=True)
    for (label, run), look in zip(runs.items(), SERIES, strict=False):
        part = (run.t >= at + span[0]) & (run.t <= at + span[1])
        top.plot(run.t[part], run.y[part], label=label, **look)
        bottom.plot(run.t[part], run.u[part], label=label, drawstyle="steps-post", **look)
    top.plot(run.t[part], run.w[part], label="reference", **LOOK["reference"])
    top.set_ylabel("$y$ [K]")
    bottom.set(xlabel="$t$ [min]", ylabel="$u$ [%]")
    legend_above(figure, top)
    return figure


def outputs(runs: Mapping[str, Result]) -> Figure:
    """Draw the outputs alone, with room for a long legend."""
    figure, (ax,) = new_figure(height=3.5)
    plot_runs(runs, ["y"], ax=ax)
    ax.get_legend().remove()
    legend_above(figure, ax, columns=3)
    return figure


PHI_W = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 1.5, 3, 5)
KNOBS = (
    Knob("phi_w", "weight φ_w", PHI_W, 0.5),
    Knob("dof", "configuration", (1, 2), 1, "{}DOF"),
)
SLIDERS = closed_loops("LQ adaptive control", "min", [Loop("lq", "LQ", KNOBS)], VAN_DER_VUSSE, SUMS)
EXPLORERS = {"lq": SLIDERS}
