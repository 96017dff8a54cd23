"""Write each section's plain text, by which ``search.js`` ranks and quotes what Sphinx finds.

Sphinx's index knows which words a page has, but neither where they stand nor in what order.
"""

import json
import re
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup, Tag
from docutils.utils.math import tex2unichar
from sphinx.application import Sphinx

FILE = "passages.js"  # a script, since a page opened from disk may fetch nothing
GREEK = {sign: name for name, sign in tex2unichar.mathalpha.items() if "α" <= sign <= "ω"}

_SIGNS = tex2unichar.mathalpha | tex2unichar.mathbin | tex2unichar.mathrel | tex2unichar.mathord
_STYLE = r"\\(?:math[a-z]+|text|left|right|hat|tilde|bar)\b\s*|\\[,;! ]"
_UNREAD = (
    "script, style, noscript, svg, .headerlink, .column-name, .file-links, "
    "details.hide > summary, details .cell_input"  # folded code repeats its captions, as source
)
_BLOCKS = "p, div, li, td, th, dt, dd, pre, summary, label, br"


def plain_math(tex: str) -> str:
    """Return inline mathematics as plain text, or "…" if it needs more than signs in a row."""
    text = re.sub(_STYLE, "", tex.strip().removeprefix(r"\(").removesuffix(r"\)"))
    text = re.sub(r"\\([A-Za-z]+)", lambda command: _SIGNS.get(command[1], command[0]), text)
    return "…" if "\\" in text else re.sub("[{}]", "", text)


def _text(*tags: Tag) -> str:
    """Take tags out of their page, and return their words."""
    return " ".join(" ".join(tag.extract().get_text() for tag in tags).split())


def passages(html: bytes) -> list[dict[str, str]]:
    """Return the sections of a page, in order, and then its entries that have an anchor."""
    article = BeautifulSoup(html, "html.parser").select("article.bd-article")[0]
    for tag in article.select(_UNREAD):
        tag.extract()
    for math in article.select(".math"):
        math.string = plain_math(math.get_text()) if math.name == "span" else "…"
    for code in article.select("pre"):  # a plot's labels
        code.string = re.sub(r"\$(.+?)\$", lambda label: plain_math(label[1]), code.get_text())
    for block in article.select(_BLOCKS):
        block.append(" ")
    for cell in article.select("td, th"):
        cell.append("· ")
    entries = []
    for term in article.select("dt[id^=term-]"):
        meaning = term.find_next_siblings("dd", limit=1)
        entries.append({"id": str(term["id"]), "title": _text(term), "text": _text(*meaning)})
    for card in article.select(".ledger-card[id]"):
        entries.append({"id": str(card["id"]), "title": "", "text": _text(card)})
    sections = []
    for section in reversed(article.select("section[id]")):  # so each is read without its parts
        title = _text(*section.select("h1, h2, h3, h4, h5, h6", limit=1))
        sections.append({"id": str(section["id"]), "title": title, "text": _text(section)})
    return sections[::-1] + entries


def write_passages(app: Sphinx, error: Exception | None) -> None:
    """Read the pages as they were written, since some of their text is raw HTML."""
    if error is None:
        site, names = Path(app.outdir), sorted(app.env.found_docs)
        pages = {name: passages((site / f"{name}.html").read_bytes()) for name in names}
        data = json.dumps({"greek": GREEK, "pages": pages}, ensure_ascii=False)
        (site / "_static" / FILE).write_text(f"const BOOK = {data};\n", encoding="utf-8")


def add_search_files(app: Sphinx, page: str, *_: Any) -> None:
    """Load the passages on the search page alone."""
    if page == "search":
        app.add_js_file(FILE)
        app.add_js_file("search.js")
