import json
import subprocess
import sys
import textwrap

import pytest

from cstr_lib import PROBLEMS, tuned
from cstr_lib.bench.problems import CASES
from cstr_lib.cli import main

STEADY = """
class Steady:
    def __init__(self, problem):
        self.u = problem.limits[1] / 20

    def step(self, t, w, y):
        return self.u
"""
QUICK = ["bench", "--problem", "semibatch"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return tmp_path


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)


def test_the_whole_bench_beside_a_controller_that_raises(folder, capfd):
    (folder / "own.py").write_text(STEADY.replace("return self.u", "return 0 / (t < 60)"))
    assert main(["bench", "--json", "--controller", "own.py:Steady"]) == 0
    out, err = capfd.readouterr()
    rows = json.loads(out)
    assert [(row["problem"], row["case"], row["controller"]) for row in rows] == [
        (problem, case, name)
        for problem in PROBLEMS
        for case in CASES
        for name in [*tuned(problem), "Steady"]
    ]
    for row in rows:
        if row["controller"] == "Steady":
            assert row["status"].startswith(
                f"failed at t = 60 {PROBLEMS[row['problem']].time_unit}"
            )
            assert "ZeroDivisionError" in row["status"]
            assert row["S_y"] is None
        elif row["controller"] != "ziegler-nichols":
            assert row["status"] == "ok"
            assert min(row["S_u"], row["S_y"]) > 0
            assert min(row["overshoot"], row["input_violations"], row["safety_violations"]) >= 0
    assert "warning: runs failed" in err


def test_the_table_marks_unsafe_runs(folder, capfd):
    (folder / "own.py").write_text(STEADY.replace("/ 20", "* 2"))
    assert main([*QUICK, "--no-built-in", "--controller", "own.py:Steady"]) == 0
    lines = capfd.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines[2:]] == list(CASES)
    assert "UNSAFE in 10 of 10 runs" in lines[-1]


def test_a_real_users_file(folder):
    """It has a sibling, a dataclass, a script's part, and it prints."""
    (folder / "my code").mkdir()
    (folder / "my code" / "helper.py").write_text("FEED = 0.15")
    source = """
        from __future__ import annotations
        import ctypes, os, sys
        from dataclasses import dataclass
        print("loading")

        @dataclass
        class Loud:
            feed: float
            def step(self, t, w, y):
                print("stepping")
                return self.feed

        def make(problem):
            from helper import FEED
            os.write(1, b"from a descriptor")
            if os.name == "posix":
                ctypes.CDLL(None).puts(b"from C")
            return Loud(FEED)

        if __name__ == "__main__":
            sys.exit(5)
    """
    (folder / "my code" / "own.py").write_text(textwrap.dedent(source))
    options = ["--json", "--no-built-in", "--controller", "my code/own.py:make"]
    done = python("-m", "cstr_lib", *QUICK, *options)
    rows = json.loads(done.stdout)
    assert {(row["controller"], row["status"]) for row in rows} == {("make", "ok")}
    assert rows[0]["feeding_time"] == pytest.approx(640 / 0.15)
    assert all(word in done.stderr for word in ("loading", "stepping", "descriptor"))


def test_names_that_clash_are_told_apart_by_their_files(folder, capfd):
    for version, share in (("a", 20), ("b", 30)):
        (folder / version).mkdir()
        (folder / version / "law.py").write_text(STEADY.replace("20", str(share)))
        (folder / version / "own.py").write_text("from law import Steady\npi = Steady")
    specs = ["a/own.py:Steady", "b/own.py:Steady", "a/own.py:pi"]
    main([*QUICK, "--json", *(f"--controller={spec}" for spec in specs)])
    times = {row["controller"]: row["feeding_time"] for row in json.loads(capfd.readouterr().out)}
    assert times.keys() == {*specs, *tuned("semibatch")}
    assert [times[spec] for spec in specs] == pytest.approx([640 / 0.15, 640 / 0.1, 640 / 0.15])


def test_a_factory_that_exits_gets_rows(folder, capfd):
    (folder / "own.py").write_text("import sys\ndef make(problem): sys.exit('no licence')")
    assert main([*QUICK, "--json", "--controller", "own.py:make"]) == 0
    rows = json.loads(capfd.readouterr().out)
    assert sum("SystemExit: no licence" in row["status"] for row in rows) == len(CASES)


@pytest.mark.parametrize(
    ("source", "spec", "message"),
    [
        (STEADY, "own.py", "needs FILE.py:NAME"),
        (STEADY, "own.py:", "needs FILE.py:NAME"),
        (STEADY, "other.py:Steady", "cannot read other.py"),
        (STEADY, ".:Steady", "cannot read ."),
        (STEADY, "own.py:steady", "did you mean 'Steady'"),
        ("", "own.py:make", "defines no 'make'"),
        ("make = 3", "own.py:make", "must be a function or class"),
        ("\ndef make(:", "own.py:make", "(own.py, line 2)"),
        ("\0", "own.py:make", "null bytes"),
        ("\n\nimport not_there", "own.py:make", "line 3: ModuleNotFoundError"),
        ("import sys\nsys.exit(0)", "own.py:make", "line 2: SystemExit"),
    ],
)
def test_a_bad_file_gets_one_line(folder, capfd, source, spec, message):
    (folder / "own.py").write_text(source)
    assert main([*QUICK, "--json", "--controller", spec]) == 2
    out, err = capfd.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_the_options_load_nothing_heavy():
    imported = python("-X", "importtime", "-m", "cstr_lib", "bench", "--help").stderr.split()
    assert {"numba", "matplotlib", "pandas", "scipy"}.isdisjoint(imported)
