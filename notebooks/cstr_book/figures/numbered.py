"""The list of the papers' figures and tables."""

from collections import Counter

from cstr_book.ledger_tables import prose
from cstr_book.notebook import say, table
from cstr_book.papers.pages import Item, pages, resting_on
from cstr_lib.papers import ledger


def _row(paper: str, item: Item) -> list[str]:
    claims = ", ".join(f"`{claim}`" for claim in resting_on(paper, item)) or "none"
    what = f"**{item.label}.** {prose(item.subject)}"
    if not item.name:
        return [what, f"Not repeated: {item.remark}", "", claims]
    ours = ", ".join(filter(None, [f"[{item.name}]({item.link})", item.remark]))
    return [what, ours, f"`make figure ID={paper}-{item.kind}{item.number}`", claims]


def show_paper(paper: str) -> None:
    """Show a section with one row for each numbered figure and table of a paper."""
    say(f"## {ledger.paper(paper).title}")
    rows = [_row(paper, item) for item in pages(paper).numbered]
    table(["In the paper", "Ours", "Command", "Claims that rest on it"], rows)


def summary() -> str:
    """Return how many figures and tables the papers have, and how many the book repeats."""
    every = [item for paper in ledger.PAPERS for item in pages(paper).numbered]
    count, left = Counter(item.kind for item in every), sum(not item.name for item in every)
    repeated = f"all but {left}" if left else "every one"
    return (
        f"The papers have {count['fig']} numbered figures and {count['table']} tables, "
        f"and the book has a counterpart of {repeated}."
    )
