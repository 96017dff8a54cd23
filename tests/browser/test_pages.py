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
    page.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


@every_page
def test_a_page_loads_at_most_3_mb_of_its_own(site, name):
    """The theme's files and MathJax are shared by all pages, and are loaded once."""
    path = site / f"{name}.html"
    own = {path.parent / unquote(tag["src"]) for tag in parsed(path).select("article [src]")}
    assert sum(file.stat().st_size for file in {path, *own}) <= 3e6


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


def test_wordy_tables_stack_on_a_phone(visit, served):
    page = visit(f"{served}/notebooks/support.html", viewport=PHONE)
    cells = page.locator("table", has_text="Decided most by").first.locator("tbody tr").first
    widths = [cell.bounding_box()["width"] for cell in cells.locator("td").all()]
    assert 280 < min(widths) <= max(widths) <= PHONE["width"]


def test_a_claim_reads_at_a_glance_on_a_phone_and_unfolds(visit, served):
    page = visit(f"{served}/notebooks/ledger.html", viewport=PHONE, has_touch=True)
    claim = page.locator("#claim-gpc-table2-lambda-2-S_y")
    expect(claim.locator(".badge-fitted")).to_be_visible()
    assert 280 < claim.bounding_box()["width"] <= PHONE["width"]
    assert claim.bounding_box()["height"] < PHONE["height"] / 2
    criterion = claim.get_by_text("Criterion:", exact=True)
    expect(criterion).to_be_hidden()
    claim.locator("summary").tap()
    expect(criterion).to_be_visible()


def test_each_tab_shows_its_own_figure_alone(visit, served):
    page = visit(f"{served}/notebooks/cascade.html", viewport=PHONE, has_touch=True)
    tabs = page.locator(".sd-tab-set:has(figure)").first
    labels, contents = tabs.locator("> label").all(), tabs.locator("> .sd-tab-content").all()
    assert len(labels) == len(contents) > 1
    for label, content in reversed(list(zip(labels, contents, strict=True))):
        label.tap()
        expect(content.locator("img").first).to_be_visible()
        expect(tabs.locator("> .sd-tab-content:visible")).to_have_count(1)


def test_the_front_page_opens_with_sliders_and_offers_the_pdf(visit, served, site):
    page = visit(f"{served}/{TOC['root']}.html", viewport=PHONE)
    expect(page.locator(".explorer input").first).to_be_in_viewport()
    address = page.locator("article a[href$='.pdf']").get_attribute("href")
    assert (site / "notebooks" / address).read_bytes().startswith(b"%PDF")


def test_released_addresses_still_exist(site):
    chapters = "index reactor lq gpc cascade semibatch support ledger bench identify"
    manual = "running own-parts logs api speed developing publishing cite"
    released = [f"notebooks/{name}" for name in chapters.split()]
    released += [f"book/{name}" for name in manual.split()] + ["index", "search", "genindex"]
    assert [name for name in released if not (site / f"{name}.html").is_file()] == []
