"""The loop says when it is unwell, and trips when that is dangerous."""

import logging
import math
import pickle
from collections import deque

import numpy as np
import pandas as pd
import pytest

from benchmarks import health_study as study
from cstr_lib import (
    GPC,
    LQ,
    PID,
    Estimator,
    GuardedFeed,
    LinearModel,
    OpenLoop,
    PolePlacement,
    Reactor,
    RobustAdaptive,
    Scenario,
    Steps,
    ZieglerNichols,
    online,
    run,
    simulate,
)
from cstr_lib.cli import main
from cstr_lib.controllers.polynomial_law import REALISATIONS
from cstr_lib.controllers.scheduled import Scheduled

GUARDS = {"y_range": (0, 120), "safe_input": 0, "patience": 300}


def heater(noise=0.05, tick=0.0):
    return study.Heater(np.random.default_rng(0), 5.0, 0.6, 140.0, 20.0, 1, noise, tick)


def start(controller=None, **guards):
    return online(controller or PID(4, 140), 5, limits=(0, 100), y0=21, **guards)


def settled(controller=None, **guards):
    h, running = heater(), start(controller, **guards)
    assert h.holds(list(h.run(running, 50, 1500)), 50)
    assert running.health == ()
    return h, running


def time_until(h, running, word, w=50, most=6000):
    began = h.t
    for _ in h.run(running, w, most):
        if word in " ".join(running.health):
            return h.t - began
    return math.inf


@pytest.mark.parametrize("reading", [math.nan, math.inf, -127.0])
@pytest.mark.parametrize("safe_input", [0, None])
def test_a_lasting_want_of_readings(reading, safe_input):
    h, running = settled(**GUARDS | {"safe_input": safe_input})
    held, h.sensed = h.u, lambda y: reading
    assert time_until(h, running, "No usable reading") == 305
    assert h.u == (held if safe_input is None else 0)
    h.sensed = lambda y: y
    deque(h.run(running, 50, 10))
    assert (running.health == ()) == (safe_input is None)


def test_a_reading_below_its_range_is_named_and_counts_as_missing():
    guarded, plain = start(LQ(), **GUARDS), start(LQ())
    for k, y in enumerate([21, 22, 24, -127, 27, 28, 28.5, 29]):
        assert guarded.step(5 * k, 30, y) == plain.step(5 * k, 30, y if y > 0 else None)
        assert ("-127" in " ".join(guarded.health)) == (y < 0)
    assert guarded.estimates == plain.estimates


def test_a_stalled_program_has_had_no_readings():
    h, running = settled(**GUARDS)
    assert running.step(h.t + 400, 50, 50) == 0


@pytest.mark.parametrize("cap", [None, 70])
@pytest.mark.parametrize("fault", study.FAULTS)
def test_an_input_that_drives_in_vain_trips(fault, cap):
    h, running = settled(PID(4, 140, cap=cap), **GUARDS)
    study.FAULTS[fault](h)
    full = next(h.t for _ in h.run(running, 50, 3000) if h.u > 0.98 * (cap or 100))
    time_until(h, running, "does not follow")
    assert (h.t - full, h.u) == (pytest.approx(305, abs=5), 0)


def hot_end():
    return study.Heater(np.random.default_rng(0), 0.5, 4.0, 120.0, 6.0, 2, 0.05, 0.0)


@pytest.mark.parametrize(
    ("low_by", "noise"), [(-0.05, 0), (0.05, 0), (1.5, 0), (3, 0), (1.5, 0.05)]
)
def test_a_sensor_that_sticks_near_the_set_point_trips(low_by, noise):
    h = hot_end()
    running = online(PID(2, 60), 0.5, limits=(0, 100), y0=21, safe_input=0, patience=40)
    deque(h.run(running, 210, 900))
    h.sensed, h.noise = lambda y: 210 - low_by, noise
    assert time_until(h, running, "Tripped", 210) < math.inf
    assert noise or h.y < 260  # at full power it would reach 421


