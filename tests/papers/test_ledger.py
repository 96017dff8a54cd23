import hashlib
import json
import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from scipy import stats

from cstr_lib import SemiBatch, __version__, run
from cstr_lib.cli import main
from cstr_lib.display.ledger_text import results_digest
from cstr_lib.display.text import wilson
from cstr_lib.papers import ledger
from cstr_lib.papers.claims import Reading
from cstr_lib.papers.experiments import EXPERIMENTS
from cstr_lib.papers.gpc import claims as gpc_claims
from cstr_lib.papers.rule import differ
from cstr_lib.papers.settings import Experiment

KEYS = {"id", "paper", "statement", "published", "computed", "criterion", "verdict", "basis"}
KEYS |= {"reason", "assumed", "against", "fitted_to_it", "fits", "earlier", "conditional_on"}
KEYS |= {"assumed_reactor"}


def test_claims_agree_with_the_book(capsys):
    assert main(["claims", "--json", "--draws", "3"]) == 0
    rows = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert len({row["id"] for row in rows}) == len(rows)
    assert sum(row["id"].startswith("gpc.table2.") for row in rows) == 12
    for row in rows:
        assert row.keys() - {"support"} == KEYS
        assert row["id"].startswith(row["paper"] + ".")
        assert set() < set(row["basis"]) <= {"printed", "corrected", "assumed", "fitted"}
        assert row["assumed_reactor"] == (row["paper"] == "semibatch" and "support" in row)
    by_id = {row["id"]: row for row in rows}
    assert by_id["lq.faster"]["support"] == {"held": 3, "of": 3}
    assert "support" not in by_id["lq.table1"]


def test_every_criterion_that_a_release_had_is_still_computed():
    today = {row["id"]: row for row in ledger.ledger()}
    for old in json.loads((Path(__file__).parents[1] / "release/d5f6ad1-ledger.json").read_bytes()):
        row = today[old["id"]]
        outcomes = [one["verdict"] for one in (*row["earlier"], row)]
        assert outcomes[: len(old["earlier"]) + 1] == [
            one["verdict"] for one in (*old["earlier"], old)
        ]


@pytest.mark.parametrize(
    ("value", "standard", "expected"),
    [(109, 100, False), (91, 100, False), (111, 100, True), (-89, -100, True), (math.nan, 1, True)],
)
def test_two_numbers_differ_at_a_tenth(value, standard, expected):
    assert differ(value, standard) == expected


def test_a_changed_result_changes_the_verdict_and_the_exit_status(monkeypatch, capsys):
    settings = EXPERIMENTS["gpc"].settings
    monkeypatch.setitem(settings, "preview", replace(settings["preview"], default=True))
    assert main(["claims"]) == 1
    assert "gpc.table2.lambda-2.S_y is not-reproduced here" in capsys.readouterr().err


def printed(capsys, *arguments):
    assert main(["claims", *arguments]) == 0
    return capsys.readouterr().out


def test_one_claim_is_its_entry_in_the_whole_ledger(capsys):
    whole = json.loads(printed(capsys, "--json", "--draws", "2"))
    names = ["gpc.table2.lambda-0.5.S_y", "lq.table1", "lq.overshoot", "lq.overshoot"]
    some = json.loads(printed(capsys, *names, "--json", "--draws", "2"))
    assert some == [row for row in whole if row["id"] in names]
    assert len(json.loads(printed(capsys, "gpc.table2", "--json"))) == 12


def test_one_claim_makes_only_its_own_runs(monkeypatch, capsys):
    made, real = [], Experiment.run

    def watched(self, given, **options):
        made.append((self.name, given["lambda_u"]))
        return real(self, given, **options)

    monkeypatch.setattr(Experiment, "run", watched)
    text = printed(capsys, "gpc.table2.lambda-2.S_y", "--draws", "3")
    assert set(made) == {("gpc", 2)}
    assert text.startswith("gpc.table2.lambda-2.S_y: ")
    assert "results" not in text.splitlines()[-1]  # a part of the ledger has no digest


@pytest.mark.parametrize(
    ("name", "meant"),
    [("lq.overshot", "lq.overshoot"), ("LQ", "lq"), ("lq.over", "lq.overshoot"), ("", "")],
)
def test_an_unknown_claim_gets_the_nearest(capsys, name, meant):
    assert main(["claims", "lq.faster", name]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert f"did you mean '{meant}" in err


def test_the_digest_follows_verdicts_and_three_digits():
    def digest(verdict="partly", values=(1.234, 1e-16, 3), **others):
        row = {"id": "a", "verdict": verdict, "computed": {"x": list(values)}}
        return results_digest([row | others])

    text = b'{"a": ["partly", {"x": ["1.23e+00", "0", "3.00e+00"]}]}'
    assert digest() == hashlib.sha256(text).hexdigest()[:12]
    assert digest() == digest(values=(1.2341, -2e-16, 3.0), support={"held": 1}, reason="Other.")
    assert len({digest(), digest("reproduced"), digest(values=(1.244, 0, 3)), digest(id="b")}) == 4


def test_rounding_does_not_move_the_digest(capsys):
    command = [sys.executable, "-m", "cstr_lib", "claims", "--json"]
    nudged = json.loads(subprocess.check_output(command, env=os.environ | {"CSTR_NUDGE": "1e-12"}))
    last = printed(capsys).splitlines()[-1]
    assert last == f"version {__version__}, results {results_digest(nudged)}"


def test_support_counts_what_single_runs_give():
    tried = ledger.readings(ledger.paper("gpc"), 12)
    expected = []
    for reading in ledger.draw_readings(ledger.paper("gpc"), 12):
        own = {name: v for name, v in reading.items() if name in EXPERIMENTS["gpc"].settings}
        expected.append(abs(run("gpc", **own).metrics["S_y"] - 653.3) <= 65.33)
    assert 0 < sum(expected) < 12
    assert list(tried["gpc.table2.lambda-0.5.S_y"]) == expected


def test_a_failed_run_counts_against_a_claim():
    claim = next(claim for claim in gpc_claims.PAPER.claims if claim.id == "gpc.alpha-faster")
    finding = claim.evaluate(Reading({"u_limit": 1e9, "startup_time": 400, "startup_gain": 1e4}))
    assert finding.verdict == "not-reproduced"
    assert finding.computed["failed run"].startswith("diverged")


@pytest.mark.parametrize(
    ("paper", "experiments", "not_drawn"),
    [
        ("lq", ["lq"], set()),
        ("gpc", ["pole-placement", "gpc"], {"forgetting"}),
        ("cascade", ["cascade"], {"duration"}),
        ("semibatch", ["semibatch"], {"duration", "set_point", *SemiBatch._fields}),
    ],
)
def test_every_unstated_setting_has_a_range(paper, experiments, not_drawn):
    unstated = {
        name
        for experiment in experiments
        for name, setting in EXPERIMENTS[experiment].settings.items()
        if setting.basis in ("assumed", "fitted")
    }
    assert unstated - not_drawn <= ledger.paper(paper).plausible.keys() <= unstated


@pytest.mark.parametrize("held", [0, 13, 500, 1000])
def test_interval_is_wilsons(held):
    expected = stats.binomtest(held, 1000).proportion_ci(method="wilson")
    assert wilson(held, 1000) == pytest.approx(tuple(expected), abs=1e-12)
