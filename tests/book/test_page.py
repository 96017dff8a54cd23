"""The Python side of live cells: what each needs, and what a run shows."""

import sys
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from cstr_book.page.plan import in_order, needs_of
from cstr_book.page.session import Session

sys.path.append(str(Path(__file__).parents[2] / "book/_ext"))

from cstr_site.live_cells import live_cells


@pytest.mark.parametrize(
    ("codes", "order"),
    [
        (["a = 1", "b = 2", "a"], [0, 2]),
        (["a = 1", "a = 2", "a"], [1, 2]),
        (["import os.path, sys\nslow = 1", "os.path"], [1]),
        (["k = 1", "for k in 1, 2:\n    x = k\n    print(x)"], [1]),
        (["k = 1", "x = [k for k in (1, 2)]"], [1]),
        (["y = [k for k in (1, 2)]", "k"], [1]),
        (["T = 1", "def f():\n    return T"], [1]),
        (["T = 1", "def f():\n    return T", "T = 2", "f()"], [1, 2, 3]),
        (["def f():\n    return T", "g = [f]", "T = 2", "g[0]()"], [0, 1, 2, 3]),
        (["T = 1", "if False:\n    T = 2\nprint(T)"], [0, 1]),
        (["rows = []", "rows.append(1)", "rows"], [0, 1, 2]),
    ],
)
def test_a_cell_needs_the_cells_that_last_set_its_names(codes, order):
    assert in_order(needs_of(codes), len(codes) - 1) == order


class Page:
    def __init__(self, *codes):
        self.cells = [
            {"id": str(i), "code": code, "book": code, "offered": True}
            for i, code in enumerate(codes)
        ]
        self.messages = []
        self.session = Session(self.messages.append)

    def run(self, place):
        """Return the cells that ran, and what they showed."""
        self.messages.clear()
        self.session.run(self.cells[: place + 1])
        ran = [int(one["cell"]) for one in self.messages if one["kind"] == "begin"]
        return ran, "".join(one.get("content", "") for one in self.messages)


def test_the_order_of_the_presses_does_not_matter_and_nothing_runs_twice():
    page = Page("T = 1", "def f():\n    return T", "f()", "T = 2", "f()")
    assert page.run(4) == ([1, 3, 4], "2\n")
    assert page.run(2) == ([0, 2], "1\n")
    assert page.run(4) == ([4], "2\n")
    page.cells[3]["code"] = "T = 3"
    assert page.run(4) == ([3, 4], "3\n")


@pytest.mark.parametrize("change", ["rows.append(1)", "rows += [1]", "rows[len(rows):] = [1]"])
def test_a_cell_that_changes_an_object_gives_the_same_each_time(change):
    page = Page("rows = []", "len(rows)", f"{change}\nrows")
    assert [page.run(place)[1] for place in (2, 2, 1)] == ["[1]\n", "[1]\n", "0\n"]


def test_an_edit_may_need_other_cells_and_packages_than_the_book_did():
    page = Page("import json\nimport math", "a = 4", "print()")
    page.cells[2]["code"] = "math.sqrt(a)"
    assert page.session.packages(page.cells) == ["math"]
    assert page.run(2) == ([1, 2], "2.0\n")


@pytest.mark.parametrize("broken", ["a = (", "return 1", "a = 1\0", "raise SystemExit"])
def test_a_broken_cell_stops_only_those_that_need_it(broken):
    page = Page("a = 1", "b = 2", "b", "a")
    page.cells[0]["code"] = f"a = 1\n{broken}"
    assert page.run(2) == ([1, 2], "2\n")
    assert page.run(3)[0] == [0]
    assert page.messages[-1]["kind"] == "error"


def test_a_hidden_figure_is_the_sequel_of_what_it_draws_without_its_prose_and_checks():
    def cell(name, code, *tags):
        outputs = [new_output("stream", text="words")] * ("hide-cell" in tags)
        return new_code_cell(code, id=name, metadata={"tags": list(tags)}, outputs=outputs)

    notebook = new_notebook(
        cells=[
            cell("setup", "from book import show, say\nstudy = slow()", "remove-input"),
            cell("y", "y = [1]"),
            cell("z", "z = [2]"),
            cell("heavy", "show(z, study)", "remove-input"),
            cell("figure", "assert y\ntwice = 2 * y\nshow(twice)\nsay(study)", "remove-input"),
            cell("solution", "print(z)", "hide-cell"),
        ]
    )
    cells = {one.id: one for one in live_cells(notebook)}
    assert {name: one.sequel for name, one in cells.items()} == {
        "y": "figure",
        "z": "",
        "figure": "",
        "solution": "",
    }
    assert cells["figure"].book == "from book import show, say\ntwice = 2 * y\nshow(twice)"
