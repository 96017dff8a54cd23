"""Each of the GPC paper's criteria can fail, and each can pass."""

import numpy as np
import pytest

from cstr_lib import LinearModel, VanDerVusse, linearise, run
from cstr_lib.papers.claims import Reading, evaluate
from cstr_lib.papers.gpc import experiment
from cstr_lib.papers.gpc.claims import PAPER

CLAIMS = {claim.id: claim for claim in PAPER.claims}


class Tampered(Reading):
    """A reading that runs other settings than a claim asks for: name={asked: used}."""

    def __init__(self, settings=None, **swaps):
        super().__init__(settings)
        self.swaps = swaps

    def run(self, experiment, **settings):
        for name in self.swaps.keys() & settings.keys():
            settings[name] = self.swaps[name].get(settings[name], settings[name])
        return super().run(experiment, **settings)


ALPHAS_REVERSED = {0.05: 0.4, 0.1: 0.2, 0.2: 0.1, 0.4: 0.05}
ALPHAS_ALIKE = {0.05: 0.1, 0.1: 0.103, 0.2: 0.106, 0.4: 0.109}
LAMBDAS_ALIKE = {0.05: 0.45, 2.0: 0.55}
HALVED = {experiment.PRINTED_REFERENCE: tuple(w / 2 for w in experiment.PRINTED_REFERENCE)}
NEIGHBOURS = {"alpha": {0.05: 0.1, 0.1: 0.05, 0.4: 0.1}, "lambda_u": {0.05: 0.5, 0.5: 2, 2: 0.5}}

CONTROLS = [
    ("gpc.reference", Tampered(reference=HALVED)),
    *((name, Tampered(**NEIGHBOURS)) for name in CLAIMS if name.startswith("gpc.table2.")),
    ("gpc.alpha-faster", Tampered(alpha=ALPHAS_REVERSED)),
    ("gpc.alpha-overshoot", Tampered({"realisation": "direct"}, alpha=ALPHAS_REVERSED)),
    ("gpc.alpha-effort", Tampered(alpha=ALPHAS_REVERSED)),
    ("gpc.lambda-slower", Tampered(lambda_u={0.05: 2.0, 2.0: 0.05})),
    ("gpc.comparison", Tampered(lambda_u={0.5: 5.0})),
]


@pytest.mark.parametrize(("name", "control"), CONTROLS, ids=[name for name, _ in CONTROLS])
def test_a_control_does_not_pass(name, control):
    assert CLAIMS[name].check(control).verdict != "reproduced"  # check: a failed run would raise


def test_the_model_of_another_reactor_does_not_pass(monkeypatch):
    monkeypatch.setattr(experiment, "MODEL", linearise(VanDerVusse.printed()).sampled(0.3))
    assert CLAIMS["gpc.model"].check(Reading()).verdict == "not-reproduced"


def test_no_claim_lacks_a_control():
    assert {name for name, _ in CONTROLS} | {"gpc.model"} == CLAIMS.keys()


def test_the_true_model_passes_and_its_gain_alone_does_not(monkeypatch):
    true = linearise(VanDerVusse()).sampled(0.3)
    for model, expected in ((true, "reproduced"), (LinearModel([1], [true.gain], 0.3), "partly")):
        monkeypatch.setattr(experiment, "MODEL", model)
        assert CLAIMS["gpc.model"].check(Reading()).verdict == expected


@pytest.mark.parametrize(
    ("name", "reading"),
    [
        (
            "gpc.reference",
            Tampered(
                reference={experiment.PRINTED_REFERENCE: (2, -1, 1, -1, 1.5)},
                lambda_u={0.05: 0.08},
            ),
        ),
        ("gpc.alpha-overshoot", Reading({"realisation": "direct"})),
        ("gpc.table2.alpha-0.4.S_y", Tampered(alpha={0.4: 0.2})),
    ],
)
def test_a_criterion_that_the_book_misses_can_be_met(name, reading):
    assert CLAIMS[name].check(reading).verdict == "reproduced"


@pytest.mark.parametrize("name", ["gpc.alpha-faster", "gpc.alpha-effort", "gpc.lambda-slower"])
def test_a_direction_holds_at_any_size_and_did_not_before_the_rule(name):
    alike = Tampered(alpha=ALPHAS_ALIKE, lambda_u=LAMBDAS_ALIKE)
    assert CLAIMS[name].check(alike).verdict == "reproduced"
    assert CLAIMS[name].earlier[-1].check(alike).verdict == "not-reproduced"


def test_the_comparison_shows_its_earlier_outcomes():
    outcomes = [evaluate(old.check, Reading()).verdict for old in CLAIMS["gpc.comparison"].earlier]
    assert outcomes == ["partly", "reproduced", "partly"]


def test_the_comparison_shows_the_direct_form_beside_the_one_that_it_judges():
    predictive, direct = run("gpc"), run("pole-placement", realisation="direct")
    ratio = np.abs(predictive.w - predictive.y).sum() / np.abs(direct.w - direct.y).sum()
    found = CLAIMS["gpc.comparison"].check(Reading())
    assert found.computed["lag, GPC over the direct form"] == pytest.approx(ratio, rel=1e-3)
    assert f"{ratio:.2f}" in found.reason


def test_without_our_limit_the_printed_reference_fails_mainly_on_the_input():
    computed = CLAIMS["gpc.reference"].check(Reading()).computed
    gaps = np.divide(computed["S_y, no limit"], [430.3, 653.3, 1194.8]) - 1
    assert gaps == pytest.approx([0.01, 0.21, 0.23], abs=0.005)
    assert min(np.divide(computed["S_u, no limit"], [3265.1, 868.3, 265.3])) > 1.1


def test_an_adaptive_cell_is_judged_in_the_direct_form_unless_the_reading_draws_one():
    claim = CLAIMS["gpc.table2.alpha-0.1.S_y"]
    assert claim.check(Reading()).computed == pytest.approx(969.4, abs=0.1)
    assert claim.earlier[0].check(Reading()).computed == run("pole-placement").metrics["S_y"]
    drawn = {"realisation": "observer"}
    assert claim.check(Reading(drawn)).computed == run("pole-placement", **drawn).metrics["S_y"]


def test_all_that_was_matched_to_table_2_is_marked_as_fitted():
    fitted = {name for name, claim in CLAIMS.items() if claim.fitted_to_it}
    cells = {name for name in CLAIMS if name.startswith("gpc.table2.")}
    assert fitted == cells | {"gpc.reference", "gpc.comparison"}


def test_every_claim_explains_itself():
    reading = Reading()
    for claim in PAPER.claims:
        assert claim.assumed or claim.closed_loop  # which has its paper's assumptions
        assert claim.against
        for check in (claim.check, *(old.check for old in claim.earlier)):
            assert any(character.isdigit() for character in check(reading).reason)
