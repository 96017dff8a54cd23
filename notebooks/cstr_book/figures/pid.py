"""Figures and sliders of the chapter on PID control."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from cstr_book.figures import tank
from cstr_book.figures.tank import GUIDE
from cstr_book.practice import pid as practice
from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_lib.display.style import LOOK, SERIES, VERMILION, legend_above, new_figure

TIMES = practice.TIMES


def responses(
    runs: Mapping[str, tuple[np.ndarray, np.ndarray]], w: ArrayLike = 1.0, t: np.ndarray = TIMES
) -> Figure:
    """Draw outputs above inputs."""
    figure, (top, bottom) = new_figure(2, height=3.8, sharex=True)
    for (label, (y, u)), look in zip(runs.items(), SERIES, strict=False):
        top.plot(t, y, label=label, **look)
        bottom.plot(t, u, label=label, **look)
    top.plot(t, np.broadcast_to(w, len(t)), label="reference", **LOOK["reference"])
    top.set_ylabel(tank.OUTPUT)
    bottom.set(xlabel=tank.TIME, ylabel=tank.INPUT)
    legend_above(figure, top)
    return figure


def bode(K_P: float, T_I: float) -> Figure:
    """Draw the size and the phase of a PI loop, and mark its margins."""
    omega = np.geomspace(0.05, 2, 300)
    size, phase = practice.size_and_phase(omega, K_P, T_I)
    gain_margin, phase_margin, crossover = practice.margins(K_P, T_I)
    opposed = np.interp(180, -phase, omega)
    figure, (top, bottom) = new_figure(2, height=3.8, sharex=True)
    top.loglog(omega, size, label="size", **SERIES[0])
    bottom.semilogx(omega, phase, label="phase", **SERIES[0])
    for ax, name, at, edge, reached in (
        (top, "gain margin", opposed, 1, 1 / gain_margin),
        (bottom, "phase margin", crossover, -180, phase_margin - 180),
    ):
        ax.axhline(edge, **LOOK["reference"])
        ax.axvline(opposed, **GUIDE)
        ax.axvline(crossover, **GUIDE)
        ax.plot([at, at], [edge, reached], label=name, color=VERMILION, linewidth=3)
        ax.annotate(name, (at, max(edge, reached)), xytext=(4, 4), textcoords="offset points")
    top.set_ylabel("size of $CG$ [–]")
    bottom.set(xlabel="frequency ω [rad/min]", ylabel="phase of $CG$ [°]")
    bottom.set_yticks([-90, -180, -270])
    return figure


def scores(y: np.ndarray, margins: Sequence[float]) -> dict[str, str]:
    """Return what the chapter's table and sliders say of a loop."""
    return {
        "gain margin": f"{margins[0]:.1f}",
        "phase margin [°]": f"{margins[1]:.0f}".replace("-", "−"),
        "overshoot [K]": f"{practice.overshoot(y):.2f}",
        "load error [K min]": f"{practice.load_error(y):.1f}",
    }


def _tuned(K_P: float, T_I: float, T_D: float) -> View:
    y, u = practice.loop(K_P, T_I, T_D)
    margins, drawn = practice.margins(K_P, T_I, T_D), slice(None, None, 5)
    curves = [
        Curve(0, "output", LOOK["output"], TIMES[drawn], y[drawn], ghost=True),
        Curve(0, "reference", LOOK["reference"], TIMES[[0, -1]], [1, 1]),
        Curve(1, "input", LOOK["input"], TIMES[drawn], u[drawn], ghost=True),
    ]
    return View(curves, scores(y, margins), ["the loop is unstable"] if margins[0] < 1 else [])


KNOBS = (
    Knob("K_P", "gain K_P", (0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3), 0.75, "{} kW/K"),
    Knob("T_I", "integral time T_I", (3, 4, 6, 10, 20), 6, "{} min"),
    Knob("T_D", "derivative time T_D", (0, 0.5, 1, 1.5), 0, "{} min"),
)
PANELS = (
    Panel(tank.TIME, tank.OUTPUT, y_limits=(-0.1, 2)),
    Panel(tank.TIME, tank.INPUT, y_limits=(-1.5, 3.5)),
)
EXPLORERS = {"pid": Explorer("Tuning by hand", PANELS, (Layer(_tuned, KNOBS),))}
