"""Controllers and reactors in plain Python, as a user writes them."""

import math
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cstr_lib import (
    GPC,
    PID,
    Cascade,
    Consecutive,
    OpenLoop,
    PolePlacement,
    Reactor,
    Scenario,
    SemiBatch,
    Steps,
    VanDerVusse,
    linearise,
    simulate,
    sweep,
)

SHORT = Scenario(0.3, 30, Steps([1, -0.5], 15))


class PI:
    def __init__(self, kp, ti, T):
        self.kp, self.ki, self.integral, self.calls = kp, kp * T / ti, 0.0, []

    def step(self, t, w, y):
        self.calls.append((t, w, y))
        u = self.kp * (w - y) + self.integral
        self.integral += self.ki * (w - y)
        return u


class Stepper:
    def __init__(self, step):
        self.step = step


def lag(balances=lambda t, x, u: [u - x[0]], **changes):
    return Reactor(balances, **{"states": {"T": "K"}, "x0": [0], "output": "T"} | changes)


def test_own_pi_equals_the_compiled_one():
    own = simulate(VanDerVusse(), PI(-10, 4, 0.3), SHORT)
    assert own.ok
    assert own.u == pytest.approx(simulate(VanDerVusse(), PID(-10, 4), SHORT).u, abs=1e-9)


def test_step_is_called_once_a_sample_with_the_noisy_measurement():
    controller = PI(-10, 4, 0.3)
    result = simulate(VanDerVusse(), controller, Scenario(0.3, 30, 1, noise=0.1))
    assert controller.calls == list(zip(result.t, result.w, result["y_measured"], strict=True))
    assert {type(value) for call in controller.calls for value in call} == {float}


def test_step_is_called_once_a_sample_in_a_batch_and_under_a_cascade():
    feed, inner = PI(0.02, 8000, 30), PI(-0.01, 60, 1)
    batch = simulate(SemiBatch(), feed, Scenario(30, 12000, 370))
    cascade = simulate(Consecutive(), Cascade(inner), Scenario(1, 800, 1.5))
    assert batch.ok
    assert [call[0] for call in feed.calls] == list(batch.t)
    assert [call[1] for call in inner.calls] == list(cascade.w)
    assert cascade["c_B"][-1] == pytest.approx(1.5, abs=0.005)


def test_an_input_beyond_the_limits_is_clipped_and_counted():
    result = simulate(VanDerVusse(), Stepper(lambda t, w, y: 100 if t < 2.9 else 0), SHORT)
    assert (result.u.max(), result.metrics["input_violations"]) == (75, 10)


@pytest.mark.parametrize("u", [2, 2.0, np.float32(2), np.array(2.0), [2.0], np.array([[2.0]])])
def test_any_single_number_is_an_input(u):
    assert set(simulate(lag(), Stepper(lambda t, w, y: u), Scenario(1, 3)).u) == {2.0}


@pytest.mark.parametrize(
    ("late", "cause"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: sys.exit(3), "SystemExit: 3"),
        (lambda: math.nan, "NaN"),
        (lambda: -math.inf, "infinity"),
        (lambda: None, "not None"),
        (lambda: "1", "one real number"),
        (lambda: (-1) ** 0.5, "one real number"),
        (lambda: list(range(1000)), "one real number"),
    ],
)
def test_a_failing_controller_ends_the_run_with_time_and_cause(late, cause):
    result = simulate(VanDerVusse(), Stepper(lambda t, w, y: late() if t > 2.9 else 0), SHORT)
    assert "t = 3 min" in result.status
    assert cause in result.status
    assert len(result.status) < 150
    assert len(result.t) == 10
    assert math.isnan(result.metrics["S_y"])


def test_ctrl_c_in_a_controller_stops_the_program():
    def interrupt(t, w, y):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(lag(), Stepper(interrupt), SHORT)


def test_own_reactor_agrees_with_scipy_under_a_built_in_controller():
    def balances(t, x, u):
        c, T = x
        rate = 7.2e10 * math.exp(-8750 / T) * c
        return 1 - c - rate, 350 - T + 209 * rate + 2.09 * (u - T)

    states = {"c": "mol/L", "T": "K"}
    tank = Reactor(balances, states, [0.877, 324.5], "T", u0=300, y0=324.5, limits=(-5, 5))
    result = simulate(tank, PID(2, 0.5), Scenario(0.1, 4, 3, load=Steps([0, -1], 2)))
    x = np.array(tank.x0)
    for k, u in enumerate(300 + result.u + result["v"]):
        assert [result["c"][k], result["T"][k]] == pytest.approx(x, abs=1e-4)
        x = solve_ivp(balances, (0, 0.1), x, "Radau", args=(u,), rtol=1e-10, atol=1e-12).y[:, -1]
    assert result.u.max() == 5
    assert result.y == pytest.approx(result["T"] - 324.5)
    assert (result.units["y"], result.units["c"]) == ("K", "mol/L")


