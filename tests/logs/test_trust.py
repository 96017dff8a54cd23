"""Logs with the troubles of real plants give the true gain, or say why they cannot."""

import json
import re

import control
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, signal

from benchmarks import log_study
from cstr_lib import PID, LinearModel, identify
from cstr_lib.logs.fitting.tuning import margins, simc

STEPS = np.repeat([10.0, 30, 10, 40, 20, 30], 60)


def noise(size, length, seed=0):
    return size * np.random.default_rng(seed).normal(size=length)


def sampled(gain, denominator, delay=0):
    b, a, _ = signal.cont2discrete(([gain], denominator), 1)
    return LinearModel(a, b[0, 1:], 1, delay)


HEATER = sampled(2, [15, 1], 3)
LEVEL = sampled(0.02, [4, 1, 0], 2)


def fit(u, y, w=None, **options):
    log = pd.DataFrame({"t": np.arange(len(u)), "u": u, "y": y, "w": w}).to_csv(index=False)
    return identify(log.encode(), "u", "y", **options)


def holds(interval, value):
    return interval[0] <= value <= interval[1]


def open_loop(plant, pi):
    return -PID(pi["kp"], pi["ti"]).to_control(1)[0, 1] * control.ss(plant.to_control())


def settles(plant, pi):
    y = control.step_response(control.feedback(open_loop(plant, pi)), np.arange(1500)).outputs
    return np.allclose(y[-100:], 1, atol=1e-3) and y.max() < 1.4


def closed_loop(plant, law, w, load, size=0.02):
    """Return u and y under a `law` from the control errors so far to the input."""
    pulse = plant.response(np.eye(1, len(w))[0])
    u, y = np.zeros(len(w)), noise(size, len(w))
    for k in range(len(w)):
        u[k] = law(w[: k + 1] - y[: k + 1], u[k - 1])
        y[k:] += (u[k] + load[k]) * pulse[: len(w) - k]
    return u, y


def pi_law(e, _):
    return 0.6 * (e[-1] + e[:-1].sum() / 15)


LOAD = np.repeat(noise(1, 8, seed=3), 50)
LAWS = {
    "PI": pi_law,
    "P": lambda e, _: e[-1],
    "a sample late": lambda e, u: pi_law(e[:-1], u) if len(e) > 1 else 0,
    "every fifth sample": lambda e, u: u if len(e) % 5 else pi_law(e, u),
    "a coarse valve": lambda e, u: round(10 * pi_law(e, u)) / 10,
    "a valve that saturates": lambda e, u: np.clip(pi_law(e, u), -1, 1),
}


def loop_in(u, y):
    found = fit(u, y)
    return found.feedback or any("follow the output" in line for line in found.warnings)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("step", [0, 1])
