import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

from cstr_lib import PID, Cascade, Consecutive, Scenario, SemiBatch, Steps, run, simulate
from cstr_lib.controllers.cascade import xi_slope
from cstr_lib.synthesis import pole_placement_design

PI = PID(kp=-0.01, ti=30)


@pytest.mark.parametrize(
    ("area", "c_B", "slope"),
    [
        (1, 1.0, 0.3541),
        (1, 1.6, 0.590068),  # the joint belongs to the cubic, in both areas
        (1, 1.65, 1.25321),
        (2, 1.65, -1.263335),
        (2, 1.6, -0.610136),
        (2, 1.0, -0.3833),
    ],
)
def test_the_printed_slopes(area, c_B, slope):
    assert xi_slope(area, c_B) == pytest.approx(slope, abs=1e-6)


@pytest.mark.parametrize("area", [1, 2])
def test_the_slope_is_held_beyond_the_fits(area):
    assert xi_slope(area, 0.2) == xi_slope(area, 0.9)
    assert xi_slope(area, 1.9) == xi_slope(area, 1.675)


@pytest.mark.parametrize("reading", ["accumulated", "once", "each", "relative"])
def test_the_reference_follows_from_the_recorded_measurements(reading):
    cascade = Cascade(PI, k_w=0.1, t_b=7, reading=reading)
    result = simulate(Consecutive(), cascade, Scenario(0.1, 140, reference=1.5))
    c_B, y = result["c_B"][::70], result.y[::70]
    change = 0.1 * 36.4 * (1.3829 - 1.9176 * c_B + 0.8888 * c_B**2) * (1.5 - c_B)
    expected = {
        "accumulated": np.cumsum(change),
        "once": np.full(20, change[0]),
        "each": change,
        "relative": y + change,
    }
    assert_allclose(result.w, np.repeat(expected[reading], 70), rtol=1e-12)


def test_a_period_between_samples_does_not_drift():
    result = simulate(Consecutive(), Cascade(PI, 0.01, 2.5), Scenario(1, 13.5, reference=1.6))
    assert result.t[1:][np.diff(result.w) != 0].tolist() == [3, 5, 8, 10, 13]


@pytest.mark.parametrize(("q_c", "area"), [(0.08, 1), (0.029, 2)])
def test_a_changing_target_is_met_despite_a_load(q_c, area):
    scenario = Scenario(0.2, 2000, Steps([1.5, 1.3], hold=1000), load=0.005)
    result = simulate(Consecutive(q_c=q_c), Cascade(PI, area=area), scenario)
    assert result["c_B"][[4999, -1]] == pytest.approx([1.5, 1.3], abs=1e-3)


def test_the_inner_controller_may_be_plain_python():
    class Proportional:
        def step(self, t, w, y):
            return -0.01 * (w - y)

    scenario = Scenario(0.5, 200, reference=1.6)
    own, built_in = (
        simulate(Consecutive(), Cascade(inner), scenario) for inner in (Proportional(), PID(-0.01))
    )
    assert_allclose(own["c_B"], built_in["c_B"], rtol=1e-10)


def test_the_reference_design():
    design = pole_placement_design([0.01, 0.2, 1], [-3], alpha=0.2)
    assert_allclose(design.p.coef, [0.4, 1])
    assert_allclose(design.q.coef, [-0.000133333, -0.00266667, -0.0133333], rtol=1e-5)


def test_the_start_up_is_proportional():
    result = run("cascade", duration=60)
    proportional = np.isclose(result.u, -0.01 * (result.w - result.y), rtol=1e-12, atol=0)
    assert np.array_equal(proportional, result.t < 29.99)
    hand_over, next_move = np.diff(result.u)[599:601]
    assert hand_over == pytest.approx(next_move, rel=0.05)  # no bump, though w steps here


def test_the_estimate_moves_once_a_minute():
    result = run("cascade", duration=60)
    assert_allclose(result.t[1:][np.diff(result["b0"]) != 0], np.arange(1, 60))


def test_the_inner_loop_has_the_designed_transfer_function():
    # A small move keeps the reactor linear, so (30) and (33) should predict y from w.
    result = run("cascade", c_bw=1.21, duration=200, p0=1e12)
    theta = tuple(result[name][-1] for name in ("a0", "a1", "b0"))
    frozen = run("cascade", c_bw=1.21, startup_time=0, duration=400, p0=0, theta0=theta)
    s, (a0, a1, _) = control.tf("s"), theta
    designed = a0 / (s**2 + a1 * s + a0) * 0.2**2 / (s + 0.2) ** 2
    predicted = control.forced_response(designed, frozen.t, frozen.w).outputs
    assert np.abs(frozen.y - predicted).max() < 0.05 * frozen.y.max()


@pytest.mark.parametrize(
    "wrong", [{"k_w": -0.1}, {"t_b": 0}, {"t_b": float("nan")}, {"area": 3}, {"reading": "sum"}]
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        simulate(Consecutive(), Cascade(PI, **wrong), Scenario(0.5, 5, reference=1.6))


def test_a_reactor_without_c_b_is_refused():
    with pytest.raises(ValueError, match="c_B"):
        simulate(SemiBatch(), Cascade(PI), Scenario(1, 5))
