"""What a chapter shows: prose with computed numbers, tables, and captioned figures.

Each is an ordinary output, so it reads the same in JupyterLab and on the site, and nbval
compares its text.
"""

import io
import re
import textwrap
from base64 import b64encode
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from cstr_book import export
from cstr_book.solutions import current_fold
from cstr_lib.display.text import brief


def say(text: str) -> None:
    """Show Markdown. It is how every computed number gets into the prose."""
    with_minus_signs = re.sub(r"(?<=[\s(*])-(?=\d)", "−", textwrap.dedent(text).strip())
    if fold := current_fold():
        fold.add(with_minus_signs)
    else:
        display({"text/markdown": with_minus_signs}, raw=True)


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[Any]],
    caption: str = "",
    *,
    name: str = "",
    data: pd.DataFrame | None = None,
) -> None:
    """Show a table, whole. Numbers that are not yet text get four significant digits.

    With a ``name``, as for a figure, the table can be saved as CSV and LaTeX. Give ``data`` if
    those should hold plain numbers where the cells are laid out for reading.
    """
    rows = list(rows)
    if name:
        export.table(pd.DataFrame(rows, columns=list(header)) if data is None else data, name)
    lines = [header, ["---"] * len(header), *rows]
    cells = [[brief(cell).replace("|", "&#124;") for cell in line] for line in lines]
    anchor = [f'<div id="table-{name}"></div>', ""] if name else []
    say("\n".join([*anchor, caption, "", *("| " + " | ".join(line) + " |" for line in cells)]))


def show(figure: Figure, name: str, caption: str, alt: str, *, tab: str | None = None) -> None:
    """Show a figure with its caption.

    ``name``, such as "lq-fig5", is unique in the book, and names the figure's files.
    ``alt`` says what the figure shows to a reader who cannot see it. On the site, the
    figures of one cell that each name a ``tab`` become a set of tabs.
    """
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=130, metadata={"Software": None})
    export.figure(figure, name)
    picture, alt = b64encode(png.getvalue()).decode(), " ".join(alt.split())
    if fold := current_fold():
        fold.add(f"![{alt}](data:image/png;base64,{picture})")
    else:
        metadata = {"image/png": {"alt": alt}, "figure": name} | ({"tab": tab} if tab else {})
        display({"image/png": picture}, metadata=metadata, raw=True)
    say(caption)
