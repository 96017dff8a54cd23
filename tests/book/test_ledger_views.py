"""What a reader sees of the ledger, on invented claims whose counts are known."""

import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt

from cstr_book import notebook
from cstr_book.figures import ledger as ledger_page
from cstr_book.ledger_tables import show_claims, tally_line
from cstr_lib.display.ledger_text import claim_text, summary_text
from cstr_lib.display.text import grade

FREE = {
    "id": "lq.free",
    "paper": "lq",
    "statement": "A lower φ_w is faster.",
    "published": "Fig. 5",
    "computed": {"lag [min]": [1.5, 3.0]},
    "criterion": "a*(s) b*(s) is <b by half.",
    "verdict": "reproduced",
    "basis": ["assumed"],
    "reason": "The lag halves.",
    "assumed": "No noise.",
    "against": "Swapped runs.",
    "fitted_to_it": False,
    "fits": [],
    "earlier": [],
    "conditional_on": "Table 1 is right.",
    "support": {"held": 950, "of": 1000},
}
ASSUMED = FREE | {"id": "semibatch.any", "paper": "semibatch", "assumed_reactor": True}
FITTED = FREE | {
    "id": "lq.fitted",
    "fitted_to_it": True,
    "fits": [{"tuned": "The horizon.", "to": "Table 2.", "tried": "Fifty.", "predicts": "Little."}],
    "earlier": [
        {
            "criterion": "Twice as fast.",
            "why_changed": "It was unfair.",
            "verdict": "partly",
            "computed": 1.0,
            "reason": "Half held.",
            "support": {"held": 290, "of": 1000},
        }
    ],
    "support": {"held": 0, "of": 1000},
}


@pytest.fixture
def shown(monkeypatch):
    def render(function, rows):
        said = []
        monkeypatch.setattr(notebook, "display", lambda data, **_: said.extend(data.values()))
        function(rows)
        return BeautifulSoup(
            MarkdownIt("js-default", {"html": True}).render("\n\n".join(said)), "html.parser"
        )

    return render


@pytest.mark.parametrize(
    ("held", "expected"),
    [
        (0, "does not hold"),
        (1, "rarely holds"),
        (19, "rarely holds"),
        (20, "fragile"),
        (899, "fragile"),
        (900, "solid"),
    ],
)
def test_grades(held, expected):
    assert grade(held, 1000) == expected


def test_a_card_shows_its_verdict_and_fit_and_folds_the_rest(shown):
    free, fitted = shown(ledger_page.show_cards, [FREE, FITTED]).select(".claim")
    folded = fitted.details.extract().text
    for words in ("reproduced", "fitted to it", "is faster", "criterion changed"):
        assert words in fitted.text
    assert "fitted" not in free.text.lower()
    for words in ("The lag halves", FREE["criterion"], "No noise", "Swapped runs", "0 of 1000"):
        assert words in folded
    for words in ("Twice as fast", "partly", "290 of 1000", "It was unfair"):
        assert words in folded
    assert "Fifty" not in folded  # a fit stands once, after the paper's claims


def test_a_history_that_moved_no_verdict_is_not_shown(shown):
    card = shown(ledger_page.show_cards, [FITTED | {"verdict": "partly"}])
    assert "criterion changed" not in card.text
    assert "Twice as fast" not in card.text


def test_a_chapter_has_one_row_a_claim_and_one_for_a_tables_cells(shown):
    cells = [FREE | {"id": f"gpc.table2.{name}", "paper": "gpc"} for name in "abc"]
    cells[0]["verdict"] = "not-reproduced"
    rows = shown(show_claims, [FREE, FITTED, *cells]).select("tbody tr")
    assert [row.select("td")[1].text.split() for row in rows] == [
        ["✓", "reproduced"],
        ["✓", "reproduced", "†", "‡"],
        ["2", "✓", "1", "✗"],
    ]
    assert rows[0].select("td")[2].text == "The lag halves."
    addresses = {f"#{one['id']}" for one in shown(ledger_page.show_cards, cells).select("[id]")}
    assert {rows[2].a["href"].removeprefix("ledger.ipynb"), "#claim-gpc-table2-b"} <= addresses


def test_claims_on_an_assumed_reactor_stand_apart_in_every_tally(shown):
    rows = [FREE, FREE | {"verdict": "not-reproduced"}, FITTED, ASSUMED, FITTED | ASSUMED]
    rows[-1] |= {"fitted_to_it": True, "verdict": "partly"}
    assert tally_line(rows).partition(": ")[2] == (
        "with nothing fitted to the result, 1 reproduced and 1 not; with a setting chosen to "
        "match it, which is no evidence, 1 reproduced; on an assumed reactor, 1 reproduced and 1 "
        "partly."
    )
    assert "  2 on an assumed reactor, so no verdict on the authors: " in summary_text(rows)
    totals = shown(ledger_page.show_counts, rows).select("tr")[-1].select("td")
    assert totals[-1].text.split() == ["1", "✓", "1", "◐"]


def test_the_command_counts_fits_apart():
    rows = [FREE, FREE | {"verdict": "partly"}, FITTED]
    assert summary_text(rows).splitlines()[-5:] == [
        "3 claims",
        "  2 not fitted to: 1 reproduced, 1 partly and 0 not",
        "    by support: solid 2; fragile 0; rarely holds 0; does not hold 0",
        "  1 fitted to, so that a match is no evidence: 1 reproduced, 0 partly and 0 not",
        "    by support: solid 0; fragile 0; rarely holds 0; does not hold 1",
    ]
    assert claim_text(FITTED).startswith("lq.fitted: reproduced (assumed), fitted to it\n")
    assert "partly, held in 290 of 1000" in claim_text(FITTED)


def test_the_ledger_counts_fits_apart_and_lists_each_once(shown):
    rows = [FREE, FITTED, FITTED | {"id": "lq.other", "verdict": "not-reproduced"}]
    totals = shown(ledger_page.show_counts, rows).select("tr")[-1].select("td")
    assert [cell.text.split() for cell in totals[1:3]] == [["1", "✓"], ["1", "✓", "1", "✗"]]
    (fit,) = shown(ledger_page.show_fits, rows).select(".ledger-card")
    assert [code.text for code in fit.select("code")] == ["lq.fitted", "lq.other"]
    assert ledger_page.first_outcome(FITTED)["verdict"] == "partly"
    assert [ledger_page.moved(row) for row in rows] == [False, True, True]
