"""Put the version and the commit on every page, and the digest of the results on two of them."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

from cstr_book.edition import FILE, commit_of, edition_text
from cstr_lib import __version__
from cstr_lib.display.ledger_text import results_digest
from cstr_lib.papers.ledger import ledger

CITING, LEDGER = "book/cite", "notebooks/ledger"


class Edition:
    """Stamps one build. The notebooks stay free of the commit, which changes so often."""

    def __init__(self, app: Sphinx) -> None:
        self.app, self.commit = app, commit_of(Path(app.srcdir))
        app.connect("config-inited", self.extend_footer)
        app.connect("env-get-outdated", lambda *_: self.pages())
        app.connect("source-read", self.fill_in)
        app.connect("doctree-read", self.head_the_ledger)
        app.connect("build-finished", self.write)

    def pages(self) -> list[str]:
        """Return the pages that show the digest. Sphinx cannot tell when they are stale."""
        return [page for page in (CITING, LEDGER) if page in self.app.env.found_docs]

    def values(self) -> dict[str, str]:
        """Return what a citation names. A book without those pages needs no digest."""
        results = _digest() if self.pages() else ""
        return {"version": __version__, "commit": self.commit, "results": results}

    def extend_footer(self, app: Sphinx, config: Config) -> None:
        config.html_theme_options["extra_footer"] += f" {edition_text(__version__, self.commit)}."

    def fill_in(self, app: Sphinx, page: str, source: list[str]) -> None:
        """Replace ``{{version}}`` and its like, also in code, where MyST's substitutions do not."""
        if page == CITING:
            for name, value in self.values().items():
                source[0] = source[0].replace("{{" + name + "}}", value)

    def head_the_ledger(self, app: Sphinx, doctree: Any) -> None:
        if app.env.docname == LEDGER:
            line = nodes.paragraph("", f"{edition_text(**self.values())}. ")
            line += nodes.reference("", "How to cite", refuri=f"../{CITING}.html", internal=True)
            doctree.next_node(nodes.section).insert(1, line)

    def write(self, app: Sphinx, error: Exception | None) -> None:
        """Leave the same for the PDF and the archive, which are made from the site."""
        if error is None:
            Path(app.outdir, FILE).write_text(json.dumps(self.values()), encoding="utf-8")


@cache
def _digest() -> str:
    return results_digest(ledger())