def test_own_reactor_serves_adaptive_and_predictive_control():
    tank = lag(
        lambda t, x, u: [u - x[0], (x[0] - x[1]) / 3], states={"J": "K", "T": "K"}, x0=[0, 0]
    )
    model = linearise(tank).sampled(0.2)
    assert model.time_constants == pytest.approx([3, 1])
    for controller in (GPC(model), PolePlacement(0.5, startup_time=2, startup_gain=1)):
        assert simulate(tank, controller, Scenario(0.2, 50, 1)).y[-1] == pytest.approx(1, abs=1e-4)


def test_output_function_time_and_safety_limit():
    tank = lag(lambda t, x, u: math.cos(t), output=lambda x: 2 * x, y_unit="mV", safety_limit=1.9)
    result = simulate(tank, OpenLoop(), Scenario(0.5, 4))
    assert result.y == pytest.approx(2 * np.sin(result.t), abs=1e-6)
    assert "1.9 mV" in result.warnings[0]


def test_balances_may_change_their_argument():
    def in_place(t, x, u):
        x[0] = u - x[0]
        return x

    result = simulate(lag(in_place), OpenLoop(1), Scenario(1, 5))
    assert result.y == pytest.approx(1 - np.exp(-result.t), abs=1e-6)


@pytest.mark.parametrize("root", [math.sqrt, np.sqrt, lambda h: float(h) ** 0.5])
def test_a_trial_step_outside_the_domain_is_retried(root):
    """A tank drains to a low level. A step of a whole sample would take it below empty."""
    result = simulate(lag(lambda t, x, u: u - root(x[0]), x0=[1]), OpenLoop(0.1), Scenario(10, 50))
    assert result.ok
    assert result.y[-1] == pytest.approx(0.01, abs=1e-6)


@pytest.mark.parametrize(
    ("balances", "when", "cause"),
    [
        (lambda t, x, u: 1 / 0, "0", "ZeroDivisionError"),
        (lambda t, x, u: math.sqrt(2.5 - t), "2.5", "ValueError"),
        (lambda t, x, u: {}["k"], "0", "KeyError"),
        (lambda t, x, u: sys.exit(), "0", "SystemExit"),
        (lambda t, x, u: None, "0", "must return dx/dt"),
        (lambda t, x, u: [1, 2], "0", "2 values for 1 states"),
        (lambda x, u: 0, "0", "TypeError"),
        (lambda t, x, u: math.nan, "1", "NaN"),
        (lambda t, x, u: 1 + x[0] ** 2, "2", "blow up"),
    ],
)
def test_a_failing_reactor_ends_the_run_with_time_and_cause(balances, when, cause):
    status = simulate(lag(balances), OpenLoop(), Scenario(1, 5)).status
    assert f"t = {when}:" in status
    assert cause in status


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"balances": 1}, "balances must be"),
        ({"states": ["T"]}, "states must map"),
        ({"states": {"T": None}}, "states must map"),
        ({"states": {"y": "K"}}, "cannot be named 'y'"),
        ({"x0": [0, 1]}, "x0 needs 1"),
        ({"x0": [math.nan]}, "x0 must be a finite"),
        ({"output": "t"}, "did you mean 'T'"),
        ({"limits": (1, 0)}, "limits must be"),
        ({"limits": (0, None)}, "math.inf"),
        ({"u0": math.nan}, "u0 must be a finite"),
    ],
)
def test_a_bad_reactor_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        lag(**changes)


def test_the_wrong_kind_of_part_is_refused():
    for controller in (PI, lambda t, w, y: 0, None):
        with pytest.raises(ValueError, match=r"step\(t, w, y\)"):
            simulate(lag(), controller, SHORT)
    for reactor in (VanDerVusse, lambda t, x, u: 0, PID(1)):
        with pytest.raises(ValueError, match="reactor must be"):
            simulate(reactor, PID(1), SHORT)


def test_sweep_of_own_parts_equals_single_runs_and_keeps_failures():
    def build(kp, tau):
        return lag(lambda t, x, u: (u - float(x[0])) / tau), PI(kp, 2, 0.3), SHORT

    table = sweep(build, kp=[0.5, 1], tau=[2, 0])
    for row in table[table.tau > 0].itertuples():
        assert row.S_y == simulate(*build(row.kp, row.tau)).metrics["S_y"]
    assert list(table.status == "ok") == [True, False, True, False]
    with ThreadPoolExecutor(2) as pool:
        assert sweep(build, kp=[0.5, 1], tau=[2, 0], executor=pool).equals(table)
