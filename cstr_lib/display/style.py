"""One look for each signal's role, through the whole book. No pyplot state is touched."""

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart in the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#000000", "#767676"


#: Arguments of ``ax.plot`` for each role, in a figure of one run.
LOOK: dict[str, dict[str, Any]] = {
    "reference": {"color": BLACK, "linestyle": (0, (4, 2)), "linewidth": 1.0},
    "output": {"color": BLUE, "linewidth": 1.6},
    "input": {"color": GREEN, "linewidth": 1.4},
    "measured": {"color": GREY, "linewidth": 0.7, "alpha": 0.7},
    "model": {"color": ORANGE, "linewidth": 1.6},
    "estimate": {"color": PURPLE, "linewidth": 1.4},
    "limit": {"color": VERMILION, "linestyle": (0, (1, 1.5)), "linewidth": 1.6},
    "published": {"color": BLACK, "marker": "x", "linestyle": "none", "markersize": 7},
}

#: The looks of runs that share a panel. The dashes tell them apart without colour.
SERIES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dashes, "linewidth": 1.6}
    for colour, dashes in [
        (BLUE, "-"),
        (ORANGE, (0, (7, 1.2))),
        (GREEN, (0, (5, 1.2, 1.2, 1.2))),
        (PURPLE, (0, (2.2, 1.2))),
        (SKY, (0, (5, 1.2, 1.2, 1.2, 1.2, 1.2))),
        (GREY, "-"),
    ]
]


class Picture(Figure):
    """A figure that a notebook shows as a picture, although pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png")
        return png.getvalue()


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float | None = None, **subplots: Any
) -> tuple[Figure, Any]:
    """Return a figure of the book's width and its axes, always as an array.

    The array is flat if there is one row or one column. Further arguments go to ``subplots``.
    """
    figure = Picture(figsize=(7.2, height or 0.9 + 1.9 * rows), layout="constrained")
    axes = np.atleast_1d(figure.subplots(rows, columns, **subplots))
    for ax in axes.flat:
        if ax.name != "3d":
            ax.grid(color="0.9", linewidth=0.6)
            ax.set_axisbelow(True)
            ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def legend_above(figure: Figure, ax: Axes, columns: int = 5) -> None:
    """Put the legend of ``ax`` above the whole figure, where it hides no curve."""
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)


def pretty_unit(unit: str) -> str:
    """Return a unit as it is set in print: m3 becomes m³."""
    for plain, pretty in (("m3", "m³"), ("m2", "m²"), ("^2", "²"), ("^3", "³")):
        unit = unit.replace(plain, pretty)
    return unit