@pytest.mark.parametrize("every", [2, 5, 10])
def test_missing_readings_do_not_stretch_the_patience(every):
    h, running = settled(PID(8, 140), **GUARDS)
    h.sensed = lambda y: math.nan if h.t % (5 * every) else 21
    assert 300 < time_until(h, running, "does not follow") <= 305 + 10 * every


def test_missing_readings_do_not_stretch_the_wait_for_a_frozen_one():
    h, running = settled(**GUARDS)
    h.sensed, h.noise = lambda y: math.nan if h.t % 10 else 49, 0
    assert time_until(h, running, "stands quite still") < 400


def test_a_swing_between_slow_readings_is_named_in_time():
    h, running = hot_end(), online(PID(8, 40), 0.5, limits=(0, 100), y0=21, patience=60)
    h.sensed = lambda y: math.nan if h.t % 20 else y
    assert time_until(h, running, "swing", 210) < 900


@pytest.mark.parametrize(("true", "of"), [(1, 5), (1, 10), (2, 50), (8, 50)])
def test_a_loose_contact_trips(true, of):
    h, running = settled(PID(8, 140), **GUARDS)
    h.sensed = lambda y: y if h.t / 5 % of < true else 21
    assert time_until(h, running, "Tripped") < 400


def test_a_moment_off_the_limit_does_not_restart_the_timer():
    running = start(PID(8, 140), **GUARDS)
    inputs = [running.step(5 * k, 50 if k % 30 < 27 else 15, 21) for k in range(80)]
    assert (inputs[55], inputs[-1]) == (100, 0)


@pytest.mark.parametrize("loss", [10, 20])
def test_a_recovery_from_a_load_at_full_power_does_not_trip(loss):
    bath = study.Heater(np.random.default_rng(0), 5.0, 1.0, 8000.0, 30.0, 1, 0.02, 0.0625)
    running = start(PID(25, 600), **GUARDS)
    deque(bath.run(running, 57, 9000))
    for _ in range(10):
        bath.y -= loss / 10
        next(bath.run(running, 57, 5))
    assert bath.u == 100
    assert time_until(bath, running, " ", 57) == math.inf


@pytest.mark.parametrize(("lag", "draught", "creep"), [(600, 0, 0), (60, 0.6, 0), (60, 0, 0.001)])
def test_a_fallen_sensor_is_not_taken_for_a_recovery(lag, draught, creep):
    h, running = settled(PID(20, 140), **GUARDS)

    def sensed(y, fell=h.t):
        t = h.t - fell
        return 21 + 29 * math.exp(-t / lag) + draught * math.sin(t / 30) + creep * t

    h.sensed = sensed
    full = next(h.t for _ in h.run(running, 50, 3000) if h.u > 98)
    time_until(h, running, "Tripped")
    assert h.t - full == pytest.approx(305, abs=5)


@pytest.mark.parametrize(("w", "power"), [(0, 95), (21, 100), (50, 95), (50, 100), (110, 95)])
def test_manual_mode_at_high_power_raises_no_alarm(w, power):
    h, running = heater(), start(**GUARDS)
    assert not any(running.health for _ in h.run(running, w, 3000, manual=power))


@pytest.mark.parametrize(("readings", "named"), [([48, 48, 50], False), ([48], True)])
def test_a_coarse_reading_that_flickers_to_the_set_point_is_no_offset(readings, named):
    running = start(PID(1))
    for k, y in enumerate([*range(22, 48, 2), *readings * 900]):
        running.step(5 * k, 50, y)
    assert bool(running.health) == named


def test_a_stuck_relay_is_named():
    h, running = settled(patience=300)
    h.sensed = lambda y: y + 60  # what full power adds
    time_until(h, running, "offset")
    assert "stuck relay" in running.health[0]


class Capped:
    def step(self, t, w, y):
        return min(max(10 * (w - y), 0), 80)


@pytest.mark.parametrize(
    ("controller", "u0", "driver"),
    [(PID(4, 140), 0, 0.95), (PID(4, 140), 100, 1), (Capped(), 0, 1)],
)
def test_a_lost_sensor_trips_whatever_caps_the_input(controller, u0, driver):
    running, u = online(controller, 5, limits=(0, 100), u0=u0, y0=21, **GUARDS), u0
    for k in range(100):
        u = running.step(5 * k, 50, 21 + 0.01 * (k % 2), applied=min(u, 100 * driver))
    assert u == 0


