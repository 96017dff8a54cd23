"""Turn the site's pages into one plain HTML document for print.

What a reader would unfold or pick from tabs is laid open, and sliders become a still figure. An
element with ``data-call`` is handed to that function of ``pdf.typ``.
"""

import json
import posixpath
import re
import shutil
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup, Tag

from cstr_book.sliders import static as static_sliders

_SCREEN_ONLY = (
    "script, style, noscript, svg, input, .headerlink, .toctree-wrapper, .column-name, "
    ".citation > .label, .backrefs, .screen-only"
)
_LANGUAGES = {"ipython3": "python", "python": "python", "sh": "sh", "yaml": "yaml"}


class PdfError(Exception):
    """The book cannot be set as it stands."""


def _new(html: str) -> Tag:
    tag = BeautifulSoup(html, "html.parser").find()
    assert isinstance(tag, Tag)
    return tag


def _call(tag: Tag, function: str, *arguments: str) -> Tag:
    """Make ``tag`` the last argument of a function of the layout."""
    listed = ", ".join(json.dumps(argument, ensure_ascii=False) for argument in arguments)
    tag.name, tag.attrs = (
        "div",
        {"data-call": f"{function}({listed})", "id": str(tag.get("id", ""))},
    )
    return tag


def _label(page: str, anchor: str = "") -> str:
    return re.sub(r"[^A-Za-z0-9_.-]", "-", f"{page}--{anchor}")


def _unfold(article: Tag) -> None:
    """Lay open folds and tabs. Code that is folded above its output only draws it."""
    for fold in article.select(".tag_hide-input:not(.tag_from-scratch) details.above-input"):
        fold.decompose()
    for fold in article.select(".section-fold"):
        fold.select("summary")[0].decompose()
        fold.unwrap()
    for prompt in article.select("details.hide > summary"):
        words = re.sub(r"^Show (the )?", "", prompt.select("p")[0].get_text())
        prompt.string = words[:1].upper() + words[1:]
    for fold in article.select(".ledger-card details"):
        fold.select("summary")[0].decompose()
        _call(fold, "fine-print")
    for title in article.select("summary, .admonition-title, .sd-tab-label, .rubric"):
        _call(title, "lead")
    for card in article.select(".ledger-card"):
        _call(card, "card", re.findall(r"#\w{6}", str(card["style"]))[0])
    for aside in article.select("details, .admonition"):
        _call(aside, "aside")


def _figures(article: Tag, folder: Path, pictures: Path) -> None:
    """Put each picture, and a still of each set of sliders, into the folder ``pictures``."""
    for place in article.select(".explorer"):
        name = str(place["data-explorer"])
        still = pictures / f"still-{name}.png"
        drawn = static_sliders.still(name)
        drawn.set_figheight(1.2 * drawn.get_figheight())  # room for the labels of stacked panels
        drawn.savefig(still, dpi=160)
        place.clear()
        place.append("On the site, this figure has sliders to move.")
        _call(place, "picture", still.name, "A still of the figure with sliders.")
    for figure in article.select("figure:has(img)"):
        image = figure.select("img")[0]
        copy = Path(shutil.copy(folder / unquote(str(image["src"])), pictures))
        alt = str(image["alt"])
        (image.find_parent("a") or image).decompose()
        for caption in figure.select("figcaption"):
            caption.unwrap()
        _call(figure, "picture", copy.name, alt)


def _equations(article: Tag) -> None:
    """Mark the TeX for Pandoc, which would drop an equation's number without a word."""
    for math in article.select(".math"):
        numbers = [number.extract().get_text().strip("()") for number in math.select(".eqno")]
        tex = re.sub(r"^\\[(\[]|\\[)\]]$", "", math.get_text().strip()).strip()
        # Sphinx wraps every equation of several lines, even one that brings its own alignment.
        tex = re.sub(
            r"(?s)^\\begin\{split\}(.*)\\end\{split\}$", r"\\begin{aligned}\1\\end{aligned}", tex
        )
        tag = r"\\tag\*?\{((?:[^{}]|\{[^{}]*\})*)\}"
        if len(tags := re.findall(tag, tex)) == 1:
            numbers, tex = tags, re.sub(tag, "", tex)
        tex = re.sub(tag, r"&& \\text{(\1)}", tex)
        tex = re.sub(r"\\[Bb]igg?[lr]?(?![a-z])", "", tex)  # Pandoc would pad each such bracket
        script = _new('<script type="math/tex"></script>')
        script.string = tex
        if math.name == "span":
            math.replace_with(script)
        else:
            script["type"] = "math/tex; mode=display"
            math.clear()
            _call(math, "numbered", "".join(numbers).replace("$", "")).append(script)


