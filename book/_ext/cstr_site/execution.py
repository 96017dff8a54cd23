"""Execute the notebooks side by side, one a core, and hand each to myst-nb with its outputs."""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.errors import SphinxError

MOST_AT_ONCE = 4  # each may hold a compiler, and some use every core themselves

_READINGS = "from cstr_book.support import supported_ledger; supported_ledger()"


class ExecutionError(SphinxError):
    """A notebook did not run to its end."""

    category = "Execution error"


class _Processes:
    """The processes of one build, which all stop if it fails."""

    def __init__(self) -> None:
        self.pool = ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_AT_ONCE))
        self.started: list[subprocess.Popen[bytes]] = []

    def python(self, what: str, folder: Path, *arguments: str) -> bytes:
        """Run Python in a folder, and return what it prints."""
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE
        )
        self.started.append(process)
        printed, complaint = process.communicate()
        if process.returncode:
            text = re.sub(r"\x1b\[[\d;]*m", "", complaint.decode(errors="replace"))
            raise ExecutionError(f"{what}: {text.split('CellExecutionError: ', 1)[-1]}")
        return printed

    def executed(self, path: Path, timeout: int) -> str:
        """Return a notebook with fresh outputs, marked so that myst-nb does not run it again."""
        command = ["-m", "nbconvert", "--execute", "--to=notebook", "--stdout", path.name]
        command.append(f"--ExecutePreprocessor.timeout={timeout}")
        notebook = json.loads(self.python(path.name, path.parent, *command))
        notebook["metadata"].setdefault("mystnb", {})["execution_mode"] = "off"
        return json.dumps(notebook)

    def stop(self, app: Sphinx, error: Exception | None) -> None:
        """Stop whatever still runs or waits."""
        self.pool.shutdown(wait=False, cancel_futures=True)
        for process in self.started:
            process.terminate()


def execute_notebooks(app: Sphinx, env: Any, pages: list[str]) -> None:
    """Start every notebook among ``pages``, and have Sphinx wait for each as it comes to it.

    The claims' readings take longest, so they start first, and the pages that share them go last.
    """
    if app.config.nb_execution_mode == "off":
        return
    paths = {page: Path(env.doc2path(page)) for page in pages}
    paths = {page: path for page, path in paths.items() if path.suffix == ".ipynb"}
    late = [page for page, path in paths.items() if b"supported_ledger" in path.read_bytes()]
    pages.sort(key=lambda page: (page in paths, page in late))

    processes = _Processes()
    submit = processes.pool.submit
    if late:
        readings = submit(processes.python, "the ledger", paths[late[0]].parent, "-c", _READINGS)

    def execute(page: str) -> str:
        if page in late:
            readings.result()
        return processes.executed(paths[page], app.config.nb_execution_timeout)

    jobs = {page: submit(execute, page) for page in pages if page in paths}

    def hand_over(app: Sphinx, page: str, source: list[str]) -> None:
        if page in jobs:
            source[0] = jobs[page].result()

    app.connect("source-read", hand_over)
    app.connect("build-finished", processes.stop)
