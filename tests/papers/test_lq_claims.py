"""Each of the LQ paper's criteria can fail, and the ledger says how."""

from functools import partial

import control
import numpy as np
import pytest
from scipy import signal

from cstr_lib import VanDerVusse
from cstr_lib.papers.claims import Reading
from cstr_lib.papers.gpc import MODEL
from cstr_lib.papers.lq import checks
from cstr_lib.papers.lq.analysis import designed_step, family_errors, loaded_run, printed_factors
from cstr_lib.papers.lq.claims import PAPER
from cstr_lib.synthesis import lq_design

CLAIMS = {claim.id: claim for claim in PAPER.claims}


def shift_errors(periods):
    """The gap between the continuous model's parameters and its parameters in z."""
    a, b = (p.coef[::-1].astype(float) for p in MODEL.continuous())
    sampled = (signal.cont2discrete((b, a), period) for period in periods)
    return [np.abs(np.r_[a_z / a, b_z[0, 1:] / b] - 1).max() for b_z, a_z, _ in sampled]


#: For each claim, its controls: the reading's settings, and other arguments of its check.
CONTROLS = {
    "lq.table1": [
        ({}, {"reactor": VanDerVusse(T_r0=387.05)}),
        ({}, {"reactor": VanDerVusse.printed()._replace(T_r0=378.05)}),
    ],
    "lq.optimum": [({}, {"reactor": VanDerVusse.printed()})],
    "lq.nonlinear": [({}, {"reactor": VanDerVusse(k01=5.0, E1=100.0, k02=0.0, k03=0.0)})],
    "lq.curved-temperature": [({}, {"columns": np.s_[5:7]})],
    "lq.elm-order": [({}, {"order": 1})],
    "lq.delta-limit": [({}, {"errors": shift_errors})],
    "lq.delta-family": [({}, {"errors": lambda periods, _: shift_errors(periods)})],
    "lq.real-pid": [({}, {"kept": 1})],
    "lq.awkward-plants": [({}, {"informed": False})],
    "lq.factorization": [({}, {"factors": partial(printed_factors, turns=1)})],
    "lq.faster": [({}, {"weights": (1.5, 0.5, 0.05)})],
    "lq.overshoot": [({"realisation": "observer"}, {}), ({"mu_w": 0.5}, {})],
    "lq.startup": [({"load": 30, "load_time": 100}, {})],
    "lq.2dof": [({}, {"dofs": (2, 1)}), ({}, {"dofs": (1, 1)})],
    "lq.forgetting": [({"noise": 0.01, "forgetting": 0.5, "K": 1}, {})],
    "lq.load": [({"reference": (0, 0, 0), "startup_time": 1e4}, {})],
}


def test_no_claim_lacks_a_control():
    assert {name for name, controls in CONTROLS.items() if controls} == CLAIMS.keys()


@pytest.mark.parametrize(
    ("name", "settings", "arguments"),
    [(name, *control) for name, controls in CONTROLS.items() for control in controls],
)
def test_a_control_does_not_pass(name, settings, arguments):
    # Called directly, so that a run that breaks off is an error, and not a failed control.
    assert CLAIMS[name].check(Reading(settings), **arguments).verdict != "reproduced"


def test_the_claims_that_are_not_reproduced_could_have_been():
    assert checks.table1(Reading(), VanDerVusse()).verdict == "reproduced"
    assert checks.overshoot(Reading({"mu_w": 2})).verdict == "reproduced"


def test_the_earlier_criteria_let_controls_through():
    assert CLAIMS["lq.elm-order"].earlier[0].check(Reading(), order=1).verdict == "reproduced"


def test_a_direction_holds_at_any_size_and_did_not_before_the_rule():
    claim, close = CLAIMS["lq.faster"], (0.5, 0.52, 0.54)
    assert claim.check(Reading(), weights=close).verdict == "reproduced"
    assert claim.earlier[-1].check(Reading(), weights=close).verdict == "not-reproduced"


def test_a_design_that_is_not_told_fails_on_both_awkward_plants():
    assert checks.awkward_plants(Reading(), informed=False).verdict == "not-reproduced"


