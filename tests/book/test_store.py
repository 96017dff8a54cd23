"""The store of chapters, on a small project: it is never stale, and prose costs no run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from cstr_book.digest import code_digest

pytestmark = pytest.mark.built

ROOT = Path(__file__).parents[2]
GAIN = '"""A gain."""\n\nGAIN = 2\n'
CELL = """
from pathlib import Path

from cstr_book import store
from cstr_book.offset import OFFSET
from cstr_lib.gain import GAIN

shared = store.stored("shared", lambda: "computed here")
print(GAIN * int(Path("level.txt").read_text()) + OFFSET, shared)
"""
SHARE = """
from cstr_book import store
store.stored("shared", lambda: __import__("cstr_lib.shared").shared.TEXT)
"""
ASK = """
import nbformat
from pathlib import Path
from cstr_book.execution import Runner

path = Path("chapter.ipynb").resolve()
notebook = nbformat.read(path, 4)
print(Runner().executed(path, notebook)[1], notebook.cells[0].outputs[0].text, end="")
"""
IS_KEPT = """
import nbformat
from pathlib import Path
from cstr_book import execution, store

path = Path("chapter.ipynb").resolve()
print(store.load(*execution._key(path, nbformat.read(path, 4))) is not None, end="")
"""


def python(project, code, **variables):
    environment = os.environ | {"PYTHONPATH": str(project)} | variables
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, cwd=project / "notebooks", env=environment, text=True)


@pytest.fixture(scope="module")
def run_once(tmp_path_factory):
    root = tmp_path_factory.mktemp("project")
    for folder in "cstr_lib", "notebooks/cstr_book":
        shutil.copytree(ROOT / folder, root / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name, text in {
        "_toc.yml": "",
        "cstr_lib/gain.py": GAIN,
        "cstr_lib/shared.py": 'TEXT = "stored"\n',
        "notebooks/cstr_book/offset.py": "OFFSET = 1\n",
        "notebooks/level.txt": "10",
        "notebooks/chapter.ipynb": nbformat.writes(new_notebook(cells=[new_code_cell(CELL)])),
    }.items():
        (root / name).write_text(text)
    python(root, SHARE)
    assert python(root, ASK) == "True 21 stored\n"
    return root


@pytest.fixture
def project(run_once, tmp_path):
    return shutil.copytree(run_once, tmp_path / "project")


def edit(path, old, new):
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_docstrings_comments_and_unused_modules_cost_no_run(project):
    edit(project / "cstr_lib/gain.py", 'A gain."""', 'The gain."""  # of the plant')
    edit(project / "notebooks/cstr_book/figures/lq.py", "height=3.5", "height=3.6")
    assert python(project, ASK, CSTR_QUIET="1") == "False 21 stored\n"


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("cstr_lib/gain.py", "= 2", "= 2.0"),
        ("cstr_lib/shared.py", "stored", "other"),  # the chapter used only what it had computed
        ("notebooks/cstr_book/offset.py", "1", "2"),
        ("notebooks/level.txt", "10", "11"),
        ("notebooks/chapter.ipynb", "GAIN *", "GAIN +"),
    ],
)
def test_whatever_the_chapter_used_makes_it_stale(project, file, old, new):
    edit(project / file, old, new)
    assert python(project, IS_KEPT) == "False"


def test_so_do_a_variable_a_package_and_a_missing_module(project):
    assert python(project, IS_KEPT) == "True"
    assert python(project, IS_KEPT, CSTR_NUDGE="1e-9") == "False"
    (project / "new-1.0.dist-info").mkdir()
    (project / "new-1.0.dist-info/METADATA").write_text("Name: new\nVersion: 1.0\n")
    assert python(project, IS_KEPT) == "False"
    shutil.rmtree(project / "new-1.0.dist-info")
    (project / "cstr_lib/gain.py").unlink()
    assert python(project, IS_KEPT) == "False"


def test_a_damaged_entry_costs_only_time_and_an_edit_during_the_run_is_not_kept(project):
    (entry,) = project.glob("_build/store/chapter-*")
    entry.write_bytes(entry.read_bytes()[:100])
    assert python(project, IS_KEPT) == "False"
    saved = "Path('../cstr_lib/gain.py').write_text('GAIN = 3'); print("
    edit(project / "notebooks/chapter.ipynb", "print(", saved)
    assert python(project, ASK) == "True 21 stored\n"
    assert python(project, IS_KEPT) == "False"


def test_a_digest_counts_only_what_the_code_does():
    plain = "def gain(x):\n    return 2 * x\n"
    documented = '"""Gains."""\n\n\ndef gain( x ):\n    """Double."""\n    return 2*x  # twice\n'
    assert code_digest(documented) == code_digest(plain) != code_digest(plain.replace("*", "+"))
