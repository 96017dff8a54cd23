import nbformat
import pytest

from cstr_book.papers.pages import cited, discussion, items, pages, resting_on
from cstr_lib.papers import ledger
from tools.figure import ROOT

#: How many figures and tables each paper numbers, counted from the captions in its text.
CAPTIONS = {"lq": (6, 1), "gpc": (8, 2), "cascade": (27, 1), "semibatch": (4, 1)}


@pytest.mark.parametrize("paper", ledger.PAPERS)
def test_the_list_follows_the_papers_numbering(paper):
    listed = [(item.kind, item.number) for item in pages(paper).numbered]
    kinds = [kind for kind, _ in listed]
    figures, tables = CAPTIONS.get(paper, (kinds.count("fig"), kinds.count("table")))
    expected = [("fig", n + 1) for n in range(figures)] + [("table", n + 1) for n in range(tables)]
    assert listed == expected
    assert all(item.name or item.remark for item in pages(paper).numbered)
    for claim in ledger.paper(paper).claims:
        assert cited(f"{claim.statement} {claim.published}") <= set(listed)


@pytest.mark.parametrize("paper", ledger.PAPERS)
def test_each_claim_has_a_section_that_exists(paper):
    for claim in ledger.paper(paper).claims:
        assert "#" in discussion(claim.id)
    for section in pages(paper).sections:
        chapter, _, heading = section.partition(": ")
        cells = nbformat.read(ROOT / f"notebooks/{chapter}.ipynb", 4).cells
        assert any(line.endswith(f"# {heading}") for c in cells for line in c.source.splitlines())


def test_the_claims_that_rest_on_a_figure():
    known = items()
    assert resting_on("lq", known["lq-fig5"]) == ["lq.faster", "lq.overshoot"]
    assert resting_on("cascade", known["cascade-fig9"]) == ["cascade.kw-faster"]
    assert len(resting_on("gpc", known["gpc-table2"])) == 14  # its scores, w, and the comparison
    assert cited("Figs. 7 and 8; in Table 2, 1.76 times") == {("fig", 7), ("fig", 8), ("table", 2)}
