"""Every page of the built site."""

import re
from functools import cache
from io import BytesIO
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
import yaml
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import expect

TOC = yaml.safe_load((Path(__file__).parents[2] / "_toc.yml").read_bytes())
PAGES = [TOC["root"], *(chapter["file"] for part in TOC["parts"] for chapter in part["chapters"])]
PHONE = {"width": 360, "height": 740}
LAPTOP = {"width": 1280, "height": 800}
OPEN_FOLDS = "document.querySelectorAll('article details').forEach(fold => fold.open = true)"
# The paragraphs in which the mark after a formula, or after code, has gone to the next line.
STRANDED_PUNCTUATION = """() => [...document.querySelectorAll("article p :is(span.math, code)")]
    .filter(box => box.checkVisibility() && /^[.,;:)]/.test(box.nextSibling?.nodeValue))
    .filter(box => {
        const mark = new Range();
        mark.setStart(box.nextSibling, 0);
        mark.setEnd(box.nextSibling, 1);
        return mark.getBoundingClientRect().top > box.getBoundingClientRect().bottom - 3;
    })
    .map(box => box.closest("p").textContent)"""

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
    page.evaluate(OPEN_FOLDS)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert page.evaluate(STRANDED_PUNCTUATION) == []


@pytest.mark.parametrize("name", [name for name in PAGES if name != "book/api"])
def test_a_page_is_at_most_14000_pixels_long_with_its_folds_closed(visit, served, name):
    page = visit(f"{served}/{name}.html", viewport=LAPTOP)
    page.evaluate("window.MathJax?.startup?.promise")
    assert page.evaluate("document.documentElement.scrollHeight") <= 14_000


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
    link = page.locator("a.reference[href='rls.html']:not(article a)")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").tap()
    expect(link).to_be_in_viewport()


def test_the_drawer_of_contents_closes_on_the_chosen_section(visit, served):
    page = visit(f"{served}/notebooks/rls.html", viewport=PHONE, has_touch=True)
    page.evaluate("MathJax.startup.promise")
    page.locator(".secondary-toggle:visible").tap()
    link = page.locator("dialog[open] .toc-h2 > a").nth(2)
    heading = page.locator(f"{link.get_attribute('href')} > h2")
    link.tap()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(heading).to_be_in_viewport()


def first_page_with(site, selector):
    return next(name for name in PAGES if parsed(site / f"{name}.html").select_one(selector))


@pytest.mark.parametrize("hidden", ["details [id]", ".sd-tab-content ~ .sd-tab-content figure"])
def test_a_link_shows_what_is_in_a_closed_fold_or_another_tab(visit, served, site, hidden):
    name = first_page_with(site, f"article {hidden}")
    anchor = parsed(site / f"{name}.html").select_one(f"article {hidden}")["id"]
    arrived = visit(f"{served}/{name}.html#{anchor}")
    expect(arrived.locator(f"[id='{anchor}']")).to_be_in_viewport()
    reading = visit(f"{served}/{name}.html")
    expect(reading.locator(f"[id='{anchor}']")).to_be_hidden()
    reading.evaluate("anchor => { location.hash = anchor }", anchor)
    expect(reading.locator(f"[id='{anchor}']")).to_be_in_viewport()


