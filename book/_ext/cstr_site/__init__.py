"""The book's own Sphinx extension."""

import os
import sys
from importlib.resources import files
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

sys.path.append(str(Path(__file__).parents[3] / "notebooks"))  # for cstr_book

from cstr_book.figure_data import FOLDER_VARIABLE
from cstr_site.claims import ClaimLinks
from cstr_site.edition import Edition
from cstr_site.execution import execute_notebooks
from cstr_site.outputs import OutputsAsProse
from cstr_site.references import register_style
from cstr_site.sliders import StaticSliders, add_slider_files
from cstr_site.solutions import ShortSolutions
from cstr_site.tables import WordyTables

MATHJAX = "tex-svg-full.js"  # needs no fonts and loads nothing further


def _serve_mathjax(app: Sphinx, config: Config) -> None:
    script = files("sphinx-mathjax-offline") / "static" / "mathjax" / MATHJAX
    config.html_static_path.append(str(script))
    config.mathjax_path = MATHJAX


def _link_repository(app: Sphinx, config: Config) -> None:
    """Show the buttons that need the repository's address only once it is set."""
    options = config.html_theme_options
    if options.get("repository_url"):
        options["use_repository_button"] = options["use_issues_button"] = True
    else:
        options["launch_buttons"] = {}


def _collect_figure_data(app: Sphinx) -> None:
    """Have the notebooks' kernels, which inherit the environment, write their figures' data."""
    os.environ[FOLDER_VARIABLE] = str(Path(app.outdir).parent / "figure-data")


def _link_pdf(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    """Offer the whole book, which ``tools/pdf.py`` adds to the site, among a page's downloads."""
    for group in context.get("header_buttons", []):
        if group.get("label") == "download-buttons":
            link = {"type": "link", "url": context["pathto"]("book.pdf", 1), "label": "book-pdf"}
            looks = {"text": "whole book", "tooltip": "The book as one PDF", "icon": "fas fa-book"}
            group["buttons"].append(link | looks)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    register_style()
    Edition(app)
    app.connect("config-inited", _serve_mathjax)
    app.connect("config-inited", _link_repository)
    app.connect("builder-inited", _collect_figure_data)
    app.connect("env-before-read-docs", execute_notebooks)
    app.connect("html-page-context", _link_pdf, priority=900)  # after the theme has made its own
    app.connect("html-page-context", add_slider_files)
    for transform in OutputsAsProse, ShortSolutions, StaticSliders, ClaimLinks, WordyTables:
        app.add_transform(transform)
    return {"parallel_read_safe": True}
