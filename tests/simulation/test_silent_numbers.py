"""What the user wrote runs as written, and no number looks better than its run was."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from cstr_lib import (
    PID,
    Claim,
    OpenLoop,
    Reactor,
    Scenario,
    SemiBatch,
    Steps,
    Uniform,
    check_claims,
    run,
    score,
    simulate,
    sweep,
)

pytestmark = pytest.mark.usefixtures("as_python")

TOTAL = Reactor(lambda t, x, u, k: k * u, {"x": "-"}, [0], "x", parameters={"k": 1})


def wanderer(random):
    level = [1.0]

    def step(t):
        level[0] += 0.1 * random.normal()
        return level[0]

    return step


RANDOM = {
    "seeded walk": lambda _: lambda t: np.cumsum(np.random.default_rng(0).normal(size=len(t))),
    "walk": lambda random: lambda t: np.cumsum(random.normal(size=len(t))),
    "one number a call": lambda random: lambda t: random.normal(),
    "one number on a curve": lambda random: lambda t: 0 * t + random.normal(),
    "with a memory": wanderer,
    "spread over the times": lambda _: lambda t: np.linspace(1, 2, len(t)),
    "a fixed list": lambda _: lambda t: np.arange(40.0),
}


@pytest.mark.parametrize("kind", RANDOM)
@pytest.mark.parametrize("breaks", [(), (3.3, 7.1)])
def test_the_plant_feels_the_random_signal_that_is_recorded(kind, breaks):
    def made(**signal):
        return simulate(TOTAL, OpenLoop(1), Scenario(0.5, 20, breaks=breaks, **signal))

    def signal():
        return RANDOM[kind](np.random.default_rng(1))

    drifting, loaded = made(drift={"k": signal()}), made(load=signal())
    assert np.diff(drifting.y) == pytest.approx(0.5 * drifting["k_drift"][:-1], abs=1e-9)
    assert np.diff(loaded.y) == pytest.approx(0.5 * (1 + loaded["v"][:-1]), abs=1e-9)
    for values in drifting["k_drift"], loaded["v"], made(reference=signal()).w:
        assert len(set(values)) == 40
    assert drifting.warnings == loaded.warnings == []


def test_a_function_of_all_times_is_read_as_it_was_written():
    def w(function):
        return list(Scenario(1, 4, function).sample()[1])

    assert w(RANDOM["walk"](np.random.default_rng(1))) == list(
        np.cumsum(np.random.default_rng(1).normal(size=4))
    )
    assert w(lambda t: 1.0 if np.all(t > 1) else 0.0) == [0, 0, 1, 1]
    assert w(lambda t: t - t[0]) == w(lambda t: np.max(t)) == [0, 1, 2, 3]
    assert w(lambda t: t.mean()) == [1.5] * 4
    assert w(np.vectorize(lambda t: 0 if t < 2 else 0.5)) == [0, 0, 0.5, 0.5]


@pytest.mark.parametrize(("hold", "warnings"), [(0.5, 1), (0.9, 0), (1, 0), (50, 0)])
def test_a_level_that_no_sample_sees_is_noticed(hold, warnings):
    scenario = Scenario(1, 6, Steps([1, 2, 3], hold))
    assert len(simulate(TOTAL, PID(1), scenario).warnings) == warnings


def test_no_signal_overwrites_a_state():
    reactor = Reactor(TOTAL.balances, {"k_drift": "-"}, [0], "k_drift", parameters={"k": 1})
    with pytest.raises(ValueError, match="rename your state or signal 'k_drift'"):
        simulate(reactor, PID(1), Scenario(1, 3, drift={"k": 2}))


def sinking(pull):
    tank = Reactor(lambda t, x, u: u - pull * (5 + x**2), {"T": "K"}, [0], "T", limits=(-1, 1))
    return tank, PID(1, 5), Scenario(0.1, 5, 1.0)


def test_a_run_that_broke_off_has_no_good_score():
    assert np.isnan([*simulate(*sinking(1)).metrics.values()]).all()
    table = sweep(sinking, pull=[1, 0])
    assert (table.overshoot.idxmin(), table.peak.idxmin()) == (1, 1)


class Breaks:
    def step(self, t, w, y):
        return 9.0 if t < 1500 else math.nan


def test_a_batch_that_broke_off_keeps_only_what_went_wrong():
    result = simulate(SemiBatch(m_full=1e5), Breaks(), Scenario(30, 6000, 370))
    known = {name for name, value in result.metrics.items() if not math.isnan(value)}
    assert (known, result.metrics["input_violations"]) == (
        {"input_violations", "safety_violations"},
        50,
    )
    assert "safety limit" in result.warnings[0]


def test_an_experiments_own_scores_go_too():
    class Fails:
        theta, count = np.ones(3), 0

        def update(self, phi, y):
            if (count := self.count + 1) > 20:
                raise KeyError
            self.count = count

    result = run("cascade", estimator=Fails(), duration=60)
    assert result.status.startswith("failed")
    assert np.isnan([result.metrics[name] for name in ("c_B_overshoot_percent", "final_c_B")]).all()


def test_one_broken_run_is_the_worst_of_a_row_on_the_bench():
    made = iter([OpenLoop(0.2), OpenLoop(0.2), OpenLoop(0.2), None, *[OpenLoop(0.2)] * 4])
    mine = {"mine": lambda problem: next(made)}
    table = score(mine, problems="semibatch", built_in=False, seeds=[0, 1]).set_index("case")
    worst = table[["overshoot", "peak", "peak_MTSR"]]
    assert list(worst.index[worst.isna().any(axis=1)]) == ["noise"]
    assert worst.loc["noise"].isna().all()


@pytest.mark.parametrize("where", ["parameters", "balances", "scenario", "controller"])
def test_a_sweep_may_set_what_all_its_runs_share(where):
    shared = dict.fromkeys(("balances", "scenario", "controller"), 1.0)

    def balances(t, x, u, parameters):
        time.sleep(1e-5)  # lets another thread in
        return parameters * shared["balances"] * u

    class Own:
        def step(self, t, w, y):
            return shared["controller"] * w

    reactor = Reactor(balances, {"x": "-"}, [0], "x", parameters={"parameters": 1})

    def build(k):
        (reactor.parameters if where == "parameters" else shared)[where] = k
        time.sleep(1e-3)
        return reactor, Own(), Scenario(1, 3, lambda t: shared["scenario"])

    table = sweep(build, k=range(1, 13), workers=4, keep=True)
    assert [result.y[-1] for result in table.result] == pytest.approx(list(2 * table.k))


def test_a_sweep_may_run_a_sweep():
    def build(gain):
        return sinking(sweep(sinking, pull=[0, 0.01], workers=2).pull.min())

    assert set(sweep(build, gain=[1, 2], workers=2).status) == {"ok"}


@pytest.mark.parametrize("name", ["peak", "S_y", "status", "warnings", "result"])
def test_a_setting_keeps_its_column(name):
    table = sweep(lambda **one: sinking(0 / one[name]), keep=True, **{name: [0, 2]})
    assert list(table[name]) == [0, 2]
    assert list(table)[-1].startswith("result")
    outcomes = table.drop(columns=name).rename(columns={f"{name}_of_run": name})
    assert [status[:7] for status in outcomes.status] == ["refused", "ok"]
    assert outcomes.peak[1] == simulate(*sinking(0)).metrics["peak"]


def test_a_setting_is_not_taken_for_an_option_of_the_sweep():
    with pytest.raises(ValueError, match="another name"):
        sweep(lambda keep=0.5: sinking(keep), keep=[0.1, 0.2])


def test_a_function_that_exits_is_a_row():
    def build(n):
        if n:
            raise SystemExit(3)
        return sinking(0)

    assert list(sweep(build, n=[0, 1]).status) == ["ok", "refused: SystemExit: 3"]


@pytest.mark.parametrize("cancel", [False, True])
def test_an_executor_that_is_shut_down_loses_no_finished_row(cancel):
    stopped, tables = threading.Event(), []

    class Closing(ThreadPoolExecutor):
        count = 0

        def submit(self, *arguments):
            self.count += 1
            if self.count == 6:
                started.wait(10)
                self.shutdown(wait=False, cancel_futures=cancel)
                stopped.set()
            return super().submit(*arguments)

    def build(n):
        if n == 1:
            started.set()
            stopped.wait(10)
        return sinking(0)

    started, pool = threading.Event(), Closing(1)
    work = threading.Thread(target=lambda: tables.append(sweep(build, n=range(8), executor=pool)))
    work.daemon = True
    work.start()
    work.join(30)
    done = 2 if cancel else 5
    assert [status[:4] for status in tables[0].status] == ["ok"] * done + ["lost"] * (8 - done)
    assert (list(tables[0].n), set(tables[0].warnings)) == (list(range(8)), {""})


def ramp(u=1.0, unused=0.0):
    return TOTAL, OpenLoop(u), Scenario(1, 2)


def claim(name, experiment, **fixed):
    def check(reading):
        y = reading.run(experiment, **fixed).y[-1]
        return y > 0.5, y

    return Claim(id=name, statement="It rises.", criterion="y > 0.5", check=check)


def test_support_is_the_same_however_the_experiment_is_wrapped():
    claims = [
        claim("plain", ramp),
        claim("kwargs", lambda **settings: ramp(**settings)),
        claim("partial", partial(ramp, unused=1)),
        claim("fixed in part", ramp, unused=1),
        Claim(id="sum", statement="", criterion="", check=lambda reading: (True, 2)),
    ]
    ranges = {"u": Uniform(0, 1), "unused": Uniform(0, 1)}
    *rows, arithmetic = check_claims(claims, plausible=ranges, draws=40)
    (held,) = {row["support"]["held"] for row in rows}
    assert 10 < held < 30
    assert [row["not_varied"] for row in rows] == [[], [], [], ["unused"]]
    assert ("support" in arithmetic, arithmetic["not_varied"]) == (False, ["u", "unused"])


@pytest.mark.parametrize("idle", [claim("idle", ramp, u=1), claim("idle", lambda: ramp())])
def test_a_claim_that_no_reading_reaches_is_refused(idle):
    with pytest.raises(ValueError, match="claim 'idle' gets u"):
        check_claims([claim("plain", ramp), idle], plausible={"u": Uniform(0, 1)}, draws=5)


def test_a_setting_that_the_experiment_ignores_is_noticed():
    with pytest.warns(UserWarning, match="does its experiment use unused"):
        check_claims([claim("plain", ramp)], plausible={"unused": Uniform(0, 1)}, draws=5)
