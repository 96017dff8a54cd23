"""Enter each term of the glossary in the search index, at the section that explains it."""

import posixpath
import re
from collections import defaultdict
from urllib.parse import unquote, urlsplit

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.builders import Builder

from cstr_site.passages import GREEK

GLOSSARY = "book/glossary"


def spellings(heading: str) -> set[str]:
    """Return what a reader may type for an entry, such as "δ", "delta model" and "δ-model"."""
    names = {name.strip() for name in re.split(r"[,()]", heading.lower()) if name.strip()}
    names |= {letter for letter in heading if letter in GREEK}
    names |= {"".join(GREEK.get(letter, letter) for letter in name) for name in names}
    return names | {re.sub("[-–]", " ", name) for name in names}


def _explanation(entry: nodes.Element) -> tuple[str, str]:
    """Return the page and the anchor of an entry's link, or else those of the entry itself."""
    links = [link["refuri"] for link in entry.findall(nodes.reference) if "refuri" in link]
    for url in map(urlsplit, reversed(links)):  # "See …" comes last
        page = posixpath.normpath(posixpath.join(GLOSSARY, "..", url.path)).removesuffix(".html")
        if not url.scheme and page != "book/references":
            return page, unquote(url.fragment)
    return GLOSSARY, entry.next_node(nodes.term)["ids"][0]


class GlossaryIndex:
    """Sphinx's search puts a main index entry before all other matches."""

    def __init__(self, app: Sphinx) -> None:
        self.places: dict[str, list[tuple[str, str]]] = defaultdict(list)
        app.connect("doctree-read", self.anchor_terms)
        app.connect("write-started", self.follow_links)
        app.connect("doctree-resolved", self.add_entries)

    def anchor_terms(self, app: Sphinx, doctree: nodes.document) -> None:
        if app.env.docname == GLOSSARY:
            for term in doctree.findall(nodes.term):
                term["ids"].append(nodes.make_id(f"term-{term.astext()}"))

    def follow_links(self, app: Sphinx, builder: Builder) -> None:
        if GLOSSARY in app.env.found_docs:
            glossary = app.env.get_and_resolve_doctree(GLOSSARY, builder)
            for term in glossary.findall(nodes.term):
                page, anchor = _explanation(term.parent)
                self.places[page] += [(name, anchor) for name in spellings(term.astext())]

    def add_entries(self, app: Sphinx, doctree: nodes.document, page: str) -> None:
        entries = [("single", name, anchor, "main", None) for name, anchor in self.places[page]]
        doctree += addnodes.index(entries=entries)
