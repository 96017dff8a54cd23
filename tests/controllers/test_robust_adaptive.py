import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, signal

from cstr_lib import (
    PROBLEMS,
    LinearModel,
    RobustAdaptive,
    Scenario,
    Steps,
    linearise,
    online,
    simulate,
)
from cstr_lib.controllers.robust.controller import SAFEGUARDS
from cstr_lib.controllers.robust.law import spectral_cubic


def lags(gain=2.0, times=(20.0, 4.0), T=1.0, delay=0):
    denominator = np.poly(-1 / np.array(times))
    b, a, _ = signal.cont2discrete(([gain * denominator[-1]], denominator), T)
    return LinearModel(a, b[0, 1:], T, delay)


STEPS = Scenario(1.0, 900, Steps([1, -1, 2, 0, 1, -1], 150), noise=0.01)


@pytest.mark.parametrize(
    ("a0", "a1", "b0"), [(0.2, 1.3, -0.01), (0.003, 0.13, 0.8), (1, 0.05, 2), (-0.1, 0.5, 1)]
)
def test_the_design_is_the_riccati_equations(a0, a1, b0):
    A, B, weight = np.array([[0, 1, 0], [0, 0, 1], [0, -a0, -a1]]), np.array([[0], [0], [b0]]), 4
    S = linalg.solve_continuous_are(A, B, np.diag([1.0, 0, 0]), weight)
    _, g2, g1, g0 = np.poly(A - B @ B.T @ S / weight)
    assert g0 == pytest.approx(abs(b0) / weight**0.5)
    assert spectral_cubic(a0, a1, g0) == pytest.approx((g1, g2), rel=0.005)


@pytest.mark.parametrize("factor", [1, 3, 10])
def test_it_finds_the_gain(factor):
    result = simulate(lags(2 * factor), RobustAdaptive(lags(), 100), STEPS)
    assert result["b0"][-1] / result["a0"][-1] == pytest.approx(2 * factor, rel=0.2)
    assert np.abs(result.w - result.y)[-20:].max() < 0.03


@pytest.mark.parametrize(("of_u", "of_y", "of_t"), [(1e6, 1, 1), (1, 1e-6, 1), (-1e-3, 1e4, 3600)])
@pytest.mark.parametrize("without", [(), ("normalisation", "bounded covariance")])
def test_units_do_not_matter(of_u, of_y, of_t, without):
    def run(u, y, t):
        model, plant = (lags(k * y / u, (20 * t, 4 * t), t) for k in (2, 9))
        reference = Steps(np.multiply(STEPS.reference.levels, y), 150 * t)
        scenario = Scenario(t, 900 * t, reference, noise=0.01 * y)
        controller = RobustAdaptive(model, 100 * (y / u) ** 2, without=without)
        return simulate(plant, controller, scenario).u / u

    assert run(of_u, of_y, of_t) == pytest.approx(run(1, 1, 1), abs=1e-5)


def on_a_drawn_plant(seed):
    random = np.random.default_rng(seed)
    times = 10 ** random.uniform(0, 1.7, random.integers(1, 4))
    gain, delay = random.choice([-1, 1]) * 10 ** random.uniform(-3, 3), random.choice([0, 0, 3, 12])
    controller = RobustAdaptive(lags(gain, times, 1, delay), gain**2 * 10 ** random.uniform(-1, 3))
    plant = lags(gain * random.uniform(0.5, 3), times, 1, delay)
    return simulate(plant, controller, Scenario(1, 4000, Steps([1, -1], 2000), noise=0.002))


@pytest.mark.parametrize("seed", range(60))
def test_it_settles_on_any_plant_like_its_model(seed):
    result = on_a_drawn_plant(seed)
    assert np.abs(result.w - result.y)[-1000:].max() < 0.05


RINGS = pytest.mark.xfail(strict=True, reason="it passes 3.5, on a model that it warns of")


@pytest.mark.parametrize("seed", [*range(50), pytest.param(50, marks=RINGS), *range(51, 60)])
def test_it_does_not_burst_on_the_way(seed):
    assert np.abs(on_a_drawn_plant(seed).y).max() < 3.5