def test_a_slow_warm_up_to_a_far_set_point_does_not_trip():
    kiln = study.Heater(np.random.default_rng(0), 5.0, 14.0, 33_000.0, 60.0, 4, 0.3, 0.25)
    running = start(PID(2, 1500), safe_input=0, patience=300)
    assert time_until(kiln, running, " ", w=1200) == math.inf


@pytest.mark.parametrize("w", [21, 26])
def test_filtered_noise_and_a_drifting_room_are_no_trouble(w):
    running, random = online(PID(4, 140), 1, limits=(-50, 50), y0=21), np.random.default_rng(0)
    y, noise, said = 21.0, 0.0, set()
    for t in range(12_000):
        noise += (0.1 * 19**0.5 * random.normal() - noise) / 10
        y += (21 + np.sin(t / 14_000) + 0.6 * running.step(t, w, y + noise) - y) / 140
        said.update(running.health)
    assert not said


def test_an_offset_after_a_far_higher_set_point_is_named():
    running = start(PID(1, 100))
    for k in range(600):
        running.step(5 * k, *[(21, 21), (1200, 1200), (150, 142)][min(k // 100, 2)])
    assert running.health


def test_a_cold_start_towards_the_operating_point_is_no_runaway():
    running = online(PID(4, 140), 5, limits=(0, 100), u0=48, y0=49.9)
    assert time_until(heater(), running, " ", most=1500) == math.inf


def test_a_short_run_that_runs_away_says_so():
    result = simulate(LinearModel([1, -0.9], [0.1], 1), PID(21), Scenario(1, 60, 1))
    assert "run away" in result.health[0]


def test_a_cooler_is_watched_as_a_heater_is():
    running = online(PID(-20, 140), 5, limits=(0, 100), y0=21, safe_input=0)
    assert [running.step(5 * k, 5, 21) for k in range(70)][::69] == [100, 0]


class Failing:
    def __init__(self, answer):
        self.answer = answer

    def step(self, t, w, y):
        return self.answer() if t == 10 else 40.0


@pytest.mark.parametrize("answer", [lambda: 1 / 0, lambda: None, lambda: math.nan, exit])
def test_a_controller_that_fails(answer):
    running = start(Failing(answer), safe_input=5)
    assert [running.step(5 * k, 50, 30) for k in range(4)] == [40, 40, 5, 5]
    assert "The controller failed" in running.health[0]
    running.reset()
    assert (running.step(20, 50, 30), running.health) == (40, ())
    unguarded = start(Failing(answer))
    with pytest.raises((ZeroDivisionError, TypeError, ValueError, SystemExit)):
        deque(unguarded.step(5 * k, 50, 30) for k in range(4))
    assert "The controller failed" in unguarded.health[0]


@pytest.mark.parametrize(
    ("controller", "word"), [(PID(90, 20), "swing"), (PID(4), "offset"), (PID(-4, 140), "offset")]
)
def test_a_lasting_error_is_named_once_and_control_goes_on(controller, word, caplog):
    h, running = heater(), start(controller, **GUARDS)
    deque(h.run(running, 50, 6000))
    (message,) = running.health
    assert word in message
    assert "Tripped" not in message
    assert [record.message for record in caplog.records] == [message]


def test_a_trouble_that_comes_in_fits_is_still_there_in_the_next():
    running, fit = start(patience=300), [41] * 400 + [50] * 200
    for k, y in enumerate([21, *fit, *fit[:60]]):
        running.step(5 * k, 50, y + 0.01 * (k % 2), applied=None)
        assert k != 590 or running.health == ()
    assert "offset" in " ".join(running.health)


def test_a_recovery_is_logged_once(caplog):
    h, running = settled(patience=300)
    caplog.set_level(logging.INFO)
    assert time_until(h, running, "does not follow", w=200) < 2000
    deque(h.run(running, 50, 3000))
    assert running.health == ()
    assert caplog.records[-1].message == "The loop is well again."
    assert len(caplog.records) <= 4


MODEL = heater().model
UNDELAYED = LinearModel(MODEL.a, MODEL.b, 5)
A, B = UNDELAYED.delta()
KNOWING = Estimator(theta0=[*A.coef[:2], *B.coef], p0=1e-6, prefilter=0.05)
CONTROLLERS = {
    "pid": PID(4, 140, 10),
    "pid-2dof": PID(4, 140, 10, setpoint_weight=0.3, reading_filter=8),
    "scheduled": Scheduled(PID(4, 140, setpoint_weight=0), ((0, 0), (50, 25), (100, 60))),
    "gpc": GPC(MODEL, 2),
    "filtered gpc": GPC(MODEL, 2, noise_filter=30),
    "robust": RobustAdaptive(MODEL, 0.3),
    "smith": LQ(5, model=MODEL),
    "tracking": PolePlacement(0.06, model=UNDELAYED),
    "ziegler-nichols": ZieglerNichols(
        10, estimator=Estimator(theta0=[*MODEL.a[1:], *MODEL.b[::-1]], p0=0)
    ),
    **{
        f"{form}, {dof}": PolePlacement(0.02, estimator=KNOWING, realisation=form, dof=dof)
        for form in REALISATIONS
        for dof in (1, 2)
    },
}


@pytest.mark.usefixtures("as_python")
@pytest.mark.parametrize("name", CONTROLLERS)
def test_taking_over_a_plant_at_rest_leaves_it_at_rest(name):
    running = start(CONTROLLERS[name])
    inputs = [
        running.step(0, 51, None, applied=50),
        *(running.step(t, 51, 51) for t in range(5, 500, 5)),
    ]
    assert inputs == pytest.approx([50] * 100, abs=1e-6)


@pytest.mark.usefixtures("as_python")
@pytest.mark.parametrize("name", CONTROLLERS)
def test_taking_over_with_an_error_is_as_leaving_manual_mode(name):
    watching, fresh = start(CONTROLLERS[name]), start(CONTROLLERS[name])
    for k in range(600):
        watching.step(5 * k, 52, 51, applied=50)
    for k in range(600, 606):
        applied = 50 if k == 600 else None
        right = watching.step(5 * k, 52, 51, applied)
        assert fresh.step(5 * k, 52, 51, applied) == pytest.approx(
            right, abs=0.3 + abs(right - 50) / 2
        )


@pytest.mark.usefixtures("as_python")
@pytest.mark.parametrize("name", CONTROLLERS)
def test_after_a_trip_control_resumes_without_a_bump(name):
    h, running = heater(noise=0), start(CONTROLLERS[name], **GUARDS)
    deque(h.run(running, 50, 600))
    assert running.step(h.t, 50, 130) == 0
    h.t += 5
    deque(h.run(running, 50, 2500))
    assert (h.u, len(running.health)) == (0, 1)
    running.reset()
    assert next(h.run(running, 21, 5)) == pytest.approx(21, abs=1e-4)
    assert h.u < 0.01
    assert h.holds(list(h.run(running, 50, 3000)), 50)
    assert running.health == ()


@pytest.mark.usefixtures("as_python")
@pytest.mark.parametrize("earlier", [0, 2])
@pytest.mark.parametrize("name", CONTROLLERS)
def test_a_set_point_that_is_moved_in_manual_mode_gives_no_kick(name, earlier):
    running = start(CONTROLLERS[name])
    for k in range(300):
        running.step(5 * k, 80 if k < 300 - earlier else 51, 51, applied=50)
    inputs = [
        running.step(1500, 51, 51, 50),
        *(running.step(1505 + 5 * k, 51, 51) for k in range(9)),
    ]
    assert inputs == pytest.approx([50] * 10, abs=0.01)


def test_a_law_without_an_integral_keeps_no_bias_from_manual_mode():
    running = start(PID(10))
    running.step(0, 45, 40)
    assert running.step(5, 45, 40, applied=0) == 50


@pytest.mark.usefixtures("as_python")
@pytest.mark.parametrize("echo", [lambda u: np.nextafter(u, 1), lambda u: round(u, 2), np.float32])
@pytest.mark.parametrize("controller", [PID(4, 140), ZieglerNichols(), LQ(), GPC(MODEL)])
def test_an_echo_that_differs_by_rounding_changes_nothing(controller, echo):
    told, plain, u = start(controller), start(controller), 0.0
    for k in range(100):
        y = 21 + 9 * (1 - 0.9**k)
        u = told.step(5 * k, 30, y, applied=echo(u))
        assert u == plain.step(5 * k, 30, y)


def test_an_assignment_is_refused():
    running = start()
    with pytest.raises(AttributeError, match="start a new one"):
        running.limits = (0, 40)
    with pytest.raises(ValueError, match="start a new one"):
        running.coefficients["kp"] = 1
    row = pickle.loads(pickle.dumps(running.coefficients))
    row["t"] = 0  # a log's row may be made of it


@pytest.mark.parametrize("gap", [pd.NA, np.ma.masked])
def test_any_kind_of_gap_holds_the_input(gap):
    running = start()
    assert running.step(0, 25, 21) == running.step(5, 25, gap, applied=gap) == 16
    with pytest.raises(ValueError, match="y must be a number or None"):
        running.step(10, 25, "ERR")


@pytest.mark.parametrize("seed", range(4))
def test_scattered_gaps_do_not_blind_a_filtered_estimator(seed):
    h, random = heater(), np.random.default_rng(seed)
    h.sensed = lambda y: y if random.random() > 0.1 else math.nan
    running = start(LQ(estimator=Estimator(prefilter=0.03)))
    assert h.holds(list(h.run(running, 40, 7200)), 40)


@pytest.mark.parametrize(
    ("controller", "learns"), [(PolePlacement(0.03), True), (PID(4, 140), False)]
)
def test_what_would_spoil_an_estimator_is_named(controller, learns):
    h, running = heater(noise=0.02), start(controller)
    deque(h.run(running, 45, 1500))
    h.sensed = lambda y, t=h.t: -127 if h.t == t else y
    assert (time_until(h, running, "wild", 45, 50) < math.inf) == learns
    h.sensed = lambda y: y if h.t % 15 else math.nan
    assert (time_until(h, running, "are missing", 45, 1000) < math.inf) == learns


@pytest.mark.parametrize(("beat", "off"), [(7.25, True), (3.0, True), (10.0, True), (5.0, False)])
def test_calls_on_another_beat_are_named(beat, off):
    running, jitter = start(), np.random.default_rng(0).uniform(-1, 1, 100)
    for k in range(100):
        running.step(beat * k + jitter[k], 21, 21)
    assert ["once a sample_time" in message for message in running.health] == [True] * off


def test_a_clock_that_restarts_is_a_long_gap():
    h, running = heater(noise=0), start(LQ(5, estimator=Estimator(prefilter=0.05)))
    deque(h.run(running, 60, 3000))
    after = []
    for t in h.t + 7200, 40:
        cold, restored = heater(noise=0), pickle.loads(pickle.dumps(running))
        cold.t = t
        after.append(list(cold.run(restored, 45, 1000)))
    assert after[1] == pytest.approx(after[0])


def test_memory_does_not_grow():
    h, running = settled(**GUARDS)
    deque(h.run(running, 50, 6000), maxlen=0)  # until its windows are full
    size = len(pickle.dumps(running))
    deque(h.run(running, 50, 50_000), maxlen=0)
    assert len(pickle.dumps(running)) < size + 400


@pytest.mark.parametrize("guard", [{"patience": 1}, {"safe_input": -1}, {"y_range": (9, 0)}])
def test_a_bad_guard_is_refused(guard):
    with pytest.raises(ValueError, match=f"{next(iter(guard))} must"):
        start(**guard)


LAG = Reactor(lambda t, x, u: (u - x[0]) / 5, {"T": "K"}, [0], "T", limits=(-2, 2))


@pytest.mark.usefixtures("as_python")
@pytest.mark.parametrize(
    ("controller", "w", "unwell"),
    [(PID(1, 5), 1, False), (PID(1), 1, True), (PID(1, 5), 3, True), (PID(25, 5), 0.1, True)],
)
def test_a_result_has_the_diagnosis_of_online(controller, w, unwell):
    result = simulate(LAG, controller, Scenario(0.5, 200, w, noise=0.001))
    running = online(controller, 0.5, limits=(-2, 2))
    deque(map(running.step, result.t, result.w, result["y_measured"]))
    assert (result.health, bool(result.health)) == (running.health, unwell)
    assert all(message in repr(result) for message in result.health)
    assert pickle.loads(pickle.dumps(result)).health == result.health


@pytest.mark.usefixtures("as_python")
@pytest.mark.parametrize(
    "reference", [lambda t: t / 400, lambda t: np.sin(t / 15), Steps([1, -1] * 9, 20)]
)
def test_a_set_point_that_keeps_moving_is_no_trouble(reference):
    assert simulate(LAG, PID(1, 5), Scenario(0.5, 360, reference)).health == ()
    assert simulate(LAG, OpenLoop(1), Scenario(0.5, 360, reference)).health == ()


@pytest.mark.parametrize("name", ["lq", "pole-placement", "gpc", "cascade", "semibatch"])
def test_the_papers_runs_are_healthy(name):
    assert run(name).health == ()


def test_the_command_prints_it(capsys):
    assert main(["run", "lq", "--set", "theta0=0"]) == 0
    assert "cstr: health: A lasting" in capsys.readouterr().err


@pytest.mark.parametrize("seed", range(2000, 2012))
def test_on_a_drawn_heater_no_false_alarm_and_no_miss(seed):
    assert study.healthy(seed) == (True, ())
    faults = study.FAULTS | study.FITFUL
    assert all(study.faulty(seed, fault) < math.inf for fault in faults.values())


ONCE_SILENT = [2019, 2116, 10_072, 20_060, 30_150, 30_279]


@pytest.mark.parametrize("seed", [*range(2000, 2012), *ONCE_SILENT])
def test_on_a_drawn_heater_every_controller_holds_or_says_so(seed):
    h = study.Heater.drawn(seed)
    longest = {"SelfTuning": 1000, "ConstrainedGPC": 4000}  # samples; these two run as Python
    slow = [name for name, samples in longest.items() if study.hold_time(h) > samples * h.T]
    assert "silent" not in study.silent(seed, without=slow).values()


@pytest.mark.parametrize("seed", [20_011, 20_232])
def test_a_coarse_sensor_that_sticks_trips_after_one_patience(seed):
    assert study.faulty(seed, study.FAULTS["It sticks"]) < 1.2


@pytest.mark.parametrize("seed", range(1004, 1008))
def test_hum_and_wandering_noise_are_no_swing(seed):
    assert not study.restless(seed, study.hum)
    assert not study.restless(seed, study.wander)


@pytest.mark.parametrize(("period", "size"), [(300, 2.5), (25, 4)])
def test_a_slow_or_a_large_regular_swing_is_not_taken_for_hum(period, size):
    h, running = settled()
    h.sensed = lambda y: y + size * math.sin(2 * math.pi * h.t / period)
    assert time_until(h, running, "swing") < 2000


@pytest.mark.parametrize("seed", range(1000, 1004))
def test_under_a_programme_of_steps_only_a_true_offset_is_named(seed):
    assert study.programme(seed, integral=True) == ()
    assert "offset" in study.programme(seed, integral=False)[0]


@pytest.mark.parametrize(("controller", "swings"), [(PID(90, 20), True), (PID(4, 140), False)])
def test_a_swing_on_a_ramp_is_named(controller, swings):
    h, running = heater(), start(controller)
    for k in range(500):
        next(h.run(running, 30 + k / 15, 5))
    assert ["swing" in message for message in running.health] == [True] * swings


def test_a_feed_that_gets_readings_in_celsius_says_why_it_has_stopped():
    running = online(GuardedFeed(), 30, limits=(0, 3))
    assert running.step(0, 97, 50) == 0
    assert "readings in K" in running.health[0]
    assert running.step(30, 370, 323) > 0
    assert running.health == ()
