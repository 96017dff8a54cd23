"""Drift, break times, and a real actuator and sensor, each against SciPy or a closed form."""

import control
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cstr_lib import (
    PID,
    Actuator,
    Consecutive,
    LinearModel,
    OpenLoop,
    Reactor,
    Scenario,
    SemiBatch,
    Sensor,
    Steps,
    VanDerVusse,
    simulate,
)

TIGHT = {"rtol": 1e-10, "atol": 1e-12, "max_step": 0.1}


def lag(balances=lambda t, x, u: (u - x[0]) / 5, **more):
    return Reactor(balances, {"T": "K"}, [0.0], "T", **more)


def rates(reactor, x, u):
    reactor.rhs(0.0, x, u, 0.0, dx := np.zeros(4))
    return dx


@pytest.mark.parametrize(
    "drift",
    [
        {"T_r0": lambda t: 378.05 + t / 50},
        {"U": Steps([67.2, 20, 50], 4.05), "Q_c": lambda t: -18 - 10 * np.sin(t)},
        {"k01": lambda t: 2.145e10 if t < 6 else 1e10, "c_A0": 5.0},
    ],
)
def test_drift_follows_scipy(drift):
    nominal = VanDerVusse()
    result = simulate(nominal, PID(-10, 4), Scenario(0.3, 12, 1, drift=drift))

    def now(t):
        return {name: float(f(t)) if callable(f) else f for name, f in drift.items()}

    def balances(t, x, u):
        return rates(nominal._replace(**now(t)), x, u)

    x = nominal.steady_state()
    for k, (t, u) in enumerate(zip(result.t, result.u, strict=True)):
        assert result["T_r"][k] == pytest.approx(x[2], abs=1e-4)
        assert {name: result[f"{name}_drift"][k] for name in drift} == pytest.approx(now(t))
        assert result["Q_c"][k] == pytest.approx(now(t).get("Q_c", nominal.Q_c) * (1 + u / 100))
        x = solve_ivp(balances, (t, t + 0.3), x, args=(u,), **TIGHT).y[:, -1]
    assert result.warnings == []


@pytest.mark.parametrize("compiled", [False, True])
def test_ones_own_reactor_drifts(compiled):
    own = lag(lambda t, x, u, a, b: a * u + b, parameters={"b": 1, "a": 2}, compiled=compiled)
    result = simulate(own, OpenLoop(3), Scenario(1, 6, drift={"a": lambda t: t}))
    assert result.y == pytest.approx(1.5 * result.t**2 + result.t)
    assert simulate(own, OpenLoop(3), Scenario(1, 3)).y == pytest.approx([0, 7, 14])


@pytest.mark.parametrize(
    ("reactor", "drift", "message"),
    [
        (VanDerVusse(), {"u": 1}, "did you mean 'U'"),
        (VanDerVusse(), {"U": lambda t: 5 - t}, "impossible: U must be greater than 0"),
        (Consecutive(), {"V_r": Steps([1, 0], 2)}, "impossible: V_r"),
        (VanDerVusse(), {"U": lambda t: t * np.nan}, "drift of U must be finite"),
        (VanDerVusse(), {"U": "low"}, "drift of U must hold real"),
        (lag(), {"U": 1}, "parameters="),
        (VanDerVusse(), ["U"], "drift must map"),
    ],
)
def test_a_bad_drift_is_refused(reactor, drift, message):
    with pytest.raises(ValueError, match=message):
        simulate(reactor, OpenLoop(), Scenario(1, 9, drift=drift))


def test_a_drift_that_does_nothing_is_named():
    result = simulate(VanDerVusse(), OpenLoop(), Scenario(1, 3, drift={"u_limit": 5, "E3": 8e3}))
    assert [warning[:28] for warning in result.warnings] == ["the drift of u_limit does no"]


@pytest.mark.parametrize(("a", "b"), [(8.35, 8.75), (7.95, 8.05), (8.0, 8.001)])
def test_a_pulse_between_samples_acts_once_its_breaks_are_given(a, b):
    def pulse(t):
        return 10.0 * ((t >= a) & (t < b))

    right = 10 * (1 - np.exp((a - b) / 5)) * np.exp((b - 9) / 5)
    for reactor, load in (lag(), pulse), (lag(lambda t, x, u: (pulse(t) - x[0]) / 5), 0):
        result = simulate(reactor, OpenLoop(), Scenario(1, 10, load=load, breaks=[b, a]))
        assert (result.y[9], result.warnings) == (pytest.approx(right, rel=1e-5), [])
    assert "breaks" in simulate(lag(), OpenLoop(), Scenario(1, 10, load=pulse)).warnings[0]


