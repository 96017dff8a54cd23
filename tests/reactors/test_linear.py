"""Linearising and sampling. Any warning that a test does not ask for is an error."""

import math
import re

import numpy as np
import pytest
from scipy import signal, stats

from cstr_lib import Consecutive, Hydrolysis, Reactor, SemiBatch, VanDerVusse, linearise
from cstr_lib.reactors.linear import LinearPlant, realise


def reactor(balances, x0, output=-1, **more):
    states = {f"x{i}": "-" for i in range(len(x0))}
    return Reactor(balances, states, x0, list(states)[output], **more)


@pytest.mark.parametrize("seed", range(12))
def test_integrators_are_found_in_any_coordinates(seed):
    random = np.random.default_rng(seed)
    k, poles = (-1) ** seed * 0.3, [*-random.uniform(0.05, 2, 2), *[0] * (1 + seed % 3 // 2)]
    A, B, C, _ = signal.tf2ss([k], np.poly(poles))
    S = np.linalg.qr(random.normal(size=A.shape))[0] * 10 ** random.uniform(-3, 3, (len(A), 1))
    plant = LinearPlant(S @ A @ np.linalg.inv(S), S @ B, C @ np.linalg.inv(S))
    model = plant.sampled(0.5)
    assert plant.gain() == model.gain == realise(model).gain() == k * math.inf
    assert (model.stable, plant.poles()[-1]) == (False, 0)


@pytest.mark.parametrize("level", [0.03, 0.7, 1.9, 41.0])
@pytest.mark.parametrize("leak", [0, 1e-5])
def test_coupled_tanks_integrate_unless_they_leak(level, leak):
    pumped = 0.3 * math.sqrt(level)

    def balances(t, h, inflow):
        across = 0.3 * math.sqrt(h[0] - h[1])
        return (inflow - across) / 1.7, (across - pumped - leak * (h[1] - level)) / 2.3

    plant = linearise(reactor(balances, [2 * level, level], u0=pumped))
    gain, model = pytest.approx(1 / leak if leak else math.inf, rel=1e-3), plant.sampled(1.0)
    assert (plant.gain(), model.gain, model.stable) == (gain, gain, leak > 0)


def test_an_integrator_that_u_cannot_move_or_y_cannot_see_does_not_count():
    def balances(t, x, k):  # a closed A ⇌ B, and a running total of B
        rate = k * x[0] - 0.7 * x[1]
        return -rate, rate, x[1]

    plant = linearise(reactor(balances, [1.4, 0.6, 0], output=1, u0=0.3))
    model = plant.sampled(0.1)
    assert [plant.gain(), model.gain] == pytest.approx([1.4, 1.4], rel=1e-5)
    assert model.time_constants == pytest.approx([1])


def test_a_stiff_plant_has_no_integrator():
    plant = linearise(reactor(lambda t, x, u: (1e6 * (u - x[0]), (2 * x[0] - x[1]) / 1e5), [0, 0]))
    assert [plant.gain(), plant.sampled(1).gain] == pytest.approx([2, 2], rel=1e-3)


def test_an_undamped_plant_is_not_stable():
    def balances(t, x, u):
        return x[0] * (1.1 - 0.4 * x[1]) + u, x[1] * (0.3 * x[0] - 0.7)

    plant = linearise(reactor(balances, [0.7 / 0.3, 1.1 / 0.4]))
    assert not any(plant.sampled(T).stable for T in (0.1, 0.2, 0.3, 0.7))


@pytest.mark.parametrize(("n", "T"), [(8, 1), (8, 0.01), (5, 0.02), (12, 2), (3, 1e-4)])
def test_sampling_refuses_what_rounding_spoils_and_names_a_time_that_works(n, T):
    tanks = linearise(reactor(lambda t, c, u: (np.r_[u, c[:-1]] - c) / 60, [0] * n))
    with pytest.raises(ValueError, match="rounding") as refusal:
        tanks.sampled(T)
    T = float(re.search(r"every ([\d.e-]+),", str(refusal.value))[1])
    t = T * np.arange(int(120 * n / T))
    step = tanks.sampled(T).response(np.ones(len(t)))
    assert step == pytest.approx(stats.gamma(n, scale=60).cdf(t), abs=2e-3)


def test_sampling_refuses_a_growth_that_hides_the_other_poles():
    plant = LinearPlant(np.array([[3.0, 1], [2, -1]]), np.ones(2), np.ones(2))
    for T in 20, 1000:
        with pytest.raises(ValueError, match="sample every"):
            plant.sampled(T)


def seborg(t, x, coolant):
    rate = 7.2e10 * math.exp(-8750 / x[1]) * x[0]
    return 1 - x[0] - rate, 350 - x[1] + 5e4 * rate / 239 + 5e4 * (coolant - x[1]) / 23900


@pytest.mark.parametrize(
    "moving",
    [
        reactor(seborg, [0.5, 340], u0=300),
        reactor(seborg, [0.5, 350]),  # u0 is forgotten
        reactor(seborg, [0.5, 350], u0=305),
        reactor(lambda t, x, u: u - 0.2, [1.0]),  # a level that falls
        reactor(lambda t, x, u: u - 0.2 * np.sqrt(x), [1.3], u0=0.2),
        reactor(lambda t, x, u: (21 + u - x) / 1e6, [0]),
        reactor(lambda t, x, u: 2e-9 + u - x, [1e-9]),
        reactor(lambda t, x, u: (x[1] - x[0] + u, x[0] - x[1] + (300 - x[1]) / 1e4), [350, 350]),
    ],
)
def test_a_start_that_is_not_at_rest_is_noticed(moving):
    with pytest.warns(UserWarning, match="not at rest"):
        linearise(moving)


@pytest.mark.parametrize(
    "steady",
    [
        reactor(seborg, [0.499918, 350.0055], u0=300),
        reactor(seborg, [0.5, 350], u0=300),
        reactor(seborg, [0.877, 324.5], u0=300),
        reactor(lambda t, x, u: seborg(t, np.add(x, [0.499918, 350.0055]), 300 + u), [0, 0]),
        reactor(lambda t, x, u: u + 0.1 + 0.2 - 0.3, [1.0]),
        reactor(lambda t, x, u: u - 0.2 * np.sqrt(x), [2], u0=0.283),
        reactor(lambda t, x, u: u * abs(u) + u**2 - x, [0]),
        *(kind() for kind in (VanDerVusse, Consecutive, SemiBatch, Hydrolysis)),
    ],
)
def test_a_start_that_is_steady_to_its_digits_and_a_batch_raise_no_alarm(steady):
    assert np.isfinite(linearise(steady).A).all()


def test_a_kink_at_the_start_is_noticed():
    def heater(t, x, u):
        return (21 + 0.6 * max(u, 0) - x) / 120

    with pytest.warns(UserWarning, match="kink in u"):
        linearise(reactor(heater, [21]))
    with pytest.warns(UserWarning, match="kink in x0"):  # an empty tank
        linearise(reactor(lambda t, h, u: u - np.sqrt(np.maximum(h, 0)), [0]))
    assert linearise(reactor(heater, [21.6], u0=1)).gain() == pytest.approx(0.6)
