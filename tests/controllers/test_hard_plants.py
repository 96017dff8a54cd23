"""Plants on which a design that cancels poles, or trusts its model, goes wrong."""

import numpy as np
import pytest
from scipy import signal

from cstr_lib import (
    LQ,
    PID,
    LinearModel,
    PolePlacement,
    Reactor,
    RobustAdaptive,
    Scenario,
    Sensor,
    Steps,
    ZieglerNichols,
    linearise,
    online,
    run,
    simulate,
)
from cstr_lib.controllers.polynomial_law import REALISATIONS
from cstr_lib.synthesis import lq_design, pole_placement_design

pytestmark = pytest.mark.usefixtures("as_python")


def sampled(denominator, T=0.2, delay=0):
    b, a, _ = signal.cont2discrete(([0.5], denominator), T)
    return LinearModel(a, b[0, 1:], T, delay)


ON_THE_AXIS = {
    "a level": [1, 0],
    "a level behind a lag": [5, 1, 0],
    "a level that all but holds": np.polymul([5, 1], [1, 1e-6]),
    "a double integrator": [1, 0, 0],
    "a spring": [1, 0, 0.25],
    "a spring behind a lag": np.polymul([2, 1], [1, 0, 1]),
}
LOADED = Scenario(0.2, 400, 1.0, load=Steps([0, 0.5], 100))


@pytest.mark.parametrize("dof", [1, 2])
@pytest.mark.parametrize("design", [LQ, lambda **k: PolePlacement(0.4, **k)])
@pytest.mark.parametrize("name", ON_THE_AXIS)
def test_a_plant_that_never_settles_by_itself_is_held_against_a_load(name, design, dof):
    model = sampled(ON_THE_AXIS[name])
    result = simulate(model, design(model=model, dof=dof), LOADED)
    assert result.y[-200:] == pytest.approx(1, abs=1e-3)
    assert (result.warnings, result.health) == ([], ())


@pytest.mark.parametrize("design", [lq_design, pole_placement_design])
@pytest.mark.parametrize("name", ON_THE_AXIS)
def test_the_continuous_designs_move_such_poles_too(name, design):
    p, q, _ = design(ON_THE_AXIS[name][::-1], [0.5], 0.5)
    loop = np.polyadd(np.polymul(ON_THE_AXIS[name], [*p.coef[::-1], 0]), 0.5 * q.coef[::-1])
    assert np.roots(loop).real.max() < -0.02


def test_where_a_level_cannot_be_held_the_cause_is_named():
    late = sampled([5, 1, 0], delay=5)
    assert "integrates" in simulate(late, LQ(model=late), LOADED).warnings[0]
    learning = simulate(sampled([1, 0]), PolePlacement(0.4), LOADED)
    assert learning.y[-200:] == pytest.approx(1, abs=0.02) or "integrates" in learning.health[0]


def heater(gain, fast, slow, **options):
    def balances(t, x, u, s=1):
        return (gain * u - x[0]) / (fast * s), (x[0] - x[1]) / (slow * s)

    return Reactor(balances, {"coil": "K", "T": "K"}, [0, 0], "T", **options)


@pytest.mark.parametrize(
    "design",
    [
        *(lambda m, form=form: LQ(model=m, realisation=form) for form in REALISATIONS),
        lambda m: PolePlacement(0.02, model=m),
        lambda m: PolePlacement(0.02, model=LinearModel(m.a, m.b, 5, delay=2)),
    ],
)
def test_a_kiln_does_not_creep_after_the_limit(design):
    kiln = heater(12, 90, 4000, limits=(0, 100))
    result = simulate(kiln, design(linearise(kiln).sampled(5)), Scenario(5, 2500, 100))
    assert result.u.max() == 100
    assert result.y[result.t > 1500] == pytest.approx(100, abs=2)


@pytest.mark.parametrize("controller", [ZieglerNichols(10), PolePlacement(0.03)])
def test_a_self_tuner_that_never_moves_says_so(controller):
    cooler = heater(-0.3, 20, 140, limits=(0, 100))
    (message,) = simulate(cooler, controller, Scenario(5, 1500, -11)).health
    assert "about 11 above the set point, and the input has never moved" in message


