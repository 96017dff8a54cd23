"""Compute the figures' data and the ledger from the sources in a given folder."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from cstr_book import FOLDER_VARIABLE

# The readings are those that the notebooks in the same folder have just computed, if they have.
_LEDGER = """
from cstr_book.support import readings
from cstr_lib.files import to_json
from cstr_lib.papers.ledger import PAPERS, ledger, with_support

print(to_json([row for key in PAPERS for row in with_support(ledger([key]), readings(key))]))
"""


class RerunError(Exception):
    """A notebook or the ledger could not be computed."""


def fresh_copy(root: Path, copy: Path) -> None:
    """Copy the sources without any stored result, be it a table or a compiled loop."""
    stored = shutil.ignore_patterns(".*", "_build", "dist", "__pycache__")
    for folder in "cstr_lib", "notebooks":
        shutil.copytree(root / folder, copy / folder, ignore=stored)
    for file in root.glob("*.*"):
        if file.is_file():
            shutil.copy(file, copy)


def _python(root: Path, *arguments: str, **variables: str) -> str:
    """Run Python in the notebooks' folder with the library of ``root``; return what it prints."""
    environment = (
        os.environ
        | {"PYTHONPATH": os.pathsep.join([str(root), str(root / "notebooks")]), "CSTR_QUIET": "1"}
        | variables
    )
    done = subprocess.run(
        [sys.executable, *arguments], cwd=root / "notebooks", env=environment, capture_output=True
    )
    if done.returncode:
        complaint = re.sub(r"\x1b\[[\d;]*m", "", done.stderr.decode(errors="replace")).strip()
        raise RerunError(complaint.rpartition("\n")[2] or f"exit status {done.returncode}")
    return done.stdout.decode()


def notebook(root: Path, path: Path, data: Path) -> None:
    """Execute a notebook, which writes its figures' data into ``data``."""
    command = ("-m", "nbconvert", "--execute", "--to", "notebook", "--stdout", str(path))
    _python(root, *command, **{FOLDER_VARIABLE: str(data)})


def ledger(root: Path) -> str:
    """Return the ledger, with each claim's support, as JSON."""
    return _python(root, "-c", _LEDGER)
