import numpy as np
import pytest
from scipy import signal

from cstr_book.papers.cascade import loops
from cstr_lib.papers.cascade import analysis


def test_the_map_has_a_row_for_each_period():
    outcomes = loops.outcome_map([0.05, 0.4], [5, 30], start="B", alpha=0.4)
    assert outcomes.to_dict("index") == {
        5: {0.05: "settles", 0.4: "over the peak"},
        30: {0.05: "creeps", 0.4: "settles"},
    }


@pytest.mark.parametrize(
    ("area", "temperatures"), [(1, [320.892, 331.467, 334.410]), (2, [350.813, 339.789, 336.822])]
)
def test_the_true_inverse(area, temperatures):
    found = [analysis.true_inverse(area, c_B) for c_B in (0.9, 1.6, 1.675)]
    assert found == pytest.approx(temperatures, abs=1e-3)
    chord = (analysis.true_inverse(area, 1.601) - analysis.true_inverse(area, 1.599)) / 0.002
    assert loops.true_slope(area, 1.6) == pytest.approx(chord, rel=1e-3)
    assert loops.resting_at(area, 1.6).steady_state()[1:3] == pytest.approx([1.6, found[1]])


@pytest.mark.parametrize(("c_B", "zero"), [(0.904145, 3.47), (1.675, 0.0246)])
def test_the_chemistry_has_a_zero_on_the_right_in_area_2(c_B, zero):
    plant = loops.chemistry(2, c_B)
    assert plant.to_control().zeros() == pytest.approx([zero], rel=5e-3)
    assert plant.gain() == pytest.approx(1 / loops.true_slope(2, c_B), rel=1e-3)


def test_the_inner_loop_settles_as_its_design_says():
    step = loops.inner_step(start="B")
    a = [1, step["a1"][-1], step["a0"][-1]]
    t, y = signal.step(([a[2] * 0.2**2], np.polymul(a, [1, 0.4, 0.04])), T=np.arange(400))
    assert loops.settling_time(step) == pytest.approx(t[np.abs(y - 1) > 0.02][-1], rel=0.15)
    assert np.isnan(loops.settling_time(loops.inner_step(alpha=0.005)))
