"""Turn what a cell prints, draws and displays into messages for the page.

A message is text, a PNG picture, or Markdown. There is none for HTML.
"""

import io
import logging
import os
import re
import sys
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from types import ModuleType
from typing import Any

Send = Callable[[dict[str, Any]], object]

#: What one cell may show, in characters, so that an endless loop cannot choke the page.
ALLOWANCE = 300_000
_LEAST_COST = {"text": 50, "warning": 50, "markdown": 1000}
_PICTURE_COST = 6000
_ROUTINE = re.compile("building the font cache|Numba is not installed")


class _Outputs:
    """The outputs of the cell that is running."""

    def __init__(self, send: Send) -> None:
        self.send, self.left = send, ALLOWANCE

    def add(self, kind: str, content: str, **more: str) -> None:
        if self.left <= 0:
            return
        if kind == "picture":
            self.left -= _PICTURE_COST
        else:
            content = content[: self.left]
            self.left -= max(len(content), _LEAST_COST[kind])
        self.send({"kind": kind, "content": content, **more})
        if self.left <= 0:
            self.send({"kind": "warning", "content": "\nFurther output is left out.\n"})


_current = _Outputs(lambda message: None)


class _Stream(io.TextIOBase):
    def __init__(self, kind: str) -> None:
        self.kind = kind

    def write(self, text: str) -> int:
        if text:
            _current.add(self.kind, text)
        return len(text)


def display(*values: Any, raw: bool = False, metadata: Any = None, **_: Any) -> None:
    """Show values, as IPython's function of this name does."""
    for value in values:
        forms = value if raw else _forms(value)
        if "image/png" in forms:
            alt = (metadata or {}).get("image/png", {}).get("alt", "A figure that the code drew.")
            _current.add("picture", forms["image/png"], alt=alt)
        elif "text/markdown" in forms:
            _current.add("markdown", forms["text/markdown"])
        else:
            _current.add("text", f"{forms.get('text/plain', '')}\n")


def _forms(value: Any) -> dict[str, str]:
    figures = sys.modules.get("matplotlib.figure")
    if figures and isinstance(value, figures.Figure):
        png = io.BytesIO()
        value.savefig(png, format="png", dpi=130, bbox_inches="tight")
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close(value)
        return {"image/png": b64encode(png.getvalue()).decode()}
    return {"text/plain": repr(value)}


def show_figures() -> None:
    """Show and close pyplot's open figures."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        display(*map(pyplot.figure, pyplot.get_fignums()))


@contextmanager
def sent_to(send: Send) -> Iterator[None]:
    """Send on all that is shown meanwhile."""
    global _current
    _current = _Outputs(send)
    try:
        with redirect_stdout(_Stream("text")), redirect_stderr(_Stream("warning")):
            yield
    finally:
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close("all")


def install() -> None:
    """Take the place of IPython's display, which takes seconds to load, and of a plot's window."""
    shell, displays = ModuleType("IPython"), ModuleType("IPython.display")
    vars(displays).update(display=display, DisplayHandle=None)
    vars(shell).update(display=displays, get_ipython=lambda: None, version_info=(9, 0))
    sys.modules.update({"IPython": shell, "IPython.display": displays})
    os.environ["MPLBACKEND"] = "module://cstr_book.page.backend"
    # These would be said at every start, and the reader can do nothing about them.
    warnings.filterwarnings("ignore", "tqdm:disabling monitor")
    for logger in "matplotlib.font_manager", "cstr_lib":
        logging.getLogger(logger).addFilter(lambda record: not _ROUTINE.search(record.getMessage()))
