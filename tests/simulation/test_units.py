"""A loop gives one answer, whatever the units of u, y and time."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cstr_lib import (
    GPC,
    LQ,
    ConstrainedGPC,
    LinearModel,
    OpenLoop,
    PolePlacement,
    Reactor,
    Scenario,
    Steps,
    linearise,
    simulate,
)

pytestmark = pytest.mark.usefixtures("as_python")

scales = st.integers(-24, 24).map(lambda quarter_decades: 10 ** (quarter_decades / 4))
MODELS = {
    "first order": ([1, -0.9], [0.1], 0),
    "inverse response, late": ([1, -1.2, 0.35], [-0.05, 0.2], 3),
    "third order": (np.poly([0.9, 0.7, 0.4]), [0.01, 0.006, 0.002], 0),
    "unstable": ([1, -1.7, 0.6], [0.3, 0.1], 0),
}
CONTROLLERS = {
    "gpc": lambda m, u, y, t: GPC(m, 0.3 * (y / u) ** 2),
    "constrained": lambda m, u, y, t: ConstrainedGPC(
        m, 0.1 * (y / u) ** 2, n2=40, u_limits=(-3 * u, 2 * u), du_max=u, y_limits=(None, 0.9 * y)
    ),
    "lq": lambda m, u, y, t: LQ(5 * (y * t / u) ** 2, model=m),
    "pole placement": lambda m, u, y, t: PolePlacement(0.3 / t, model=m, dof=2),
}


def scaled_run(model, controller, u, y, t):
    a, b, delay = MODELS[model]
    plant = LinearModel(a, np.multiply(b, y / u), t, delay)
    scenario = Scenario(t, 39.5 * t, Steps([y, -0.5 * y], 20 * t))
    return simulate(plant, CONTROLLERS[controller](plant, u, y, t), scenario)


@pytest.mark.parametrize("controller", CONTROLLERS)
@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=15)
@given(u=scales, y=scales, t=scales)
def test_a_design_from_a_model(model, controller, u, y, t):
    plain, scaled = scaled_run(model, controller, 1, 1, 1), scaled_run(model, controller, u, y, t)
    assert (scaled.status, scaled.warnings, scaled.metrics["held_samples"]) == ("ok", [], 0)
    assert_allclose(scaled.y / y, plain.y, atol=1e-5)
    assert_allclose(scaled.u / u, plain.u, atol=1e-5)


def tank(u, y, t):
    """x′ = u − x − x², and a lag of 2 behind it."""

    def balances(_, x, v):
        first, second = x / y
        return y / t * (v / u - first - first**2), y / t * (first - second) / 2

    return Reactor(balances, {"first": "-", "second": "-"}, [y, y], "second", u0=2 * u, y0=y)


@settings(max_examples=20)
@given(u=scales, y=scales, t=scales)
def test_a_linearisation(u, y, t):
    model = linearise(tank(u, y, t)).sampled(0.5 * t)
    assert model.gain == pytest.approx(y / u / 3, rel=1e-5)
    assert_allclose(model.time_constants, [2 * t, t / 3], rtol=1e-5)


@settings(max_examples=10)
@given(y=scales, t=scales)
def test_an_integration_from_rest(y, t):
    def ringing(_, x, u):
        return x[1] / t, (u - x[0]) / t

    reactor = Reactor(ringing, {"x": "-", "rate": "-"}, [0, 0], "x")
    result = simulate(reactor, OpenLoop(y), Scenario(2 * t, 9 * t))
    assert_allclose(result.y / y, 1 - np.cos(result.t / t), atol=1e-6)
