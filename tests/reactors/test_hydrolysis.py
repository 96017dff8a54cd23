import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from cstr_lib import Hydrolysis, OpenLoop, Scenario, simulate

CELSIUS = 273.15
TIGHT = {"method": "LSODA", "rtol": 1e-10, "atol": 1e-12}


def balances(t, x, q, UA=260 * 4.184, inlet=333.15):
    V, n, T, T_j = x
    f, k = q * 1.082 / 102, 1.192e15 * np.exp(-97600 / (1.987 * 4.184 * T))
    heat = UA * (T_j - T) - 168.2 * f * (T - 294.15) + 58615 * k * n + q * 1.987 * 4.184 / 82.06
    jacket = UA * (T - T_j) - 250 * 4.184 * (T_j - inlet)
    return [q, f - k * n, heat / (2.68 * V), jacket / (300 * 4.184)]


def batch(q, sample_time=0.5, **parameters):
    return simulate(Hydrolysis(**parameters), OpenLoop(q), Scenario(sample_time, 100))


def states(result):
    return np.transpose([result[name] for name in ("V", "n", "T", "T_j")])


@pytest.mark.parametrize(("q", "peak"), [(39.4, 94.968), (30, 87.957), (20, 79.419)])
@pytest.mark.parametrize("sample_time", [0.05, 0.7, 30])
def test_reference_peaks_at_any_sample_time(q, peak, sample_time):
    result = batch(q, sample_time)
    assert result.ok
    assert result.metrics["peak"] - CELSIUS == pytest.approx(peak, abs=1e-3)
    assert result.metrics["feeding_time"] == pytest.approx(350 / q, rel=1e-12)
    assert result["V"][-1] == pytest.approx(700.3)


def test_published_optimum_is_the_largest_safe_feed():
    q = brentq(lambda q: batch(q).metrics["peak"] - CELSIUS - 95, 20, 60)
    assert round(q, 1) == 39.4
    assert not batch(39.4).warnings
    assert "368.15 K" in batch(39.5).warnings[0]


def test_states_follow_the_balances_with_a_load_on_the_coolant():
    result = simulate(Hydrolysis(), OpenLoop(35), Scenario(0.25, 9, load=-4.0))
    start, args = [350.3, 0, 333.15, 333.15], (35, 260 * 4.184, 329.15)
    path = solve_ivp(balances, (0, 9), start, t_eval=result.t, args=args, **TIGHT)
    assert states(result) == pytest.approx(path.y.T, abs=1e-4)
    assert [result.units[name] for name in ("t", "q", "y")] == ["min", "cm3/min", "K"]


def test_mtsr_is_the_peak_after_a_cooling_failure():
    result = batch(39.4)
    peaks = [
        solve_ivp(balances, (0, 60), start, args=(0, 0), **TIGHT).y[2].max()
        for start in states(result)
    ]
    assert Hydrolysis().mtsr(result) == pytest.approx(peaks, abs=1e-5)
    assert np.max(peaks - result.y) > 5


def test_mtsr_takes_a_plain_mapping():
    assert Hydrolysis().mtsr({"V": [500], "n": [1], "T": [340]}) == pytest.approx([383.7425])


@pytest.mark.parametrize("change", [{"V_feed": 0.0}, {"cp": 0.0}, {"q_max": -1.0}], ids=str)
def test_impossible_reactor_is_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        batch(30, **change)
