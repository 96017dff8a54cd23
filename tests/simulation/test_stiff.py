import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from cstr_lib import PID, OpenLoop, Reactor, Scenario, simulate


@pytest.mark.parametrize("size", [1e-6, 1.0])
@pytest.mark.parametrize("k", [1e4, 1e8])
def test_a_fast_equilibrium_follows_the_matrix_exponential(k, size):
    A, calls = np.array([[-1 - k, k, 1], [k, -1 - k, 0], [0, 0, 0]]), []

    def balances(t, x, u):
        calls.append(t)
        return u - x[0] - k * (x[0] - x[1]), k * (x[0] - x[1]) - x[1]

    reactor = Reactor(balances, {"A": "-", "B": "-"}, [0, 0], "B")
    result, x = simulate(reactor, PID(1, 1), Scenario(0.3, 9, size)), np.zeros(2)
    assert result.ok
    for y, u in zip(result.y, result.u, strict=True):
        assert y == pytest.approx(x[1], abs=1e-6 * size)
        x = (expm(0.3 * A) @ [*x, u])[:2]
    ours, x = len(calls), np.zeros(2)
    for u in result.u:
        options = {"args": (u,), "rtol": 3e-8, "atol": 3e-8 * size}
        x = solve_ivp(balances, (0, 0.3), x, "LSODA", **options).y[:, -1]
    assert ours < 3 * (len(calls) - ours)


def test_robertsons_kinetics_and_their_peak_between_samples():
    def balances(t, x, u):
        first, second, third = 0.04 * x[0], 3e7 * x[1] ** 2, 1e4 * x[1] * x[2]
        return third - first, first - second - third, second

    reactor = Reactor(balances, dict.fromkeys("abc", "-"), [1, 0, 0], "b")
    result = simulate(reactor, OpenLoop(), Scenario(10, 100))
    tight = {"rtol": 1e-10, "atol": 1e-16, "args": (0,), "dense_output": True}
    exact = solve_ivp(balances, (0, 90), [1, 0, 0], "LSODA", **tight)
    assert result.y == pytest.approx(exact.sol(result.t)[1], rel=1e-5)
    assert result.metrics["peak"] == pytest.approx(exact.y[1].max(), rel=1e-4)


def test_a_controller_is_stepped_once_a_sample_across_the_change_of_solver():
    class Counting:
        times = ()

        def step(self, t, w, y):
            self.times += (t,)
            return 1.0

    late = Reactor(lambda t, x, u: (u + t - x[0]) * (1e6 if t > 2.5 else 1), {"x": "-"}, [0], "x")
    result = simulate(late, controller := Counting(), Scenario(1, 6))
    assert controller.times == (0, 1, 2, 3, 4, 5)
    assert result.y == pytest.approx([0, 1, 2, 4, 5, 6], abs=1e-5)