def test_so_does_one_whose_first_guess_has_no_gain():
    assert "never moved" in run("lq", theta0=0).health[0]


def test_a_loop_that_has_lost_an_unstable_reactor_says_so():
    def balances(t, x, coolant):
        rate = 7.2e10 * np.exp(-8750 / x[1]) * x[0]
        return 1 - x[0] - rate, 350 - x[1] + 5e4 * rate / 239 + 5e4 * (coolant - x[1]) / 23900

    point = {"u0": 300, "y0": 350.0055, "limits": (-30, 30)}
    tank = Reactor(balances, {"c": "mol/L", "T": "K"}, [0.499918, 350.0055], "T", **point)
    result = simulate(tank, LQ(), Scenario(0.05, 10, 1.0))
    assert result.y[-1] < -30
    assert "A lasting" in result.health[0]


@pytest.mark.parametrize(("tick", "lag"), [(0.3, 50), (0.1, 20), (0.5, 200)])
def test_a_coarse_sensor_does_not_mislead_the_robust_estimator(tick, lag):
    p = np.exp(-0.25 / lag)
    model = LinearModel([1, -p], [1 - p], 0.25, delay=4)
    steps = Steps([1, 0, -1, 0] * 3 + [1], 50)
    scenario = Scenario(0.25, 1000, steps, noise=0.001, sensor=Sensor(resolution=tick))
    result = simulate(model, RobustAdaptive(model, 0.01), scenario)
    assert result.y[result.t > 700] == pytest.approx(1, abs=tick)
    assert result["b0"].max() < 4 * result["b0"][0]


def test_a_swing_on_a_plant_that_has_become_slower_is_named():
    plant = heater(0.6, 17, 140, limits=(-50, 50), parameters={"s": 1})
    slower = Scenario(5, 20000, 4, noise=0.04, drift={"s": 4})
    result = simulate(plant, RobustAdaptive(linearise(plant).sampled(5), 0.1), slower)
    assert np.ptp(result.y[-1000:]) > 1
    assert "swing" in result.health[0]
    assert simulate(plant, PID(6, 149), slower).health == ()


def test_a_swing_on_rohrs_example_is_named():
    T = 0.04
    A, B, C, *_ = signal.cont2discrete(signal.tf2ss([458], np.polymul([1, 1], [1, 30, 229])), T)
    model = LinearModel([1, -np.exp(-T)], [2 - 2 * np.exp(-T)], T)
    running, x = online(RobustAdaptive(model, 5), T), np.zeros(3)
    for k in range(5000):
        x = A @ x + B[:, 0] * running.step(k * T, 2, C[0] @ x + 0.5 * np.sin(16.1 * k * T))
    assert "swing" in running.health[0]


@pytest.mark.parametrize("lags", [[90, 90], [90, 91], [90, 90, 90]])
def test_lags_in_parallel_are_one_lag_to_the_robust_controller(lags):
    def design(lags):
        names = {f"x{i}": "-" for i in range(len(lags))}
        plant = Reactor(lambda t, x, u: (u - x) / lags, names, [0] * len(lags), np.mean)
        return RobustAdaptive(linearise(plant).sampled(5), 1)

    one, many = design([90]), design(lags)
    steps = Scenario(5, 1800, Steps([1, 0, -1], 600), noise=0.01)
    right, seen = (simulate(one.model, controller, steps) for controller in (one, many))
    assert (seen.metrics["S_y"], seen.warnings) == (pytest.approx(right.metrics["S_y"], 0.02), [])


@pytest.mark.parametrize("seed", range(12))
def test_to_raise_the_weight_is_advised_only_to_a_loop_that_rings(seed):
    random = np.random.default_rng(seed)
    lags, lead = 10 ** random.uniform(0.5, 2, 3), 10 ** random.uniform(0, 2)
    b, a, _ = signal.cont2discrete(([lead, 1], np.poly(-1 / lags) * lags.prod()), 1)
    model = LinearModel(a, b[0, 1:], 1)
    result = simulate(
        model, RobustAdaptive(model, 10 ** random.uniform(-2, 1)), Scenario(1, 2000, 1)
    )
    rings = result.y.max() > 1.4 or np.abs(result.y[-300:] - 1).max() > 0.04
    assert rings or not result.warnings
