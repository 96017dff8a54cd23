"""That nbval really guards the book's numbers."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from cstr_book.support import supported_ledger

ROOT = Path(__file__).parents[1]


def nbval(folder):
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "reactor.ipynb"]
    plain = {"PYTHONPATH": str(folder), "NUMBA_DISABLE_JIT": "1"}
    return subprocess.run(
        command, cwd=folder, env=os.environ | plain, capture_output=True, text=True
    )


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


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_every_cell_is_stored_and_compared(path):
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            tags = set(cell.metadata.get("tags", []))
            assert cell.execution_count
            assert "nbval-skip" not in tags
            # Only what the site does not show may go unchecked.
            assert "nbval-ignore-output" not in tags or "remove-output" in tags


def stored_prose(name):
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells
    outputs = (out.get("data", {}) for cell in cells for out in cell.get("outputs", []))
    return "\n".join(data.get("text/markdown", "") for data in outputs)


def test_stored_support_is_within_five_readings(monkeypatch):
    monkeypatch.chdir(ROOT / "notebooks")  # to share the readings with the book's build
    stored = {}
    for card in re.findall(r'(?s)<div class="ledger-card claim".*?</div>', stored_prose("ledger")):
        counts = re.findall(r"(?m)(?:^\*Support|Outcome under it).*held in (\d+) of 1000", card)
        stored |= {(re.search("`(.+?)`", card)[1], i): int(k) for i, k in enumerate(counts)}
    computed = {
        (row["id"], i): outcome["support"]["held"]
        for row in supported_ledger()
        if "support" in row
        for i, outcome in enumerate([row, *row["earlier"]])
    }
    assert computed == pytest.approx(stored, abs=5)


def test_the_readme_repeats_the_front_pages_counts():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    readme, front = (" ".join(t.replace("*", "").split()) for t in (readme, stored_prose("index")))
    verdicts = r"(\d+) reproduced, (\d+) partly and (\d+) not"
    for pattern in (
        rf"(\d+) claims\. For (\d+) of them we fitted nothing to the result: {verdicts}",
        rf"the other (\d+) we chose [^:]+: {verdicts}",
        r"under (\d+) plausible",
        r"at least (\d+) % of them",
        r"(\d+) of the (\d+) that were not fitted to\D+(\d+) of the (\d+)",
        r"(\d+) of the (\d+) published scores",
    ):
        assert re.search(pattern, readme).groups() == re.search(pattern, front).groups()
