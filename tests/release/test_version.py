"""A version identifies its results, and "How to cite" lists those that have moved."""

import copy
import datetime
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import cstr_lib
from tests.release import surface
from tools import differences

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
RELEASES = surface.releases()
MARKS = {"reproduced": "✓", "partly": "◐", "not-reproduced": "✗", None: "–"}
PAGE = (ROOT / "book/cite.md").read_text("utf-8").partition("## If you have cited")[2]


def results(ledger, metrics):
    claims = {row["id"]: {key: row[key] for key in ("verdict", "computed")} for row in ledger}
    return claims | {name: {"computed": values} for name, values in metrics.items()}


def released(commit):
    ledger = json.loads((HERE / f"{commit}-ledger.json").read_bytes())
    return results(ledger, {name: run["metrics"] for name, run in RELEASES[commit]["runs"].items()})


@pytest.fixture(scope="module")
def today():
    metrics = {name: cstr_lib.run(name).metrics for name in surface.EXPERIMENTS}
    return results(surface.command("claims"), metrics)


def moved(was, now):
    """Return the results that are gone or differ. A value that has been added moves nothing."""

    def differs(name):
        old, new = was[name], now[name]
        if isinstance(old["computed"], dict) and isinstance(new["computed"], dict):
            new = new | {"computed": {key: new["computed"].get(key) for key in old["computed"]}}
        return any(differences.in_ledgers([{"id": name} | old], [{"id": name} | new]))

    return {name for name in was if name not in now or differs(name)}


def check_version(version, now):
    for commit, release in RELEASES.items():
        if release["version"] == version:
            was = released(commit)
            changed = sorted(moved(was, now) | (now.keys() - was.keys()))
            assert not changed, f"{commit} is {version} too, but differs in {changed}: raise it"


def test_no_release_of_this_version_has_other_results(today):
    check_version(cstr_lib.__version__, today)


def test_that_check_would_have_stopped_the_second_0_1_0():
    with pytest.raises(AssertionError, match=r"6f38af3 is 0\.1\.0 too.*lq\.2dof"):
        check_version("0.1.0", released("d5f6ad1"))


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("lq.overshoot", lambda result: result.update(verdict="untestable")),
        ("gpc.table2.lambda-2.S_y", lambda result: result.update(computed=result["computed"] + 1)),
        ("cascade", lambda result: result["computed"].update(final_c_B=1.5)),
    ],
)
def test_that_check_sees_one_verdict_or_one_number(monkeypatch, name, change):
    monkeypatch.setitem(RELEASES, "d5f6ad1", RELEASES["d5f6ad1"] | {"version": "9"})
    now = copy.deepcopy(released("d5f6ad1"))
    check_version("9", now)
    change(now[name])
    with pytest.raises(AssertionError, match=re.escape(f"['{name}']")):
        check_version("9", now)


def test_the_page_tabulates_exactly_the_verdicts_that_differ(today):
    editions = [released("6f38af3"), released("d5f6ad1"), today]
    verdicts = {
        name: [MARKS[edition.get(name, {}).get("verdict")] for edition in editions]
        for name in set().union(*editions)
    }
    rows = [line.strip("| ").split(" | ") for line in PAGE.splitlines() if line.startswith("| `")]
    assert {row[0].strip("`"): row[1:4] for row in rows} == {
        name: three for name, three in verdicts.items() if len(set(three)) > 1
    }


def test_the_page_names_every_result_whose_numbers_moved(today):
    assert moved(released("6f38af3"), today) <= set(re.findall("`(.+?)`", PAGE))
    (since,) = (text for text in PAGE.split("\n\n") if text.startswith("Since d5f6ad1"))
    assert moved(released("d5f6ad1"), today) == set(re.findall("`(.+?)`", since))


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_bytes())
    assert citation["version"] == cstr_lib.__version__
    year = datetime.date.fromisoformat(citation["date-released"]).year
    assert f"contributors ({year})" in (ROOT / "book/cite.md").read_text("utf-8")
    printed = subprocess.check_output([sys.executable, "-m", "cstr_lib", "--version"])
    assert printed.split() == [b"cstr", cstr_lib.__version__.encode()]
