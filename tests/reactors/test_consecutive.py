import math

import control
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from cstr_lib import Consecutive, OpenLoop, Scenario, linearise, run, simulate


def balances(_, x, q_c):
    """(1)–(6) with Table I, typed apart from the library."""
    c_A, c_B, T_r, T_c = x
    k1, k2 = 5.616e16 * math.exp(-13477 / T_r), 1.128e18 * math.exp(-15290 / T_r)
    heat = 4.8e4 * k1 * c_A + 2.2e4 * k2 * c_B
    return [
        -(0.08 / 1.2 + k1) * c_A + 0.08 / 1.2 * 2.85,
        -(0.08 / 1.2 + k2) * c_B + k1 * c_A,
        (heat + 5.5 * 43.5 / 1.2 * (T_c - T_r)) / (985 * 4.05) + 0.08 / 1.2 * (323 - T_r),
        q_c / 0.64 * (293 - T_c) + 5.5 * 43.5 / (0.64 * 998 * 4.18) * (T_r - T_c),
    ]


@pytest.mark.parametrize(
    ("q_c", "state", "gain"),
    [
        (0.08, [1.580148, 1.197098, 324.79669, 306.27680], -267.245),
        (0.029, [0.155543, 0.904145, 350.75346, 331.35774], -567.144),
        (0.07, [1.261138, 1.442821, 328.35471, 308.92166], -454.213),
        (0.032, [0.185351, 1.023848, 349.05957, 328.98263], -562.776),
    ],
)
def test_reference_steady_states(q_c, state, gain):
    reactor = Consecutive(q_c=q_c)
    assert_allclose(reactor.steady_state(), state, atol=1e-5, rtol=0)
    assert linearise(reactor).gain() == pytest.approx(gain, abs=1e-3)


@pytest.mark.parametrize("q_c", np.linspace(0.005, 0.2, 14))
def test_every_flow_has_a_stable_steady_state(q_c):
    reactor = Consecutive(q_c=q_c)
    assert_allclose(balances(0, reactor.steady_state(), q_c), 0, atol=1e-10)
    assert linearise(reactor).poles().real.max() < 0


def test_the_peak():
    T_r, c_B = Consecutive().peak()
    assert (T_r, c_B) == pytest.approx((335.61505, 1.682068), abs=1e-5)
    below, at, above = (Consecutive(q_c=q).steady_state()[1] for q in (0.055, 0.056153, 0.057))
    assert below < at > above
    assert at == pytest.approx(c_B, abs=1e-8)


def test_c_b_starts_the_wrong_way_on_the_hot_side():
    reactor = Consecutive(q_c=0.029)
    zeros = control.zeros(linearise(reactor, "c_B").to_control())
    assert zeros.real.max() == pytest.approx(3.47, abs=0.01)
    c_B = simulate(reactor, OpenLoop(0.005), Scenario(0.05, 200))["c_B"]
    assert c_B[5] < c_B[0] < c_B[-1]


@pytest.mark.parametrize(
    "settings",
    [{"k_w": 0.6}, {"start": "B", "load": 0.01, "load_time": 60, "noise": 0.01}],
)
def test_radau_replays_the_csv(settings, tmp_path):
    run("cascade", sample_time=0.5, duration=120, **settings).to_csv(tmp_path / "run.csv")
    table = pd.read_csv(tmp_path / "run.csv")
    states = table[["c_A [kmol/m3]", "c_B [kmol/m3]", "T_r [K]", "T_c [K]"]].to_numpy()
    replay = [states[0]]
    for q_c in (table["q_c [m3/min]"] + table.get("v [m3/min]", 0))[:-1]:
        step = solve_ivp(balances, (0, 0.5), replay[-1], "Radau", args=(q_c,), rtol=1e-10)
        replay.append(step.y[:, -1])
    assert_allclose(states, replay, atol=1e-4, rtol=0)


def test_a_load_cannot_reverse_the_coolant():
    shut, beyond = (
        simulate(Consecutive(), OpenLoop(), Scenario(0.5, 20, load=load)) for load in (-0.08, -1)
    )
    assert_allclose(beyond["T_c"], shut["T_c"])


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"V_c": 0}, "V_c must be greater"),
        ({"k10": math.inf}, "k10 must be a finite"),
        ({"q_c": 0.3}, "must lie from q_c_min to q_c_max"),
        ({"h1": 1e9}, "no steady state"),
    ],
)
def test_impossible_parameters(wrong, message):
    with pytest.raises(ValueError, match=message):
        simulate(Consecutive(**wrong), OpenLoop(), Scenario(0.5, 5))
