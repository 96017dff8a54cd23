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
from cstr_lib.compiler import marks as compiled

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


def start(folder, program=PROGRAM, **environment):
    """Return the result, and whether the process said that it was compiling."""
    inherited = {name: v for name, v in os.environ.items() if not name.startswith("NUMBA_")}
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=folder,
        env=inherited | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return float(done.stdout), "compiling" in done.stderr


def test_an_edit_to_a_reactor_is_never_hidden(copy):
    before, compiling = start(copy)
    assert compiling
    assert start(copy) == (before, False)
    stale = set(copy.rglob("*.nbi"))

    reactor = copy / "cstr_lib" / "reactors" / "van_der_vusse.py"
    stamp = reactor.stat()
    reactor.write_bytes(reactor.read_bytes().replace(b"(1 + (u + v) / 100)", b"(1 + (u + v) / 50)"))
    os.utime(reactor, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    after, compiling = start(copy)
    assert compiling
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


RELOAD = """
import importlib, pathlib
import cstr_lib.reactors.van_der_vusse as module
from cstr_lib import OpenLoop, Scenario, simulate
path = pathlib.Path(module.__file__)
path.write_bytes(path.read_bytes().replace(b"(u + v) / 100", b"(u + v) / 50"))
importlib.reload(module)
try:
    simulate(module.VanDerVusse(), OpenLoop(10), Scenario(0.3, 3))
except RuntimeError as error:
    print(int("restart" in str(error)))
"""


def test_an_edit_that_is_reloaded_asks_for_a_restart(copy):
    assert start(copy, RELOAD) == (1, False)


def test_a_method_that_is_replaced_in_memory_runs(monkeypatch):
    before = cstr_lib.run("gpc", duration=3).y
    monkeypatch.setattr(cstr_lib.VanDerVusse, "measure", lambda self, x: x[2] + 1)
    assert cstr_lib.run("gpc", duration=3).y[0] == before[0] + 1
    assert cstr_lib.sweep("gpc", duration=3, keep=True)["result"][0].y[0] == before[0] + 1


WITHOUT = """
import logging, sys
sys.modules.update(numba=None, llvmlite=None, daqp=None)
import cstr_lib as c
logging.getLogger("cstr_lib").addHandler(notices := logging.Handler())
said = []
notices.emit = said.append
for name in c.__all__:
    getattr(c, name)
own = c.Reactor(lambda t, x, u: u, {"x": "-"}, [0], "x", compiled=True)
assert abs(c.simulate(own, c.OpenLoop(1), c.Scenario(1, 3)).y[-1] - 2) < 1e-9
assert c.online(c.PID(2), 1).step(0, 1, 0) == 2
try:
    c.simulate(own, c.ConstrainedGPC(c.LinearModel([1, -1], [1], 1)), c.Scenario(1, 3))
except ValueError as error:
    assert "daqp" in str(error) and len(said) == 1 and "Numba" in said[0].msg
    print(c.run("gpc", duration=30).metrics["S_y"])
"""


def test_runs_without_numba_and_daqp(copy):
    assert start(copy, WITHOUT)[0] == pytest.approx(cstr_lib.run("gpc", duration=30).metrics["S_y"])


@pytest.mark.parametrize("name", ["lq", "pole-placement", "gpc", "cascade", "semibatch"])
def test_python_and_compiled_code_agree_to_the_last_bit(name):
    short = {} if name == "semibatch" else {"duration": 60}
    fast = cstr_lib.run(name, **short)
    with compiled.interpreted():
        assert cstr_lib.run(name, **short).to_pandas().equals(fast.to_pandas())
