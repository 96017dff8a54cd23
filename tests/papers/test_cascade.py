from types import SimpleNamespace

import numpy as np
import pytest

from cstr_lib import Scenario, Steps, run, simulate
from cstr_lib.papers.cascade import analysis
from cstr_lib.papers.cascade.analysis import outcome
from cstr_lib.papers.cascade.experiment import EXPERIMENT, TRANSITIONS


@pytest.mark.parametrize(
    ("start", "c_bw", "k_w", "t_b", "alpha", "rise", "overshoot", "final"),
    [
        ("A", 1.6, 0.1, 10, 0.2, 216, 4.7, 1.6000),
        ("A", 1.6, 0.15, 10, 0.2, 159, 8.4, 1.6000),
        ("A", 1.6, 0.2, 10, 0.2, 128, 10.5, 1.6001),
        ("A", 1.6, 0.15, 5, 0.2, 92, 11.4, 1.6001),
        ("A", 1.6, 0.15, 15, 0.2, 213, 4.7, 1.6000),
        ("A", 1.6, 0.15, 20, 0.2, 272, 2.0, 1.6003),
        ("A", 1.6, 0.1, 10, 0.4, 214, 4.3, 1.6000),
        ("B", 1.6, 0.05, 10, 0.4, 420, 0, 1.5977),
        ("B", 1.6, 0.1, 10, 0.4, 199, 0.2, 1.6000),
        ("B", 1.6, 0.15, 10, 0.4, 137, 3.3, 1.6000),
        ("C", 1.675, 0.15, 15, 0.2, 224, 0, 1.6750),
        ("D", 1.675, 0.15, 10, 0.4, 151, 1.3, 1.6746),
    ],
)
def test_reference_runs(start, c_bw, k_w, t_b, alpha, rise, overshoot, final):
    result = run("cascade", start=start, c_bw=c_bw, k_w=k_w, t_b=t_b, alpha=alpha)
    assert result.metrics["rise_time"] == pytest.approx(rise, rel=0.01)
    assert result.metrics["c_B_overshoot_percent"] == pytest.approx(overshoot, abs=0.2)
    assert result.metrics["final_c_B"] == pytest.approx(final, abs=2e-4)
    assert analysis.rise_time(result, "c_B") == pytest.approx(result.metrics["rise_time"])
    assert (outcome(result), result.warnings) == ("settles", [])


@pytest.mark.parametrize(("reading", "final"), [("once", 1.256), ("each", 1.250)])
def test_a_true_p_controller_stalls(reading, final):
    result = run("cascade", reading=reading)
    assert result.metrics["final_c_B"] == pytest.approx(final, abs=1e-3)
    assert outcome(result) == "creeps"


@pytest.mark.parametrize(("reading", "settling"), [("accumulated", 359), ("relative", 1937)])
def test_the_other_two_readings_arrive(reading, settling):
    result = run("cascade", reading=reading, duration=3000)
    error = np.abs(result["c_B"] - 1.6)
    assert result.t[error > 0.02 * error[0]][-1] == pytest.approx(settling, rel=0.02)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"k_w": 0.02}, "creeps"),
        ({"k_w": 0.5}, "settles"),
        ({"k_w": 0.6}, "oscillates"),
        ({"start": "B", "alpha": 0.4, "k_w": 0.25}, "settles"),
        ({"start": "B", "alpha": 0.4, "k_w": 0.3}, "oscillates"),
        ({"start": "B", "alpha": 0.4, "k_w": 0.4}, "over the peak"),
    ],
)
def test_the_limits_of_the_gain(settings, expected):
    assert outcome(run("cascade", **settings)) == expected


@pytest.mark.parametrize("bolder", [{"k_w": 0.2}, {"t_b": 5}])
def test_falling_over_the_peak_is_reported(bolder):
    result = run("cascade", **TRANSITIONS["D"] | bolder)
    assert result.metrics["final_c_B"] == pytest.approx(0.61, abs=0.005)
    (warning,) = result.warnings
    assert f"over the peak of c_B at t = {result.t[result['T_r'] < 335.615][0]:.0f} min" in warning


def test_a_gain_of_035_swings_across_the_peak_from_b():
    result = run("cascade", start="B", alpha=0.4, k_w=0.35)
    assert result["T_r"].min() < 335.615
    assert outcome(result) != "settles"


def test_a_loop_that_never_learns_says_so():
    # Without a start-up nothing moves, so the initial model's wrong sign is never put right.
    result = run("cascade", startup_time=0, duration=50)
    assert not result.u.any()
    assert "never" in result.warnings[0]
    assert run("cascade", duration=1).warnings == []


def test_an_unreachable_target_is_refused_with_the_maximum():
    with pytest.raises(ValueError, match=r"c_bw = 1\.69 is out of reach.* 1\.682068 kmol/m3"):
        run("cascade", c_bw=1.69)
    # The steady c_B is proportional to the feed's c_A, and the maximum follows it.
    with pytest.raises(ValueError, match=r"at most 0\.841034 kmol/m3"):
        run("cascade", c_Af=2.85 / 2)
    assert run("cascade", c_bw=1.682, duration=1).ok


def test_the_fits_and_their_refits():
    errors = [fit.worst() for fit in analysis.FITS]
    assert errors == pytest.approx([0.078, 0.120, 0.138, 0.058], abs=1e-3)
    for fit in analysis.FITS:
        c_B, T_r = fit.truth()
        best = np.polyval(np.polyfit(c_B, T_r, fit.xi.degree()), c_B)
        assert fit.refitted().temperature(c_B) == pytest.approx(best, abs=1e-6)


@pytest.mark.xfail(strict=True, reason="freezing the estimate shrinks it about four times")
def test_freezing_the_estimate_shrinks_the_slow_tail_after_a_load_fivefold():
    upset = {"load": -0.01, "load_time": 1000, "duration": 1800}
    learned = [run("cascade")[name][-1] for name in ("a0", "a1", "b0")]
    adapting, frozen = (
        np.abs(result["c_B"][result.t > 1500] - 1.6).max()
        for result in (run("cascade", **upset), run("cascade", theta0=learned, p0=0, **upset))
    )
    assert adapting > 5 * frozen


def test_the_inner_loop_keeps_the_reactors_slow_pole_as_the_paper_designs_it():
    settings = SimpleNamespace(**EXPERIMENT.resolve({"alpha": 0.4}))
    reactor, cascade, _ = EXPERIMENT.build(settings)
    step = simulate(reactor, cascade.inner, Scenario(0.05, 1200, Steps((2.0, 3.0), 800)))
    after = step.t >= 800
    trailing = 0.05 * (step.w - step.y)[after].sum()
    assert trailing == pytest.approx(step["a1"][-1] / step["a0"][-1] + 2 / 0.4, rel=0.1)
