"""What 6f38af3 offered is still there. That commit made the stored files: never edit them."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import cstr_lib
from tests.release import surface
from tools import compare, rerun

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "6f38af3.json").read_bytes())


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_name_takes_the_calls_that_it_took(name):
    was, now = RELEASED["names"][name], surface.signature(name)
    if was is None:
        return  # it has been found, and is not something that users call
    assert set(was) <= set(now)
    by_position = [[p for p in signature if "POSITIONAL" in p] for signature in (was, now)]
    assert by_position[1][: len(by_position[0])] == by_position[0]
    assert not [p for p in now if p not in was and p.endswith("required") and "VAR_" not in p]


def test_what_was_documented_still_is():
    documented = set(surface.api_names(HERE.parents[1]))
    shown = {f"cstr_lib.papers.gpc.{name}" for name in ("MODEL", "TABLE_2")}
    for name in RELEASED["names"].keys() - documented - shown - {"cstr_lib.PROBLEMS"}:
        owner, _, attribute = name.rpartition(".")  # it may be listed in its class's docstring
        assert f"{attribute} :" in surface.resolve(owner).__doc__


def test_the_values_that_shown_cells_import():
    from cstr_lib.papers.gpc import MODEL, TABLE_2

    assert cstr_lib.LinearModel((1, -1.5851, 0.6197), (-0.0021, 0.0010), 0.3) == MODEL
    assert TABLE_2 == {
        ("pole-placement", "alpha", 0.05): (192.4, 1664.4),
        ("pole-placement", "alpha", 0.1): (492.3, 934.7),
        ("pole-placement", "alpha", 0.4): (8571.5, 532.7),
        ("gpc", "lambda_u", 0.05): (3265.1, 430.3),
        ("gpc", "lambda_u", 0.5): (868.3, 653.3),
        ("gpc", "lambda_u", 2.0): (265.3, 1194.8),
    }


def test_the_flags():
    was, now = RELEASED["flags"], surface.flags()
    assert was.items() <= now.items()
    assert not [flag for flag in now.keys() - was.keys() if now[flag].endswith(" True")]  # required


@pytest.mark.parametrize("name", RELEASED["runs"])
def test_a_default_run(name, tmp_path):
    was, now = RELEASED["runs"][name], surface.default_run(name, tmp_path)
    assert (now["status"], now["warnings"]) == (was["status"], was["warnings"])
    assert was["settings"].items() <= now["settings"].items()
    assert now["columns"][: len(was["columns"])] == was["columns"]
    metrics = {metric: now["metrics"][metric] for metric in was["metrics"]}
    assert metrics == pytest.approx(was["metrics"], rel=1e-6, abs=1e-9)


def test_the_keys_of_identify(tmp_path):
    was, now = RELEASED["identify"], surface.identify_keys(tmp_path)
    assert set(was["keys"]) <= set(now["keys"])
    assert now["columns"][: len(was["columns"])] == was["columns"]


def test_the_keys_and_entrants_of_the_bench(tmp_path):
    assert set(RELEASED["bench"]) <= set(surface.bench_keys(tmp_path))
    for problem, names in RELEASED["entrants"].items():
        assert set(names) <= set(cstr_lib.tuned(problem))


def test_the_keys_and_ids_of_the_claims():
    now = surface.claims()
    for part, was in RELEASED["claims"].items():
        assert set(was) <= set(now[part])


@pytest.fixture
def archive(tmp_path):
    """A small project's archive, with one figure of a run and one claim."""
    with zipfile.ZipFile(HERE / "6f38af3-archive.zip") as packed:
        packed.extractall(tmp_path)
    return tmp_path / "small-1.0"


def test_a_released_archive_agrees_with_a_rerun_by_todays_library(archive, tmp_path, monkeypatch):
    today = shutil.copytree(archive / "source", tmp_path / "today")
    shutil.copytree(Path(cstr_lib.__file__).parent, today / "cstr_lib")
    (claim,) = json.loads((archive / "ledger.json").read_bytes())
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setattr(rerun, "ledger", lambda root: json.dumps([claim | {"fitted_to_it": False}]))
    assert "format_version" not in json.loads((archive / "manifest.json").read_bytes())
    assert compare.compare(today, archive) == 0


@pytest.mark.parametrize(("version", "message"), [(2, "format version 2"), ("new", "no sound")])
def test_a_newer_archive_is_refused(archive, capsys, version, message):
    (archive / "manifest.json").write_text(json.dumps({"format_version": version}))
    assert compare.main([str(archive)]) == 2
    assert message in capsys.readouterr().err
