"""Every command, and what users print, on a Windows console with the code page 1252."""

import io
import sys

import numpy as np
import pytest

import cstr_lib
from cstr_lib.cli import main


@pytest.fixture
def console(monkeypatch):
    """Return a function that starts a console, which refuses what it cannot encode."""

    def start():
        stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
        for name in "stdout", "stderr":
            monkeypatch.setattr(sys, name, stream)
        return stream.buffer

    return start


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    u = np.repeat([0.0, 1, 0, 2, 1, 0], 40)
    y = cstr_lib.LinearModel([1, -0.8], [0.4], 1).response(u) + 0.01 * np.sin(np.arange(240) ** 2)
    np.savetxt("log.csv", np.c_[np.arange(240), u, y], delimiter=",", header="t,u,y", comments="")
    (tmp_path / "mine.py").write_text("import cstr_lib\nmake = lambda p: cstr_lib.SafeFeed()\n")


@pytest.mark.usefixtures("log")
@pytest.mark.parametrize(
    "command",
    [
        "list",
        "run semibatch --set alpha=10",
        "claims",
        "bench --no-built-in --problem semibatch --controller mine.py:make",
        "identify log.csv --input u --output y",
        *(f"{name} --help" for name in ("", "list", "run", "claims", "bench", "identify")),
    ],
)
def test_a_command_can_be_read(console, command):
    printed = console()
    with pytest.raises(SystemExit, match="0"):
        sys.exit(main(command.split()))
    assert len(printed.getvalue()) > 100
    assert b"\\u" not in printed.getvalue()


@pytest.mark.usefixtures("log")
def test_results_can_be_printed(console):
    printed, found = console(), cstr_lib.identify("log.csv", "u", "y")
    pulse = cstr_lib.Scenario(1, 9, 390, load=lambda t: 1.0 * (abs(t - 4.5) < 0.2), seed=1)
    slipped = cstr_lib.simulate(cstr_lib.VanDerVusse(), cstr_lib.PID(-1, tf=1), pulse)
    print(
        found,
        repr(found),
        found.summary(),
        found.model,
        slipped,
        cstr_lib.run("semibatch", alpha=10),
    )
    assert len(slipped.warnings) == 4
    assert b"gain" in printed.getvalue()
