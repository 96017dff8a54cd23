import daqp
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from cstr_lib import (
    GPC,
    ConstrainedGPC,
    LinearModel,
    Reactor,
    Scenario,
    Steps,
    VanDerVusse,
    simulate,
)
from cstr_lib.controllers.base import Duty

MODEL = LinearModel((1, -1.5851, 0.6197), (-0.0021, 0.0010), 0.3)
RINGING = LinearModel((1, -1.6, 0.8), (0.12, 0.08), 1.0, delay=2)
STEPS = Scenario(0.3, 120, Steps([2, -1], 60))


@pytest.mark.parametrize("options", [{}, {"preview": True}, {"n1": 3, "n2": 20, "nu": 4}])
def test_with_no_limit_active_it_is_the_plain_gpc(options):
    scenario = Scenario(0.3, 60, Steps([1, -0.5], 30), noise=0.01, load=Steps([0, 5], 45))
    plain = simulate(VanDerVusse(), GPC(MODEL, 0.5, **options), scenario)
    wide = ConstrainedGPC(MODEL, 0.5, du_max=20, y_limits=(-5, 5), **options)
    assert simulate(VanDerVusse(), wide, scenario).u == pytest.approx(plain.u, abs=1e-9)


def test_each_move_is_that_of_a_direct_minimisation():
    """The cost is found by running the model, and minimised by SciPy."""
    limits = {"u_limits": (-0.2, 1.05), "du_max": 0.4, "y_limits": (-0.1, 1.02)}
    controller = ConstrainedGPC(RINGING, 0.1, n2=12, nu=4, y_weight=50, **limits)
    result = simulate(RINGING, controller, Scenario(1, 24, Steps([1.1, -0.3], 12)))

    def cost(moves, k):
        plan = np.append(0, result.u)[k] + np.cumsum(np.pad(moves, (0, 9)))
        y = RINGING.response(np.concatenate([result.u[:k], plan]))[k + 1 :]
        outside = y - np.clip(y, -0.1, 1.02)
        return np.sum((y - result.w[k]) ** 2) + 0.1 * moves @ moves + 50 * outside @ outside

    for k, before in enumerate(np.append(0, result.u[:-1])):
        room = LinearConstraint(np.tri(4), -0.2 - before, 1.05 - before)
        bounds, options = [(-0.4, 0.4)] * 4, {"ftol": 1e-12}
        best = minimize(cost, np.zeros(4), (k,), bounds=bounds, constraints=room, options=options)
        assert result.u[k] - before == pytest.approx(best.x[0], abs=1e-4)
    assert np.abs(np.diff(result.u)).max() == pytest.approx(0.4)


def test_the_limits_hold_on_the_reactor():
    controller = ConstrainedGPC(MODEL, 0.05, u_limits=(-60, None), du_max=2, y_limits=(-0.8, 1.5))
    result = simulate(VanDerVusse(), controller, STEPS)
    assert (result.ok, result.metrics["held_samples"]) == (True, 0)
    assert result.u.min() == pytest.approx(-60)
    assert np.abs(np.diff(result.u, prepend=0)).max() == pytest.approx(2)
    assert result.y[[199, -1]] == pytest.approx([1.5, -0.8], abs=0.002)
    # On the way there, y keeps its limits only as well as the model predicts it.
    assert (result.y.min(), result.y.max()) == pytest.approx((-0.8, 1.5), abs=0.1)
    exact = simulate(MODEL, controller, STEPS).y
    assert (exact.min(), exact.max()) == pytest.approx((-0.8, 1.5), abs=0.005)


def test_a_plan_within_the_rate_limit_beats_clipping():
    class Clipped:
        def __init__(self):
            self.law = GPC(RINGING, 0.01).start(Duty(1.0))

        def step(self, t, w, y):
            u = self.law.past.last.u
            self.law = self.law._replace(low=u - 0.05, high=u + 0.05)
            return self.law.step(t, w, y)

    scenario = Scenario(1, 100, 1)
    planned = simulate(RINGING, ConstrainedGPC(RINGING, 0.01, du_max=0.05), scenario)
    assert planned.metrics["S_y"] < simulate(RINGING, Clipped(), scenario).metrics["S_y"]


def test_an_output_that_starts_outside_its_limits_is_brought_back():
    controller = ConstrainedGPC(MODEL, du_max=5, y_limits=(1, np.inf))
    result = simulate(VanDerVusse(), controller, Scenario(0.3, 60, 0))
    assert result.metrics["held_samples"] == 0
    assert result.y[-1] == pytest.approx(1, abs=0.005)


def test_limits_that_leave_out_zero():
    tank = Reactor(lambda t, x, u: u - x[0], {"T": "K"}, [0], "T", limits=(1, 3))
    model = LinearModel((1, -np.exp(-1)), (1 - np.exp(-1),), 1)
    result = simulate(tank, ConstrainedGPC(model, du_max=0.1), Scenario(1, 40, 2))
    assert (result.metrics["held_samples"], result.metrics["input_violations"]) == (0, 0)
    assert result.y[-1] == pytest.approx(2, abs=1e-4)


def test_a_solver_failure_is_counted_and_the_limits_still_hold(monkeypatch):
    monkeypatch.setattr(daqp, "solve", lambda *problem: (np.full(100, np.nan), 0, -4, {}))
    result = simulate(VanDerVusse(), ConstrainedGPC(MODEL, du_max=1), STEPS)
    assert result.ok
    assert result.metrics["held_samples"] > 0
    assert np.abs(np.diff(result.u)).max() == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"du_max": 0}, "du_max must be greater"),
        ({"y_limits": 1}, "y_limits must be"),
        ({"y_limits": (1, 0)}, "y_limits must be"),
        ({"u_limits": (np.nan, 1)}, "u_limits must be a finite"),
        ({"u_limits": (80, 90)}, "outside the reactor's"),
        ({"y_weight": -1}, "y_weight must be greater"),
    ],
)
def test_bad_limits_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(VanDerVusse(), ConstrainedGPC(MODEL, **options), STEPS)


def test_a_plan_too_large_to_solve_in_time_is_refused_at_once():
    with pytest.raises(ValueError, match=r"4000 unknowns, and the limit .* is 600"):
        simulate(VanDerVusse(), ConstrainedGPC(MODEL, n2=2000, y_limits=(0, 0.5)), STEPS)
