"""An explorer's panels in Matplotlib."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from cstr_book.sliders.explorers import Curve, Explorer
from cstr_lib.display.style import new_figure


def _indexed(label: str) -> str:
    return re.sub(r"(\w)_(\w+)", r"$\1_{\2}$", label)


class ExplorerPlot:
    """One figure whose lines are moved. Making and laying out a new one takes thrice as long."""

    def __init__(self, explorer: Explorer, curves: Sequence[Curve]) -> None:
        columns = explorer.columns()
        rows = max(map(len, columns))
        self.figure, grid = new_figure(
            rows, len(columns), height=max(0.8 + 1.9 * rows, 3.6), sharex="col", squeeze=False
        )
        self.axes: list[Any] = []
        for column, cells in zip(columns, grid.T, strict=True):
            own, spare = cells[: len(column)], cells[len(column) :]
            for ax in spare:
                ax.remove()
            own[-1].set_subplotspec(own[-1].get_gridspec()[len(own) - 1 :, columns.index(column)])
            own[-1].set_xlabel(_indexed(explorer.panels[column[0]].x))
            own[-1].tick_params(labelbottom=True)
            self.axes += list(own)
        for ax, panel in zip(self.axes, explorer.panels, strict=True):
            ax.set_ylabel(_indexed(panel.y))
            ax.ticklabel_format(useOffset=False)
            ax.set_aspect("equal" if panel.equal else "auto")
            if panel.x_limits:
                ax.set_xlim(panel.x_limits)
            if panel.y_limits:
                ax.set_ylim(panel.y_limits)
        self.lines, named = [], {}
        for curve in curves:
            style = "steps-post" if curve.held else "default"
            self.lines += self.axes[curve.panel].plot([], [], drawstyle=style, **curve.look)
            if curve.label:
                named[_indexed(curve.label)] = self.lines[-1]
        self.figure.legend(
            named.values(),
            named,
            loc="outside upper center",
            ncols=3 if len(named) > 4 else 4,
            frameon=False,
        )
        self.move(curves)

    def move(self, curves: Sequence[Curve]) -> None:
        """Give the lines new numbers."""
        for line, curve in zip(self.lines, curves, strict=True):
            line.set_data(np.asarray(curve.x), np.asarray(curve.y))
        for ax in self.axes:
            ax.relim()
            ax.autoscale_view()

    def note(self, text: str) -> None:
        """Write a line under the panels."""
        self.figure.supxlabel(_indexed(text), fontsize="medium")
