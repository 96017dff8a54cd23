"""That the chapters are fit to be opened, and that nbval really guards their numbers."""

import ast
import builtins
import copy
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from cstr_book.needs import binds, reads
from cstr_book.support import readings, supported_ledger
from cstr_lib.papers import PAPERS
from tools import refresh
from tools.differences import CHAOTIC_SUPPORT

ROOT = Path(__file__).parents[1]
CHAPTERS = sorted(ROOT.glob("notebooks/*.ipynb"))

every_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


def nbval(folder):
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "reactor.ipynb"]
    plain = {"PYTHONPATH": str(folder), "NUMBA_DISABLE_JIT": "1"}
    return subprocess.run(
        command, cwd=folder, env=os.environ | plain, capture_output=True, text=True
    )


@pytest.mark.built
def test_nbval_fails_when_a_result_changes(tmp_path):
    shutil.copy(ROOT / "notebooks" / "reactor.ipynb", tmp_path)
    shutil.copytree(ROOT / "notebooks" / "cstr_book", tmp_path / "cstr_book")
    shutil.copytree(
        ROOT / "cstr_lib", tmp_path / "cstr_lib", ignore=shutil.ignore_patterns("__pycache__")
    )
    assert nbval(tmp_path).returncode == 0

    # One term of a balance, by 1 %. No table of parameters shows this.
    reactor = tmp_path / "cstr_lib" / "reactors" / "van_der_vusse.py"
    reactor.write_bytes(reactor.read_bytes().replace(b"- k2 * c_B", b"- 1.01 * k2 * c_B"))
    changed = nbval(tmp_path)
    assert changed.returncode == 1
    assert "mismatch 'text/markdown'" in changed.stdout


@every_chapter
def test_every_cell_is_stored_and_compared(path):
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            tags = set(cell.metadata.get("tags", []))
            assert cell.execution_count
            assert "nbval-skip" not in tags
            # Only what the site does not show may go unchecked.
            assert "nbval-ignore-output" not in tags or "remove-output" in tags


@every_chapter
def test_a_chapter_is_as_make_refresh_leaves_it(path):
    """So it has its guard, its citations name their authors, and its solutions are labelled."""
    notebook = nbformat.read(path, 4)
    tidied = copy.deepcopy(notebook)
    refresh.tidy(tidied, refresh.works())
    assert tidied == notebook
    assert "{cite" not in path.read_text("utf-8")
    assert "widget-view" not in path.read_text("utf-8")


@every_chapter
def test_shown_cells_use_nothing_that_a_hidden_cell_has_set(path):
    shown, hidden, faults = set(dir(builtins)), set(), []
    for cell in nbformat.read(path, 4).cells:
        is_shown = not {"remove-input", "remove-cell"} & set(cell.metadata.get("tags", []))
        for statement in ast.parse(cell.source).body if cell.cell_type == "code" else ():
            if is_shown:
                faults += (reads(statement) - binds(statement)) & (hidden - shown)
                shown |= binds(statement)
            else:
                hidden |= binds(statement)
                if not isinstance(statement, ast.Import | ast.ImportFrom):
                    shown -= binds(statement)
    assert faults == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_no_tex_command_was_read_as_an_escape(path):
    sources = "".join(cell.source for cell in nbformat.read(path, 4).cells)
    assert not re.search(r"[\a\b\f\r\t\v]", sources + stored_prose(path.stem))


def stored_prose(name):
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells
    outputs = (out.get("data", {}) for cell in cells for out in cell.get("outputs", []))
    return "\n\n".join(data.get("text/markdown", "") for data in outputs)


@pytest.mark.built
def test_stored_support_is_within_five_readings():
    rows = re.findall(r"(?m)^\| `(.+?)` \| (\d+) of 1000", stored_prose("support"))
    stored = {claim: int(held) for claim, held in rows}
    computed = {row["id"]: row["support"]["held"] for row in supported_ledger() if "support" in row}
    for claim, share in CHAOTIC_SUPPORT.items():  # the next test holds the rest of its readings
        assert computed.pop(claim) == pytest.approx(stored.pop(claim), abs=1000 * share)
    assert computed == pytest.approx(stored, abs=5)


@pytest.mark.built
def test_rounding_moves_the_support_of_the_load_claim_only_in_the_direct_form():
    held = readings("lq").groupby("realisation")["lq.load@1"].sum().drop("direct")
    # As at d5f6ad1, and with every start moved by 1e-12, −1e-13 or 1e-15.
    assert dict(held) == {
        "controllable": 0,
        "incremental": 119,
        "integrator-last": 162,
        "observer": 0,
    }


def findings(text):
    """Return the entries of the first list in some Markdown, and the paragraph that follows it."""
    listed, tally = text[text.index("- **") :].split("\n\n")[:2]
    return [" ".join(one.split()) for one in f"\n{listed}".split("\n- ")[1:]], tally


def test_the_readme_repeats_the_front_pages_findings():
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("](notebooks/", "](")
    (listed, tally), (front, its_tally) = findings(readme), findings(stored_prose("index"))
    assert (listed, tally.split()) == (front, its_tally.split())


@pytest.mark.parametrize("name", ["index", *PAPERS])
def test_a_page_opens_with_a_few_findings_each_with_a_number_and_a_link(name):
    listed, tally = findings(stored_prose(name))
    assert 3 <= len(listed) <= 5
    for finding in listed:
        assert re.search(r"\]\(\w+\.ipynb", finding)
        assert re.search(r"\d", re.sub(r"\]\(.*?\)", "", finding))
    assert "reproduced" in tally
