"""Where a paper's figures, tables and claims stand in the book. Each paper has its ``pages``."""

import re
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import NamedTuple
from urllib.parse import quote

from cstr_lib.papers import ledger


class Item(NamedTuple):
    """A numbered figure or table of a paper, and ours that repeats it."""

    kind: str  # "fig" or "table"
    number: int
    subject: str
    chapter: str = ""
    name: str = ""  # that ours has in ``show`` or ``table``
    remark: str = ""  # which part of ours it is; or, with no name, why it is not repeated

    @property
    def label(self) -> str:
        """What the paper calls it."""
        return f"{'Fig.' if self.kind == 'fig' else 'Table'} {self.number}"

    @property
    def link(self) -> str:
        """Its address from another chapter."""
        return f"{self.chapter}.ipynb#{'figure' if self.kind == 'fig' else 'table'}-{self.name}"


class Pages(NamedTuple):
    """What the book's shared pages need to know of one paper."""

    numbered: Sequence[Item]
    #: "chapter: heading" of a section, and the claims that it discusses. A claim goes by its id
    #: without the paper's key, or by the first part of that.
    sections: Mapping[str, Sequence[str]]
    families: Mapping[str, str] = {}  # what the claims under a first part say together
    caveat: str = ""  # it stands before the paper's claims, and before their support
    on_support: str = ""  # it stands after their support


def pages(paper: str) -> Pages:
    """Return the pages of one of the ledger's papers."""
    return import_module(f"cstr_book.papers.{paper}.pages").PAGES


def items() -> dict[str, Item]:
    """Return every numbered figure and table of the papers by its id, such as "lq-fig5"."""
    return {
        f"{paper}-{item.kind}{item.number}": item
        for paper in ledger.PAPERS
        for item in pages(paper).numbered
    }


def discussion(claim_id: str) -> str:
    """Return a link to the section that discusses a claim, or else to its paper's chapter."""
    paper, name, *_ = claim_id.split(".")
    for section, names in pages(paper).sections.items():
        if name in names:
            chapter, _, heading = section.partition(": ")
            return f"[{heading}]({chapter}.ipynb#{quote(heading.replace(' ', '-'))})"
    return f"[its chapter]({paper}.ipynb)"


def cited(text: str) -> set[tuple[str, int]]:
    """Return the figures and tables that a text names, as in "Figs. 3 and 4" or "Figs. 8–10"."""
    found = set()
    for word, numbers in re.findall(
        r"(Fig|Table)s?\.? (\d+(?:(?:–|, | and )\d+\b(?!\.\d))*)", text
    ):
        for first, last in re.findall(r"(\d+)(?:–(\d+))?", numbers):
            found |= {(word.lower(), n) for n in range(int(first), int(last or first) + 1)}
    return found


def resting_on(paper: str, item: Item) -> list[str]:
    """Return the ids of the claims whose statement or source names a figure or a table."""
    return [
        claim.id
        for claim in ledger.paper(paper).claims
        if (item.kind, item.number) in cited(f"{claim.statement} {claim.published}")
    ]
