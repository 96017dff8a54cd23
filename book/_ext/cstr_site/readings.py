"""Compute the claims' readings on a second core, while the first chapters run on the other."""

import atexit
import subprocess
import sys
from pathlib import Path

from sphinx.application import Sphinx

# The cascade is slowest, and the chapters compile the other papers' loops meanwhile.
_PROGRAM = """
from cstr_lib.display.support import readings
for paper in ("cascade", "lq", "gpc", "semibatch"):
    readings(paper)
"""


def start_readings(app: Sphinx) -> None:
    """Start the work, and make the pages that need it wait. If it fails, they do it themselves."""
    notebooks = Path(app.srcdir, "notebooks")
    if app.config.nb_execution_mode == "off" or not (notebooks / "support.ipynb").exists():
        return
    job = subprocess.Popen([sys.executable, "-c", _PROGRAM], cwd=notebooks)
    atexit.register(job.kill)

    def wait(app: Sphinx, page: str, source: list[str]) -> None:
        if "supported_ledger" in source[0]:
            job.wait()

    app.connect("source-read", wait)
