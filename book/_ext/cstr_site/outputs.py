"""Set what ``say``, ``table`` and ``show`` emit as ordinary prose, tables and figures."""

import hashlib
import itertools
import json
from base64 import b64decode
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform
from sphinx.util import logging

from cstr_site.tabs import with_tabs

WIDGET = "application/vnd.jupyter.widget-view+json"

logger = logging.getLogger(__name__)


def _parts(node: nodes.Element, kind: str) -> list[nodes.container]:
    return [part for part in node.findall(nodes.container) if part.get("nb_element") == kind]


def _content(output: nodes.Node, mime_type: str) -> list[Any]:
    """Return the nodes that myst-nb made of one of an output's formats, if it has that format."""
    for form in output.children:
        if isinstance(form, nodes.container) and form.get("mime_type") == mime_type:
            return list(form.children)
    return []


def _figure(image: nodes.image, name: str, alt: str, tab: str, caption: list[Any]) -> nodes.figure:
    # An image with a width becomes a link to itself, which enlarges it on a phone.
    image["alt"], image["width"] = alt, "100%"
    figure = nodes.figure("", image, ids=[nodes.make_id(f"figure-{name}")], classes=["computed"])
    figure["name"], figure["tab"] = name, tab
    if caption and isinstance(caption[0], nodes.paragraph):
        figure += nodes.caption("", "", *caption.pop(0).children)
    if caption:
        figure += nodes.legend("", *caption)
    return figure


class OutputsAsProse(SphinxTransform):
    """Takes Markdown and captioned figures out of their output boxes, and keeps widgets out."""

    default_priority = 400

    def apply(self, **_: Any) -> None:
        cells = _parts(self.document, "cell_code")
        self.figures = dict(self._shown_figures()) if cells else {}
        for cell in cells:
            for box in _parts(cell, "cell_code_output"):
                self._unbox(cell, box)
        # myst-nb would embed the state of live widgets, although none is shown.
        getattr(self.env, "nb_metadata", {}).get(self.env.docname, {}).pop("js_files", None)

    def _shown_figures(self) -> Iterator[tuple[str, tuple[str, str, str]]]:
        """Yield each figure's hash, by which myst-nb names its file, with its name, alt and tab."""
        folder = Path(self.env.mystnb_config.output_folder)  # type: ignore[attr-defined]
        notebook = json.loads((folder / f"{self.env.docname}.ipynb").read_bytes())
        for cell in notebook["cells"]:
            for output in cell.get("outputs", []):
                if "figure" in (about := output.get("metadata", {})):
                    digest = hashlib.sha256(b64decode(output["data"]["image/png"])).hexdigest()
                    yield digest, (about["figure"], about["image/png"]["alt"], about.get("tab", ""))

    def _sorted(self, outputs: list[Any]) -> Iterator[tuple[bool, nodes.Node]]:
        """Yield the nodes of a cell's outputs, each after whether it is prose."""
        while outputs:
            output = outputs.pop(0)
            images = _content(output, "image/png")
            if images and (shown := self.figures.get(Path(images[0]["uri"]).stem)):
                caption = _content(outputs[0], "text/markdown") if outputs else []
                del outputs[: bool(caption)]
                yield True, _figure(images[0], *shown, caption)
            elif prose := _content(output, "text/markdown"):
                for node in prose:
                    # A quoted message may name an --option, whose hyphens are no dash.
                    node["support_smartquotes"] = "--" not in node.astext()
                    yield True, node
            else:
                if images and not images[0].get("alt"):
                    logger.warning("a figure lacks alt text: use show()", location=output)
                if _content(output, WIDGET):
                    logger.warning("a widget would be dead: tag remove-output", location=output)
                yield False, output

    def _unbox(self, cell: nodes.container, box: nodes.container) -> None:
        outputs = with_tabs(list(self._sorted(list(box.children))))
        box.clear()
        if cell.get("hide_mode", "input") != "input":  # what is folded stays in its fold
            box.extend(node for _, node in outputs)
            return
        after: list[nodes.Node] = []
        for is_prose, group in itertools.groupby(outputs, key=lambda output: output[0]):
            members = [node for _, node in group]
            if is_prose:
                after += members
            elif after:
                further = nodes.container("", *members, classes=["cell_output"])
                after.append(nodes.container("", further, classes=["cell"]))
            else:
                box.extend(members)
        if not box.children:
            cell.remove(box)
        place = cell.parent.index(cell)
        cell.parent[place : place + 1] = [cell, *after] if cell.children else after
