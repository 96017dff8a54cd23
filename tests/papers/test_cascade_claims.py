import numpy as np
import pytest

from cstr_lib import Consecutive
from cstr_lib.controllers.cascade import xi_slope
from cstr_lib.papers import ledger
from cstr_lib.papers.cascade.claims import PAPER
from cstr_lib.papers.cascade.experiment import TRANSITIONS
from cstr_lib.papers.claims import Reading, evaluate

CLAIMS = {claim.id.removeprefix("cascade."): claim for claim in PAPER.claims}
CLOSED_LOOP = [name for name, claim in CLAIMS.items() if claim.closed_loop]
RELATIVE = {"reading": "relative", "duration": 3000}
CLOSE_GAINS = (0.15, 0.1515, 0.153)


def altered(name, factor):
    return {"reactor": Consecutive(**{name: factor * getattr(Consecutive(), name)})}


def wrong_sign(a0, a1):
    return abs(a0), np.sqrt(a1**2 + 2 * abs(a0) + 2 * a0)


# A claim, the reading's settings, and further arguments of its check.
CONTROLS = [
    ("start-points", {}, altered("c_Af", 1.02)),
    ("intervals", {}, altered("c_Af", 1.02)),
    ("maximum", {}, altered("k10", 2)),
    ("maximum", {}, altered("k10", 0.95)),
    ("fits", {}, altered("c_Af", 1.05)),
    ("derivatives", {}, {"slope": lambda area, c_B: xi_slope(3 - area, c_B)}),
    ("controller-equations", {}, {"factor": wrong_sign}),
    ("kw-faster", {"reading": "each"}, {}),
    ("kw-faster", {}, {"gains": (0.2, 0.15, 0.1)}),
    ("kw-limit", RELATIVE, {}),
    ("kw-limit", {"reading": "each"}, {}),
    ("tb-faster", {"reading": "once"}, {}),
    ("tb-faster", {}, {"periods": (20, 15, 10, 5)}),
    ("alpha-minor", {"realisation": "observer"}, {}),
    ("area2-sensitive", {"reading": "each"}, {}),
    ("area2-sensitive", {}, {"starts": "BA"}),
    ("area2-sensitive", {}, {"starts": "AC"}),
    ("transitions", {"reading": "each"}, {}),
]


@pytest.mark.parametrize(("claim", "settings", "arguments"), CONTROLS)
def test_a_control_does_not_pass(claim, settings, arguments):
    finding = CLAIMS[claim].check(Reading(settings), **arguments)
    assert finding.verdict == "not-reproduced"
    assert finding.reason.endswith(".")
    assert "nan" not in finding.reason


def test_no_claim_lacks_a_control():
    assert {claim for claim, *_ in CONTROLS} == CLAIMS.keys()


def test_one_run_over_the_peak_is_enough_to_spoil_the_transitions():
    cases = [TRANSITIONS["C"], TRANSITIONS["D"] | {"k_w": 0.2}]
    assert CLAIMS["transitions"].check(Reading(), cases=cases).verdict == "partly"


def test_a_direction_holds_at_any_size_and_did_not_before_the_rule():
    by_gain, by_period = CLAIMS["kw-faster"], CLAIMS["tb-faster"]
    assert by_gain.check(Reading(), gains=CLOSE_GAINS).verdict == "partly"  # w's stairs tie
    assert by_gain.earlier[-1].check(Reading(), gains=CLOSE_GAINS).verdict == "not-reproduced"
    assert by_period.check(Reading(RELATIVE)).verdict == "reproduced"
    assert by_period.earlier[-1].check(Reading(RELATIVE)).verdict == "not-reproduced"


def test_the_size_of_the_sensitivity_brackets_the_gain_that_the_search_found():
    computed = CLAIMS["area2-sensitive"].check(Reading()).computed
    from_a, from_b = computed["highest K_w that settles"]
    assert from_b < computed["last K_w tried"] < from_a


def test_the_earlier_criteria_cost_no_run():
    reading = Reading()
    for claim in PAPER.claims:
        claim.evaluate(reading)
    runs = len(reading._results)
    for claim, old in ((one, old) for one in PAPER.claims for old in one.earlier):
        assert evaluate(old.check, reading).verdict == claim.in_book
    assert len(reading._results) == runs


@pytest.mark.parametrize("how", ["once", "each"])
def test_without_the_sum_five_of_six_claims_fail(how):
    reading = Reading({"reading": how})
    held = [name for name in CLOSED_LOOP if CLAIMS[name].evaluate(reading).verdict == "reproduced"]
    assert (held, len(CLOSED_LOOP)) == (["alpha-minor"], 6)


@pytest.mark.parametrize(
    ("tuned", "rejected"),
    [("(12)", {"reading": "each"}), ("realisation", {"realisation": "controllable"})],
)
def test_a_fit_is_marked_on_just_the_claims_that_fail_without_it(tuned, rejected):
    reading = Reading(rejected)
    for name in CLOSED_LOOP:
        marked = any(tuned in fit.tuned for fit in CLAIMS[name].fits)
        assert marked == (CLAIMS[name].evaluate(reading).verdict != "reproduced"), name


def test_the_verdicts_are_the_books():
    rows = ledger.ledger(["cascade"])
    assert len({row["id"] for row in rows}) == 12
    assert ledger.disagreements(rows) == []
    assert all(row["reason"] and row["against"] for row in rows)
    fitted = {row["id"].removeprefix("cascade.") for row in rows if row["fitted_to_it"]}
    assert fitted == set(CLOSED_LOOP)


def test_random_readings_give_a_verdict_on_each_closed_loop_claim():
    held = ledger.readings(ledger.paper("cascade"), draws=6).filter(like="cascade.")
    assert held.shape == (6, 6 + 5)  # with the earlier criteria
    assert (held.dtypes == "bool").all()
