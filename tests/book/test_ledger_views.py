"""What a reader sees of the ledger, on invented claims whose counts are known."""

import pytest
from bs4 import BeautifulSoup
from markdown_it import MarkdownIt

from cstr_book import notebook
from cstr_book.figures import ledger as ledger_page
from cstr_book.ledger_tables import show_claims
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


def test_a_claim_shows_its_verdict_and_fit_and_folds_the_rest(shown):
    free, fitted = shown(show_claims, [FREE, FITTED]).select(".claim")
    folded = fitted.details.extract().text
    for words in ("reproduced", "fitted to it", "is faster", "The lag halves", "does not hold"):
        assert words in fitted.text
    assert "fitted" not in free.text.lower()
    for words in (FREE["criterion"], "No noise", "Swapped runs", "Fifty", "Table 1 is right"):
        assert words in folded
    for words in ("Twice as fast", "partly", "290 of 1000", "in 0 of 1000", "It was unfair"):
        assert words in folded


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
    assert [cell.text.split() for cell in totals[1:]] == [["1", "✓"], ["1", "✓", "1", "✗"]]
    (fit,) = shown(ledger_page.show_fits, rows).select(".ledger-card")
    assert [code.text for code in fit.select("code")] == ["lq.fitted", "lq.other"]
    assert ledger_page.first_outcome(FITTED)["verdict"] == "partly"
    assert [ledger_page.moves(row) for row in rows] == [[], [1], [-1]]


def test_the_ledger_lists_a_changed_criterion_with_both_outcomes(shown):
    (change,) = shown(ledger_page.show_changes, [FREE, FITTED]).select(".ledger-card")
    assert "It was unfair" in change.details.extract().text
    first, now = (" ".join(item.text.split()) for item in change.select("li"))
    assert first.startswith("First: ◐ partly, and held in 290 of 1000")
    assert now.startswith("Now: ✓ reproduced, and held in 0 of 1000")
