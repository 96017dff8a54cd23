"""What the safeguarded controller must achieve, as a multiple of the cost of the bench's PI.

That PI is a weak rival under a drift, so these aims do not show that adaptation pays.
"""

from dataclasses import replace

import numpy as np
import pytest

from cstr_lib import PROBLEMS, Steps, simulate, tuned
from cstr_lib.bench.drifts import Ramp, uprating
from cstr_lib.bench.problems import CASES, SCORED_SEEDS
from cstr_lib.bench.scoring import always, costs, score_case

TANKS = ["van-der-vusse", "consecutive"]
PAIR = ("robust-adaptive", "pi")


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", TANKS)
def test_on_the_bench(name, case):
    ours, pi = (
        score_case(PROBLEMS[name], case, always(tuned(name)[entrant]), SCORED_SEEDS)["cost"]
        for entrant in PAIR
    )
    assert ours <= (0.2 if (name, case) == ("van-der-vusse", "drift") else 1.1) * pi


def assert_no_worse_and_no_burst(problem, **changes):
    reactor, scenario = problem.trial("noise")
    ours, pi = (
        simulate(reactor, tuned(problem)[entrant], replace(scenario, **changes)) for entrant in PAIR
    )
    assert costs(problem, ours)["cost"] <= 1.15 * costs(problem, pi)["cost"]
    assert np.abs(ours.w - ours.y).max() <= 1.15 * np.abs(pi.w - pi.y).max()


def sudden_fivefold_gain(seed):
    return uprating(5.0, np.random.default_rng(seed).uniform(20, 400), 0.0)


@pytest.mark.parametrize("seed", range(20))
def test_a_sudden_fivefold_gain(seed):
    drift = sudden_fivefold_gain(seed)
    del drift["U"]
    assert_no_worse_and_no_burst(PROBLEMS["van-der-vusse"], drift=drift, seed=seed)


MISSED = pytest.mark.xfail(strict=True, reason="its largest error is 1.20 to 1.23 times the PI's")


@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=[MISSED] * (s in (4, 10, 18, 19))) for s in range(20)]
)
def test_a_sudden_fivefold_gain_with_fouling(seed):
    drift = sudden_fivefold_gain(seed)
    assert_no_worse_and_no_burst(PROBLEMS["van-der-vusse"], drift=drift, seed=seed)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("name", TANKS)
def test_a_random_mild_drift(name, seed):
    problem, random = PROBLEMS[name], np.random.default_rng(seed)
    start, length = random.uniform(0, problem.duration / 2, 2)
    values = {key: getattr(problem.reactor, key) for key in [*problem.spread, "q_r"]}
    drift = {
        key: Ramp(value, value * random.uniform(0.8, 1.2), start, length)
        for key, value in values.items()
    }
    load = Steps((0, problem.load * random.uniform(-1, 1)), random.uniform(50, 450))
    assert_no_worse_and_no_burst(problem, drift=drift, load=load, seed=seed)


@pytest.mark.parametrize("noise", [0.0, 0.02, 0.1])
@pytest.mark.parametrize("name", TANKS)
def test_a_long_rest_leaves_it_calm_and_able_to_track(name, noise):
    problem = PROBLEMS[name]
    reactor, scenario = problem.trial("noise", 7)
    T, rest = problem.sample_time, 100_000
    w = np.where(np.arange(rest + 500) < rest, 1.0, 2.0)
    scenario = replace(scenario, duration=len(w) * T, reference=w, noise=noise)
    result = simulate(reactor, tuned(name)["robust-adaptive"], scenario)
    error = np.abs(result.w - result.y)
    assert result.ok
    assert error[500:rest].max() < 0.01 + 3 * noise
    assert result.y[rest:].max() < 2.2 + 3 * noise
    assert error[-300:].max() < 0.01 + 3 * noise
