"""Fill each ``<div class="explorer" data-explorer="NAME"></div>`` with its computed runs."""

import json
import re
from functools import cache
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from cstr_book.sliders.explorers import find_explorer
from cstr_book.sliders.static import page_data

PLACE = re.compile(r'(<div class="explorer" data-explorer="([^"]*)">)\s*(?=</div>)')


@cache  # two pages may show one explorer
def _json(name: str) -> str:
    data = page_data(find_explorer(name))
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")


def _filled(place: re.Match[str]) -> str:
    return (
        f'{place[1]}<script type="application/json">{_json(place[2])}</script>'
        "<noscript>These sliders need JavaScript.</noscript>"
    )


class StaticSliders(SphinxTransform):
    """Puts the runs into the page itself, since a page opened from disk may fetch nothing."""

    default_priority = 410

    def apply(self, **_: Any) -> None:
        for raw in list(self.document.findall(nodes.raw)):
            text, count = PLACE.subn(_filled, raw.astext())
            if count:
                raw.replace_self(nodes.raw("", text, format="html"))
                self.document["has_sliders"] = True


def add_slider_files(
    app: Sphinx, page: str, template: str, context: Any, doctree: nodes.document | None
) -> None:
    """Load the script and its styles on the pages that have sliders."""
    if doctree is not None and doctree.get("has_sliders"):
        app.add_js_file("explorer.js")
        app.add_css_file("explorer.css")
