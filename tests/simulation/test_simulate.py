from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cstr_lib import PID, LinearModel, OpenLoop, Scenario, Steps, VanDerVusse, run, simulate
from cstr_lib.reactors.linear import LinearPlant
from cstr_lib.simulation.result import metrics


def test_samples_and_steps_fall_where_they_should():
    scenario = Scenario(0.3, 450, Steps([2, -1, 1], 150))
    t = scenario.times()
    assert (len(t), len(Scenario(0.3, 500).times()), len(Scenario(0.1, 0.3).times())) == (
        1500,
        1667,
        3,
    )
    assert np.array_equal(scenario.sample()[1], np.repeat([2, -1, 1], 500))


def test_a_soft_start_softens_the_first_step_only():
    w = Steps([2, -1], 100, soft_start=10)(np.array([0.0, 10, 100]))
    assert_allclose(w, [0, 2 * (1 - np.exp(-1)), -1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-0.3, 10), "sample_time must be greater than 0"),
        ((0.3, float("nan")), "finite"),
        ((1e-6, 11), "10 million"),
        ((1e-320, 1e300), "10 million"),
        ((1, 10, [1, 2]), "10 values"),
        ((1, 10, float("inf")), "reference must be finite"),
    ],
)
def test_bad_scenarios(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate(VanDerVusse(), OpenLoop(), Scenario(*arguments))


def test_the_input_is_limited_and_the_load_is_not():
    limited = simulate(VanDerVusse(u_limit=10), OpenLoop(50), Scenario(0.3, 30, load=20))
    direct = simulate(VanDerVusse(), OpenLoop(30), Scenario(0.3, 30))
    assert set(limited.u) == {10}
    assert_allclose(limited.y, direct.y, atol=1e-12)


def test_noise_is_seeded_and_reaches_the_controller_only():
    first, again, other = (
        simulate(VanDerVusse(), PID(-1), Scenario(0.3, 600, noise=0.1, seed=seed))
        for seed in (1, 1, 2)
    )
    assert np.array_equal(first.u, again.u)
    assert not np.array_equal(first.u, other.u)
    assert np.std(first["y_measured"] - first.y) == pytest.approx(0.1, rel=0.05)
    assert_allclose(first.u, first["y_measured"])
    assert_allclose(first.y, first["T_r"] - first["T_r"][0])


def test_the_peak_between_samples():
    plant = LinearPlant(np.array([[0, 1], [-1, -0.4]]), np.array([0.0, 1]), np.array([1.0, 0]))
    result = simulate(plant, OpenLoop(1), Scenario(2.0, 10))
    assert result.y.max() < 1.4
    assert result.metrics["peak"] == pytest.approx(1 + np.exp(-0.2 * np.pi / 0.96**0.5), abs=1e-4)


def test_an_unstable_loop_says_when_and_why():
    result = simulate(LinearModel([1, -10], [1], 1.0), OpenLoop(1), Scenario(1.0, 100))
    assert result.status.startswith("diverged at t = 31: the state left the range")
    assert len(result.t) == 31
    assert np.isfinite(result.to_pandas().to_numpy()).all()
    assert np.isnan(result.metrics["S_y"])


def test_a_reactor_that_is_driven_out_of_range_says_so():
    result = run("pole-placement", alpha=20, u_limit=1e9)
    assert result.status.startswith("diverged at t = ")
    assert np.isfinite(result.to_pandas().to_numpy()).all()


def test_metrics_by_hand():
    t, w = np.arange(6.0), np.array([1, 1, 1, -1, -1, -1.0])
    y = np.array([0, 0.8, 1.2, 1.2, -0.4, -1.3])
    assert metrics.scores(w, y, np.array([5, 6, 4, 4, 4, 4.0])) == pytest.approx(
        {"S_u": 5, "S_y": 1 + 0.04 + 0.04 + 4.84 + 0.36 + 0.09, "overshoot": 0.3}
    )
    assert_allclose(metrics.rise_times(t, w, y), [1.25, 1 + 0.4 / 0.9])
    assert np.isnan(metrics.rise_times(t, w, y / 2)).all()


def test_a_result_names_the_nearest_signal():
    with pytest.raises(KeyError, match="T_r"):
        run("gpc", duration=3)["Tr"]


def test_a_reference_may_take_one_time_at_a_time():
    result = simulate(VanDerVusse(), OpenLoop(), Scenario(1, 4, lambda t: 1 if t > 1 else 0))
    assert list(result.w) == [0, 0, 1, 1]


def test_a_long_run_goes_on_across_its_pauses():
    model = LinearModel([1, -1], [1], 1.0)
    result = simulate(model, OpenLoop(1), Scenario(1.0, 120_000))
    assert np.array_equal(result.y, result.t)
    assert len(result.t) == 120_000


def test_a_very_stiff_built_in_reactor_reaches_its_steady_state():
    stiff = VanDerVusse(U=1e7)
    result = simulate(stiff, OpenLoop(10), Scenario(0.3, 90))
    assert result.ok
    settled = stiff._replace(Q_c=1.1 * stiff.Q_c).steady_state()
    assert result["T_r"][-1] == pytest.approx(settled[2], abs=1e-4)


def test_sums_that_overflow_are_not_ok():
    assert run("gpc", reference=1e300, duration=3).status.startswith("diverged")


def test_a_run_with_no_samples_can_be_plotted():
    result = simulate(VanDerVusse(), SimpleNamespace(step=lambda *_: np.nan), Scenario(1, 4))
    assert result.status.startswith("diverged at t = 0 min")
    assert len(result.plot().axes[0].lines[0].get_xdata()) == 0


def test_altering_a_result_leaves_the_next_run_alone():
    first = run("gpc", duration=3)
    expected = first.to_pandas().copy()
    for values in first.signals.values():
        values[:] = 7
    assert run("gpc", duration=3).to_pandas().equals(expected)
