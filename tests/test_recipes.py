"""The recipes of book/developing.md, followed on a copy of the package."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cstr_lib

PAGE = Path(__file__).parents[1] / "book/developing.md"


@pytest.fixture
def package(tmp_path):
    source, skipped = Path(cstr_lib.__file__).parent, shutil.ignore_patterns("__pycache__")
    return shutil.copytree(source, tmp_path / "cstr_lib", ignore=skipped)


def python(package, *arguments, **environment):
    command, environment = [sys.executable, *arguments], os.environ | environment
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True)


def blocks(heading):
    section = PAGE.read_text("utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"```python\n(.*?)```", section, re.DOTALL)


USE = """
import cstr_lib
lag = cstr_lib.Reactor(lambda t, x, u: (u - x[0]) / 5, {"T": "K"}, [0], "T", limits=(0, 9))
y = cstr_lib.simulate(lag, cstr_lib.OnOff(), cstr_lib.Scenario(0.05, 20, 4)).y[200:]
running = cstr_lib.online(cstr_lib.OnOff(), 1, limits=(0, 9))
print(round(y.min(), 1), round(y.max(), 1), running.step(0, 4, 0))
"""


def test_a_new_controller_is_one_file_and_one_line(package):
    file, line = blocks("A new controller")
    (package / "controllers/on_off.py").write_text(file, "utf-8")
    with (package / "__init__.pyi").open("a", encoding="utf-8") as names:
        names.write(line)
    assert python(package, "-c", USE).split() == ["3.5", "4.5", "9.0"]


EXPERIMENT = """
from cstr_lib import PID, Scenario, VanDerVusse
from cstr_lib.papers.settings import Experiment, Setting

def build(s):
    return VanDerVusse(), PID(s.kp, 4), Scenario(0.3, 60, 1)

FIFTH = Experiment("fifth", "a PI", {"kp": Setting(-10.0, "%/K", "printed", "gain")}, build)
"""
CLAIMS = """
from cstr_lib.papers.claims import Claim, Paper

def check(reading):
    return abs(reading.run("fifth").y[-1] - 1) < 0.05, 0

SETTLES = Claim(id="fifth.settles", statement="", criterion="", check=check, in_book="reproduced")
PAPER = Paper("fifth", "A fifth paper", (SETTLES,), {})
"""


def test_a_new_paper_is_one_folder_and_one_word(package):
    (folder := package / "papers/fifth").mkdir()
    (folder / "experiment.py").write_text(EXPERIMENT, "utf-8")
    (folder / "claims.py").write_text(CLAIMS, "utf-8")
    listed = package / "papers/__init__.py"
    listed.write_text(listed.read_text("utf-8").replace('("lq"', '("fifth", "lq"'), "utf-8")
    for command, key, value in ("run", "status", "ok"), ("claims", "verdict", "reproduced"):
        printed = python(
            package, "-m", "cstr_lib", command, "fifth", "--json", NUMBA_DISABLE_JIT="1"
        )
        answer = json.loads(printed)
        assert (answer[0] if command == "claims" else answer)[key] == value


def test_an_exercise_is_two_cells_and_one_function(tmp_path):
    source, skipped = PAGE.parents[1] / "notebooks/cstr_book", shutil.ignore_patterns("__pycache__")
    book = shutil.copytree(source, tmp_path / "cstr_book", ignore=skipped)
    starter, solution, checks = blocks("An exercise")
    (book / "exercises/rls.py").write_text(checks, "utf-8")
    said = python(book, "-c", starter + solution, PYTHONUTF8="1").splitlines()
    assert said[0].startswith("Not yet.")
    assert said[-1] == "Right."
