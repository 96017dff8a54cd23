import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from cstr_lib import OpenLoop, Scenario, VanDerVusse, linearise, run, simulate
from cstr_lib.papers.van_der_vusse.analysis import best


@pytest.mark.parametrize(
    ("reactor", "state", "gain", "best_Q_c"),
    [
        (VanDerVusse.printed(), [3.076292, 0.924397, 374.228783, 372.944294], -0.023089, 82.03),
        (VanDerVusse(T_r0=387.05), [1.528622, 1.004296, 396.987599, 395.70311], -0.028929, -78.62),
        (VanDerVusse(), [2.140191, 1.090301, 387.341289, 386.056799], -0.031091, -18.765),
    ],
)
def test_reference_steady_states(reactor, state, gain, best_Q_c):
    assert_allclose(reactor.steady_state(), state, atol=1e-6, rtol=0)
    assert linearise(reactor).gain() == pytest.approx(gain, abs=1e-6)
    assert best(reactor, "Q_c", -200, 200) == pytest.approx(best_Q_c, abs=0.01)


def test_reference_poles():
    poles = linearise(VanDerVusse()).poles()
    assert_allclose(poles, [-1.9635, -0.6240, -0.3419, -0.2276], atol=1e-4)


@pytest.mark.parametrize(
    ("step", "c_B", "T_r"), [(-20, -4.309e-4, 0.620123), (20, -3.504e-4, -0.623569)]
)
def test_reference_step_responses(step, c_B, T_r):
    result = simulate(VanDerVusse(), OpenLoop(step), Scenario(0.3, 150))
    assert result["c_B"][-1] - result["c_B"][0] == pytest.approx(c_B, abs=1e-7)
    assert result.y[-1] == pytest.approx(T_r, abs=1e-6)


def balances(_, x, Q_c):
    c_A, c_B, T_r, T_c = x
    k1, k3 = 2.145e10 * math.exp(-9758.3 / T_r), 1.5072e8 * math.exp(-8560 / T_r)
    heat = 4200 * k1 * c_A - 11000 * k1 * c_B - 41850 * k3 * c_A**2
    return [
        0.2365 * (5.1 - c_A) - k1 * c_A - k3 * c_A**2,
        -0.2365 * c_B + k1 * c_A - k1 * c_B,
        0.2365 * (378.05 - T_r) + (0.215 * 67.2 / 0.01 * (T_c - T_r) - heat) / (934.2 * 3.01),
        (Q_c + 0.215 * 67.2 * (T_r - T_c)) / 10,
    ]


@pytest.mark.parametrize(
    ("experiment", "settings"),
    [
        ("pole-placement", {"alpha": 0.4, "noise": 0.05, "duration": 60}),
        ("gpc", {"lambda_u": 0.05, "duration": 100, "load": 20, "load_time": 30}),
        ("lq", {"sample_time": 5, "reference": (20, -20), "u_limit": 1000}),
    ],
)
def test_radau_replays_the_csv(experiment, settings, tmp_path):
    run(experiment, **settings).to_csv(tmp_path / "run.csv")
    table = pd.read_csv(tmp_path / "run.csv")
    states = table[["c_A [kmol/m3]", "c_B [kmol/m3]", "T_r [K]", "T_c [K]"]].to_numpy()
    heat_flows = table["Q_c [kJ/min]"] - 18.5583 * table.get("v [%]", 0) / 100
    replay, span = [states[0]], (0, table["t [min]"][1])
    for Q_c in heat_flows[:-1]:
        step = solve_ivp(balances, span, replay[-1], "Radau", args=(Q_c,), rtol=1e-10, atol=1e-10)
        replay.append(step.y[:, -1])
    assert np.abs(states - replay).max() < 1e-4


@pytest.mark.parametrize("wrong", [{"V_r": -1}, {"U": float("nan")}, {"Q_c": 1e9}])
def test_impossible_parameters(wrong):
    with pytest.raises(ValueError, match=r"V_r must be greater|U must be a finite|no steady state"):
        simulate(VanDerVusse(**wrong), OpenLoop(), Scenario(0.3, 3))
