"""The options that go beyond the papers, on seeds that no tuning has seen."""

import itertools

import numpy as np
import pytest

from cstr_lib import SafeFeed, Scenario, SemiBatch, VanDerVusse, run, simulate, sweep

NOISE_PROOF = {"prefilter": 0.8, "startup_time": 10}


@pytest.mark.parametrize("experiment", ["pole-placement", "lq"])
def test_filtered_adaptive_control_stands_noise(experiment):
    noisy = sweep(experiment, noise=0.02, seed=range(200), keep=True, **NOISE_PROOF)
    for noise_free in (run(experiment), run(experiment, **NOISE_PROOF)):
        assert (abs(noisy.S_y / noise_free.metrics["S_y"] - 1) <= 0.15).mean() >= 0.95

    # The true gain, from steady states alone: at the start, and from there to the last input.
    reactor = VanDerVusse()

    def steady(u):
        return reactor._replace(Q_c=reactor.Q_c * (1 + u / 100)).steady_state()[2]

    gains = np.array([result["b0"][-1] / result["a0"][-1] for result in noisy.result])
    for u in (0.01, noisy.result[0].u[-1]):
        assert gains == pytest.approx((steady(u) - steady(0)) / u, rel=0.2)


@pytest.mark.parametrize("experiment", ["pole-placement", "lq"])
def test_the_papers_adaptive_control_does_not(experiment):
    noisy = sweep(experiment, noise=0.02, seed=range(200))
    assert (abs(noisy.S_y / run(experiment).metrics["S_y"] - 1) <= 0.15).mean() < 0.8


def batch(shares, seed, sample_time=30):
    (A, dH, K), nominal = 1 + 0.1 * np.array(shares[:3]), SemiBatch()
    reactor = SemiBatch(
        A=A * nominal.A, dH=dH * nominal.dH, K=K * nominal.K, T_start=323.15 + 3 * shares[3]
    )
    return simulate(reactor, SafeFeed(), Scenario(sample_time, 12000, 370, noise=0.1, seed=seed))


def assert_safe_and_finished(result):
    assert result.ok
    assert result["m"][-1] == pytest.approx(2450)
    assert result["T"].max() <= result.metrics["peak"] < 373.15


def test_the_safe_feed_is_safe_in_1000_batches():
    for seed, shares in enumerate(np.random.default_rng(5).uniform(-1, 1, (1000, 4)), 2000):
        assert_safe_and_finished(batch(shares, seed))


@pytest.mark.parametrize("sample_time", [1, 10, 30, 60])
def test_the_safe_feed_is_safe_at_the_corners_and_fast(sample_time):
    for seed, shares in enumerate(itertools.product((-1, 1), repeat=4), 3000):
        assert_safe_and_finished(batch(shares, seed, sample_time))
    noise_free = simulate(SemiBatch(), SafeFeed(), Scenario(sample_time, 12000, 370))
    for nominal in (noise_free, batch([0, 0, 0, 0], 3016, sample_time)):
        assert nominal.metrics["feeding_time"] <= 3200
