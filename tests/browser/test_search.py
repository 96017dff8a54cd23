"""The site's search, as a reader uses it."""

import re
from copy import copy
from functools import cache
from urllib.parse import quote, urljoin, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

TEX = r"\\[A-Za-z]{2,}|\\[(\[]|[_^]\{\w+\}|\$\w+\$"
# Loading the page anew for each term of the glossary would take minutes.
FIRST_RESULT = """async words => {
    document.getElementById("search-results").replaceChildren();
    Search.performSearch(words);
    while (!Search.status.textContent) await new Promise(resume => setTimeout(resume, 10));
    return document.querySelector("ul.search a")?.getAttribute("href") ?? "";
}"""


@pytest.fixture(params=["served", "from disk"])
def address(request, site, served):
    return served if request.param == "served" else site.as_uri()


def search(page, address, words):
    """Return the results, once they are all there."""
    page.goto(f"{address}/search.html?q={quote(words)}")
    expect(page.locator(".search-summary")).to_contain_text("Search finished")
    return page.locator("ul.search > li")


def follow(page, link):
    link.click()
    page.wait_for_url(lambda url: "search.html" not in url)
    page.evaluate("window.MathJax?.startup?.promise")


def place(address):
    url = urlsplit(address)
    return "/".join(url.path.split("/")[-2:]).removesuffix(".html"), url.fragment


def first_place(results):
    return place(results.first.locator("a").get_attribute("href"))


@cache
def parsed(site, name):
    return BeautifulSoup((site / f"{name}.html").read_bytes(), "html.parser")


def test_each_term_of_the_glossary_leads_with_the_section_that_explains_it(visit, served, site):
    page, wrong = visit(f"{served}/search.html"), {}
    terms = parsed(site, "book/glossary").select("article dt")
    assert len(terms) > 30
    for term in terms:
        links = term.find_next_sibling("dd").select("a.internal:not([href*=references])")
        link = links[-1]["href"] if links else f"#{term['id']}"
        name, anchor = place(urljoin("book/glossary.html", link))
        expected = name, anchor or parsed(site, name).select_one("article section")["id"]
        for words in filter(str.strip, re.split("[,()]", term.text)):
            if (found := place(page.evaluate(FIRST_RESULT, words))) != expected:
                wrong[words] = found, expected
    assert wrong == {}


@pytest.mark.parametrize(
    ("words", "chapter", "marked"),
    [
        ("forgetting factor", "rls", "forgetting"),
        ("delta", "delta", "δ"),
        ("δ", "delta", "δ"),
        ("delta model", "delta", "δ"),
    ],
)
def test_a_search_opens_its_chapter_with_the_words_marked(visit, address, words, chapter, marked):
    page = visit(f"{address}/search.html")
    results = search(page, address, words)
    assert first_place(results)[0] == f"notebooks/{chapter}"
    follow(page, results.first.locator("a"))
    expect(page.locator(":target .highlighted:visible", has_text=marked).first).to_be_visible()
    assert page.locator("article .math:not(:has(mjx-container))").count() == 0


@pytest.mark.parametrize(
    "phrase", ["steady state", "sensor noise", "heat of reaction", "control error", "time constant"]
)
def test_the_first_result_has_the_phrase(visit, served, site, phrase):
    name, anchor = first_place(search(visit(f"{served}/search.html"), served, phrase))
    section = parsed(site, name).find(id=anchor)
    text = section.text + (section.find_next_sibling("dd").text if section.name == "dt" else "")
    assert re.search(r"s?\W+".join(phrase.split()), text.lower())


def test_a_name_of_the_library_is_found(visit, served):
    results = search(visit(f"{served}/search.html"), served, "LogUniform")
    assert first_place(results) == ("book/api", "cstr_lib.LogUniform")


def test_snippets_hold_no_tex(visit, address):
    page = visit(f"{address}/search.html")
    for words in "delta", "lambda", "frac":
        snippets = search(page, address, words).locator(".context").all_text_contents()
        assert snippets
        assert re.findall(TEX, "\n".join(snippets)) == []
    quotable = page.evaluate("Object.values(BOOK.pages).flat().map(p => `${p.title} ${p.text}`)")
    assert re.findall(TEX, "\n".join(quotable)) == []


def test_a_snippet_keeps_the_cells_of_a_table_apart(visit, served):
    results = search(visit(f"{served}/search.html"), served, "CSTR_REQUIRE_BROWSER")
    expect(results.first).to_contain_text("CSTR_REQUIRE_BROWSER · If set")


def test_a_search_opens_the_fold_that_holds_its_words(visit, address, site):
    ledger = copy(parsed(site, "notebooks/ledger"))
    folds = [fold.extract() for fold in ledger.select("article details:not(details details)")]
    in_view = ledger.text.lower()
    folded = (word for fold in folds for word in re.findall(r"\b[a-z]{9,}\b", fold.text))
    word = next(word for word in folded if word[:5] not in in_view)
    page = visit(f"{address}/search.html")
    follow(page, search(page, address, word).locator("a[href*='ledger.html']").first)
    expect(page.locator("details[open] .highlighted:visible").first).to_be_in_viewport()
