import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from cstr_lib import OpenLoop, Scenario, SemiBatch, run, simulate

PEAK = 1e-4  # K: the error allowed in a peak between samples


def balances(t, x, F):
    """The reactor in other states: mass, reactant held, heat held, and jacket temperature."""
    m, reactant, heat, T_v = x
    T = heat / (4500 * m)
    rate = 219.588 * np.exp(-29967.5087 / (8.314 * T)) * reactant
    wall = 200 * 7.36 * (T - T_v)
    jacket = (4118 * (288.15 - T_v) + wall) / (220 * 4118)
    return [F, F - rate, F * 4400 * 293.15 + 1392350 * rate - wall, jacket]


def replay(t, F):
    """Return T and T_v at the times t, the peak of T, and when the vessel was full."""
    x, peak, full_at = np.array([1810, 0, 4500 * 1810 * 323.15, 293.15]), 0.0, np.inf
    states = [x]
    for start, end, feed in zip(t, t[1:], F, strict=False):
        if feed > 0 and start + (2450 - x[0]) / feed <= end:
            full_at = start + (2450 - x[0]) / feed
        stop = np.clip(full_at, start, end)
        for a, b, held in ((start, stop, feed), (stop, end, 0.0)):
            if b > a:
                path = solve_ivp(
                    balances, (a, b), x, "Radau", args=(held,), rtol=1e-9, dense_output=True
                )
                m, _, heat, _ = path.sol(np.linspace(a, b, 20 * int(b - a) + 2))
                x, peak = path.y[:, -1], max(peak, (heat / (4500 * m)).max())
        states.append(x)
    m, _, heat, T_v = np.transpose(states)
    return heat / (4500 * m), T_v, peak, full_at


@pytest.mark.parametrize(
    ("F", "t", "a", "T", "T_v", "peak"),
    [
        (0.05, 12800, 0.0040159, 337.773847, 301.199657, 337.8092),
        (0.1, 6400, 0.0043866, 358.297365, 306.493900, 358.4685),
        (0.5, 1280, 0.0122254, 382.614963, 311.096609, 384.8398),
    ],
)
def test_open_loop_reference_values(F, t, a, T, T_v, peak):
    result = simulate(SemiBatch(), OpenLoop(F), Scenario(40, 20_000))
    full = t // 40
    assert result.metrics["feeding_time"] == pytest.approx(t)
    assert result["a"][full] == pytest.approx(a, abs=1e-7)
    assert (result["T"][full], result["T_v"][full]) == pytest.approx((T, T_v), abs=1e-5)
    assert result.metrics["peak"] == pytest.approx(peak, abs=PEAK)


@pytest.mark.parametrize("sample_time", [1, 7, 64, 65, 1000])
@pytest.mark.parametrize("F", [0.3, 2.0, 3.0])
def test_feed_stops_exactly_at_the_full_vessel_and_the_run_outlasts_the_peak(F, sample_time):
    result = simulate(SemiBatch(), OpenLoop(F), Scenario(sample_time, 20_000))
    assert result.ok
    assert result.metrics["feeding_time"] == pytest.approx(640 / F, rel=1e-12)
    assert result["m"] == pytest.approx(np.minimum(1810 + F * result.t, 2450), abs=1e-8)
    assert not result["F"][result.t > 640 / F + 1e-6].any()
    assert result.y[-1] < result.y[-2]
    assert result.metrics["peak"] == pytest.approx(replay([0, 3000], [F])[2], abs=PEAK)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"alpha": 10},
        {"forgetting": 0.8},
        {"sample_time": 30},
        {"sample_time": 120},
        {"sample_time": 400},
        {"output_zero": 0},
        {"anti_windup": False},
    ],
    ids=str,
)
def test_radau_replays_the_csv(settings, tmp_path):
    result = run("semibatch", **settings)
    result.to_csv(tmp_path / "run.csv")
    log = pd.read_csv(tmp_path / "run.csv")
    T, T_v, peak, full_at = replay(log["t [s]"].to_numpy(), log["F [kg/s]"].to_numpy())
    assert np.abs(log["T [K]"] - T).max() < 1e-4
    assert np.abs(log["T_v [K]"] - T_v).max() < 1e-4
    assert result.metrics["peak"] == pytest.approx(peak, abs=PEAK)
    assert result.metrics["feeding_time"] == pytest.approx(full_at, abs=1e-6)


def test_limit_that_is_passed_only_between_samples_is_reported():
    result = run("semibatch", T_max=370.07)
    assert result.y.max() < 370.07 < result.metrics["peak"]
    assert result.metrics["safety_violations"] == 1
    assert "safety limit" in result.warnings[0]


def test_batch_that_never_fills_says_so():
    result = simulate(SemiBatch(), OpenLoop(0.01), Scenario(100, 5000))
    assert "not full" in result.status
    assert np.isnan(result.metrics["feeding_time"])


@pytest.mark.parametrize("change", [{"m_full": 1810.0}, {"c_R": 0.0}, {"F_max": -1.0}], ids=str)
def test_impossible_reactor_is_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        simulate(SemiBatch(**change), OpenLoop(1), Scenario(10, 100))


@pytest.mark.parametrize("dH", [1392350.0, -2e5])
def test_mtsr_is_the_peak_after_a_cooling_failure(dH):
    def uncooled(t, x):
        rate = 219.588 * np.exp(-29967.5087 / (8.314 * x[1])) * x[0]
        return [-rate, dH * rate / 4500]

    reactor = SemiBatch(dH=dH)
    result = simulate(reactor, OpenLoop(2.0), Scenario(60, 1000))
    peaks = [
        solve_ivp(uncooled, (0, 2e4), start, "LSODA", rtol=1e-10, atol=1e-12).y[1].max()
        for start in zip(result["a"], result["T"], strict=True)
    ]
    assert reactor.mtsr(result) == pytest.approx(peaks, abs=1e-5)
    assert (np.max(peaks - result.y) > 10) == (dH > 0)
