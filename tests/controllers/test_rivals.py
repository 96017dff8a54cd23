"""The scheduled, the relay-tuned and the supervised PID, stepped as plain Python."""

import math

import numpy as np
import pytest

from cstr_book.study.supervised import Supervised
from cstr_lib import PID, online
from cstr_lib.controllers.base import Duty
from cstr_lib.controllers.relay import RelayTuned
from cstr_lib.controllers.scheduled import Scheduled


def loop(law, w, output=lambda x: x, lag=10.0, delay=2, noise=0.0):
    """Return y and u around a lag with a dead time, and a curve behind it."""
    x, ys, us, random = 0.0, [], [0.0] * delay, np.random.default_rng(0)
    for k, target in enumerate(w):
        ys.append(output(x))
        us.append(law.step(k, target, ys[-1] + noise * random.normal()))
        x += -math.expm1(-1 / lag) * (us[k] - x)
    return np.array(ys), np.array(us[delay:])


CURVE = tuple((u, math.sinh(u)) for u in np.linspace(-4, 4, 2001))
STEPS = np.repeat([0.5, 3.0, -2.0, 1.0], 200)


def test_a_full_schedule_makes_a_curved_plant_linear():
    pid = PID(1.5, 10, 1, setpoint_weight=0.5)
    y, u = loop(Scheduled(pid, CURVE).start(Duty(1.0)), np.sinh(STEPS), math.sinh)
    linear_y, linear_u = loop(pid.start(Duty(1.0)), STEPS)
    assert u == pytest.approx(linear_u, abs=1e-3)
    assert np.arcsinh(y) == pytest.approx(linear_y, abs=1e-3)


def test_no_strength_is_no_schedule_also_beyond_the_curve():
    plain = loop(PID(1, 10).start(Duty(1.0)), 20 * STEPS)
    assert np.allclose(loop(Scheduled(PID(1, 10), CURVE, 0).start(Duty(1.0)), 20 * STEPS), plain)


def test_a_curve_that_turns_cannot_be_scheduled_on():
    with pytest.raises(ValueError, match="must rise throughout"):
        Scheduled(PID(1, 10), ((-1, 1), (0, 0), (1, 2))).start(Duty(1.0))


@pytest.mark.parametrize(("gain", "limits"), [(1, (-9, 9)), (-5, (-9, 9)), (1, (-0.5, 0.5))])
def test_the_relay_finds_the_cycle_that_theory_gives(gain, limits):
    """With a lag τ and a dead time L, y swings by K·d·(1 − exp(−L/τ))."""
    law = RelayTuned(math.copysign(1, gain), 0, kp_share=0.3, ti_share=1).start(Duty(1.0, limits))
    y, _ = loop(law, np.full(9000, 0.2 * gain), lambda x: gain * x, lag=300, delay=100)
    swing, period = 1 - math.exp(-1 / 3), 600 * math.log(2 * math.exp(1 / 3) - 1)
    expected = {"kp": 0.3 * 4 / (math.pi * gain * swing), "ti": period}
    assert law.coefficients() == pytest.approx(expected, rel=0.02)
    assert y[-1] == pytest.approx(0.2 * gain, rel=0.01)


def test_the_relay_starts_from_the_input_that_it_takes_over():
    running = online(RelayTuned(5, 0.1), 1, limits=(0, 100), y0=20)
    inputs = [running.step(0, 50, 40, applied=30)]
    inputs += [running.step(1 + k, 50, y) for k, y in enumerate([40, None, 41])]
    assert inputs == [30, 35, 35, 25]
    assert running.estimates["experiment"] == 1


def test_the_supervisor_leaves_a_sound_loop_alone():
    pid = PID(1.5, 10)
    watched, alone = (
        loop(c.start(Duty(1.0)), STEPS, noise=0.01) for c in (Supervised(pid, 0.04), pid)
    )
    assert np.array_equal(watched, alone)


def test_the_supervisor_calms_a_loop_that_the_pid_has_lost():
    pid, duty = PID(1.5, 10), Duty(1.0, (-2.0, 2.0))
    watched, alone = (
        np.abs(loop(c.start(duty), STEPS, lambda x: 8 * x)[0] - STEPS)[-50:].max()
        for c in (Supervised(pid, 0.04), pid)
    )
    assert watched < 0.05 < 1 < alone
