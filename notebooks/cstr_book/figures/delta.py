"""Figures and sliders of the chapter on sampled models."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from cstr_book.figures import tank
from cstr_book.figures.tank import CIRCLE, GUIDE, points
from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_lib.display.style import (
    BLACK,
    BLUE,
    LOOK,
    ORANGE,
    SERIES,
    legend_above,
    new_figure,
)

PLANTS = {
    "tank": (tank.A.roots(), points(BLUE, "x", 7)),
    "oscillator": (np.array([-0.3 + 0.9j, -0.3 - 0.9j]), points(ORANGE, "o", 7)),
}


def crowding(periods: tuple[float, ...]) -> Figure:
    """Draw the poles in z of two plants, with one panel a sampling period."""
    figure, axes = new_figure(1, len(periods), height=3.3, sharey=True)
    for ax, period in zip(axes, periods, strict=True):
        ax.plot(CIRCLE.real, CIRCLE.imag, label="unit circle", **GUIDE)
        for name, (poles, look) in reversed(PLANTS.items()):
            z = np.exp(poles * period)
            ax.plot(z.real, z.imag, label=name, **look)
        ax.set(title=f"$T_v$ = {period} min", xlabel="real part of z [–]", aspect="equal")
    axes[0].set_ylabel("imaginary part of z [–]")
    legend_above(figure, axes[0])
    return figure


def rounded(t: np.ndarray, responses: Mapping[str, np.ndarray]) -> Figure:
    """Draw step responses, of which the first is the true one."""
    figure, (ax,) = new_figure(height=3.0)
    looks = [SERIES[5] | {"linewidth": 5, "alpha": 0.4}, SERIES[1], SERIES[0]]
    for (label, y), look in zip(responses.items(), looks, strict=True):
        ax.plot(t, y, label=label, **look)
    ax.set(xlabel=tank.TIME, ylabel=tank.OUTPUT)
    legend_above(figure, ax)
    return figure


def noisy_fits(periods: np.ndarray, ratios: Mapping[str, list[float]]) -> Figure:
    """Draw estimates of a_1, over the true value, against the sampling period."""
    figure, (ax,) = new_figure(height=3.0)
    ax.axhline(1, label="correct", **LOOK["reference"])
    for (label, ratio), look in zip(ratios.items(), SERIES[1::-1], strict=True):
        ax.loglog(periods, ratio, label=label, marker="o", markersize=4, **look)
    ax.set(xlabel="sampling period $T_v$ [min]", ylabel="estimated $a_1$ / true $a_1$ [–]")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:g}")
    legend_above(figure, ax)
    return figure


def _poles(period: float) -> View:
    edge = (CIRCLE - 1) / period
    edge = edge[np.abs(edge) < 3]  # the rest is out of view
    curves = [
        Curve(0, "edge of stability", GUIDE, CIRCLE.real, CIRCLE.imag),
        Curve(1, "", GUIDE, edge.real, edge.imag),
    ]
    for name, (poles, look) in reversed(PLANTS.items()):
        z = np.exp(poles * period)
        delta = (z - 1) / period
        curves.append(Curve(0, name, look, z.real, z.imag))
        curves.append(Curve(1, "", look, delta.real, delta.imag))
    s = np.concatenate([poles for poles, _ in PLANTS.values()])
    curves.append(Curve(1, "poles in s", points(BLACK, size=3.5), s.real, s.imag))
    model = tank.sampled(period)
    a = model.delta()[0].coef
    values = {"A_1": model.a[1], "A_2": model.a[2], "a_1": a[1], "a_0": a[0]}
    return View(curves, {f"tank’s {name}": f"{x:.4f}" for name, x in values.items()})


PERIODS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3)
SLIDERS = Explorer(
    "Poles in z and in δ",
    (
        Panel(
            "real part of z [–]",
            "imaginary part of z [–]",
            (-1.1, 1.1),
            (-1.1, 1.1),
            True,
        ),
        Panel(
            "real part of δ [1/min]",
            "imaginary part of δ [1/min]",
            (-1.7, 0.5),
            (-1.1, 1.1),
            True,
        ),
    ),
    (Layer(_poles, (Knob("period", "sampling period T_v", PERIODS, 1, "{} min"),)),),
)

EXPLORERS = {"delta": SLIDERS}
