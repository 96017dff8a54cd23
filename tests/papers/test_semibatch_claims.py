from dataclasses import replace

import numpy as np
import pytest

from cstr_lib.papers import ledger
from cstr_lib.papers.claims import Reading, evaluate
from cstr_lib.papers.semibatch import checks
from cstr_lib.papers.semibatch.claims import PAPER
from cstr_lib.papers.semibatch.keeping import Keeping
from cstr_lib.synthesis import pid_coefficients

CLAIMS = {claim.id.removeprefix("semibatch."): claim for claim in PAPER.claims}


class Tampered(Reading):
    """The book's reading, but a claim that asks for one value of a setting gets another."""

    def __init__(self, setting, change):
        super().__init__()
        self.setting, self.change = setting, change

    def run(self, experiment, **settings):
        if self.setting in settings:
            settings[self.setting] = self.change(settings[self.setting])
        return super().run(experiment, **settings)


class SmallerBatches(Reading):
    """The book's reading, but the rivals of the paper's own batch fill a smaller vessel."""

    def run(self, experiment, **settings):
        return super().run(experiment, **settings, **({"m_full": 2250} if settings else {}))


def verdicts(**settings):
    reading = Reading(settings)
    return {name: c.evaluate(reading).verdict for name, c in CLAIMS.items() if c.closed_loop}


def wrong_sample_time(patch):
    def law(K_pu, T_u, T0, alpha, tustin):
        return pid_coefficients(K_pu, T_u, 2 * T0, alpha, tustin)

    patch.setattr(checks, "pid_coefficients", law)
    return Reading()


def other_samples(estimator):
    """Keep the later samples in place of the early ones, and the reverse."""
    n, start = len(estimator.kept), estimator.kept.start
    return replace(estimator, kept=range(n - start, 2 * n - start))


def no_samples(estimator):
    return replace(estimator, kept=range(0))


# In each control the baseline batch is usable, so it is the claim's own criterion that fails.
CONTROLS = [
    ("tustin", wrong_sample_time, "not-reproduced"),
    ("alpha-best", lambda _: SmallerBatches(), "not-reproduced"),
    ("alpha-overshoot", lambda _: Tampered("alpha", lambda _: 0.003), "not-reproduced"),
    ("alpha-range", lambda _: Reading({"sample_time": 30}), "not-reproduced"),
    ("no-overshoot", lambda _: Reading({"alpha": 0.01}), "not-reproduced"),
    ("feed-smooth", lambda _: Reading({"forgetting": 0.8}), "not-reproduced"),
    ("forgetting-no-gain", lambda _: Reading({"forgetting": 0.8}), "not-reproduced"),
    ("identification", lambda _: Tampered("p0", lambda _: 1e3), "not-reproduced"),
    ("identification", lambda _: Tampered("p0", lambda p0: 1e-4 / p0), "partly"),
    ("early-data", lambda _: Tampered("estimator", no_samples), "not-reproduced"),
    ("early-data", lambda _: Tampered("estimator", other_samples), "partly"),
]


@pytest.mark.parametrize(("name", "control", "expected"), CONTROLS, ids=[c[0] for c in CONTROLS])
def test_control_does_not_pass(name, control, expected, monkeypatch):
    finding = CLAIMS[name].evaluate(control(monkeypatch))
    assert finding.verdict == expected
    assert "own batch" not in finding.reason
    assert "failed run" not in finding.computed


def test_every_claim_has_a_control_and_says_what_it_rests_on():
    assert {name for name, *_ in CONTROLS} == set(CLAIMS)
    assert all(claim.assumed and claim.against for claim in PAPER.claims)


def test_criteria_that_the_book_does_not_meet_can_be_met(monkeypatch):
    assert verdicts(sample_time=30)["no-overshoot"] == "reproduced"
    monkeypatch.setattr(checks, "pid_coefficients", lambda *a: pid_coefficients(*a[:4], True))
    assert checks.tustin(Reading()).verdict == "reproduced"


def test_verdicts_are_the_books():
    rows = ledger.ledger(["semibatch"])
    assert ledger.disagreements(rows) == []
    assert all(row["reason"] for row in rows)
    assert {row["id"].removeprefix("semibatch."): row["fitted_to_it"] for row in rows} == {
        "tustin": False,
        "alpha-best": True,
        "alpha-overshoot": True,
        "alpha-range": True,
        "no-overshoot": True,
        "feed-smooth": True,
        "forgetting-no-gain": True,
        "identification": True,
        "early-data": False,
    }


def test_coarse_list_misses_the_rival_that_the_fine_search_finds():
    claim, reading = CLAIMS["alpha-best"], Reading()
    assert evaluate(claim.earlier[0].check, reading).verdict == "reproduced"
    assert evaluate(claim.earlier[1].check, reading).verdict == "not-reproduced"
    assert "α = 0.0063, fills the vessel 1.5 % sooner" in claim.evaluate(reading).reason


@pytest.mark.parametrize("kept", [range(0), range(5), range(5, 10)], ids=str)
def test_keeping_is_least_squares_with_whole_weights_on_the_kept_samples(kept):
    estimator = Keeping(factor=0.8, kept=kept, theta0=0, p0=1e6)
    recursion = estimator.learner(estimator.shift_regressor()).estimator
    data = np.random.default_rng(0).normal(size=(20, 5))
    for row in data:
        recursion.update(row[:4].copy(), row[4])
    weights = [1 if k in kept else 0.8 ** (19 - k) for k in range(20)]
    data *= np.sqrt(weights)[:, None]
    assert recursion.theta == pytest.approx(np.linalg.lstsq(data[:, :4], data[:, 4])[0], abs=1e-5)


def test_the_early_data_pass_only_at_the_fitted_sample_time():
    for sample_time in 64, 66:
        assert checks.early_data(Reading({"sample_time": sample_time})).verdict == "partly"


def test_a_batch_that_overshoots_is_not_the_best():
    assert verdicts(alpha=0.01)["alpha-best"] == "not-reproduced"


def test_verdicts_follow_the_reading():
    at_30 = verdicts(sample_time=30)
    assert at_30["alpha-range"] == "not-reproduced"
    assert at_30["alpha-overshoot"] == "partly"


@pytest.mark.parametrize("settings", [{"anti_windup": False}, {"duration": 100}], ids=str)
def test_no_claim_holds_when_every_run_is_equally_bad(settings):
    assert set(verdicts(**settings).values()) == {"not-reproduced"}


def test_random_readings_give_every_closed_loop_claim_an_answer():
    tried = ledger.readings(ledger.paper("semibatch"), 40)
    held = tried[[claim.id for claim in PAPER.claims if claim.closed_loop]]
    assert held.shape == (40, 8)
    assert (held.dtypes == "bool").all()
