import math
import sys
from dataclasses import replace
from types import ModuleType

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cstr_lib import GPC, PID, OpenLoop, Reactor, Scenario, linearise, simulate, sweep

TAU, GAINS = 2.0, np.array([1.0])
constants = ModuleType("constants")
constants.OFFSET = 0.0


def arrhenius(T):
    return 7.2e10 * math.exp(-8750 / T)


def seborg(t, x, T_c):
    c, T = x
    rate = arrhenius(T) * c
    return 1 - c - rate, 350 - T + 5e4 * rate / 239 + 5e4 * (T_c - T) / 23900


def one(balances, **more):
    return Reactor(balances, {"x": "-"}, [0.0], **{"output": "x", "compiled": True} | more)


def final(reactor):
    result = simulate(reactor, OpenLoop(1), Scenario(1, 3))
    assert result.ok, result.status
    return result.y[-1]


def test_seborgs_reactor_is_held_at_its_unstable_state():
    x = [0.49991829, 350.00552869]
    tank = Reactor(seborg, {"c": "M", "T": "K"}, x, "T", u0=300, y0=x[1], compiled=True)
    assert tank.as_part() is not None
    assert linearise(tank).poles() == pytest.approx([-0.4542, 2.8344], abs=1e-4)
    controller, scenario = GPC(linearise(tank).sampled(0.05)), Scenario(0.05, 8, 1.0)
    result = simulate(tank, controller, scenario)
    assert result.y[-1] == pytest.approx(1, abs=1e-3)
    plain = simulate(replace(tank, compiled=False), controller, scenario)
    assert result.u == pytest.approx(plain.u, abs=1e-5)
    for k, u in enumerate(result.u[:20]):
        assert result["T"][k] == pytest.approx(x[1], abs=1e-4)
        x = solve_ivp(seborg, (0, 0.05), x, args=(300 + u,), rtol=1e-11, atol=1e-11).y[:, -1]


def in_place(t, x, u):
    x[0], x[1] = u - x[0], 1
    return x


@pytest.mark.parametrize(
    "balances",
    [
        lambda t, x, u: (u - x[0], 1),
        lambda t, x, u: [u - x[0], 1],
        lambda t, x, u: np.array([u, 1.0]) - np.array([[1.0, 0.0], [0.0, 0.0]]) @ x,
        in_place,
    ],
)
def test_any_ordinary_form_of_balances(balances):
    reactor = Reactor(balances, dict.fromkeys("ab", "-"), [0, 0], lambda x: x.sum(), compiled=True)
    assert reactor.as_part() is not None
    assert final(reactor) == pytest.approx(3 - math.exp(-2))


def test_parameters_and_defaults_reach_their_own_arguments():
    def balances(t, x, u, a, b=10.0, c=100.0, *, d=1000.0, e):
        return a + 2 * b + 3 * c + 4 * d + 5 * e

    reactor = one(balances, parameters={"e": 0.1, "c": 0.01, "a": 1})
    assert final(reactor) == pytest.approx(2 * 4021.53)


def test_an_edit_never_runs_stale_code(monkeypatch):
    extra = 0.0

    def helper(u):
        return GAINS[0] * u + constants.OFFSET

    reactor = one(lambda t, x, u: (helper(u) + extra) / TAU)
    assert final(reactor) == pytest.approx(1)
    monkeypatch.setattr(sys.modules[__name__], "TAU", 1.0)
    assert final(reactor) == pytest.approx(2)
    GAINS[0] = 2
    assert final(reactor) == pytest.approx(4)
    monkeypatch.setattr(constants, "OFFSET", 1.0)
    assert final(reactor) == pytest.approx(6)
    extra = 1.0
    assert final(reactor) == pytest.approx(8)
    helper.__code__ = (lambda u: 0.0).__code__
    assert final(reactor) == pytest.approx(2)


def test_what_cannot_be_compiled_is_named_by_its_line():
    def balances(t, x, u):
        rate = u - x[0]
        return rate * solve_ivp(seborg, (0, 1e-3), [0.5, 350], args=(300,)).t[-1]

    line = balances.__code__.co_firstlineno + 2
    with pytest.raises(ValueError, match=rf"line {line} of .*test_compiled_reactor"):
        one(balances)


def test_arithmetic_that_compiling_changes_is_refused():
    n = 3
    with pytest.raises(ValueError, match="as Python"):
        one(lambda t, x, u: 10**-n)


def test_an_exception_or_stiffness_hands_the_run_to_python():
    def balances(t, x, u):
        if t > 1.5:
            raise KeyError("late")
        return u

    assert "raised KeyError" in simulate(one(balances), OpenLoop(), Scenario(1, 5)).status
    assert final(one(lambda t, x, u: 1e8 * (u - x[0]))) == pytest.approx(1)


WHOLE = 5


def inverse(n):
    return pow(n, -1)


@pytest.mark.parametrize(
    "balances",
    [
        lambda t, x, u: (u - x[0]) * WHOLE**-1,
        lambda t, x, u: (u - x[0]) * (0.2 if t < 20 else WHOLE**-1) + (t > 20),
        lambda t, x, u: (u - x[0]) * WHOLE**30 / 5.0**31,
        lambda t, x, u: (u - x[0]) * inverse(WHOLE),
    ],
)
def test_arithmetic_that_differs_only_later_runs_as_it_was_written(balances):
    scenario = Scenario(0.3, 30, 1.0)
    found = simulate(one(balances), PID(1, 5), scenario)
    assert list(found.y) == list(simulate(one(balances, compiled=False), PID(1, 5), scenario).y)
    assert "made as Python" in found.warnings[0]

    class Own:
        def step(self, t, w, y):
            return 1.0

    with pytest.raises(ValueError, match="as floats"):  # it cannot be run a second time
        simulate(one(balances), Own(), scenario)


def test_sound_compiled_balances_raise_no_alarm():
    reactor = one(lambda t, x, u, k: k * np.tanh(u) - x[0] ** 3 + t / WHOLE**3, parameters={"k": 1})
    scenario = Scenario(0.1, 30, 1.0, load=0.2, drift={"k": lambda t: 1 + t / 9})
    assert reactor.as_part().whole_numbers
    assert simulate(reactor, PID(1, 5), scenario).warnings == []
    assert not one(lambda t, x, u: 2 * u - x[0] ** 2).as_part().whole_numbers


def test_a_sweep_may_set_the_parameters_of_one_compiled_reactor():
    reactor = one(lambda t, x, u, k: k * u, parameters={"k": 1})

    def build(k):
        reactor.parameters["k"] = k
        return reactor, OpenLoop(1), Scenario(0.01, 20.01)

    table = sweep(build, k=range(1, 41), workers=4)
    assert (list(table.peak), set(table.warnings)) == (
        pytest.approx(list(20 * table.k), 1e-3),
        {""},
    )
