import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from cstr_lib import run, sweep
from cstr_lib.cli import main
from cstr_lib.papers.experiments import EXPERIMENTS

TANK = ["c_A", "c_B", "T_r", "T_c"]
COLUMNS = dict.fromkeys(("lq", "pole-placement", "gpc"), ("Q_c", *TANK)) | {
    "cascade": ("q_c", *TANK),
    "semibatch": ("F", "m", "a", "T", "T_v"),
}


@pytest.mark.parametrize("experiment", COLUMNS)
def test_run_writes_everything_at_full_precision(experiment, tmp_path, capsys):
    csv, plot = tmp_path / "run.csv", tmp_path / "run.png"
    assert main(["run", experiment, "--csv", str(csv), "--plot", str(plot), "--json"]) == 0
    printed, table = json.loads(capsys.readouterr().out), pd.read_csv(csv, dtype=str)
    names = [cell.split(" [")[0] for cell in table]
    assert names[:9] == ["t", "w", "y", "u", *COLUMNS[experiment]]
    assert all(cell.endswith("]") for cell in table)

    values = table.map(float).to_numpy()
    assert np.array_equal(values, run(experiment, **printed["settings"]).to_pandas().to_numpy())
    assert printed["metrics"]["S_u"] == pytest.approx(np.sum(np.diff(values[:, 3]) ** 2))
    assert printed["metrics"]["S_y"] == pytest.approx(np.sum((values[:, 1] - values[:, 2]) ** 2))
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert sorted(tmp_path.iterdir()) == [csv, plot]


def test_set_takes_every_kind_of_value(capsys):
    settings = ["lambda_u=2", "n2=20", "preview=true", "reference=1,-0.5", "parameters=printed"]
    main(["run", "gpc", "--json", *(word for one in settings for word in ("--set", one))])
    expected = run(
        "gpc", lambda_u=2, n2=20, preview=True, reference=(1, -0.5), parameters="printed"
    )
    assert json.loads(capsys.readouterr().out)["metrics"] == expected.metrics


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_list_shows_defaults_that_can_be_typed_back(name, capsys):
    assert main(["list", name]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[2:] if line]
    experiment = EXPERIMENTS[name]
    assert experiment.resolve({row[0]: row[1] for row in rows}) == experiment.resolve({})
    assert [row[0] for row in rows] == list(experiment.settings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run lqq", "did you mean 'lq'"),
        ("run lq --set phiw=1", "did you mean 'phi_w'"),
        ("run gpc --set LAMBDA=1", "did you mean 'lambda_u'"),
        ("run lq --set phi_w", "NAME=VALUE"),
        ("run lq --set phi_w=nan", "phi_w must be a finite number"),
        ("run lq --set phi_w=big", "phi_w must be a number"),
        ("run lq --set sample_time=-1", "sample_time must be greater than 0"),
        ("run lq --set sample_time=1e-5", "10 million"),
        ("run lq --set dof=1.5", "whole number"),
        ("run lq --set V_r=0", "V_r must be greater than 0"),
        ("run lq --plot run.doc", "use .png"),
        ("run lq --plot missing/run.png", "does not exist"),
        ("run lq --wrong", "unrecognized arguments"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(
    arguments, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_text("kept")
    assert main([*arguments.split(), "--csv", "old.csv"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_a_diverging_run_exits_1_with_strict_json(capsys):
    assert main(["run", "pole-placement", "--json", "--set=alpha=20", "--set=u_limit=1e9"]) == 1
    out, err = capsys.readouterr()
    assert json.loads(out, parse_constant=pytest.fail)["metrics"]["S_y"] is None
    assert "diverged at t = " in err


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "cstr_lib", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "cstr_lib.cli" in imported
    assert not imported & {"numba", "matplotlib", "pandas", "scipy"}


def test_no_table_is_left_if_the_plot_fails(tmp_path, capsys):
    too_long = str(tmp_path / ("x" * 300 + ".png"))
    assert main(["run", "gpc", "--csv", str(tmp_path / "run.csv"), "--plot", too_long]) == 2
    assert f"cannot write {too_long}" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def said(capsys, *settings):
    words = (word for one in ("duration=3", *settings) for word in ("--set", one))
    status = main(["run", "gpc", *words])
    return status, capsys.readouterr().err


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("1,5", "2 values 1 and 5"),
        ("-0,5, 2,25", "4 values -0 and 5 and 2 and 25"),
        ("1,000", "1 and 0"),
    ],
)
def test_a_decimal_comma_in_a_list_is_told_how_it_was_read(typed, read, capsys):
    status, message = said(capsys, f"reference={typed}")
    assert (status, read in message) == (0, True)


@pytest.mark.parametrize("typed", ["1.5", "1,-1,2", "1,2,3", "[1,5]", "1, 5", "1.0,5", "2,-1"])
def test_a_plain_list_raises_no_alarm(typed, capsys):
    assert "is read as" not in said(capsys, f"reference={typed}")[1]


def test_a_sweep_too_tells_how_a_decimal_comma_was_read():
    table = sweep("gpc", reference="1,5", lambda_u=[1, 2], duration=3)
    assert all("read as the 2 values 1 and 5" in str(said) for said in table["warnings"])


def test_a_decimal_comma_in_a_number_is_refused(capsys):
    status, message = said(capsys, "lambda_u=0,5")
    assert (status, "with a point" in message) == (2, True)


def test_an_option_that_is_given_twice_says_which_value_counts(tmp_path, capsys):
    first, last = tmp_path / "a.csv", tmp_path / "b.csv"
    assert main(["run", "gpc", "--set", "duration=3", f"--csv={first}", f"--csv={last}"]) == 0
    assert f"--csv is given twice: {last} replaces {first}" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [last]


def test_a_name_that_is_set_twice_says_which_value_counts(capsys):
    assert "set twice: 2 replaces 1" in said(capsys, "lambda_u=1", " lambda_u = 2")[1]
    assert said(capsys, "lambda_u=1", "lambda_u=1") == (0, "")
