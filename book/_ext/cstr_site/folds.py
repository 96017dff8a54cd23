"""Fold on the site each section whose heading is collapsed in JupyterLab."""

from typing import Any

from docutils import nodes
from nbformat import NotebookNode
from sphinx.transforms import SphinxTransform

COLLAPSED = "jp-MarkdownHeadingCollapsed"  # in the metadata of the heading's cell
_OPENING = '<details class="section-fold"><summary>Show this section</summary>'


def mark(cell: NotebookNode) -> None:
    """Open a fold below the heading that begins a collapsed cell."""
    if cell.metadata.get(COLLAPSED):
        heading, _, rest = cell.source.partition("\n")
        cell.source = f"{heading}\n\n{_OPENING}\n\n{rest}"


class SectionFolds(SphinxTransform):
    """Closes each such fold at the end of its section."""

    default_priority = 425

    def apply(self, **_: Any) -> None:
        for raw in list(self.document.findall(nodes.raw)):
            if raw.astext().startswith(_OPENING):
                raw.parent.append(nodes.raw("", "</details>", format="html"))
