import copy
import math
import pickle

import numpy as np
import pytest

from cstr_lib import (
    GPC,
    LQ,
    PID,
    Cascade,
    ConstrainedGPC,
    Estimator,
    LinearModel,
    PolePlacement,
    Reactor,
    Scenario,
    Steps,
    ZieglerNichols,
    online,
    simulate,
)
from cstr_lib.controllers.polynomial_law import REALISATIONS
from cstr_lib.controllers.scheduled import Scheduled
from cstr_lib.synthesis import pole_placement_design

T, U0, Y0 = 0.5, 40.0, 350.0
THETA = [0.2, 1.0, 0.4, 0.1]
MODEL = LinearModel.from_delta([0.2, 1, 1], [0.4, 0.1], T)
LATE = LinearModel(MODEL.a, MODEL.b, T, 3)
KNOWING = Estimator(theta0=THETA, p0=1e3)
CONTROLLERS = {
    "pid": PID(0.5, 4, 0.5),
    "pid-2dof": PID(0.5, 4, 0.5, setpoint_weight=0.3, reading_filter=0.4),
    "scheduled": Scheduled(PID(0.5, 4), ((-5, -8), (0, 0), (5, 12))),
    "gpc": GPC(MODEL, 2),
    "constrained": ConstrainedGPC(MODEL, 2, du_max=0.3),
    "lq": LQ(2.0, estimator=KNOWING),
    "filtered": LQ(2.0, estimator=Estimator(theta0=THETA, p0=1e3, prefilter=1.0)),
    "smith": LQ(2.0, model=LATE),
    "ziegler-nichols": ZieglerNichols(
        5, estimator=Estimator(theta0=[*MODEL.a[1:], *MODEL.b], p0=1)
    ),
    **{form: PolePlacement(0.4, estimator=KNOWING, realisation=form) for form in REALISATIONS},
}
each = pytest.mark.parametrize("name", CONTROLLERS)


def start(name):
    return online(CONTROLLERS[name], T, limits=(35, 45), u0=U0, y0=Y0)


class Rig:
    """The model in absolute values, run by SciPy's filter."""

    def __init__(self, name):
        self.model, self.u = LATE if name == "smith" else MODEL, []

    @property
    def y(self):
        return Y0 + self.model.response(np.subtract([*self.u, U0], U0))[-1]

    def run(self, running, samples, w, reading=lambda y: y):
        for _ in range(samples):
            self.u.append(running.step(T * len(self.u), w, reading(self.y)))
        return self.u[-samples:]


@each
def test_it_gives_exactly_the_inputs_of_simulate(name):
    tank = Reactor(lambda t, x, u: (u - x[0]) / 4, {"T": "K"}, [0], "T", limits=(-1.5, 1.5))
    result = simulate(tank, CONTROLLERS[name], Scenario(T, 20, Steps([1, -1], 10), noise=0.01))
    running = online(CONTROLLERS[name], T, limits=(-1.5, 1.5))
    samples = zip(result.t + 1e4, result.w, result["y_measured"], strict=True)
    assert [running.step(*sample) for sample in samples] == list(result.u)
    assert running.estimates == {signal: result[signal][-1] for signal in running.estimates}


@each
@pytest.mark.parametrize("t0", [0, -7.3, 1.7e9])
def test_at_rest_it_returns_u0(name, t0):
    running = start(name)
    assert {running.step(t0 + k * T, Y0, Y0) for k in range(20)} == {U0}


@each
@pytest.mark.parametrize("before", [0, 4])
def test_a_missing_reading_holds_the_input_and_teaches_nothing(name, before):
    running, rig = start(name), Rig(name)
    held = rig.run(running, before, Y0 + 1)[-1] if before else U0
    for missing in None, math.nan, math.inf:
        assert rig.run(running, 2, Y0 + 1, lambda y, missing=missing: missing) == [held, held]
    rig.run(running, 200, Y0 + 1)
    assert rig.y == pytest.approx(Y0 + 1, abs=0.01)
    if "b0" in running.estimates:  # it began at the truth, so only a false sample can move it
        assert [running.estimates[n] for n in ("a0", "a1", "b0", "b1")] == pytest.approx(
            THETA, 2e-3
        )


@each
def test_it_returns_from_manual_without_a_bump(name):
    running, rig = start(name), Rig(name)
    rig.run(running, 10, Y0 + 1)
    for _ in range(150):  # the operator holds 42, and the set point follows the reading
        running.step(T * len(rig.u), rig.y, rig.y, applied=rig.u[-1])
        rig.u.append(42.0)
    w = rig.y
    rig.u.append(running.step(T * len(rig.u), w, w, applied=42.0))
    assert [rig.u[-1], *rig.run(running, 20, w)] == pytest.approx([42] * 21, abs=0.01)
    if "b0" in running.estimates:
        assert running.estimates["b0"] == pytest.approx(THETA[2], rel=1e-6)


@each
def test_being_told_its_own_input_changes_nothing(name):
    told, rig = start(name), Rig(name)
    for k in range(15):
        rig.u.append(told.step(k * T, Y0 + 20, rig.y, applied=rig.u[-1] if k else U0))
    assert rig.u == Rig(name).run(start(name), 15, Y0 + 20)
    assert max(rig.u) <= 45


@each
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_in_mid_run_goes_on_alike(name, clone):
    running, rig = start(name), Rig(name)
    rig.run(running, 7, Y0 + 1)
    other, other_rig = clone(running), copy.deepcopy(rig)
    assert rig.run(running, 15, Y0 - 1) == other_rig.run(other, 15, Y0 - 1)


def test_the_coefficients_have_names():
    running = online(PolePlacement(0.4, model=MODEL), T)
    p, q, _ = pole_placement_design([0.2, 1, 1], [0.4, 0.1], 0.4)
    names = "p0", "p1", "q0", "q1", "q2"
    assert running.coefficients == pytest.approx(dict(zip(names, [*p.coef, *q.coef], strict=True)))
    assert online(PID(2, 4), T).coefficients == {"kp": 2, "ki": 0.25, "kd": 0, "lag": 0}
    gains = start("gpc").coefficients  # no offset: the gains on y add up to that on w
    assert gains["k_w"] == pytest.approx(gains["k_y0"] + gains["k_y1"] + gains["k_y2"])


def test_skipped_samples_count_as_missing_and_are_reported_once(caplog):
    skipping, told = start("lq"), start("lq")
    for k in range(12):
        u = told.step(k * T, Y0 + 1, None if k in (3, 4, 8) else Y0 + 0.1 * k)
        if k not in (3, 4, 8):
            assert skipping.step(k * T, Y0 + 1, Y0 + 0.1 * k) == u
    assert caplog.text.count("sample times after the last call") == 1


def test_what_cannot_run_is_refused_or_named():
    with pytest.raises(ValueError, match="needs c_B"):
        online(Cascade(PID(1)), T)
    with pytest.raises(ValueError, match=r"sample time is 0\.5"):
        online(GPC(MODEL), 1.0)
    with pytest.raises(ValueError, match="limits must be"):
        online(PID(1), T, limits=(1, 0))
    with pytest.raises(ValueError, match="w must be a finite"):
        start("pid").step(0, math.nan, Y0)
    with pytest.warns(UserWarning, match="preview"):
        online(GPC(MODEL, preview=True), T)
    with pytest.warns(UserWarning, match="u0 = 0 lies outside"):
        online(PID(1), T, limits=(4, 20))
