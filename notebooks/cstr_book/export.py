"""The files of a figure or a table, which a chapter writes only when the environment asks."""

import os
import re
from numbers import Real
from pathlib import Path

import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from cstr_book import FOLDER_VARIABLE, FORMATS_VARIABLE
from cstr_book.figure_data import write_figure_data

#: pdfLaTeX takes these only as commands. Units and the names of settings hold no others.
_LATEX = {
    **{sign: f"\\{sign}" for sign in "%&#_"},
    "²": "$^2$",
    "³": "$^3$",
    "−": "$-$",
    "·": r"$\cdot$",
    "→": r"$\to$",
    "±": r"$\pm$",
    "α": r"$\alpha$",
    "λ": r"$\lambda$",
    "Δ": r"$\Delta$",
}


def _asked() -> tuple[str, list[str]]:
    return os.environ.get(FOLDER_VARIABLE, ""), os.environ.get(FORMATS_VARIABLE, "").split()


def figure(drawn: Figure, name: str) -> None:
    """Write a figure's data, and the figure itself in the formats that are asked for."""
    folder, formats = _asked()
    if not folder:
        return
    write_figure_data(drawn, Path(folder, name))
    if "pdf" in formats:
        # TrueType, since publishers refuse Matplotlib's default of Type 3 fonts.
        with matplotlib.rc_context({"pdf.fonttype": 42}):
            drawn.savefig(Path(folder, name, f"{name}.pdf"), metadata={"CreationDate": None})
    if "png" in formats:
        drawn.savefig(Path(folder, name, f"{name}.png"), dpi=300)


def _latex(cell: object) -> str:
    """Return a cell as LaTeX. A symbol's index, as in S_u, becomes a subscript."""
    if isinstance(cell, Real):
        mantissa, _, exponent = f"{cell:.10g}".partition("e")
        power = rf"\times10^{{{int(exponent)}}}" if exponent else ""
        return "" if cell != cell else f"${mantissa}{power}$"
    symbols = re.sub(r"\b(\w)_(\w{1,3})\b", r"\1$_{\2}$", str(cell))
    pieces = re.split(r"(\$[^$]*\$)", symbols)
    pieces[::2] = ("".join(_LATEX.get(sign, sign) for sign in piece) for piece in pieces[::2])
    return "".join(pieces).replace("$$", "")


def table(data: pd.DataFrame, name: str) -> None:
    """Write a table of numbers and plain text as CSV, and as a ``tabular`` in plain LaTeX."""
    folder, formats = _asked()
    if not folder or "tex" not in formats:
        return
    Path(folder, name).mkdir(parents=True)
    data.to_csv(Path(folder, name, f"{name}.csv"), index=False, lineterminator="\n")
    columns = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in data.dtypes)
    head, *rows = (
        " & ".join(map(_latex, row)) + r" \\" for row in [data.columns, *data.to_numpy(object)]
    )
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *rows, r"\hline"]
    text = "\n".join([*lines, r"\end{tabular}", ""])
    Path(folder, name, f"{name}.tex").write_text(text, encoding="utf-8")
