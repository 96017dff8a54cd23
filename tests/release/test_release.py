"""What each release offered is still there. Those commits wrote the stored files: never edit."""

import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import cstr_lib
from tests.release import surface
from tools import compare, rerun

HERE = Path(__file__).parent
RELEASES = surface.releases()


@pytest.fixture(params=RELEASES)
def commit(request):
    return request.param


def each(part):
    return [(commit, name) for commit, released in RELEASES.items() for name in released[part]]


@pytest.mark.parametrize(("commit", "name"), each("names"))
def test_a_name_takes_the_calls_that_it_took(commit, name):
    was, now = RELEASES[commit]["names"][name], surface.signature(name)
    if was is None:
        return  # it has been found, and is not something that users call
    needed = {p.removesuffix("required") + "None": p for p in was if p.endswith("required")}
    now = [needed.get(p, p) for p in now]  # what was required may have become optional
    assert set(was) <= set(now)
    by_position = [[p for p in signature if "POSITIONAL" in p] for signature in (was, now)]
    assert by_position[1][: len(by_position[0])] == by_position[0]
    assert not [p for p in now if p not in was and p.endswith("required") and "VAR_" not in p]


def test_what_was_released_is_documented(commit):
    documented = set(surface.api_names(HERE.parents[1]))
    for name in RELEASES[commit]["names"].keys() - documented:
        owner, _, attribute = name.rpartition(".")  # it may be listed in its class's docstring
        assert f"{attribute} :" in surface.resolve(owner).__doc__


def test_what_shown_cells_import_is_documented():
    root = HERE.parents[1]
    assert set(surface.shown_imports(root)) <= set(surface.api_names(root))


def test_the_values_that_shown_cells_import():
    from cstr_lib.bench.drifts import uprating
    from cstr_lib.bench.scoring import costs
    from cstr_lib.controllers.robust.controller import SAFEGUARDS
    from cstr_lib.papers.gpc import MODEL, TABLE_2

    assert {name: ramp(150.0) for name, ramp in uprating().items()} == pytest.approx(
        {"Q_c": -185.583, "T_r0": 403.1657, "U": 22.4}
    )
    problem = cstr_lib.PROBLEMS["van-der-vusse"]
    reactor, scenario = problem.trial()
    held = cstr_lib.simulate(reactor, cstr_lib.OpenLoop(2), scenario)
    assert costs(problem, held) == {"cost": held.metrics["S_y"] + 0.5 * 4, "S_u0": 4}
    released = "filter, dead zone, normalisation, bounded covariance, projection, speed limit"
    assert {*released.split(", "), "supervisor"} <= set(SAFEGUARDS)
    assert cstr_lib.LinearModel((1, -1.5851, 0.6197), (-0.0021, 0.0010), 0.3) == MODEL
    assert TABLE_2 == {
        ("pole-placement", "alpha", 0.05): (192.4, 1664.4),
        ("pole-placement", "alpha", 0.1): (492.3, 934.7),
        ("pole-placement", "alpha", 0.4): (8571.5, 532.7),
        ("gpc", "lambda_u", 0.05): (3265.1, 430.3),
        ("gpc", "lambda_u", 0.5): (868.3, 653.3),
        ("gpc", "lambda_u", 2.0): (265.3, 1194.8),
    }


def test_the_flags(commit):
    was, now = RELEASES[commit]["flags"], surface.flags()
    for flag, kind in was.items():  # what was required may have become optional
        assert now[flag] in (kind, kind.removesuffix(" True") + " False")
    assert not [flag for flag in now.keys() - was.keys() if now[flag].endswith(" True")]  # required


@pytest.mark.parametrize(("commit", "name"), each("runs"))
def test_a_default_run(commit, name, tmp_path):
    was, now = RELEASES[commit]["runs"][name], surface.default_run(name, tmp_path)
    assert (now["status"], now["warnings"]) == (was["status"], was["warnings"])
    assert was["settings"].items() <= now["settings"].items()
    assert now["columns"][: len(was["columns"])] == was["columns"]
    metrics = {metric: now["metrics"][metric] for metric in was["metrics"]}
    assert metrics == pytest.approx(was["metrics"], rel=1e-6, abs=1e-9)


def test_the_keys_of_identify(commit, tmp_path):
    was, now = RELEASES[commit]["identify"], surface.identify_keys(tmp_path)
    assert set(was["keys"]) <= set(now["keys"])
    assert now["columns"][: len(was["columns"])] == was["columns"]


def test_the_keys_and_entrants_of_the_bench(commit, tmp_path):
    assert set(RELEASES[commit]["bench"]) <= set(surface.bench_keys(tmp_path))
    for problem, names in RELEASES[commit]["entrants"].items():
        assert set(names) <= set(cstr_lib.tuned(problem))


def test_the_keys_and_ids_of_the_claims():
    now = surface.claims()
    for commit, part in each("claims"):
        assert set(RELEASES[commit]["claims"][part]) <= set(now[part])


def test_a_released_run_is_what_today_writes(tmp_path):
    surface.default_run("semibatch", tmp_path)
    was, now = pd.read_csv(HERE / "d5f6ad1-run.csv"), pd.read_csv(tmp_path / "run.csv")
    pd.testing.assert_frame_equal(now.iloc[:, : was.shape[1]], was, rtol=1e-6, atol=1e-9)


@pytest.fixture
def archive(commit, tmp_path):
    """A small project's archive, with one figure of a run and one claim."""
    with zipfile.ZipFile(HERE / f"{commit}-archive.zip") as packed:
        packed.extractall(tmp_path)
    return tmp_path / "small-1.0"


def test_a_released_archive_agrees_with_a_rerun_by_todays_library(archive, tmp_path, monkeypatch):
    today = shutil.copytree(archive / "source", tmp_path / "today")
    shutil.copytree(Path(cstr_lib.__file__).parent, today / "cstr_lib")
    # A chapter's hidden cells are not public, and today's find their helpers in cstr_book.
    shutil.copytree(HERE.parents[1] / "notebooks/cstr_book", today / "notebooks/cstr_book")
    chapter = today / "notebooks/start.ipynb"
    chapter.write_bytes(
        chapter.read_bytes().replace(b"cstr_lib.display.notebook", b"cstr_book.notebook")
    )
    (claim,) = json.loads((archive / "ledger.json").read_bytes())
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setattr(rerun, "ledger", lambda root: json.dumps([claim | {"newer": False}]))
    assert json.loads((archive / "manifest.json").read_bytes()).get("format_version", 1) == 1
    assert compare.compare(today, archive) == 0


@pytest.mark.parametrize(("version", "message"), [(2, "format version 2"), ("new", "no sound")])
def test_a_newer_archive_is_refused(archive, capsys, version, message):
    (archive / "manifest.json").write_text(json.dumps({"format_version": version}))
    assert compare.main([str(archive)]) == 2
    assert message in capsys.readouterr().err
