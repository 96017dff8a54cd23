"""Live sliders for JupyterLab."""

import io
import re
from html import escape
from typing import Any

import ipywidgets as widgets
from IPython.display import display
from matplotlib.lines import Line2D

from cstr_lib.display.explorers import Curve, Explorer, Knob, find_explorer
from cstr_lib.display.ledger_tables import subscripts
from cstr_lib.display.style import new_figure
from cstr_lib.simulation.result import Result


def explore(name: str) -> None:
    """Show the sliders of a chapter: "lq", "gpc", "cascade" or "semibatch"."""
    display(LiveExplorer(find_explorer(name)).box)


class LiveExplorer:
    """Sliders that rerun an explorer's loops, with the plot, the metrics and any warning."""

    def __init__(self, explorer: Explorer) -> None:
        self.explorer = explorer
        self.sliders = [list(map(_slider, loop.knobs, loop.start())) for loop in explorer.loops]
        self.reset = widgets.Button(description="Reset to the paper's setting")
        self.reset.layout.width = "auto"
        self.picture = widgets.Image(format="png", layout={"width": "640px", "max_width": "100%"})
        self.metrics, self.message = widgets.HTML(), widgets.HTML()
        every = [slider for sliders in self.sliders for slider in sliders]
        beside = widgets.VBox(
            [*every, self.reset, self.metrics, self.message], layout={"width": "370px"}
        )
        layout = {"flex_flow": "row wrap", "align_items": "flex-start"}
        self.box = widgets.Box([beside, self.picture], layout=layout)
        self._plot = _Plot(len(explorer.panels))
        self._resetting = False
        for slider in every:
            slider.observe(self._redraw, "value")
        self.reset.on_click(self._reset)
        self._redraw()

    def _reset(self, _: Any) -> None:
        self._resetting = True  # one redraw, and not one a slider
        for loop, sliders in zip(self.explorer.loops, self.sliders, strict=True):
            for slider, value in zip(sliders, loop.start(), strict=True):
                slider.value = value
        self._resetting = False
        self._redraw()

    def _redraw(self, _: Any = None) -> None:
        if self._resetting:
            return
        explorer, curves, trouble, results = self.explorer, [], [], {}
        for loop, sliders in zip(explorer.loops, self.sliders, strict=True):
            result = results[loop.label] = loop.run(tuple(slider.value for slider in sliders))
            curves += explorer.curves(loop, result)
            trouble += explorer.trouble(loop, result)
        self.picture.value = self._plot.png(curves, explorer.axis_labels(result))
        self.metrics.value = _metrics_table(explorer, results)
        self.message.value = "".join(
            '<p role="alert" style="border-left: 4px solid #D55E00; padding-left: 0.6em; '
            f'line-height: 1.4">{subscripts(escape(text))}</p>'
            for text in trouble
        )


def _slider(knob: Knob, start: Any) -> Any:
    return widgets.SelectionSlider(
        options=[(knob.text.format(stop), stop) for stop in knob.stops],
        value=start,
        description=subscripts(knob.label),
        description_allow_html=True,
        continuous_update=False,
        style={"description_width": "125px"},
        layout={"width": "360px"},
    )


def _metrics_table(explorer: Explorer, results: dict[str, Result]) -> str:
    rows = [["", *results]] if len(results) > 1 else []
    for metric in explorer.metrics:
        rows.append([subscripts(metric.heading()), *map(metric.of, results.values())])
    cells = ("".join(f'<td style="padding-right: 1.2em">{c}</td>' for c in row) for row in rows)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"


class _Plot:
    """One figure whose lines are moved. Making and laying out a new one takes thrice as long."""

    def __init__(self, panels: int) -> None:
        self.figure, self.axes = new_figure(panels, height=0.8 + 2.1 * panels, sharex=True)
        self.lines: list[Line2D] = []

    def _set_up(self, curves: list[Curve], labels: list[str]) -> None:
        for curve in curves:
            style = "steps-post" if curve.held else "default"
            self.lines += self.axes[curve.panel].plot([], [], drawstyle=style, **curve.look)
        for ax, label in zip(self.axes, labels, strict=False):
            ax.set_ylabel(re.sub(r"(\w)_(\w+)", r"$\1_{\2}$", label))
            ax.ticklabel_format(axis="y", useOffset=False)
        self.axes[-1].set_xlabel(labels[-1])
        named = {curve.label: line for curve, line in zip(curves, self.lines, strict=True)}
        self.figure.legend(named.values(), named, loc="upper center", ncols=4, frameon=False)
        self.figure.set_layout_engine(None)
        self.figure.subplots_adjust(left=0.12, right=0.98, bottom=0.1, top=0.93, hspace=0.1)

    def png(self, curves: list[Curve], labels: list[str]) -> bytes:
        if not self.lines:
            self._set_up(curves, labels)
        for line, curve in zip(self.lines, curves, strict=True):
            line.set_data(curve.t, curve.values)
        for ax in self.axes:
            ax.relim()
            ax.autoscale_view()
        png = io.BytesIO()
        self.figure.savefig(png, format="png", dpi=100, pil_kwargs={"compress_level": 1})
        return png.getvalue()
