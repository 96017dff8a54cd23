"""The book's own Sphinx extension."""

import re
import sys
from importlib.resources import files
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

import cstr_lib

sys.path.append(str(Path(__file__).parents[3] / "notebooks"))  # for cstr_book

from cstr_site.claims import ClaimLinks
from cstr_site.downloads import FileLinks, extend_menu, write_files
from cstr_site.edition import Edition
from cstr_site.execution import every_notebook, execute_notebooks
from cstr_site.folds import SectionFolds
from cstr_site.glossary import GlossaryIndex
from cstr_site.links import PlaceLinks
from cstr_site.live import register_live_code
from cstr_site.outputs import OutputsAsProse
from cstr_site.passages import add_search_files, write_passages
from cstr_site.punctuation import UnbrokenPunctuation
from cstr_site.references import register_style
from cstr_site.sliders import add_slider_files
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


def _complete_api(app: Sphinx, page: str, source: list[str]) -> None:
    """List the public names that have been given no place on the API page."""
    if page == "book/api":
        placed = re.findall(r":: cstr_lib\.(\w+)", source[0])
        for name in sorted(set(vars(cstr_lib)["__all__"]) - set(placed)):
            kind = "class" if isinstance(getattr(cstr_lib, name), type) else "function"
            source[0] += f"\n```{{eval-rst}}\n.. auto{kind}:: cstr_lib.{name}\n```\n"


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    register_style()
    Edition(app)
    GlossaryIndex(app)
    app.add_post_transform(UnbrokenPunctuation)
    app.connect("html-page-context", add_search_files)
    app.connect("build-finished", write_passages)
    register_live_code(app)
    app.connect("config-inited", _serve_mathjax)
    app.connect("config-inited", _link_repository)
    app.connect("source-read", _complete_api)
    app.connect("env-get-outdated", every_notebook)
    app.connect("env-before-read-docs", execute_notebooks)
    app.connect("html-page-context", extend_menu, priority=900)  # after the theme has made its own
    app.connect("html-page-context", add_slider_files)
    app.connect("build-finished", write_files)
    for transform in OutputsAsProse, ShortSolutions, FileLinks, PlaceLinks, ClaimLinks, WordyTables:
        app.add_transform(transform)
    app.add_transform(SectionFolds)
    return {"parallel_read_safe": True}
