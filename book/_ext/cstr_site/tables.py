"""Prepare tables of sentences to be read on a phone."""

from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform

WORDY = 70  # characters in a table's longest cell


class WordyTables(SphinxTransform):
    """Repeats the column's name in each cell, for ``book.css`` to show when it stacks the cells."""

    default_priority = 420

    def apply(self, **_: Any) -> None:
        for table in self.document.findall(nodes.table):
            head, *rows = (list(row.findall(nodes.entry)) for row in table.findall(nodes.row))
            longest = max((len(cell.astext()) for row in rows for cell in row), default=0)
            if longest < WORDY or table.next_node(nodes.thead) is None:
                continue
            table["classes"].append("wordy")
            for row in rows:
                for heading, cell in zip(head, row, strict=False):
                    name, text = heading.next_node(nodes.paragraph), cell.next_node(nodes.paragraph)
                    if name and text and name.astext() and text.astext():
                        words = name.deepcopy().children
                        text.insert(0, nodes.inline("", "", *words, classes=["column-name"]))
