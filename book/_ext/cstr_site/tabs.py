"""Gather the figures of one cell that name a tab into a tab set."""

import re

from docutils import nodes
from sphinx_design.shared import create_component

Output = tuple[bool, nodes.Node]  # whether it is prose, and the node


def _tab(node: nodes.Node) -> str:
    return node.get("tab", "") if isinstance(node, nodes.figure) else ""


def with_tabs(outputs: list[Output]) -> list[Output]:
    """Return a cell's outputs, with those from the first tabbed figure on in one tab set.

    What stands between two such figures belongs to the earlier one. What follows the last is
    about them all, unless the others had something of their own too.
    """
    places = [i for i, (_, node) in enumerate(outputs) if _tab(node)]
    if len(places) < 2:
        return outputs
    first, last = places[0], places[-1]
    end = last + 1 if last - first + 1 == len(places) else len(outputs)
    contents: dict[str, list[nodes.Node]] = {}
    label = ""
    for _, node in outputs[first:end]:
        label = _tab(node) or label
        contents.setdefault(label, []).append(node)
    tabs = create_component("tab-set", classes=["sd-tab-set"])
    for label, members in contents.items():
        tab = create_component("tab-item", classes=["sd-tab-item"], selected=False)
        tab += nodes.rubric(label, "", *_label(label), classes=["sd-tab-label"])
        tab += create_component("tab-content", classes=["sd-tab-content"], children=members)
        tabs += tab
    return [*outputs[:first], (True, tabs), *outputs[end:]]


def _label(text: str) -> list[nodes.Node]:
    """Return a label, with $mathematics$ and the indices of plain symbols, such as K_w, set."""
    parts: list[nodes.Node] = []
    for math, index, plain in re.findall(r"\$(.+?)\$|(?<=\b\w)_(\w{1,3})\b|(.)", text):
        if math:
            parts.append(nodes.math(math, math))
        else:
            parts.append(nodes.subscript(index, index) if index else nodes.Text(plain))
    return parts
