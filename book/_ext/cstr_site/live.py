"""Let the reader edit and run a chapter's cells in the page, by Pyodide in a worker."""

import json
import shutil
import zipfile
from dataclasses import asdict
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError
from sphinx.transforms import SphinxTransform

from cstr_site.bundles import wheel_names
from cstr_site.live_cells import live_cells

PYODIDE = "https://cdn.jsdelivr.net/pyodide/v0.27.7/full/"
SOURCES = Path(__file__).parents[2] / "_static/live"
SCRIPTS = "editor.js", "markdown.js", "python.js", "cells.js"

#: Pure Python that the site serves from the build's own environment, with what each imports.
#: Pyodide lacks python-control, and a small copy of it lacks the others.
LENT = {"control": ["scipy", "matplotlib"], "tqdm": [], "charset_normalizer": []}
LIBRARY_NEEDS = ["scipy", "matplotlib", "pandas", *LENT]


class LiveCells(SphinxTransform):
    """Marks the cells that run in the page, and says so of those that do not."""

    default_priority = 390  # while every cell is still there

    def apply(self, **_: Any) -> None:
        containers = self.document.findall(nodes.container)
        by_index = {one["cell_index"]: one for one in containers if "cell_index" in one}
        if not by_index:
            return
        folder = Path(self.env.mystnb_config.output_folder)  # type: ignore[attr-defined]
        cells = live_cells(nbformat.read(folder / f"{self.env.docname}.ipynb", 4))
        for cell in (cell for cell in cells if not cell.hidden):
            node = by_index[cell.index]
            if cell.refusal:
                words = f"{cell.refusal} Save the chapter to run it in JupyterLab."
                node[0] += nodes.paragraph("", words, classes=["live-refusal", "screen-only"])
            else:
                node["classes"] += ["live-cell", f"live-cell-{cell.index}"]
        if any(not cell.refusal for cell in cells):
            self.document["live_cells"] = [asdict(cell) for cell in cells]


def _local_copy(app: Sphinx) -> Path | None:
    """Return the folder that the setting ``pyodide`` names, unless it is an address."""
    setting = app.config.pyodide
    return None if "://" in setting else Path(app.srcdir, Path(setting).expanduser())


def _check_setting(app: Sphinx, config: Config) -> None:
    if (folder := _local_copy(app)) and not (folder / "pyodide.js").is_file():
        raise ConfigError(f"pyodide must be an address or a folder with pyodide.js, not {folder}")


def _add_to_page(
    app: Sphinx, page: str, template: str, context: Any, doctree: nodes.document | None
) -> None:
    """Put the script and its styles into the page itself, which then fetches nothing more."""
    if doctree is None or "live_cells" not in doctree:
        return
    library, book = wheel_names(Path(app.srcdir))
    served = {name: {"file": f"live/{name}.zip", "needs": needs} for name, needs in LENT.items()}
    served["cstr_lib"] = {"file": f"files/{library}", "needs": LIBRARY_NEEDS}
    served["cstr_book"] = {"file": f"files/{book}", "needs": ["cstr_lib"]}
    about = {
        "root": "../" * page.count("/") or "./",
        "pyodide": "pyodide/" if _local_copy(app) else f"{app.config.pyodide.rstrip('/')}/",
        "served": served,
        "cells": doctree["live_cells"],
    }
    data = json.dumps(about).replace("<", r"\u003c")
    script = "\n".join((SOURCES / name).read_text("utf-8") for name in SCRIPTS)
    app.add_js_file(None, body=data, type="application/json", id="live-page")
    body = f'addEventListener("DOMContentLoaded", () => {{\n"use strict";\n{script}}});'
    app.add_js_file(None, body=body)
    style = (SOURCES / "live.css").read_text("utf-8")
    context["metatags"] = f"{context.get('metatags', '')}<style>{style}</style>"


def _write_files(app: Sphinx, error: Exception | None) -> None:
    """Write the lent packages, each with its licence, and the local copy of Pyodide."""
    if error:
        return
    site = Path(app.outdir)
    (site / "live").mkdir(exist_ok=True)
    for name in LENT:
        with zipfile.ZipFile(site / f"live/{name}.zip", "w") as packed:
            for file in sorted(distribution(name).files or ()):
                is_code = file.parts[0] == name and file.suffix == ".py"
                is_notice = file.name.startswith(("LICEN", "METADATA"))
                if (is_code and "tests" not in file.parts) or is_notice:
                    entry = zipfile.ZipInfo(file.as_posix())
                    packed.writestr(entry, file.read_binary(), zipfile.ZIP_DEFLATED)
    if folder := _local_copy(app):
        shutil.copytree(folder, site / "pyodide", dirs_exist_ok=True)


def register_live_code(app: Sphinx) -> None:
    """Add the setting ``pyodide``, and the steps of the build."""
    app.add_config_value("pyodide", PYODIDE, "html", str)
    app.add_transform(LiveCells)
    app.connect("config-inited", _check_setting)
    app.connect("html-page-context", _add_to_page)
    app.connect("build-finished", _write_files)
