"""The compile cache, tried on a copy of the package in fresh processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import pytest

import cstr_lib

PROGRAM = """
import logging
from cstr_lib import OpenLoop, Scenario, VanDerVusse, simulate
logging.basicConfig()
logging.getLogger("cstr_lib").setLevel(logging.INFO)
print(simulate(VanDerVusse(), OpenLoop(10), Scenario(0.3, 3)).y[-1])
"""


@pytest.fixture
def copy(tmp_path):
    source = Path(cstr_lib.__file__).parent
    shutil.copytree(source, tmp_path / "cstr_lib", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def start(folder, **environment):
    """Return the result, and whether the process said that it was compiling."""
    inherited = {name: v for name, v in os.environ.items() if not name.startswith("NUMBA_")}
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        cwd=folder,
        env=inherited | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return float(done.stdout), "compiling" in done.stderr


def test_an_edit_to_a_reactor_is_never_hidden(copy):
    before, compiled = start(copy)
    assert compiled
    assert start(copy) == (before, False)
    stale = set(copy.rglob("*.nbi"))

    reactor = copy / "cstr_lib" / "reactors" / "van_der_vusse.py"
    stamp = reactor.stat()
    reactor.write_bytes(reactor.read_bytes().replace(b"(1 + (u + v) / 100)", b"(1 + (u + v) / 50)"))
    os.utime(reactor, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    after, compiled = start(copy)
    assert compiled
    assert after == pytest.approx(2 * before, rel=0.01)
    assert after == pytest.approx(start(copy, NUMBA_DISABLE_JIT="1")[0], rel=1e-9)
    fresh = set(copy.rglob("*.nbi"))
    assert len(fresh) == len(stale) > 0
    assert not fresh & stale


def test_works_with_nowhere_to_write(copy):
    # A file in the way stops root too, which permissions would not.
    for folder in [path.parent for path in copy.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    (copy / "blocked").touch()
    nowhere = str(copy / "blocked" / "folder")
    result, _ = start(copy, HOME=nowhere, XDG_CACHE_HOME=nowhere)
    assert result == pytest.approx(start(copy, NUMBA_DISABLE_JIT="1")[0], rel=1e-9)
    assert not list(copy.rglob("*.nbi"))


class Theirs(NamedTuple):
    step: float
    update: int


def test_other_programs_named_tuples_keep_their_fields():
    cstr_lib.run("gpc", duration=3)
    assert numba.njit(lambda pair: pair.step + pair.update)(Theirs(0.5, 2)) == 2.5
