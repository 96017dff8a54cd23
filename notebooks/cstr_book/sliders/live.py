"""Live sliders for JupyterLab."""

import io
from html import escape
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from cstr_book.ledger_tables import subscripts
from cstr_book.sliders.explorers import Explorer, Knob, View, find_explorer
from cstr_book.sliders.plot import ExplorerPlot


def explore(name: str) -> None:
    """Show the sliders that a chapter's figures declare under this name."""
    display(LiveExplorer(find_explorer(name)).box)


class LiveExplorer:
    """Sliders that rerun an explorer's functions, with the plot, the metrics and any warning."""

    def __init__(self, explorer: Explorer) -> None:
        self.explorer = explorer
        self.sliders = [list(map(_slider, layer.knobs)) for layer in explorer.layers]
        self.reset = widgets.Button(description=f"Reset to the {explorer.start_name}")
        self.reset.layout.width = "auto"
        # It gives way to the sliders, so that both fit a laptop's screen side by side.
        room = {"flex": "1 1 400px", "min_width": "0", "max_width": "680px", "max_height": "480px"}
        self.picture = widgets.Image(format="png", layout=room | {"object_fit": "contain"})
        self.metrics, self.message = widgets.HTML(), widgets.HTML()
        every = [slider for sliders in self.sliders for slider in sliders]
        beside = widgets.VBox(
            [*every, self.reset, self.metrics, self.message], layout={"width": "350px"}
        )
        layout = {"flex_flow": "row wrap", "align_items": "flex-start"}
        self.box = widgets.Box([beside, self.picture], layout=layout)
        self._plot = ExplorerPlot(explorer, [c for view in self._views() for c in view.curves])
        # The layout is frozen, with room for longer ticks, so that the axes do not jump.
        self._plot.figure.set_layout_engine("constrained", w_pad=0.2)
        self._plot.figure.draw_without_rendering()
        self._plot.figure.set_layout_engine("none")
        self._resetting = False
        for slider in every:
            slider.observe(self._redraw, "value")
        self.reset.on_click(self._reset)
        self._redraw()

    def _reset(self, _: Any) -> None:
        self._resetting = True  # one redraw, and not one a slider
        for layer, sliders in zip(self.explorer.layers, self.sliders, strict=True):
            for slider, knob in zip(sliders, layer.knobs, strict=True):
                slider.value = knob.start
        self._resetting = False
        self._redraw()

    def _views(self) -> list[View]:
        pairs = zip(self.explorer.layers, self.sliders, strict=True)
        return [layer.at([slider.value for slider in sliders]) for layer, sliders in pairs]

    def _redraw(self, _: Any = None) -> None:
        if self._resetting:
            return
        views, png = self._views(), io.BytesIO()
        self._plot.move([curve for view in views for curve in view.curves])
        self._plot.figure.savefig(png, format="png", dpi=100, pil_kwargs={"compress_level": 1})
        self.picture.value = png.getvalue()
        self.metrics.value = _metrics_table(self.explorer, views)
        self.message.value = "".join(
            '<p role="alert" style="border-left: 4px solid #D55E00; padding-left: 0.6em; '
            f'line-height: 1.4">{subscripts(escape(text))}</p>'
            for view in views
            for text in view.trouble
        )


def _indexed(label: str) -> str:
    """Set a label's subscripts by style, since JupyterLab strips the tag ``sub`` from it."""
    lowered = '<span style="vertical-align:sub;font-size:smaller">'
    return subscripts(label).replace("<sub>", lowered).replace("</sub>", "</span>")


def _slider(knob: Knob) -> Any:
    return widgets.SelectionSlider(
        options=[(knob.text.format(stop), stop) for stop in knob.stops],
        value=knob.start,
        description=_indexed(knob.label),
        description_allow_html=True,
        continuous_update=False,
        style={"description_width": "125px"},
        layout={"width": "345px"},
    )


def _metrics_table(explorer: Explorer, views: list[View]) -> str:
    rows = [["", *(layer.label for layer in explorer.layers)]] if len(views) > 1 else []
    for heading in views[0].metrics:
        rows.append([subscripts(heading), *(view.metrics[heading] for view in views)])
    cells = ("".join(f'<td style="padding-right: 1.2em">{c}</td>' for c in row) for row in rows)
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"
