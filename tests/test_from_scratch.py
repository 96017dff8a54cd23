"""Each paper's chapter holds a second implementation of its loop, which stands alone."""

import ast
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest

import cstr_lib
from cstr_lib.papers.ledger import PAPERS

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
OUT_OF_REACH = "import sys; sys.modules.update(cstr_lib=None, numba=None, cstr_book=None)"


@pytest.mark.parametrize("name", PAPERS)
def test_the_loop_from_scratch_gives_the_librarys_output(name, tmp_path):
    cells = nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells
    cells = [cell for cell in cells if "from-scratch" in cell.metadata.get("tags", [])]
    assert all(cell.metadata.tags == ["from-scratch"] for cell in cells)  # so they are shown
    program = "\n".join(cell.source for cell in cells)
    assert len(program.splitlines()) < 130
    for node in ast.walk(ast.parse(program)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = (getattr(node, "module", None) or node.names[0].name).partition(".")[0]
            assert module in {"numpy", "scipy", "matplotlib", *sys.stdlib_module_names}

    script = f"{OUT_OF_REACH}\n{program}\nimport numpy\nnumpy.save('y', y)"
    (tmp_path / "loop.py").write_text(script, encoding="utf-8")
    subprocess.run([sys.executable, "-I", "loop.py"], cwd=tmp_path, check=True)
    assert np.load(tmp_path / "y.npy") == pytest.approx(cstr_lib.run(name).y, abs=2e-3)
