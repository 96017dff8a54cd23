import numpy as np
import pytest
from numpy.polynomial import Polynomial
from numpy.testing import assert_allclose
from scipy import signal

from cstr_lib import LQ, Estimator, LinearModel, PolePlacement, Reactor, Scenario, Steps, simulate
from cstr_lib.controllers.base import Duty
from cstr_lib.controllers.polynomial_law import REALISATIONS
from cstr_lib.synthesis import lq_design, pole_placement_design

pytestmark = pytest.mark.usefixtures("as_python")

T = 0.3
SCENARIO = Scenario(T, 90, Steps([2, -1], 45))
MODELS = {1: ([0.5, 1], [-0.3]), 2: ([0.2, 1, 1], [-0.4, -0.1]), 3: ([0.1, 0.7, 1.5, 1], [1, 0.5])}


@pytest.mark.parametrize("realisation", REALISATIONS)
@pytest.mark.parametrize("dof", [1, 2])
@pytest.mark.parametrize("order", MODELS)
@pytest.mark.parametrize(
    ("kind", "design"), [(LQ, lq_design), (PolePlacement, pole_placement_design)]
)
def test_every_realisation_gives_the_designed_loop(kind, design, order, dof, realisation):
    a, b = MODELS[order]
    model = LinearModel.from_delta(a, b, T)
    run = simulate(model, kind(0.4, model=model, dof=dof, realisation=realisation), SCENARIO)

    _, q, d = design(a, b, 0.4)
    br = Polynomial(b) * (q if dof == 1 else q.coef[0])
    numerator, denominator, _ = signal.cont2discrete((br.coef[::-1], d.coef[::-1]), T, "euler")
    assert_allclose(run.y, signal.lfilter(numerator[0], denominator, run.w), atol=1e-6)


def test_dead_time_only_delays_the_response():
    plain = LinearModel.from_delta(*MODELS[2], T)
    late = LinearModel(plain.a, plain.b, T, delay=20)
    runs = [simulate(model, PolePlacement(0.4, model=model), SCENARIO) for model in (plain, late)]
    assert_allclose(runs[1].y[20:], runs[0].y[:-20], atol=1e-9)


def test_learns_an_unstable_plant_and_holds_it():
    model = LinearModel.from_delta([-0.1, 0.8, 1], [0.5, 0.2], T)
    run = simulate(model, PolePlacement(0.5), Scenario(T, 200, Steps([2, -1], 45)))
    assert_allclose([run[n][-1] for n in ("a0", "a1", "b0", "b1")], [-0.1, 0.8, 0.5, 0.2], 1e-2)
    assert run.y[-1] == pytest.approx(-1, abs=1e-4)


@pytest.mark.parametrize("kind", [LQ, PolePlacement])
@pytest.mark.parametrize("bad", [(2, 3, 1, 1), (2, 3, 0, 0), (2, 3, 0, 1)])
def test_an_unusable_model_keeps_the_last_good_controller(kind, bad):
    frozen = kind(0.3, estimator=Estimator(theta0=(0.2, 1, -0.4, -0.1), p0=0))
    disturbed, untouched = frozen.start(Duty(T)), frozen.start(Duty(T))
    for k in range(10):
        if k == 4:
            disturbed.learner.estimator.theta[:] = bad
        assert disturbed.step(k * T, 1.0, 0.1 * k) == untouched.step(k * T, 1.0, 0.1 * k)
        assert disturbed.status.held == (k >= 4)


def test_held_samples_are_counted():
    no_gain = Estimator(theta0=(2, 3, 0, 0), p0=0)
    run = simulate(LinearModel.from_delta(*MODELS[2], T), LQ(estimator=no_gain), SCENARIO)
    assert run.metrics["held_samples"] == len(run.t)
    assert not run.u.any()


@pytest.mark.parametrize("realisation", REALISATIONS[:2])
def test_integrating_last_does_not_wind_up(realisation):
    model = LinearModel.from_delta(*MODELS[2], T)
    loop = LQ(0.5, model=model, realisation=realisation).start(Duty(T, (-1.0, 1.0)))
    u = [loop.step(k * T, 1.0 if k < 2000 else -1.0, 0.0) for k in range(2020)]
    assert (u[1999], max(u[2000:])) == (-1, 1)


def test_a_fixed_design_that_is_too_fast_is_refused():
    model = LinearModel.from_delta(*MODELS[2], T)
    with pytest.raises(ValueError, match="too fast"):
        simulate(model, PolePlacement(10, model=model), SCENARIO)


def test_a_controller_can_be_reused():
    model, controller = LinearModel.from_delta(*MODELS[2], T), LQ()
    first, second = (simulate(model, controller, SCENARIO) for _ in range(2))
    assert np.array_equal(first.u, second.u)


def kiln(t, x, u):
    return (12 * u - x[0]) / 90, (x[0] - x[1]) / 4000


def tank(t, x, u):
    return (u - x[0]) / 5, 0.5 * x[0]


@pytest.mark.parametrize(
    ("balances", "limits", "controller", "scenario"),
    [
        (kiln, (0, 100), LQ(), Scenario(5, 3000, 100)),  # by itself it takes 15,000 s
        (kiln, (0, 100), PolePlacement(0.02), Scenario(5, 3500, 100)),
        (tank, (-1, 1), LQ(), Scenario(0.2, 140, 1)),
        (tank, (-1, 1), PolePlacement(0.3), Scenario(0.2, 200, 1)),
    ],
)
def test_a_self_tuner_does_not_creep_and_holds_a_level(balances, limits, controller, scenario):
    plant = Reactor(balances, {"a": "-", "b": "-"}, [0, 0], "b", limits=limits)
    result = simulate(plant, controller, scenario)
    assert result.y[-40:] == pytest.approx(result.w[-40:], rel=0.01)
