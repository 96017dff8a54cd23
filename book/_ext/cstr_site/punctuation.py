"""Keep punctuation on the line of the inline mathematics or code that it belongs to."""

import re
from typing import Any

from docutils import nodes
from sphinx.transforms.post_transforms import SphinxPostTransform


def _cut(parent: nodes.Element, place: int, pattern: str) -> list[nodes.Text]:
    """Take what matches out of a child, if that child is text."""
    text = parent[place] if 0 <= place < len(parent) else None
    if isinstance(text, nodes.Text) and (found := re.search(pattern, text)):
        parent[place] = nodes.Text(text[: found.start()] + text[found.end() :])
        return [nodes.Text(found[0])]
    return []


class UnbrokenPunctuation(SphinxPostTransform):
    """A browser takes a formula for a picture, and would break the line on either side of it."""

    default_priority = 900

    def run(self, **_: Any) -> None:
        for box in [*self.document.findall(nodes.math), *self.document.findall(nodes.literal)]:
            parent = box.parent
            place = parent.index(box)
            before = _cut(parent, place - 1, r"[(\[“]+\Z")
            after = _cut(parent, place + 1, r"\A[.,;:?!)\]”’-]+")
            if before or after:
                parent[place] = nodes.inline("", "", *before, box, *after, classes=["unbroken"])
