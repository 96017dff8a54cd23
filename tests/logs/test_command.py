import csv
import io
import json
import lzma
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import signal

import cstr_lib
from cstr_lib.cli import main

U = np.repeat([0.0, 10, 4, 8], 30)
Y = 20 + signal.lfilter([0, 0, 0.3], [1, -0.9], U)  # gain 3, one sample of delay


def write(path, header="Time [min];Valve [%];Level [m]"):
    rows = (f"{2 * k};{U[k]};{Y[k]}".replace(".", ",") for k in range(len(U)))
    path.write_text("\n".join([header, *rows]), encoding="utf-8")
    return path


@pytest.fixture
def log(tmp_path):
    return write(tmp_path / "log.csv")


def identify(log, *more):
    return main(["identify", str(log), "--input", "2", "--output", "3", *map(str, more)])


def test_json_and_csv(log, capsys):
    out = log.with_name("fit.csv")
    assert identify(log, "--time", "time", "--order", 1, "--json", "--csv", out) == 0
    report = json.loads(capsys.readouterr().out)
    assert [report[key] for key in ("rows", "dt", "gain", "delay", "fit_percent")] == pytest.approx(
        [120, 2, 3, 1, 100], rel=1e-4
    )
    assert out.read_text().splitlines()[0] == "t [min],u [%],y [m],y_model [m]"
    t, u, y, y_model = np.loadtxt(out, delimiter=",", skiprows=1).T
    np.testing.assert_array_equal([t, u, y], [2 * np.arange(120), U, Y])
    np.testing.assert_allclose(y_model, Y, rtol=1e-4)


def test_steps_give_the_model_of_a_log_without_an_input(tmp_path, capsys):
    rows = (f"{100 + 2 * k},{y}" for k, y in enumerate(Y[30:]))
    (log := tmp_path / "log.csv").write_text("\n".join(["time,temp", *rows]))
    command = ["identify", str(log), "--output", "temp", "--json"]
    assert main([*command, "--steps", "0:10,60:4,120:8", "--order", "1"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["gain"], report["delay"], report["u0"]) == pytest.approx((3, 1, 0), rel=1e-4)
    for more in [], ["--input", "1"], ["--input", "heater"]:
        assert main(command + more) == 2
        assert "--steps 0:100" in capsys.readouterr().err


def test_the_summary_has_every_form(log, capsys):
    assert identify(log, "--order", 1) == 0
    text = capsys.readouterr().out
    for part in "3 m per %", "(0.3) / (z - 0.9) * z^-1", "(0.15) / (δ + 0.05)", "exp(-2 s)":
        assert part in text


def test_names_stay_text(tmp_path):
    names = "$\\bad{x$ <b> 温度", "=1+1 [,=2+2]"
    log = write(tmp_path / "log.csv", ";".join(["t", *names]))
    table, figure = tmp_path / "fit.csv", tmp_path / "fit.svg"
    assert identify(log, "--csv", table, "--plot", figure, "--recursive", "none") == 0
    header = next(csv.reader(table.read_text(encoding="utf-8").splitlines()))
    assert [cell.split()[0] for cell in header] == ["t", "u", "y", "y_model", "a0", "b0"]
    assert "," not in "".join(header)
    ElementTree.parse(figure)
    assert "$\\bad{x$ &lt;b&gt;" in figure.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "more",
    [
        ["--csv", "log.csv"],
        ["--plot", "link.png"],
        ["--csv", "fit.csv", "--plot", "fit.unknown"],
        ["--csv", "fit.csv", "--plot", "missing/fit.png"],
        ["--csv", "fit.csv", "--dt", "-1"],
        ["--csv", "fit.csv", "--lines", "2:20"],
    ],
    ids=" ".join,
)
def test_a_refusal_is_one_line_and_writes_nothing(log, more, capsys, monkeypatch):
    monkeypatch.chdir(log.parent)
    log.with_name("link.png").hardlink_to(log)
    before = log.read_bytes()
    assert identify(log, *more) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert log.read_bytes() == before
    assert sorted(path.name for path in log.parent.iterdir()) == ["link.png", "log.csv"]


def test_a_failed_plot_is_named_as_given(log, capsys, monkeypatch):
    def full_disk(*args, **kwargs):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", full_disk)
    plot = log.with_name("fit.png")
    assert identify(log, "--plot", plot, "--csv", log.with_name("fit.csv")) == 2
    assert f"cannot write {plot}: No space" in capsys.readouterr().err
    assert list(log.parent.iterdir()) == [log]


def test_standard_input_an_ascii_terminal_and_light_imports(log):
    script = (
        "import sys; from cstr_lib.cli import main; sys.stdout.reconfigure(encoding='ascii');"
        "main(['identify', '-', '--input', 'valve', '--output', 'level']);"
        "assert not {'numba', 'matplotlib'} & set(sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], input=log.read_bytes(), capture_output=True, check=True
    )
    assert b"delta form" in done.stdout


def test_a_browser_without_lzma_bz2_or_threads(log):
    log.with_suffix(".xz").write_bytes(lzma.compress(log.read_bytes()))
    script = """
import sys, threading
sys.modules.update(dict.fromkeys(["lzma", "_lzma", "bz2", "_bz2", "numba"]))
threading.Thread.start = None
from cstr_lib import identify
print(round(identify("log.csv", 2, 3).gain, 2))
identify("log.xz", 2, 3)
"""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=log.parent, capture_output=True, text=True, check=False)
    assert done.stdout == "3.0\n"
    assert done.stderr.endswith("this Python has no lzma module; unpack the log first\n")


def test_the_result_prints_on_a_windows_console(tmp_path, monkeypatch):
    found = cstr_lib.identify(write(tmp_path / "log.csv"), 2, 3, order=1)
    assert b"(0.15) / (delta + 0.05)" in f"{found} {found!r}".encode("cp1252")
    named = cstr_lib.identify(write(tmp_path / "log.csv", "t;Průtok;温度 [°C]"), 2, 3, order=1)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(named, named.summary(), flush=True)
    assert sys.stdout.buffer.getvalue().count(b"\\u6e29\\u5ea6 [\xb0C]") == 2


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("Time (sec)", "s"),
        ("t_ms", "ms"),
        ("millis", "ms"),
        ("ElapsedMinutes", "min"),
        ("time, hours", "h"),
        ("t [days]", "d"),
        ("time", None),
        ("h", None),
        ("t [ticks]", None),
    ],
)
def test_the_time_unit_has_one_spelling(tmp_path, title, unit):
    log = write(tmp_path / "log.csv", f"{title};u;y")
    assert cstr_lib.identify(log, 2, 3, time=1, order=1, delay=1).time_unit == unit
