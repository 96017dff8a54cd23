"""What a chapter shows: prose with computed numbers, tables, and captioned figures.

Each is an ordinary output, so it reads the same in JupyterLab and on the site, and nbval
compares its text.
"""

import io
import os
import re
import textwrap
from base64 import b64encode
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from cstr_book.figure_data import FOLDER_VARIABLE, write_figure_data
from cstr_lib.display.text import brief


def say(text: str) -> None:
    """Show Markdown. It is how every computed number gets into the prose."""
    with_minus_signs = re.sub(r"(?<=[\s(*])-(?=\d)", "−", textwrap.dedent(text).strip())
    display({"text/markdown": with_minus_signs}, raw=True)


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], caption: str = "") -> None:
    """Show a table, whole. Numbers that are not yet text get four significant digits."""
    lines = [header, ["---"] * len(header), *rows]
    cells = [[brief(cell).replace("|", "&#124;") for cell in line] for line in lines]
    say("\n".join([caption, "", *("| " + " | ".join(line) + " |" for line in cells)]))


def show(figure: Figure, name: str, caption: str, alt: str, *, tab: str | None = None) -> None:
    """Show a figure with its caption.

    ``name``, such as "lq-fig5", is unique in the book, and names the figure's data in the
    archive. ``alt`` says what the figure shows to a reader who cannot see it. On the site, the
    figures of one cell that each name a ``tab`` become a set of tabs.
    """
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=130, metadata={"Software": None})
    if folder := os.environ.get(FOLDER_VARIABLE):
        write_figure_data(figure, Path(folder, name))
    picture: Mapping[str, str] = {"image/png": b64encode(png.getvalue()).decode()}
    metadata = {"image/png": {"alt": " ".join(alt.split())}, "figure": name}
    display(picture, metadata=metadata | ({"tab": tab} if tab else {}), raw=True)
    say(caption)
