import math

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from cstr_lib import LinearModel, OpenLoop, Scenario, VanDerVusse, linearise, simulate


def sampled(b, a, T):
    numerator, denominator, _ = signal.cont2discrete((b, a), T)
    return LinearModel(denominator, numerator[0, 1:], T)


def test_reference_delta_form():
    a, b = LinearModel([1, -1.5851, 0.6197], [-0.0021, 0.001], 0.3).delta()
    assert_allclose(a.coef, [0.0346 / 0.09, 1.383, 1])
    assert_allclose(b.coef, [-0.0011 / 0.09, -0.007])


@pytest.mark.parametrize("T", [0.05, 1.0])
@pytest.mark.parametrize(
    ("b", "a"), [([2], [1, 0.5]), ([-1, 3], [1, 0.4, 2]), ([1, 2, 1], [1, 2, 1, 0])]
)
def test_continuous_undoes_the_hold(b, a, T):
    found_a, found_b = sampled(b, a, T).continuous()
    assert_allclose(found_a.coef[::-1], a, atol=1e-6)
    assert_allclose(found_b.coef[::-1], b, atol=1e-6)


def test_gain_and_time_constants():
    model = sampled([6], np.polymul([10, 1], [2, 1]), 0.5)
    assert (model.gain, model.stable) == (pytest.approx(6), True)
    assert_allclose(model.time_constants, [10, 2])


def test_a_negative_pole_has_no_continuous_form():
    with pytest.raises(ValueError, match="z ≤ 0"):
        LinearModel([1, 0.5], [1], 1).continuous()


def test_response_plant_and_conversion_agree_with_dead_time():
    model = LinearModel([1, -1.2, 0.35], [0.1, 0.2], 0.5, delay=3)
    run = simulate(model, OpenLoop(1), Scenario(0.5, 15))
    expected = control.step_response(model.to_control(), run.t).outputs
    assert_allclose(run.y, expected, atol=1e-12)
    assert_allclose(model.response(run.u), expected, atol=1e-12)
    assert np.flatnonzero(run.y)[0] == 4


def test_a_sampled_linearisation_follows_a_small_step():
    run = simulate(VanDerVusse(), OpenLoop(0.1), Scenario(0.3, 30))
    assert_allclose(linearise(VanDerVusse()).sampled(0.3).response(run.u), run.y, atol=2e-7)


@pytest.mark.parametrize("lag", [0.9, 0.7, 0.6, 0.3, 0.99999])
@pytest.mark.parametrize("b", [0.1, -0.1])
def test_an_integrators_gain_is_infinite_whatever_the_rounding(lag, b):
    model = LinearModel([1, -1 - lag, lag], [0, 0, b], 1.0)
    assert (model.gain, model.stable) == (b * math.inf, False)
    assert (model.poles[0], model.time_constants[0], model.delta()[0](0)) == (1, math.inf, 0)
    assert model.time_constants[1] == pytest.approx(-1 / math.log(lag), rel=1e-6)


@pytest.mark.parametrize("T", [0.07, 0.3, 1.1])
@pytest.mark.parametrize(
    ("a", "gain"), [([3, 1, 0, 0], math.inf), ([3, 1, 6, 2], 1), ([1, 0, 0.7], 2 / 0.7)]
)
def test_no_pole_on_the_circle_passes_for_stable(a, gain, T):
    model = sampled([2], a, T)
    assert (model.gain, model.stable) == (pytest.approx(gain), False)
    assert list(model.time_constants[:2]) == [math.inf, math.inf]


@pytest.mark.parametrize("poles", [[1 - 1e-9], [1 - 1e-5, 0.9, 0.5], [1 - 1e-5, 1 - 2e-5]])
def test_a_slow_lag_keeps_its_gain(poles):
    model = LinearModel(np.poly(poles), [3 * np.prod(1 - np.array(poles))], 1)
    assert (model.gain, model.stable) == (pytest.approx(3, rel=1e-4), True)


def test_a_zero_at_one_cancels_an_integrator():
    assert LinearModel([1, -1.9, 0.9], [0.3, -0.3], 1).gain == pytest.approx(3)
    assert LinearModel([1, -0.9], [0.1, 0.2, -0.3], 1).gain == 0
    assert LinearModel([1, -1], [0], 1).gain == 0


@pytest.mark.parametrize("T", [0.02, 0.2, 3, 12])
@pytest.mark.parametrize("zeros", [[], [-0.7], [40], [-0.2, 5]])
def test_continuous_has_the_plants_zeros_and_no_others(zeros, T):
    _, b = sampled(np.poly(zeros), np.poly([-1, -1 / 2, -1 / 3]), T).continuous()
    assert list(b.roots()) == pytest.approx(zeros, rel=1e-4)


def test_continuous_refuses_a_lag_that_the_samples_cannot_show():
    with pytest.raises(ValueError, match="near z = 0"):
        LinearModel(np.poly([0.9, 1e-18]), [0.1], 1).continuous()


def test_from_delta_notices_a_gain_that_rounding_spoils():
    tanks = np.poly([-1 / 60] * 8)[::-1]
    with pytest.warns(UserWarning, match="sample time"):
        LinearModel.from_delta(tanks, tanks[:1], 1)
    assert LinearModel.from_delta(tanks, tanks[:1], 10).gain == pytest.approx(1, rel=1e-6)
    assert LinearModel.from_delta([1e-17, 0.3, 1], [-2], 0.01).gain == -math.inf
