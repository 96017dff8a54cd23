import itertools
from dataclasses import replace

import numpy as np
import pytest

from cstr_lib import (
    Actuator,
    GuardedFeed,
    Hydrolysis,
    SafeFeed,
    Scenario,
    SemiBatch,
    Sensor,
    Steps,
    online,
    simulate,
)

NOMINAL = SemiBatch()
BATCH = Scenario(30, 12000, 370, noise=0.1)


def off_by(shares):
    *errors, start = shares
    pairs = zip(("A", "E", "dH", "K"), errors, strict=True)
    values = {name: getattr(NOMINAL, name) * (1 + 0.1 * error) for name, error in pairs}
    return SemiBatch(**values, T_start=NOMINAL.T_start + 3 * start)


def assert_safe(reactor, result):
    assert result.ok
    adiabatic = result["T"] + reactor.dH * result["a"] / reactor.c_R
    assert max(adiabatic.max(), result.metrics["peak"]) < 373.15


@pytest.mark.parametrize("sample_time", [1, 10, 30, 60])
def test_even_a_cooling_failure_is_safe_at_every_corner(sample_time):
    for seed, shares in enumerate(itertools.product((-1, 1), repeat=5)):
        scenario = replace(BATCH, sample_time=sample_time, seed=seed)
        assert_safe(off_by(shares), simulate(off_by(shares), GuardedFeed(), scenario))


def test_it_is_safe_in_300_batches_with_a_load():
    for seed, shares in enumerate(np.random.default_rng(3).uniform(-1, 1, (300, 5))):
        scenario = replace(BATCH, seed=seed, load=Steps((0, 10), 1500))
        assert_safe(off_by(shares), simulate(off_by(shares), GuardedFeed(), scenario))


@pytest.mark.parametrize("failure", [150, 600, 2000])
def test_it_needs_no_cooling_to_stay_safe(failure):
    reactor = off_by([-1, 1, 1, 0, 1])
    result = simulate(reactor, GuardedFeed(), replace(BATCH, drift={"K": Steps((200, 0), failure)}))
    assert 369 < result.metrics["peak"] < 373.15


def test_its_bound_is_a_bound_and_is_close_for_the_slowest_reactor():
    reactor = off_by([-1, 1, 1, 0, 0])
    result = simulate(reactor, GuardedFeed(), replace(BATCH, noise=0))
    slack = (result["MTSR_bound"] - reactor.mtsr(result))[result.t < result.metrics["feeding_time"]]
    assert 0 <= slack.min() <= slack.max() < 1.5


def test_it_costs_under_a_tenth_more_time_than_the_law_that_it_outlasts():
    guarded, plain = (simulate(NOMINAL, law, BATCH).metrics for law in (GuardedFeed(), SafeFeed()))
    assert 1 < guarded["feeding_time"] / plain["feeding_time"] < 1.1
    assert simulate(SemiBatch(E=1.04 * NOMINAL.E), SafeFeed(), BATCH).metrics["peak"] > 373.15


def test_it_serves_another_batch_in_other_units():
    r = Hydrolysis()
    rise = r.dH * r.c_feed / r.cp
    law = GuardedFeed(k0=r.k0, activation=r.E / r.R, rise=rise, charge=r.V_start, ceiling=368.0)
    result = simulate(r, law, Scenario(0.05, 30, 368.0))
    assert result.ok
    assert 366 < r.mtsr(result).max() <= 368


@pytest.mark.parametrize("broken", [None, np.nan, 0.0])
def test_without_a_reading_the_feed_stops(broken):
    running = online(GuardedFeed(), 30, limits=(0, 3))
    assert [running.step(30 * k, 370, y) for k, y in enumerate([323.15, broken, broken])] == [
        3,
        0,
        0,
    ]
    assert running.estimates["MTSR_bound"] == pytest.approx(323.15 + 341 * 90 / (1810 + 90))


def test_what_goes_in_during_skipped_samples_is_counted():
    running = online(GuardedFeed(k0=0), 30, limits=(0, 3))
    assert [running.step(t, 370, 323.15) for t in (0, 120)] == [3, 0]
    assert running.estimates["MTSR_bound"] == pytest.approx(323.15 + 341 * 360 / (1810 + 360))


@pytest.mark.usefixtures("as_python")
@pytest.mark.parametrize("late", [0.03, 0.12, 0.4])
@pytest.mark.parametrize(
    "parts",
    [
        lambda x: {"actuator": Actuator(dead_time=x)},
        lambda x: {"actuator": Actuator(lag=x)},
        lambda x: {"sensor": Sensor(dead_time=x)},
        lambda x: {"sensor": Sensor(lag=x)},
        lambda x: {"actuator": Actuator(lag=x / 2), "sensor": Sensor(lag=x / 2)},
        lambda x: {"actuator": Actuator(rate_limit=120 / x / 2)},
    ],
)
def test_a_stated_lag_keeps_the_bound_and_an_unstated_one_is_named(parts, late):
    r, scenario = Hydrolysis(), Scenario(0.05, 60, 368.0, **parts(late))
    rise = r.dH * r.c_feed / r.cp
    law = GuardedFeed(k0=r.k0, activation=r.E / r.R, rise=rise, charge=r.V_start, ceiling=367.65)
    assert "MTSR_bound does not hold" in simulate(r, law, replace(scenario, duration=1)).warnings[0]
    result = simulate(r, replace(law, lag=late), scenario)
    assert (result.status, result.warnings) == ("ok", [])
    assert result.metrics["peak_MTSR"] <= 367.65


@pytest.mark.parametrize("setting", [{"rise": 0}, {"k0": -1}, {"charge": 0}, {"ceiling": np.nan}])
def test_bad_settings_are_refused(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        simulate(NOMINAL, GuardedFeed(**setting), BATCH)
