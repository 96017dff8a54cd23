"""Binder's script, with a stand-in for the server's Python, and with pip and the runs left out."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / ".binder" / "postBuild"
SERVER_PYTHON = """#!/bin/sh
echo "$*" >> server.log
mkdir -p .venv/bin && cp kernel-python .venv/bin/python
"""
KERNEL_PYTHON = f"""#!/bin/sh
echo "$NUMBA_CPU_NAME $*" >> kernel.log
if [ "$2" = ipykernel ]; then exec "{sys.executable}" "$@"; fi
"""


@pytest.mark.skipif(os.name != "posix", reason="Binder runs Linux")
def test_the_pins_go_to_the_kernel_and_not_to_the_server(tmp_path):
    server = tmp_path / "server"
    spec = server / "share/jupyter/kernels/python3/kernel.json"
    for path, text in {
        server / "bin/python": SERVER_PYTHON,
        tmp_path / "kernel-python": KERNEL_PYTHON,
        tmp_path / "notebooks/index.ipynb": "",
        spec: '{"argv": ["the server\'s python"]}',
    }.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        path.chmod(0o755)
    variables = {"PATH": f"{server / 'bin'}:{os.environ['PATH']}", "NB_PYTHON_PREFIX": str(server)}
    subprocess.run(["bash", SCRIPT], cwd=tmp_path, env=os.environ | variables, check=True)

    assert (tmp_path / "server.log").read_text(encoding="utf-8") == "-m venv .venv\n"
    assert "--require-hashes -r requirements.lock" in (tmp_path / "kernel.log").read_text("utf-8")
    assert json.loads(spec.read_bytes())["argv"][0] == sys.executable

    # What the image stores is of use only to a kernel that compiles for the same processor.
    assert json.loads(spec.read_bytes())["env"]["NUMBA_CPU_NAME"] == "generic"
    stored = (tmp_path / "notebooks/kernel.log").read_text("utf-8")
    assert stored.startswith("generic -c ")
    assert "supported_ledger()" in stored