def test_a_model_of_higher_order_is_reduced():
    problem = PROBLEMS["van-der-vusse"]
    reactor, scenario = problem.trial("noise")
    full = linearise(reactor).sampled(problem.sample_time)
    one, other = (
        simulate(reactor, RobustAdaptive(m, 0.5), scenario) for m in (full, problem.model)
    )
    assert one.y == pytest.approx(other.y, abs=0.01)


def test_a_design_too_fast_for_two_lags_is_doubted():
    model = lags(1, (45, 26, 9))
    assert "raise weight" in simulate(model, RobustAdaptive(model, 0.2), STEPS).warnings[0]
    assert not simulate(model, RobustAdaptive(model, 200), STEPS).warnings


def test_the_supervisor_calms_a_dead_time_that_the_model_lacks():
    def swing(*without):
        controller = RobustAdaptive(lags(), 4, without=without)
        result = simulate(lags(6, delay=6), controller, Scenario(1, 1500, 1.0, noise=0.01))
        return np.median(np.abs(result.y - 1)[500:])

    assert swing() < 0.1 < swing("supervisor")


def test_it_rests_while_the_plant_does():
    result = simulate(lags(), RobustAdaptive(lags(), 100), Scenario(1, 5000, 0.0, noise=0.01))
    assert result["learning"][100:].mean() < 0.01
    assert result["caution"].max() == 1


@pytest.mark.parametrize("name", SAFEGUARDS[:-1])
def test_each_safeguard_can_be_left_out(name):
    whole, less = (
        simulate(lags(80), RobustAdaptive(lags(), 400, without=off), STEPS) for off in ((), name)
    )
    assert np.abs(whole.u - less.u).max() > 1e-4


def test_online_gives_the_simulated_inputs_and_survives_a_copy():
    controller = RobustAdaptive(lags(), 100)
    result = simulate(lags(9), controller, STEPS)
    running = online(controller, 1.0, u0=40, y0=300)
    for k, (t, w, y) in enumerate(zip(result.t, result.w, result["y_measured"], strict=True)):
        if k == 400:
            running = pickle.loads(pickle.dumps(copy.deepcopy(running)))
        assert running.step(t, 300 + w, 300 + y) == pytest.approx(40 + result.u[k], abs=1e-6)


@pytest.mark.parametrize("gap", [1, 200])
def test_missing_readings_hold_the_input_and_teach_nothing(gap):
    running, u, inputs = online(RobustAdaptive(lags(), 100), 1.0), 0.0, []
    for t in range(700):
        missing = t == 0 or 20 <= t < 20 + gap
        y = lags().response([*inputs, 0])[-1] + 0.5 * (t > 100)  # a load, which a gap may hide
        before, estimates = u, running.estimates
        inputs.append(u := running.step(t, 1.0, None if missing else y))
        if missing:
            assert u == before
            assert running.estimates["b0"] == estimates["b0"]
    assert y == pytest.approx(1, abs=1e-3)
    assert np.abs(np.diff(inputs)).max() < 0.15


def test_it_returns_from_manual_without_a_bump():
    running = online(RobustAdaptive(lags(), 100), 1.0)
    y = lags().response(np.full(300, 0.5))
    for t in range(300):
        u = running.step(t, y[t], y[t], applied=0.5 if t else None)
    assert u == pytest.approx(0.5, abs=1e-4)
    assert running.coefficients["k0"] == pytest.approx(1 / 100**0.5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"weight": 0}, "weight must be greater than 0"),
        ({"without": ["deadzone"]}, "did you mean 'dead zone'"),
        ({"model": None}, "must be a LinearModel"),
        ({"model": lags(T=2)}, "sample time"),
        ({"model": LinearModel([1, -1.1], [1], 1)}, "must be stable"),
        ({"model": LinearModel([1, -0.5], [0], 1)}, "gain that is not zero"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        simulate(lags(), replace(RobustAdaptive(lags(), 100), **settings), STEPS)