def test_feedback_is_seen_without_a_set_point_column(law, step):
    w = step * (np.arange(400) // 70 % 2)
    found = fit(*closed_loop(HEATER, LAWS[law], w, LOAD))
    assert "feedback" in found.warnings[0]
    assert found.pi is None or settles(HEATER, found.pi)


@pytest.mark.parametrize("band", [0.2, 0.5, 2])
def test_a_thermostat_is_feedback(band):
    def law(e, u):
        return 4 * np.sign(e[-1]) if abs(e[-1]) > band else u or 4

    load = np.sin(np.arange(900) / 30)
    assert loop_in(*closed_loop(HEATER, law, np.zeros(900), load))


K = np.arange(1200)
OPEN = {
    "steps": np.repeat(noise(1, 60, 1), 20),
    "square": K // 12 % 2 * 1.0,
    "square, off the grid": K // 20.4 % 2,
    "binary": np.repeat(np.sign(noise(1, 240, 1)), 5),
    "slow binary": np.repeat(np.sign(noise(1, 15, 1)), 80),
    "by hand": np.repeat(np.arange(60) % 2, np.random.default_rng(0).integers(15, 30, 60)) * 1.0,
    "white": noise(1, 1200, 1),
    "sine": np.sin(K / 20).round(3),
    "chirp": np.sin((K / 150) ** 2).round(2),
    "triangle": np.abs(K % 200 - 100.0),
    "wandering": np.cumsum(noise(1, 1200, 1)),
    "steps, measured with noise": np.repeat(noise(1, 12, 1), 100) + noise(0.05, 1200, 2),
    "sine, measured with noise": np.sin(K / 20) + noise(0.05, 1200, 2),
}


@pytest.mark.parametrize("name", OPEN)
@pytest.mark.parametrize("size", [0, 0.02])
def test_open_loop_is_not_taken_for_feedback(name, size):
    y = HEATER.response(OPEN[name])
    assert not loop_in(OPEN[name], y + noise(size * y.std(), len(y)))


def test_a_steady_set_point_settles_nothing():
    w = np.zeros(400)
    found = fit(*closed_loop(HEATER, pi_law, w, LOAD), w, setpoint="w")
    assert re.search("feedback.*manual.*set point", found.warnings[0])
    assert holds(found.gain_interval, 2)
    assert found.pi is None
    assert "none: the model is in doubt" in found.summary()


def test_a_set_point_that_moves_gives_the_plant_under_feedback():
    w = 5.0 * (np.arange(400) // 45 % 2)
    found = fit(*closed_loop(HEATER, pi_law, w, 0.1 * LOAD), w, setpoint="w")
    assert found.feedback
    assert not found.warnings
    assert found.gain == pytest.approx(2, rel=0.1)
    assert holds(found.gain_interval, 2)


@pytest.mark.parametrize("shape", ["ramp", "warming", "wave"])
def test_drift_is_no_slow_pole(shape):
    k = np.arange(500)
    u = 100.0 * (k % 70 > 50)
    drift = {"ramp": k / 100, "warming": 6 - 6 * np.exp(-k / 150), "wave": 4 * np.sin(k / 110)}
    y = sampled(0.6, [80, 24, 1]).response(u) + drift[shape] + noise(0.05, 500)
    found = fit(u, y)
    assert found.gain == pytest.approx(0.6, rel=0.03)
    assert holds(found.gain_interval, 0.6)
    assert holds(found.time_constant_interval, 20)
    assert not found.warnings
    assert np.std((found.drift - drift[shape])[50:]) < 0.1


@pytest.mark.parametrize(
    ("u", "balance"), [(STEPS, 10), (STEPS, 24), (10.0 + 5 * (np.arange(200) > 30), 10)]
)
def test_a_level_has_a_slope_and_settings(u, balance):
    found = fit(u, LEVEL.response(u - balance) + noise(0.05, len(u)))
    report = found.to_dict()
    assert (report["integrating"], report["stable"], report["gain_interval"]) == (True, False, None)
    assert (found.slope, found.u0) == pytest.approx((0.02, balance), rel=0.02)
    assert holds(found.slope_interval, 0.02)
    assert found.gain == np.inf
    assert "Slope" in found.summary()
    assert settles(LEVEL, found.pi)


def test_a_slow_lag_is_no_integrator():
    u = 1.0 * (np.arange(200) > 10)
    found = fit(u, sampled(2, [130, 1]).response(u) + noise(0.005, 200))
    assert found.slope is None
    assert holds(found.gain_interval, 2)
    assert settles(sampled(2, [130, 1]), found.pi)


@pytest.mark.parametrize(
    ("first", "last", "digits"), [(190, 235, 4), (55, 95, 4), (300, 360, 4), (187, 230, 0)]
)
def test_a_stuck_sensor_is_left_out_and_named(first, last, digits):
    y = (HEATER.response(STEPS - 10) + noise(0.1, 360)).round(digits)
    y[first:last] = y[first - 1]
    found = fit(STEPS, y)
    (warning,) = found.warnings
    assert f"lines {first + 2} to {last + 1}." in warning
    assert found.gain == pytest.approx(2, rel=0.01)
    assert found.fit_percent > 97


@pytest.mark.parametrize(("limits", "digits"), [((None, 45), 4), ((8, None), 1)])
def test_the_end_of_the_range_is_left_out(limits, digits):
    y = (HEATER.response(STEPS - 10) + noise(0.1, 360)).clip(*limits).round(digits)
    found = fit(STEPS, y)
    assert "saturated" in found.warnings[0]
    assert found.gain == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("plant", [sampled(2, [6, 1], 3), sampled(2, [0.7, 1])])
def test_a_coarse_sensor_on_a_steady_process_is_no_fault(plant):
    bent = STEPS + 0.003 * (STEPS - 10) ** 2
    found = fit(STEPS, 2 * np.round(plant.response(bent - 10) / 2))
    assert not found.warnings
    assert found.log.measured.all()


def test_the_interval_is_wider_for_errors_that_last():
    white = noise(1, 360)
    lasting = signal.lfilter([1], [1, -0.95], white)
    widths = []
    for errors in white, lasting / lasting.std():
        found = fit(STEPS, HEATER.response(STEPS - 10) + 2 * errors, order=1)
        assert holds(found.gain_interval, 2)
        assert holds(found.dead_time_interval, 3)
        widths.append(np.mean(found.band))
    assert widths[1] > 2 * widths[0]
    labels = found.plot().axes[0].get_legend_handles_labels()[1]
    assert "95 % band" in labels


@pytest.mark.parametrize(
    ("plant", "slope", "kp", "ti"),
    [
        (sampled(2, [20, 1], 5), None, 20 / 2 / 11, 20),
        (sampled(-2, [200, 1], 5), None, -200 / 2 / 11, 44),
        (sampled(3, [400, 50, 1], 4), None, 45 / 3 / 19, 45),  # lags 40 and 10, by the half rule
        (LEVEL, 0.02, 1 / 0.02 / 13, 52),
    ],
)
def test_simc_settings_and_their_margins(plant, slope, kp, ti):
    pi = simc(plant, slope, [], 1000)
    assert (pi["kp"], pi["ti"]) == pytest.approx((kp, ti), rel=0.01)
    angles = np.geomspace(1e-3, 3, 2000)
    margins = control.margin(control.frd(open_loop(plant, pi), angles))
    assert (pi["gain_margin"], pi["phase_margin"]) == pytest.approx(margins[:2], rel=0.01)


def test_an_oscillating_plant_gets_a_slower_loop_that_is_stable():
    plant = sampled(1, [25, 1.5, 1], 1)
    pi = simc(plant, None, [], 1000)
    assert settles(plant, pi)
    assert pi["gain_margin"] >= 2.5


def lagged(u, *lags):
    """Return the answer of lags in series, one sample late, from rest at an input of 0."""
    y = np.append(0, u[:-1])
    for pole in np.exp(-1 / np.array(lags)):
        y = signal.lfilter([1 - pole], [1, -pole], y)
    return y


def wandering(size, length, memory, seed):
    x = lagged(noise(1, 2 * length, seed), memory)[length:]
    return size * x / x.std()


STEP = 1.0 * (np.arange(900) >= 40)


def test_a_slow_tail_is_no_drift():
    y = 3 * lagged(STEP, 8, 2) + lagged(STEP, 200, 2) + noise(0.01, 900)
    found = fit(STEP, y)
    assert found.gain == pytest.approx(4, rel=0.02)
    assert found.drift is None
    assert found.pi["ti"] < 20  # the loop is tuned for the quick part


def test_where_a_lag_and_a_drift_both_fit_the_interval_covers_both():
    y = lagged(STEP, 60, 10) + 3 * lagged(STEP, 1500, 10) + noise(0.005, 900)
    found = fit(STEP[35:], y[35:])
    assert holds(found.gain_interval, 4)
    assert re.search("does not settle the gain|extrapolation", found.warnings[0])


@pytest.mark.parametrize("bend", [-2.0, 1.0])
def test_an_oven_that_levels_off_in_a_changing_room(bend):
    y = 30 * lagged(STEP[40:], 200) + bend * np.linspace(0, 1, 860) ** 3 + noise(0.03, 860)
    found = fit(STEP[40:], y, input_before=0)
    assert found.gain == pytest.approx(30 + bend, rel=0.1)
    assert settles(sampled(30, [200, 1]), found.pi)


@pytest.mark.parametrize("seed", range(4))
def test_noise_that_lasts_is_no_slow_pole(seed):
    u = np.repeat([0.0, 1, 0, 2, 1, 3, 0, 2, 1], 80)
    found = fit(u, 2 * lagged(u, 15) + wandering(0.25, 720, 20, seed))
    assert 1.4 < found.gain_interval[0] < 2 < found.gain_interval[1] < 2.6
    assert found.model.time_constants[0] == pytest.approx(15, rel=0.3)


@pytest.mark.parametrize(("rows", "value"), [([0], 900), (range(4), -20), ([61, 62], 60)])
def test_a_glitch_is_left_out(rows, value):
    y = HEATER.response(STEPS - 10) + noise(0.1, 360)
    y[rows] = value
    found = fit(STEPS, y)
    assert f"lines {rows[0] + 2} to {rows[-1] + 2}." in found.warnings[0]
    assert found.gain == pytest.approx(2, rel=0.01)


def test_a_plant_that_is_not_linear_is_named():
    u = np.repeat([0.0, 2, 4, 6, 8, 10, 5, 0, 9, 1], 60)
    found = fit(u, lagged(np.maximum(u - 3, 0), 8) + noise(0.02, 600))
    assert any("not linear" in line for line in found.warnings)
    assert settles(sampled(1, [8, 1]), found.pi)


def test_a_response_that_bends_over_keeps_its_sign():
    found = fit(STEP[39:], np.sin(np.linspace(0, 1.5, 861)).round(3))
    assert 0.9 < found.gain < 1.5
    assert found.warnings


@pytest.mark.parametrize(("evaporation", "warning"), [(0, "extrapolation"), (1, "not linear")])
def test_a_pot_near_the_boil_is_not_linear(evaporation, warning):
    u, y = 40.0 * (np.arange(600) > 3), [20.0]
    for watts in u[:-1]:
        y.append(y[-1] + (3.3 * watts - (y[-1] - 20) - 55 * evaporation * (y[-1] / 98) ** 30) / 570)
    assert warning in fit(u, np.round(y, 1)).warnings[0]


@pytest.mark.parametrize("rows_before", [0, 3])
def test_the_wall_of_a_glowing_kiln_is_no_sure_drift(rows_before):
    def radiated(temperature):
        return 2e-9 * ((temperature + 293) ** 4 - 293**4)

    u, air, wall, y = np.repeat([0.0, 100, 0], [rows_before, 500, 500]), 0.0, 0.0, []
    for power in u:
        y.append(air)
        flow = 8 * (air - wall)
        air, wall = air + (30 * power - flow - radiated(air)) / 1000, wall + (flow - 4 * wall) / 6e3
    found = fit(u, lagged(np.array(y), 6) + noise(0.1, len(u)), input_before=0)
    settled = optimize.brentq(lambda rise: 3000 - 8 / 3 * rise - radiated(rise), 0, 2000)
    assert holds(found.gain_interval, settled / 100)
    assert found.warnings


def test_a_slow_tail_in_a_log_that_starts_in_a_transient():
    u = 1.0 * (np.arange(700) % 120 > 70)
    y = 2 * lagged(u, 20, 8) + 2 * lagged(u, 260, 8) + noise(0.015, 700)
    found = fit(u[140:], y[140:])
    assert holds(found.gain_interval, 4)
    assert "one more lag" in found.warnings[0]


def test_a_body_with_many_lags_gets_settings():
    u = 1.0 * (np.arange(3000) >= 20)
    found = fit(u, sum(lagged(u, lag) for lag in (5, 25, 120, 700)) + noise(0.005, 3000))
    plant = sum(control.ss(sampled(1, [lag, 1]).to_control()) for lag in (5, 25, 120, 700))
    loop = -PID(found.pi["kp"], found.pi["ti"]).to_control(1)[0, 1] * plant
    assert control.step_response(control.feedback(loop), np.arange(900)).outputs.max() < 1.3


def test_a_hot_end_that_heats_up_under_control_gets_settings():
    def law(e, u):
        return np.clip(u + 8 * (e[-1] - e[-2]) + e[-1] / 8, 0, 255) if len(e) > 10 else 0

    plant = sampled(1.6, [1600, 208, 1], 2)
    w = 200.0 * (np.arange(700) >= 10)
    found = fit(*closed_loop(plant, law, w, 0 * w, 0.1))
    assert json.loads(json.dumps(found.to_dict()))["feedback"] is True
    assert 1.5 < found.gain_interval[0] < 1.6 < found.gain_interval[1] < 1.7
    assert settles(plant, found.pi)


@pytest.mark.parametrize(
    "logged",
    [
        lambda u: np.convolve(u, np.ones(30) / 30)[:360],
        lambda u: lagged(u, 25),
        lambda u: np.roll(u, 6),
    ],
    ids=["averaged", "lagged", "late"],
)
def test_an_input_that_is_logged_through_a_filter(logged):
    u = np.where(np.arange(360) < 300, STEPS - 10, 0)
    found = fit(logged(u), 2 * lagged(u, 8) + noise(0.2, 360))
    assert "moves before the input" in found.warnings[0]
    assert found.pi is None


@pytest.mark.parametrize("name", ["white", "binary", "steps"])
def test_an_answer_within_the_row_is_no_feedback(name):
    y = -0.2 * lagged(OPEN[name], 6)
    found = fit(OPEN[name][:-1], y[1:] + noise(0.002, 1199))
    assert (found.gain, found.model.time_constants[0]) == pytest.approx((-0.2, 6), rel=0.02)
    assert (found.feedback, found.warnings) == (False, ())


@pytest.mark.parametrize("name", ["white", "wandering"])
def test_a_plant_with_no_lag_keeps_its_gain_though_it_may_be_a_controller(name):
    found = fit(OPEN[name], 2 * OPEN[name] + noise(0.05, 1200))
    assert found.gain == pytest.approx(2, rel=0.01)
    assert (found.feedback, found.pi) == (False, None)
    assert "may have been" in found.warnings[0]


def test_no_controller_gives_two_levels_for_a_noisy_output():
    u = np.sign(OPEN["white"])
    found = fit(u, 2 * u + noise(0.05, 1200))
    assert found.gain == pytest.approx(2, rel=0.01)
    assert not found.warnings


@pytest.mark.parametrize("digits", [2, 9])
def test_an_exact_law_is_a_controller(digits):
    u, y = closed_loop(HEATER, LAWS["P"], np.zeros(400), LOAD)
    assert fit(u.round(digits), (0.93 * y).round(digits)).feedback


def test_a_parked_axis_and_a_motor_at_rest_are_no_stuck_sensors():
    u = np.repeat([0.0, 6, 0, 6, 0], [40, 60, 100, 30, 300])
    speed = lagged(u, 4)
    axis = fit(u, np.cumsum(speed).round())
    assert axis.slope == pytest.approx(1, rel=0.02)
    motor = fit(u, (speed + (speed > 0.01) * noise(0.05, 530)).round(2).clip(0))
    assert axis.log.measured.all()
    assert motor.log.measured.all()


def test_a_reading_that_flickers_is_no_stuck_sensor():
    u = np.repeat([0.0, 1, 0], [100, 700, 900])
    found = fit(u, (5 * lagged(u, 120, 10) + noise(0.04, 1700)).round(1))
    assert not found.warnings


@pytest.mark.parametrize("off", [100, 200])
def test_a_slow_heater_gets_settings_though_its_gain_is_unknown(off):
    plant = sampled(12, np.polymul([900, 1], [15, 1]), 4)
    u = 1.0 * (np.arange(200) >= 3) * (np.arange(200) < off)
    found = fit(u, plant.response(u) + noise(0.004, 200))
    assert "gain" in found.warnings[0]
    gain_margin, phase_margin = margins(plant, found.pi["kp"], found.pi["ti"])
    assert gain_margin > 2
    assert phase_margin > 35
    assert "models across the intervals" in found.notes[-1]


def test_settings_are_withheld_if_one_model_that_fits_has_no_margin():
    assert simc(HEATER, None, [sampled(-2, [15, 1], 3)], 1000) is None
    assert simc(HEATER, None, [sampled(100, [15, 1], 3)], 1000) is None
    pi = simc(HEATER, None, [strong := sampled(6, [15, 1], 3)], 1000)
    assert control.margin(control.frd(open_loop(strong, pi), np.geomspace(1e-3, 3, 2000)))[
        :2
    ] == pytest.approx((pi["least_gain_margin"], pi["least_phase_margin"]), rel=0.01)
    assert pi["least_gain_margin"] >= 1.5


def test_a_load_in_a_closed_loop_is_no_poor_fit():
    k = np.arange(600)
    w = 5.0 * (k > 20)
    found = fit(*closed_loop(HEATER, pi_law, w, -1.5 * (abs(k - 380) < 90)), w, setpoint="w")
    assert not any("Poor" in line for line in found.warnings)
    assert settles(HEATER, found.pi)


def test_order_one_is_the_best_model_of_that_order():
    u = np.repeat([0.0, 5, 0, 5, 0], [30, 150, 80, 150, 200])
    y = 0.7 * lagged(u, 0.8) + 1.3 * lagged(u, 15) + noise(0.01, 610)
    found = fit(u, y, order=1, start="rest")
    best = optimize.least_squares(lambda p: p[0] * lagged(u, p[1]) + p[2] - y, [1, 5, 0]).x
    assert (found.gain, *found.model.time_constants) == pytest.approx(best[:2], rel=1e-3)
    assert holds(found.gain_interval, 2)
    assert not found.warnings


def test_a_trend_and_a_late_integrator_do_not_reverse_the_gain():
    _, plant, log, _ = log_study.make_log(30706)  # one step, in noise that lasts
    found = identify(log, "u", "y", dt=1)
    assert found.gain == pytest.approx(plant.gain, rel=0.3)
    assert found.pi is None or plant.settles(found.pi["kp"], found.pi["ti"])


def test_a_quick_part_of_the_study():
    rows = log_study.study(range(1000, 1018))
    assert rows.covered.sum() >= 15  # fewer has a chance of 10 % at the target, and 1 % at 95 %
    assert not rows["silently wrong"].any()
    assert rows.settles[rows.settings].all()
    assert not rows.warned[rows.kind.isin(log_study.GOOD)].any()
