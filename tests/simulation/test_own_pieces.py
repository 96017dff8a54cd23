"""One piece of a built-in controller, or of the ledger, replaced by a user's."""

import numpy as np
import pytest

from cstr_lib import (
    LQ,
    PID,
    Cascade,
    Claim,
    Consecutive,
    Estimator,
    Fit,
    OpenLoop,
    PolePlacement,
    Scenario,
    SelfTuning,
    Uniform,
    VanDerVusse,
    ZieglerNichols,
    check_claims,
    online,
    simulate,
)
from cstr_lib.estimation.least_squares import LeastSquares
from cstr_lib.synthesis import lq_design, pole_placement_design

pytestmark = pytest.mark.usefixtures("as_python")

SHORT = Scenario(0.3, 15, 1.0)


def inputs(controller):
    result = simulate(VanDerVusse(), controller, SHORT)
    assert result.ok, result.status
    return result.u


class Textbook:
    def __init__(self):
        self.theta, self.P = np.full(4, 0.1), 100 * np.eye(4)

    def update(self, phi, y):
        gain = self.P @ phi / (1 + phi @ self.P @ phi)
        self.theta = self.theta + gain * (y - phi @ self.theta)
        self.P = self.P - np.outer(gain, phi @ self.P)


@pytest.mark.parametrize("kind", [LQ, ZieglerNichols])
def test_an_own_estimator_runs_and_starts_afresh(kind):
    own, ours = kind(estimator=Textbook()), kind(estimator=Estimator(forgetting="none", p0=100))
    assert inputs(own) == pytest.approx(inputs(ours), abs=1e-5)
    assert np.array_equal(inputs(own), inputs(own))


def test_an_overridden_update_runs():
    class Deaf(LeastSquares):
        def update(self, phi, y):
            pass

    class Mine(Estimator):
        def least_squares(self):
            return Deaf(*super().least_squares())

    assert inputs(LQ(estimator=Mine())) == pytest.approx(inputs(LQ(estimator=Estimator(p0=0))))


def test_what_an_own_estimator_raises_ends_the_run():
    broken = Textbook()
    broken.P = None
    result = simulate(VanDerVusse(), LQ(estimator=broken), SHORT)
    assert result.status.startswith("failed at t = 0 min: the controller raised")


@pytest.mark.parametrize("estimator", ["constant", object(), Textbook])
def test_what_is_no_estimator_is_refused(estimator):
    with pytest.raises(ValueError, match=r"update\(phi, y\)"):
        inputs(LQ(estimator=estimator))


@pytest.mark.parametrize(
    ("design", "kind"), [(pole_placement_design, PolePlacement), (lq_design, LQ)]
)
def test_an_own_design_step_gives_the_built_in_loop(design, kind):
    own = SelfTuning(lambda a, b: design(a, b, 0.2), dof=2)
    assert inputs(own) == pytest.approx(inputs(kind(0.2, dof=2)), abs=1e-5)


def test_a_design_may_decline():
    def only_at_first(a, b):
        return ([1.0], [-1.0]) if a.coef[0] == 0.1 else None

    result = simulate(VanDerVusse(), SelfTuning(only_at_first), SHORT)
    assert 0 < result.metrics["held_samples"] == np.sum(result["a0"] != 0.1)
    assert np.diff(result.u) == pytest.approx(-0.3 * (1 - result.y[:-1]))


def test_an_overridden_step_runs_and_may_call_the_law():
    class Doubled(PID):
        def step(self, t, w, y):
            return super().step(t, 2 * w, 2 * y)

    class Capped(LQ):
        def step(self, t, w, y):
            return max(super().step(t, w, y), -5.0)

    assert inputs(Doubled(-5, 4)) == pytest.approx(inputs(PID(-10, 4)))
    assert online(Doubled(3), 1).step(0, 1, 0) == 6
    capped = simulate(VanDerVusse(), Capped(), SHORT)
    assert capped.u.min() == -5
    assert capped["b0"][-1] / capped["a0"][-1] == pytest.approx(-0.031, rel=0.05)  # the true gain


def test_an_override_that_cannot_run_is_refused_by_name():
    class Outer(Cascade):
        def step(self, t, w, y):
            return 0.0

    class Mine(Estimator):
        def update(self, phi, y):
            pass

    with pytest.raises(ValueError, match=r"Outer\.step"):
        simulate(Consecutive(), Outer(PID(1)), SHORT)
    with pytest.raises(ValueError, match=r"Mine\.update"):
        inputs(LQ(estimator=Mine()))


def test_a_reactors_subclass_has_its_own_steady_state():
    class Heated(VanDerVusse):
        def rhs(self, t, x, u, v, dx):
            super().rhs(t, x, u, v, dx)
            dx[2] += 0.1

    plain = VanDerVusse().steady_state()[2]
    result = simulate(Heated(), OpenLoop(), Scenario(1, 5))
    assert result["T_r"][0] > plain + 0.1
    assert result.y == pytest.approx(0, abs=1e-5)


class Watching:
    def __init__(self, recorded=None, measured=("T_c", "c_B")):
        self.recorded_signals, self.measured_states = recorded or {"gap": "K"}, measured

    def step(self, t, w, y, T_c, c_B):
        self.gap = T_c - c_B
        return -10.0


def test_an_own_controller_measures_states_and_records_signals():
    result = simulate(VanDerVusse(), Watching(), SHORT)
    assert np.array_equal(result["gap"], result["T_c"] - result["c_B"])
    assert result.units["gap"] == "K"
    assert "AttributeError" in simulate(VanDerVusse(), Watching({"gone": "-"}), SHORT).status
    for controller, message in [
        (Watching(measured=["Tc"]), "did you mean 'T_c'"),
        (Watching({"u": "%"}), "rename the signal 'u'"),
        (Watching(["gap"]), "must map"),
    ]:
        with pytest.raises(ValueError, match=message):
            inputs(controller)
    with pytest.raises(ValueError, match="needs T_c, c_B"):
        online(Watching(), 1)


def cooled(u=0.0):
    return VanDerVusse(), OpenLoop(u), SHORT


def test_own_claims_get_verdicts_and_support():
    def warms(reading):
        final = reading.run(cooled).y[-1]
        return final > 0.01, final

    claim = Claim(id="warm", statement="It warms.", criterion="y > 0.01 K", check=warms)
    fitted = Claim(**vars(claim) | {"id": "fitted", "fits": (Fit("u", "this", "3", "nothing"),)})
    row, other = check_claims([claim, fitted], plausible={"u": Uniform(-30, 10)}, draws=200)
    assert (row["verdict"], row["fitted_to_it"], other["fitted_to_it"]) == (
        "not-reproduced",
        False,
        True,
    )
    assert row["support"] == {"held": pytest.approx(150, abs=20), "of": 200}
    with pytest.raises(ValueError, match="has the setting 'U'"):
        check_claims([claim], plausible={"U": Uniform(1, 2)})
    with pytest.raises(ValueError, match="a check must return"):
        check_claims([Claim(**vars(claim) | {"check": lambda reading: "yes"})])