@pytest.mark.parametrize(
    "load", [Steps([0, 1], 8.5), Steps([0, 1, 0], 3.3), lambda t: np.sin(t / 3)]
)
def test_an_ordinary_load_raises_no_alarm(load):
    assert simulate(lag(), OpenLoop(), Scenario(1, 10, load=load)).warnings == []


@pytest.mark.parametrize("dt", [0, 0.3])
def test_a_python_control_output_gets_the_time(dt):
    plant = control.nlsys(
        lambda t, x, u, p: u - (0 if dt else x),
        lambda t, x, u, p: x + t,
        states=1,
        inputs=1,
        outputs=1,
        dt=dt,
    )
    result = simulate(plant, OpenLoop(1), Scenario(0.3, 3))
    assert result.y - result.t == pytest.approx(
        1.0 * (result.t > 0) if dt else -np.expm1(-result.t)
    )
    assert list(result.signals) == ["t", "w", "y", "u", "x1"]


@pytest.mark.parametrize(("early", "late"), [(0.0, 0.0), (0.6, 0.3), (0.4, 0.5), (0.05, 0.25)])
def test_a_real_actuator_and_sensor_follow_scipy(early, late):
    actuator = Actuator(rate_limit=10, resolution=0.5, dead_time=early, lag=0.7)
    sensor = Sensor(lag=0.4, dead_time=late, resolution=0.001)
    reactor, T = VanDerVusse(), 0.3
    result = simulate(reactor, PID(-20, 4), Scenario(T, 6, 1, actuator=actuator, sensor=sensor))

    position, sent = 0.0, []
    for u in result.u:
        position += np.clip(u - position, -3, 3)
        sent.append(round(2 * position) / 2)

    def balances(t, x):
        u = sent[int((t - early) // T)] if t >= early else 0.0
        return [*rates(reactor, x[:4], x[4]), (u - x[4]) / 0.7, (x[2] - x[5]) / 0.4]

    start = reactor.steady_state()
    exact = solve_ivp(balances, (0, 5.7), [*start, 0, start[2]], dense_output=True, **TIGHT).sol
    assert result["T_r"] == pytest.approx(exact(result.t)[2], abs=1e-5)
    assert result["u_actual"] == pytest.approx(exact(result.t)[4], abs=1e-4)
    read = exact(np.maximum(result.t - late, 0))[5] - start[2]
    assert result["y_measured"] == pytest.approx(read, abs=0.00051)
    assert result["y_measured"] == pytest.approx(np.round(result["y_measured"], 3), abs=1e-12)
    errors = 1 - result["y_measured"]
    assert result.u == pytest.approx(-20 * (errors + T / 4 * (errors.cumsum() - errors)))


def test_dead_times_only_delay_a_sampled_plant():
    model = LinearModel([1, -0.8], [0.2], 1)
    scenario = Scenario(1, 20, 1, actuator=Actuator(dead_time=2), sensor=Sensor(dead_time=3))
    result = simulate(model, PID(0.5, 5), scenario)
    plain = simulate(LinearModel(model.a, model.b, 1, 5), PID(0.5, 5), Scenario(1, 20, 1))
    assert result["y_measured"] == pytest.approx(plain.y)
    assert list(result["u_actual"]) == [0, 0, *result.u[:-2]]
    with pytest.raises(ValueError, match="sampled plant"):
        simulate(model, PID(1), Scenario(1, 5, sensor=Sensor(lag=1)))


def test_a_lagging_feed_stops_when_the_vessel_is_full():
    slow = Actuator(lag=50, dead_time=20)
    result = simulate(SemiBatch(), OpenLoop(0.5), Scenario(30, 5000, actuator=slow))
    assert result.metrics["feeding_time"] == pytest.approx(640 / 0.5 + 50 + 20)
    assert result["m"][-1] == pytest.approx(2450, abs=1e-4)
    assert result["F"][-1] == 0


def test_the_mtsr_takes_a_drifting_heat_of_reaction():
    drift = {"dH": Steps([1.4e6, 1e6], 600)}
    result = simulate(SemiBatch(), OpenLoop(0.3), Scenario(30, 5000, drift=drift))
    assert result["MTSR"] == pytest.approx(result["T"] + result["dH_drift"] * result["a"] / 4500)
    assert result.metrics["peak_MTSR"] == result["MTSR"].max()


@pytest.mark.parametrize("make", [lambda: Actuator(rate_limit=0), lambda: Sensor(lag=-1)])
def test_an_impossible_instrument_is_refused(make):
    with pytest.raises(ValueError, match="must be"):
        make()
