import json
from dataclasses import replace

import pytest
from scipy import stats

from cstr_lib import SemiBatch, run
from cstr_lib.cli import main
from cstr_lib.display.text import wilson
from cstr_lib.papers import ledger
from cstr_lib.papers.claims import Reading
from cstr_lib.papers.experiments import EXPERIMENTS
from cstr_lib.papers.gpc import claims as gpc_claims

KEYS = {"id", "paper", "statement", "published", "computed", "criterion", "verdict", "basis"}
KEYS |= {"reason", "assumed", "against", "fitted_to_it", "fits", "earlier", "conditional_on"}


def test_claims_agree_with_the_book(capsys):
    assert main(["claims", "--json", "--draws", "3"]) == 0
    rows = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert len({row["id"] for row in rows}) == len(rows)
    assert sum(row["id"].startswith("gpc.table2.") for row in rows) == 12
    for row in rows:
        assert row.keys() - {"support"} == KEYS
        assert row["id"].startswith(row["paper"] + ".")
        assert set() < set(row["basis"]) <= {"printed", "corrected", "assumed", "fitted"}
    by_id = {row["id"]: row for row in rows}
    assert by_id["lq.faster"]["support"] == {"held": 3, "of": 3}
    assert "support" not in by_id["lq.table1"]


def test_a_changed_result_changes_the_verdict_and_the_exit_status(monkeypatch, capsys):
    settings = EXPERIMENTS["gpc"].settings
    monkeypatch.setitem(settings, "preview", replace(settings["preview"], default=True))
    assert main(["claims"]) == 1
    assert "gpc.table2.lambda-2.S_y is not-reproduced here" in capsys.readouterr().err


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