def _code(article: Tag) -> None:
    for block in article.select("div[class*=highlight-]:has(pre)"):
        kind = re.findall(r"highlight-(\S+)", " ".join(block.get_attribute_list("class")))[0]
        text = escape(block.select("pre")[0].get_text().rstrip())
        block.replace_with(_new(f'<pre class="{_LANGUAGES.get(kind, "")}">{text}</pre>'))
    for code in article.select("code"):
        code.attrs, code.string = {}, code.get_text()
    for signature in article.select("dt.sig"):
        text = escape(signature.get_text().strip())
        signature.clear()
        signature.append(_new(f"<code>{text}</code>"))


def _read(site: Path, page: str, pictures: Path) -> Tag:
    path = site / f"{page}.html"
    if not path.is_file():
        raise PdfError(f"{path} is missing: run make book")
    article = BeautifulSoup(path.read_bytes(), "html.parser").select("article.bd-article")[0]
    for tag in article.select(_SCREEN_ONLY):
        tag.extract()
    _unfold(article)
    _figures(article, path.parent, pictures)
    _equations(article)
    _code(article)
    for heading in article.select("h1, h2, h3, h4, h5"):  # the parts are the first level
        heading.name = f"h{int(heading.name[1]) + 1}"
    return article


def _link(articles: Mapping[str, Tag]) -> None:
    """Point each link at its place in the PDF. One to a file beside the site becomes plain text."""
    places = {
        _label(page, str(tag["id"])): tag
        for page, article in articles.items()
        for tag in reversed(article.select("[id]:not([id=''])"))
    } | {_label(page): article.select("h2")[0] for page, article in articles.items()}
    wanted = set()
    for page, article in articles.items():
        for link in article.select("a[href]"):
            url = urlsplit(str(link["href"]))
            path = posixpath.normpath(posixpath.join(posixpath.dirname(page), url.path))
            target = path.removesuffix(".html") if url.path else page
            if url.scheme:
                continue
            if target not in articles:
                link.name = "span"
                continue
            label = _label(target, unquote(url.fragment))
            label = label if label in places else _label(target)
            link.attrs = {"href": f"#{label}"}
            wanted.add(label)
    for label in sorted(wanted):
        anchor = _new(f'<span data-anchor="{label}"></span>')
        place = places[label]
        if place.name == "section":
            place = place.select("h2, h3, h4, h5, h6")[0]
        if re.fullmatch(r"h\d", place.name):  # inside, it would be copied into the contents
            place.insert_after(anchor)
        else:
            (place.select_one("p") or place).insert(0, anchor)
    for article in articles.values():
        for tag in article.select("[id]"):
            del tag["id"]
        for tag in article.select("section, div:not([data-call]), span:not([data-anchor]), cite"):
            if tag.name in ("span", "cite"):
                tag.unwrap()
            else:
                tag.name, tag.attrs = "div", {}


def book_html(site: Path, toc: Mapping[str, Any], pictures: Path) -> str:
    """Return the pages in the order of ``toc``, and put their pictures into ``pictures``."""
    parts = {"": [toc["root"]]} | {
        part["caption"]: [chapter["file"] for chapter in part["chapters"]] for part in toc["parts"]
    }
    articles = {page: _read(site, page, pictures) for pages in parts.values() for page in pages}
    articles[toc["root"]].select("h2")[0].string = "Introduction"  # its title is the book's
    _link(articles)
    html = []
    for caption, pages in parts.items():
        for page in pages:
            html.append('<div data-call="new-page()"></div>')
            if caption and page == pages[0]:
                html.append(f"<h1>{escape(caption)}</h1>")
            html.append(articles[page].decode_contents())
    return "\n".join(html)
