import numpy as np
from numpy.testing import assert_allclose
from scipy import signal

from cstr_lib import PID
from cstr_lib.controllers.base import Duty


def test_equals_the_sum_of_its_three_filters():
    y = np.r_[0, np.random.default_rng(0).normal(size=50)]
    loop = PID(2.0, 5.0, 1.0, tf=0.2, bias=3.0).start(Duty(0.1))
    integral = signal.lfilter([0, 0.1 / 5], [1, -1], 1 - y)
    numerator, denominator, _ = signal.cont2discrete(([1, 0], [0.2, 1]), 0.1, "backward_diff")
    expected = 3 + 2 * (1 - y + integral - signal.lfilter(numerator[0], denominator, y))
    assert_allclose([loop.step(0.1 * k, 1.0, value) for k, value in enumerate(y)], expected)


def test_leaves_its_cap_as_soon_as_the_error_turns():
    loop = PID(1.0, 1.0, cap=0.5).start(Duty(1.0, (-3.0, 3.0)))
    assert {loop.step(k, 1.0, 0.0) for k in range(100)} == {0.5}
    assert loop.step(100, -0.1, 0.0) < 0


def test_the_set_point_is_weighted_and_every_term_sees_the_filtered_reading():
    y = np.r_[0, np.random.default_rng(0).normal(size=50)]
    loop = PID(2.0, 5.0, 1.0, tf=0, setpoint_weight=0.3, reading_filter=0.4).start(Duty(0.1))
    seen = signal.lfilter([1 - np.exp(-0.25)], [1, -np.exp(-0.25)], y)
    integral = signal.lfilter([0, 0.1 / 5], [1, -1], 1 - seen)
    expected = 2 * (0.3 - seen + integral - np.diff(seen, prepend=0) / 0.1)
    assert_allclose([loop.step(0.1 * k, 1.0, value) for k, value in enumerate(y)], expected)


def test_a_weighted_set_point_does_not_depend_on_the_zero_of_y():
    def inputs(zero):
        loop = PID(2.0, 5.0, setpoint_weight=0.5, reading_filter=2.0).start(Duty(1.0))
        return [loop.step(k, zero + 1.0, zero + 0.1 * k) for k in range(10)]

    assert inputs(0)[0] == 1
    assert_allclose(inputs(350), inputs(0))