def test_a_folded_table_has_no_bands_down_its_edges_in_the_dark(visit, served, site):
    folded = "details.admonition .pst-scrollable-table-container"
    name = first_page_with(site, folded)
    page = visit(f"{served}/{name}.html", viewport=LAPTOP, color_scheme="dark")
    page.evaluate(OPEN_FOLDS)
    page.add_style_tag(content="table { visibility: hidden; max-width: 100% !important }")
    table = page.locator(f"{folded}:visible").first
    picture = Image.open(BytesIO(table.screenshot(animations="disabled"))).convert("RGB")
    row = [picture.getpixel((x, picture.height // 2)) for x in range(-3, -picture.width, -1)]
    fold = table.evaluate("table => getComputedStyle(table.closest('.admonition')).backgroundColor")
    assert np.abs(np.array(row) - [int(part) for part in re.findall(r"\d+", fold)]).max() <= 3


def test_wordy_tables_stack_on_a_phone(visit, served):
    page = visit(f"{served}/notebooks/lq.html", viewport=PHONE)
    cells = page.locator("#the-claims table").first.locator("tbody tr").first
    widths = [cell.bounding_box()["width"] for cell in cells.locator("td").all()]
    assert 280 < min(widths) <= max(widths) <= PHONE["width"]


def test_a_claim_reads_at_a_glance_on_a_phone_and_unfolds(visit, served):
    page = visit(f"{served}/notebooks/ledger.html", viewport=PHONE, has_touch=True)
    claim = page.locator("#claim-gpc-table2")
    expect(claim.locator(".badge-fitted")).to_be_visible()
    assert 280 < claim.bounding_box()["width"] <= PHONE["width"]
    assert claim.bounding_box()["height"] < PHONE["height"] / 2
    criterion = claim.get_by_text("Criterion:", exact=True)
    expect(criterion).to_be_hidden()
    claim.locator("summary").tap()
    expect(criterion).to_be_visible()


def test_a_folded_section_hides_its_own_content_and_no_more(visit, served):
    page = visit(f"{served}/notebooks/lq.html")
    section = page.locator("#what-the-estimator-learns")
    expect(section.locator("img").first).to_be_hidden()
    expect(page.locator("#one-degree-of-freedom-or-two > h3")).to_be_visible()
    section.get_by_text("Show this section").click()
    expect(section.locator("img").first).to_be_visible()
    page.evaluate("location.hash = 'other-realisations'")  # a link to its heading opens it too
    expect(page.locator("#other-realisations img")).to_be_visible()


def test_each_tab_shows_its_own_figure_alone(visit, served):
    page = visit(f"{served}/notebooks/cascade.html", viewport=PHONE, has_touch=True)
    page.evaluate(OPEN_FOLDS)
    tabs = page.locator(".sd-tab-set:has(figure)").first
    labels, contents = tabs.locator("> label").all(), tabs.locator("> .sd-tab-content").all()
    assert len(labels) == len(contents) > 1
    for label, content in reversed(list(zip(labels, contents, strict=True))):
        label.tap()
        expect(content.locator("img").first).to_be_visible()
        expect(tabs.locator("> .sd-tab-content:visible")).to_have_count(1)


def test_two_tabs_share_a_row_on_a_phone_and_each_has_a_whole_border(visit, served, site):
    pair = ".sd-tab-set:has(> label:nth-of-type(2)):not(:has(> label:nth-of-type(3)))"
    page = visit(f"{served}/{first_page_with(site, pair)}.html", viewport=PHONE)
    page.evaluate(OPEN_FOLDS)
    chosen, other = page.locator(pair).first.locator("> label").all()
    assert chosen.bounding_box()["y"] == other.bounding_box()["y"]
    expect(chosen).to_have_css("border-style", "solid")


def test_the_front_page_opens_with_findings_and_offers_sliders_and_the_pdf(visit, served, site):
    page = visit(f"{served}/{TOC['root']}.html", viewport=PHONE)
    expect(page.locator("#what-was-found li").first).to_be_in_viewport()
    expect(page.locator(".explorer input").first).to_be_visible()
    address = page.locator("article a[href$='.pdf']").get_attribute("href")
    assert (site / "notebooks" / address).read_bytes().startswith(b"%PDF")


def test_released_addresses_still_exist(site):
    chapters = "index reactor lq gpc cascade semibatch support ledger bench identify"
    manual = "running own-parts logs api speed developing publishing cite"
    released = [f"notebooks/{name}" for name in chapters.split()]
    released += [f"book/{name}" for name in manual.split()] + ["index", "search", "genindex"]
    assert [name for name in released if not (site / f"{name}.html").is_file()] == []
