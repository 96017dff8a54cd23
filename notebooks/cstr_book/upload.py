"""A live widget that fits a model to the reader's own log."""

import html
import io
from typing import Any

import ipywidgets as widgets

from cstr_lib.logs.identification import identify


def upload_log() -> Any:
    """Return the widget. After a fit, the result is its attribute ``found``."""
    file = widgets.FileUpload(description="Choose a log")
    columns = {
        name: widgets.Text(value, description=name, placeholder=hint, continuous_update=False)
        for name, value, hint in (
            ("input", "2", "name or number"),
            ("output", "3", "name or number"),
            ("time", "1", "name or number; empty for none"),
        )
    }
    order = widgets.Dropdown(options=(1, 2, 3, 4), value=2, description="order")
    report, picture = widgets.HTML(), widgets.Image(layout={"max_width": "100%", "display": "none"})
    box = widgets.VBox([file, *columns.values(), order, report, picture])
    box.found = None

    def fit(_: Any) -> None:
        if not file.value:
            return
        box.found, picture.layout.display, report.value = None, "none", "Fitting…"
        names = {name: text.value.strip() for name, text in columns.items()}
        try:
            box.found = identify(
                bytes(file.value[0]["content"]),
                names["input"],
                names["output"],
                time=names["time"] or None,
                order=order.value,
            )
        except ValueError as error:
            report.value = f"<p role='alert'>{html.escape(str(error))}</p>"
            return
        png = io.BytesIO()
        box.found.plot().savefig(png, format="png", dpi=110)
        picture.value, picture.layout.display = png.getvalue(), None
        # Columns' names are the reader's text: the classes keep MathJax off any $ in them.
        summary = html.escape(box.found.summary())
        report.value = f"<pre class='tex2jax_ignore mathjax_ignore'>{summary}</pre>"

    for control in (file, order, *columns.values()):
        control.observe(fit, "value")
    return box
