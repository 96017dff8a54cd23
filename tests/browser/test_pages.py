"""Every page of the built site."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import expect

TOC = yaml.safe_load((Path(__file__).parents[2] / "_toc.yml").read_bytes())
PAGES = [TOC["root"], *(chapter["file"] for part in TOC["parts"] for chapter in part["chapters"])]
PHONE = {"width": 360, "height": 740}

every_page = pytest.mark.parametrize("name", PAGES)


@cache
def parsed(path):
    return BeautifulSoup(path.read_bytes(), "html.parser")


@every_page
def test_page_loads_offline_with_its_equations_and_fits_a_phone(visit, served, name):
    page = visit(f"{served}/{name}.html", viewport=PHONE)
    page.evaluate("window.MathJax?.startup?.promise")
    expect(page.locator("article h1")).to_have_count(1)
    assert page.locator("article .math:not(:has(mjx-container))").all_text_contents() == []
    # MathJax marks a syntax error, and sets an unknown command in red.
    errors = "[data-mjx-error], mjx-container [data-mml-node=mtext][fill=red]"
    assert page.locator(errors).count() == 0
    prose = page.locator("article").evaluate("""article => {
        const copy = article.cloneNode(true);
        const literal = "pre, code, script, .math, .sig, .field-list strong";
        copy.querySelectorAll(literal).forEach(node => node.remove());
        return copy.textContent;
    }""")
    assert re.findall(r".{0,30}(?:\$|\\[A-Za-z]{2,}|\*\*|\| ?---).{0,30}", prose) == []
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@every_page
def test_links_lead_somewhere(site, name):
    path, broken = site / f"{name}.html", []
    for tag in parsed(path).select("[href], [src]"):
        url = urlsplit(tag.get("href") or tag.get("src") or "")
        if url.scheme or url.netloc:
            continue
        target = (path.parent / unquote(url.path)).resolve() if url.path else path
        inside = target.is_file() and target.is_relative_to(site)
        if not inside or (url.fragment and not parsed(target).find(id=unquote(url.fragment))):
            broken.append(url.geturl())
    assert broken == []


@every_page
def test_figures_have_alt_text_and_captions_and_no_widget_is_dead(site, name):
    path = site / f"{name}.html"
    for image in parsed(path).select("article img"):
        assert len(image["alt"].split()) >= 3
        assert image.find_parent("figure").figcaption.get_text(strip=True)
    assert parsed(path).select("script[type*='jupyter.widget']") == []
    assert parsed(path).select(".caption-number") == []  # it would clash with the paper's


def test_the_front_page_opens_from_disk(visit, site):
    page = visit((site / "index.html").as_uri())
    page.wait_for_url(f"**/{TOC['root']}.html")


def test_the_menu_opens_on_a_phone(visit, served):
    page = visit(f"{served}/notebooks/lq.html", viewport=PHONE, has_touch=True)
    link = page.locator("a.reference[href='gpc.html']:not(article a)")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").tap()
    expect(link).to_be_in_viewport()


def test_claims_stack_on_a_phone(visit, served):
    page = visit(f"{served}/notebooks/lq.html", viewport=PHONE)
    cells = page.locator("table", has_text="Criterion").first.locator("tbody tr").first
    widths = [cell.bounding_box()["width"] for cell in cells.locator("td").all()]
    assert 280 < min(widths) <= max(widths) <= PHONE["width"]
