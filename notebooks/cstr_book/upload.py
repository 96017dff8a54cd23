"""A live widget that fits a model to the reader's own log."""

import html
import io
import os
from typing import Any

import ipywidgets as widgets

from cstr_lib.logs.identification import identify

_LIMIT = (
    "This server may drop an upload over 10 MiB without a word. "
    "For a larger log, type its path, or start JupyterLab by <code>make lab</code>."
)


def upload_log() -> Any:
    """Return the widget. After a fit, the result is its attribute ``found``."""
    file = widgets.FileUpload(description="Choose a log")
    path = widgets.Text(description="or its path", continuous_update=False)
    # The kernel never hears of an upload that the server drops, so say so beforehand.
    limit = widgets.HTML("" if os.environ.get("CSTR_LAB") else _LIMIT)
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
    box = widgets.VBox([file, limit, path, *columns.values(), order, report, picture])
    box.found = None

    def fit(change: Any) -> None:
        if change["owner"] is file and path.value:
            path.value = ""  # the upload is the later choice; this fits it
            return
        if not (file.value or path.value.strip()):
            return
        box.found, picture.layout.display, report.value = None, "none", "Fitting…"
        names = {name: text.value.strip() for name, text in columns.items()}
        try:
            box.found = identify(
                path.value.strip() or bytes(file.value[0]["content"]),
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

    for control in (file, path, order, *columns.values()):
        control.observe(fit, "value")
    return box
