"""Each paper's chapter holds a second implementation of its loop, which stands alone."""

import ast
import os
import pickle
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest

import cstr_lib
from cstr_book.needs import binds, reads
from cstr_book.scratch import AGREEMENT, difference
from cstr_lib.papers.ledger import PAPERS

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
OUT_OF_REACH = "import sys; sys.modules.update(cstr_lib=None, numba=None, cstr_book=None)"

#: What else a chapter's program computes, or can, and the library's run that it must match.
FURTHER = {
    "gpc": {
        "y_direct": ("pole-placement", {"realisation": "direct"}),
        "y_default": ("pole-placement", {}),
    },
    "semibatch": {"batch(alpha=10, lam=0.9)[1]": ("semibatch", {"alpha": 10, "forgetting": 0.9})},
}


def code_cells(name):
    cells = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells
    return [cell for cell in cells if cell.cell_type == "code"]


def from_scratch(cell):
    return "from-scratch" in cell.metadata.get("tags", [])


@pytest.mark.parametrize("name", PAPERS)
def test_the_loop_from_scratch_draws_and_gives_the_librarys_output(name, tmp_path):
    cells = list(filter(from_scratch, code_cells(name)))
    assert all(cell.metadata.tags == ["from-scratch"] for cell in cells)  # so they are shown
    program = "\n".join(cell.source for cell in cells)
    assert len(program.splitlines()) < 140
    for node in ast.walk(ast.parse(program)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = (getattr(node, "module", None) or node.names[0].name).partition(".")[0]
            assert module in {"numpy", "scipy", "matplotlib", *sys.stdlib_module_names}

    runs = {"y": (name, {})} | FURTHER.get(name, {})
    kept = f"len(plt.gca().lines), [{', '.join(runs)}]"
    script = f"{OUT_OF_REACH}\n{program}\nimport pickle\npickle.dump(({kept}), open('kept', 'wb'))"
    (tmp_path / "loop.py").write_text(script, encoding="utf-8")
    no_window = os.environ | {"MPLBACKEND": "agg"}
    subprocess.run([sys.executable, "-I", "loop.py"], cwd=tmp_path, env=no_window, check=True)
    curves, outputs = pickle.loads((tmp_path / "kept").read_bytes())
    assert curves
    for y, (experiment, settings) in zip(outputs, runs.values(), strict=True):
        assert y == pytest.approx(cstr_lib.run(experiment, **settings).y, abs=AGREEMENT)
    assert AGREEMENT == 2e-3


@pytest.mark.parametrize("name", PAPERS)
def test_an_edit_of_the_loop_reaches_no_hidden_cell_and_none_spoils_the_loop(name):
    readers, pieces = set(), set()  # names that hold a value of the loop's; those of earlier cells
    for cell in code_cells(name):
        statements = ast.parse(cell.source).body
        bound = set()
        for statement in statements:
            imported = isinstance(statement, ast.Import | ast.ImportFrom)
            if from_scratch(cell):
                pieces |= (reads(statement) & readers) - bound
                readers |= set() if imported else binds(statement)
            else:
                if "remove-input" in cell.metadata.get("tags", []):
                    assert not (reads(statement) - binds(statement)) & readers, ast.unparse(
                        statement
                    )
                assert not binds(statement) & pieces, ast.unparse(statement)
                readers -= binds(statement)
            bound |= binds(statement)


def test_the_difference_is_said_whatever_the_reader_has_made_of_the_loop():
    library = cstr_lib.run("lq")
    t, y = library.t, library.y
    assert difference(t, y + 1e-3, library) == "They agree to within 0.002 K at every sample."
    assert difference(t, y + 0.25 * (t == t[10]), library).endswith("0.25 K,** at 3 min.")
    assert "750 samples to the library's 1500" in difference(t[::2], y[::2], library)
    assert difference(t, np.where(t > 5.9, np.nan, y), library).endswith("output** at 6 min.")
    assert "no sample" in difference(t[:0], y[:0], library)
