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
from cstr_lib.compiler import fingerprint, interpreted
from cstr_lib.controllers.pid import PIDLoop, PIDMemory
from cstr_lib.reactors import base as reactors_base
from cstr_lib.reactors.rules import Continuous
from cstr_lib.simulation.loop import integrator
from cstr_lib.simulation.loop.closed_loop import Plant, closed_loop
from cstr_lib.simulation.loop.integrator import Integrator

# The smallest loop that is compiled: a kernel of another file, called by a method of a part.
PROGRAM = """
import logging
from cstr_lib import PID, online
logging.basicConfig()
logging.getLogger("cstr_lib").setLevel(logging.INFO)
print(online(PID(2), 1, limits=(0, 10)).step(0, 3, 0))
"""


@pytest.fixture
def copy(tmp_path):
    source = Path(cstr_lib.__file__).parent
    shutil.copytree(source, tmp_path / "cstr_lib", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def start(folder, program=PROGRAM, **environment):
    """Return the result, and whether the process said that it was compiling."""
    inherited = {name: v for name, v in os.environ.items() if not name.startswith("NUMBA_")}
    own_home = {"HOME": str(folder), "XDG_CACHE_HOME": str(folder / "cache")}
    done = subprocess.run(
        [sys.executable, "-c", program],
        cwd=folder,
        env=inherited | own_home | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return float(done.stdout), "compiling" in done.stderr


def edit(path, old, new):
    stamp, text = path.stat(), path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")
    os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns + 2 * 10**9))  # for Python's own cache


def test_an_edit_to_code_is_never_hidden_and_one_to_a_docstring_compiles_nothing(copy):
    assert start(copy) == (6, True)
    for path in copy.rglob("*.py"):
        if '"""Return' in path.read_text("utf-8"):
            edit(path, '"""Return', '"""Two\n\nmore lines. Return')
    edit(copy / "cstr_lib/controllers/pid.py", "tf / (tf + T)", "tf / (T + tf)")  # only Python's
    assert start(copy) == (6, False)
    edit(copy / "cstr_lib/controllers/base.py", "high if u > high", "high / 2 if u > high / 2")
    assert start(copy) == (5, True)


def test_a_damaged_file_or_an_unwritable_folder_costs_only_time(copy):
    start(copy)
    (stored,) = copy.rglob("*.nbc")
    stored.write_bytes(stored.read_bytes()[:2000])
    assert start(copy) == (6, True)
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))\n" * (
        os.name != "nt"
    )
    assert start(copy, full + PROGRAM) == (6, False)  # it was mended, and reading needs no room
    stored.unlink()
    assert start(copy, full + PROGRAM) == (6, True)
    assert not list(copy.rglob("*.nbc"))


def test_the_users_folder_serves_where_the_package_is_read_only(copy):
    # A file in the way stops root too, which permissions would not.
    (copy / "cstr_lib/compiler/__pycache__").touch()
    assert [start(copy), start(copy)] == [(6, True), (6, False)]


def test_the_fingerprint_follows_constants_and_the_methods_that_are_called(monkeypatch):
    kinds = [Plant, Continuous, Integrator, cstr_lib.VanDerVusse, PIDLoop, PIDMemory]

    def taken():
        monkeypatch.setattr(fingerprint, "_as_first_seen", {})
        return fingerprint.fingerprint(closed_loop, kinds)

    seen = [taken()]
    monkeypatch.setattr(cstr_lib.VanDerVusse, "describe", lambda self: None)
    assert taken() == seen[0]
    for owner, name, value in [
        (integrator, "_ERROR", integrator._ERROR * (1 + 1e-15)),
        (reactors_base, "HOTTEST", 999.0),
        (cstr_lib.VanDerVusse, "rates", lambda self, T_r: (0.0, 0.0, 0.0)),
    ]:
        monkeypatch.setattr(owner, name, value)
        seen.append(taken())
    assert len(set(seen)) == 4
    monkeypatch.setattr(integrator, "TOLERANCE", 1e-3)  # Numba may hold the old one by now
    assert fingerprint.fingerprint(closed_loop, kinds) is None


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
print(simulate(module.VanDerVusse(), OpenLoop(10), Scenario(0.3, 3)).y[-1])
"""


def test_an_edit_that_is_reloaded_runs_as_written(copy):
    short = cstr_lib.Scenario(0.3, 3)
    doubled = cstr_lib.simulate(cstr_lib.VanDerVusse(), cstr_lib.OpenLoop(20), short).y[-1]
    assert start(copy, RELOAD) == (pytest.approx(doubled), False)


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
    with interpreted():
        assert cstr_lib.run(name, **short).to_pandas().equals(fast.to_pandas())
