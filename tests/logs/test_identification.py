"""Logs of known continuous plants, simulated by SciPy, must give those plants back."""

import functools

import control
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import cstr_lib
from cstr_lib import identify
from cstr_lib.compiler import interpreted

DT = 0.5


def lags(*constants):
    return np.poly(-1 / np.array(constants)) * np.prod(constants)


def steps(length, hold):
    return np.repeat(np.random.default_rng(1).uniform(-1, 1, length // hold + 1), hold)[:length]


def step(length, row):
    return (np.arange(length) >= row) * 1.0


def make_log(gain, denominator, u, delay=0, noise=0.0, skip=0):
    """Return a log around u = 40, y = 300; `noise` is a share of the output's deviation."""
    late = np.concatenate([np.zeros(delay), u])[: len(u)]
    t = DT * np.arange(len(u))
    y = signal.lsim(([gain], denominator), late, t, interp=False)[1]
    y += noise * y.std() * np.random.default_rng(2).normal(size=len(y))
    return pd.DataFrame({"t [s]": t, "u": 40 + u, "y": 300 + y})[skip:]


def fit(log, **options):
    return identify(log, "u", "y", **options)


@pytest.fixture(scope="module")
def exact():
    return fit(make_log(-2.5, lags(10, 3), np.append(0, steps(400, 30)), delay=6))


def test_an_exact_log_gives_the_plant_in_every_form(exact):
    report = exact.to_dict()
    assert (report["rows"], report["dt"], report["delay"], report["dead_time"]) == (401, DT, 6, 3)
    assert report["gain"] == pytest.approx(-2.5, rel=1e-4)
    assert report["time_constants"] == pytest.approx([10, 3], rel=1e-3)
    assert (report["u0"], report["y0"]) == pytest.approx((40, 300), abs=1e-4)
    assert report["fit_percent"] > 99.99
    assert not report["warnings"]
    assert report["s"]["denominator"] == pytest.approx(lags(10, 3) / 30, rel=1e-3)
    assert report["s"]["numerator"] == pytest.approx([0, -2.5 / 30], abs=1e-4)
    b, a, _ = signal.cont2discrete(([-2.5], lags(10, 3)), DT)
    assert report["z"]["denominator"] == pytest.approx(a, rel=1e-4)
    assert report["z"]["numerator"] == pytest.approx(b[0, 1:], rel=1e-2)
    assert np.roots(report["delta"]["denominator"]) == pytest.approx(
        (np.exp(-DT / np.array([3, 10])) - 1) / DT, rel=1e-3
    )


def test_the_fit_is_that_of_a_free_run():
    log = make_log(2, lags(10, 3), np.append(0, steps(400, 30)), delay=2, noise=0.2)
    result = fit(log, start="rest")
    run = result.y0 + control.forced_response(result.to_control(), U=log.u - result.u0).outputs
    np.testing.assert_allclose(result.to_pandas().y_model, run, atol=1e-8)
    expected = 100 * (1 - np.linalg.norm(log.y - run) / np.linalg.norm(log.y - log.y.mean()))
    assert result.fit_percent == pytest.approx(expected)


def test_a_slow_quantised_log_is_not_biased_as_least_squares_is():
    log = make_log(5, lags(100, 15), steps(1500, 250), noise=0.01)
    log["y"] = np.round(log.y, 1)
    u, y = log.u.to_numpy(), log.y.to_numpy()
    regressors = np.column_stack([y[1:-1], y[:-2], u[1:-1], u[:-2], np.ones(len(y) - 2)])
    theta = np.linalg.lstsq(regressors, y[2:])[0]
    arx_slowest = -DT / np.log(np.abs(np.roots([1, *-theta[:2]])).max())
    result = fit(log)
    assert abs(arx_slowest - 100) > 3 * abs(result.model.time_constants[0] - 100)
    assert result.gain == pytest.approx(5, rel=0.03)


@pytest.mark.parametrize("row", [1, 2, 15])
@pytest.mark.parametrize("plant", [lags(20), lags(20, 6), lags(8, 8, 8, 8, 8)], ids=len)
def test_a_step_test_gives_the_gain(row, plant):
    result = fit(make_log(3, plant, step(300, row), delay=3, noise=0.02))
    assert result.gain == pytest.approx(3, rel=0.03)
    assert result.start == "rest"


def test_a_step_before_the_first_row_needs_the_earlier_input():
    log = make_log(3, lags(20, 6), step(300, 0), noise=0.01)
    with pytest.raises(ValueError, match=r"never moves.*--input-before"):
        fit(log)
    assert fit(log, input_before=40).gain == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize(
    "reading", [1e-3 * steps(300, 1), 2e-3 * (np.arange(300) == 150)], ids=["noise", "blip"]
)
def test_an_input_that_only_flickers_is_refused(reading):
    log = make_log(3, lags(15), step(300, 0), delay=4, noise=0.001)
    log["u"] += reading
    with pytest.raises(ValueError, match=r"next to nothing.*--input-before"):
        fit(log)
    assert fit(log, input_before=40).gain == pytest.approx(3, rel=0.01)


def test_small_steps_in_a_large_transient_give_the_gain():
    log = make_log(2, lags(10, 1.5), 15 + steps(200, 20), delay=9, noise=0.001, skip=1)
    result = fit(log)
    assert result.gain == pytest.approx(2, rel=0.02)
    assert result.model.delay == pytest.approx(9, abs=1)


def test_a_change_of_input_inside_a_gap_is_named():
    log = make_log(2, lags(15), np.repeat([0.0, 5, 2, 7, 1], 60), noise=0.001)
    gapped = log.drop(index=range(115, 135)).to_csv(index=False).encode()
    (warning,) = fit(gapped).warnings
    assert "inside the gap of 20 samples before line 117" in warning
    assert "--lines" in warning
    assert fit(gapped, lines=(117, None)).gain == pytest.approx(2, rel=0.01)
    assert not fit(log.drop(index=range(130, 150))).warnings


def test_a_delay_beyond_half_the_log():
    log = make_log(2, lags(2.5), step(100, 1), delay=55, noise=0.001)
    result = fit(log)
    assert (result.gain, result.model.delay) == pytest.approx((2, 55), rel=0.005)
    assert not result.warnings
    assert "give --delay" in fit(log[:68]).warnings[-1]


def test_a_step_under_the_first_stamp():
    log = make_log(3, lags(20, 6), step(300, 1), noise=0.01)
    log.loc[0, "t [s]"] = DT
    assert fit(log).gain == pytest.approx(3, rel=0.02)


def test_a_log_that_starts_in_a_transient():
    u = np.concatenate([np.full(60, 3.0), steps(500, 80)])
    result = fit(make_log(2, lags(30, 5), u, delay=4, noise=0.02, skip=70))
    assert result.start == "free"
    assert result.gain == pytest.approx(2, rel=0.02)


def test_a_long_delay_is_found_and_a_period_is_not_taken_for_one():
    assert fit(make_log(1, lags(1.5, 0.5), steps(600, 1), delay=77, noise=0.05)).model.delay == 77
    square = np.arange(700) // 50 % 2 * 1.0
    result = fit(make_log(1, lags(5, 1.5), square, delay=4, noise=0.02, skip=230))
    assert result.model.delay == pytest.approx(4, abs=1)
    assert result.gain == pytest.approx(1, rel=0.02)


def test_a_long_oversampled_log():
    result = fit(make_log(2, lags(600), np.append(0, steps(17000, 3000)), 200, 0.05), order=1)
    assert (result.gain, *result.model.time_constants) == pytest.approx((2, 600), rel=0.01)
    assert result.model.delay == pytest.approx(200, abs=10)


def test_order_and_delay_can_be_set():
    result = fit(make_log(2, lags(12, 4, 1.5), steps(500, 20), delay=3), order=3, delay=3)
    assert result.model.time_constants == pytest.approx([12, 4, 1.5], rel=0.02)


def test_a_spare_pole_is_not_reported_as_slow():
    result = fit(make_log(2, lags(10), steps(400, 40), noise=0.05))
    assert result.model.time_constants[0] == pytest.approx(10, rel=0.05)
    assert result.model.time_constants[1] < DT
    assert "--order 1 fits as well" in result.summary()


def test_the_held_out_part_does_not_touch_the_model():
    log = make_log(2, lags(10, 3), steps(400, 30), noise=0.02)
    changed = log.assign(y=log.y + 5 * (log.index >= 300))
    one, other = (fit(each, holdout=0.25) for each in (log, changed))
    assert one.model == other.model
    assert one.holdout_fit_percent > 90
    assert "held-out" in other.warnings[0]


@pytest.mark.parametrize(
    ("log", "warning"),
    [
        (make_log(1, lags(5), steps(300, 10), noise=3), "Poor fit"),
        (make_log(1, [40, -1], steps(300, 10), noise=0.01), "unstable"),
        (make_log(0.1, [5, 1, 0], steps(400, 30), noise=0.01), "may integrate"),
        (make_log(1, lags(5), steps(300, 30)).replace({"y": {300: -999}}), "far off"),
    ],
    ids=["noise", "unstable", "integrator", "spike"],
)
def test_doubts_are_said_plainly(log, warning):
    result = fit(log)
    assert any(warning in line for line in result.warnings)
    assert warning in result.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": 0}, "--order"),
        ({"delay": -1}, "--delay"),
        ({"delay": 500}, "needs 510 samples"),
        ({"dt": float("nan")}, "--dt"),
        ({"dt": 1, "time": "t"}, "not both"),
        ({"holdout": 0.8}, "never moves before the held-out part"),
        ({"recursive": "constnat"}, "did you mean 'constant'"),
        ({"time": "y"}, "different columns"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(ValueError, match=message):
        fit(make_log(1, lags(5), step(100, 30)), **options)


@pytest.mark.parametrize("forgetting", ["none", "constant", "changing", "directional"])
def test_recursive_estimates_reach_the_plant(exact, forgetting):
    log = make_log(-2.5, lags(10, 3), np.append(0, steps(400, 30)), delay=6)
    recursive = fit(log, delay=6, recursive=forgetting).recursive
    a, b = exact.model.delta()
    assert list(recursive.estimates.iloc[-1]) == pytest.approx([*a.coef[:2], *b.coef], rel=0.01)
    assert recursive.fit_percent > 99


@functools.cache
def fitted_once(plant, delay, noise):
    return fit(make_log(-2.5, plant, np.append(0, steps(400, 30)), delay, noise))


@pytest.mark.parametrize(
    "design",
    [
        lambda model: cstr_lib.PolePlacement(alpha=0.2, model=model),
        lambda model: cstr_lib.LQ(phi_w=50, model=model),
        lambda model: cstr_lib.GPC(model, lambda_u=20),
    ],
    ids=["pole placement", "LQ", "GPC"],
)
@pytest.mark.parametrize(
    ("plant", "delay", "noise"),
    [(lags(10, 3), 0, 0.02), (lags(10, 3), 6, 0.02), (lags(10), 4, 0.02), (lags(10), 4, 0)],
)
def test_a_design_on_the_model_controls_the_true_plant(design, plant, delay, noise):
    result = fitted_once(tuple(plant), delay, noise)
    b, a, _ = signal.cont2discrete(([-2.5], plant), DT)
    for reactor in result, cstr_lib.LinearModel(a, b[0, 1:], DT, delay):
        with interpreted():  # each order and dead time would be a loop to compile
            run = cstr_lib.simulate(reactor, design(result), cstr_lib.Scenario(DT, 200, 1))
        assert run.ok
        assert (run.y[-1], run.u[-1]) == pytest.approx((1, -0.4), rel=0.02)
        assert np.abs(run.y).max() < 1.6
