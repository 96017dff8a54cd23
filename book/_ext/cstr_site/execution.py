"""Get every chapter's outputs, side by side, and hand each chapter to myst-nb with them."""

import shutil
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util import logging

from cstr_book.execution import ChapterError, Runner, code_cells
from cstr_lib.sweeps.parallel import cores
from cstr_site import downloads, sliders
from cstr_site.markdown import for_myst

MOST_AT_ONCE = 4  # each may hold a compiler, and some use every core themselves

_READINGS = "from cstr_book.support import store_readings; store_readings()"

logger = logging.getLogger(__name__)


class ExecutionError(SphinxError):
    """A notebook did not run to its end."""

    category = "Execution error"


def _notebooks(env: Any) -> dict[str, Path]:
    paths = {page: Path(env.doc2path(page)) for page in sorted(env.found_docs)}
    return {page: path for page, path in paths.items() if path.suffix == ".ipynb"}


def every_notebook(app: Sphinx, env: Any, *_: Any) -> list[str]:
    """Have Sphinx read every chapter anew, since it cannot see that the library has changed."""
    return list(_notebooks(env))


def execute_notebooks(app: Sphinx, env: Any, pages: list[str]) -> None:
    """Start every chapter and its sliders, and have Sphinx wait for each as it comes to it.

    The claims' readings take longest, so they start first, and the pages that share them go last.
    """
    for folder in downloads.data_folder(app), downloads.site_folder(app):
        shutil.rmtree(folder, ignore_errors=True)
    paths = _notebooks(env)
    notebooks = {page: nbformat.read(path, 4) for page, path in paths.items()}
    late = [
        page
        for page, notebook in notebooks.items()
        if any("cstr_book.support" in cell.source for cell in code_cells(notebook))
    ]
    pages.sort(key=lambda page: (page in paths, page in late))

    runner, pool = Runner(), ThreadPoolExecutor(min(cores(), MOST_AT_ONCE))
    if late:
        readings = pool.submit(runner.python, "the ledger", "-c", _READINGS)

    @cache  # two pages may show one explorer
    def explorer(name: str) -> Future[str]:
        return pool.submit(sliders.computed, name, runner)

    def execute(page: str) -> dict[str, bytes]:
        if page in late:
            readings.result()
        files, ran = runner.executed(paths[page], notebooks[page])
        logger.info("%s: %s", paths[page].name, "executed" if ran else "unchanged")
        return files

    jobs = {}
    for page in (page for page in pages if page in paths):
        for name in sliders.named_in(notebooks[page]):
            explorer(name)
        jobs[page] = pool.submit(execute, page)

    def hand_over(app: Sphinx, page: str, source: list[str]) -> None:
        if page not in jobs:
            return
        notebook = notebooks[page]
        try:
            downloads.place(app, jobs.pop(page).result())
            sliders.fill(notebook, lambda name: explorer(name).result())
        except ChapterError as error:
            raise ExecutionError(str(error)) from None
        source[0] = nbformat.writes(for_myst(notebook))

    def stop(app: Sphinx, error: Exception | None) -> None:
        pool.shutdown(wait=False, cancel_futures=True)
        runner.stop()

    app.connect("source-read", hand_over)
    app.connect("build-finished", stop)