@pytest.mark.parametrize("dead_time", [0, 20])
def test_a_designed_step_is_python_controls(dead_time):
    a, b = MODEL.continuous()
    p, q, _ = lq_design(a, b, 1.5)
    loop = control.tf((b * q).coef[::-1], [*(a * p).coef[::-1], 0])
    loop *= control.tf(*control.pade(dead_time, 10))
    # The bilinear rule starts a step half a sample early
    expected = control.step_response(control.feedback(loop), 0.25 * np.arange(1200)).outputs[1::2]
    assert designed_step((a, b), (a, b), 1.5, dead_time) == pytest.approx(expected, abs=2e-3)


def test_the_central_member_of_the_family_is_the_inverse_of_tustins_rule():
    a, b = (p.coef[::-1].astype(float) for p in MODEL.continuous())
    z = np.roots(signal.cont2discrete((b, a), 0.3)[1])
    gaps = np.poly(2 / 0.3 * (z - 1) / (z + 1)) / a - 1
    assert np.abs(gaps).max() <= family_errors([0.3], 0.5)[0]
    assert family_errors([0.003], 0.5)[0] == pytest.approx(family_errors([0.03], 0.5)[0] / 10, 0.1)


def test_the_earlier_criteria_of_2dof_disagree():
    reading = Reading()
    whole, later, sized = (old.check(reading) for old in CLAIMS["lq.2dof"].earlier)
    assert (whole.verdict, later.verdict, sized.verdict) == ("partly", "reproduced", "partly")
    assert sum(ratio > 1 for ratio in whole.computed["S_u, 2DOF over 1DOF"]) == 2


@pytest.mark.parametrize("form", ["observer", "controllable", "direct"])
def test_load_rejection_rests_on_the_realisation(form):
    assert checks.load(Reading({"realisation": form})).verdict != "reproduced"


def test_load_rejection_fails_with_two_degrees_of_freedom():
    assert checks.load(Reading({"dof": 2})).verdict != "reproduced"


def test_the_load_claim_says_that_its_peak_is_worse_than_no_control():
    finding = checks.load(Reading())
    assert finding.verdict == "reproduced"
    assert finding.computed["largest error on the way [K]"] == [0.2, 1.3, 1.3]
    assert "peaks at 1.3 K, against 0.31 K with no control" in finding.reason


@pytest.mark.parametrize("seed", range(3))
def test_a_little_noise_prevents_the_upset_after_a_load(seed):
    finding = checks.load(Reading({"noise": 0.001, "seed": seed}))
    assert max(finding.computed["largest error on the way [K]"]) <= 0.3


def test_the_upset_follows_an_unstable_pole_that_a_zero_almost_cancels():
    run = loaded_run(Reading(), 0.5, 10)
    k = np.flatnonzero(run["a0"] < 0)[-1]
    pole = np.roots([1, run["a1"][k], run["a0"][k]]).max()
    assert pole > 0
    assert -run["b0"][k] / run["b1"][k] == pytest.approx(pole, rel=0.1)
    assert run.u[k + 1] == -75


def test_only_the_optimum_was_looked_at_when_a_setting_was_chosen():
    assert [name for name, claim in CLAIMS.items() if claim.fitted_to_it] == ["lq.optimum"]


def test_a_proportional_controller_leaves_the_textbook_offset():
    finding = checks.load(Reading({"reference": (0, 0, 0), "startup_time": 1e4}))
    offset = 100 / (1 + 10 * 0.031091)  # 1/(1 + loop gain)
    left = finding.computed["error left [% of the load's effect]"]
    assert left == pytest.approx([offset] * 3, abs=0.5)


@pytest.mark.parametrize("claim", PAPER.claims, ids=CLAIMS)
def test_a_claim_explains_itself(claim):
    finding = claim.evaluate(Reading())
    assert finding.verdict == claim.in_book
    assert any(character.isdigit() for character in finding.reason)
    assert claim.assumed or claim.closed_loop  # which has its paper's assumptions
    assert claim.against
