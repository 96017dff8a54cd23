from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cstr_book.study import results
from cstr_book.study.depths import DEEPEST, DEPTHS
from cstr_book.study.entrants import CAUTIOUS, LIMITED, NO_INTEGRAL, grid, relay_pid
from cstr_book.study.protocol import (
    BY_NAME,
    CASES,
    DUTIES,
    SEEDS,
    TUNING_SEEDS,
    scenario,
    settled,
)
from cstr_book.study.protocol import tuning_cases as cases_of
from cstr_book.study.tuning import gain_margin, judge, keeps, key, peak_sensitivity, stored
from cstr_lib import PID, PROBLEMS, Steps, simulate
from cstr_lib.bench.problems import SCORED_SEEDS
from cstr_lib.controllers.relay import RelayTuned

# These end a knob's meaning, and not just its grid.
BOUNDS = {
    "td": [0],
    "setpoint_weight": [0],
    "reading_filter": [0],
    "strength": [0, 1],
    "p0": [0],
    "ti": [NO_INTEGRAL],
}


def assert_no_neighbour_is_better(job, knobs, tried):
    least = job(knobs)["cost"]
    for name, values in tried.items():
        i = values.index(knobs[name])
        for value in values[max(i - 1, 0) : i + 2]:
            assert job(knobs | {name: value})["cost"] >= least * (1 - 1e-6)


@pytest.mark.parametrize("duty", ["van der Vusse", "ABC, wide", "pH"])
@pytest.mark.parametrize("entrant", ["pi", "pid-2dof", "scheduled", "robust-adaptive"])
def test_a_stored_tuning_beats_its_neighbours(entrant, duty):
    tried, job = grid(DUTIES[duty].name, entrant), judge(entrant, cases_of(duty), 1.0)
    assert_no_neighbour_is_better(job, stored()[key(1.0, entrant, duty)], tried)


@pytest.mark.parametrize("case", [*CASES, DEEPEST], ids=lambda case: case.name)
def test_the_best_pid_beats_its_neighbours_and_the_entrants_pid(case):
    job, best = judge("pid-2dof", [case], 1.0), stored()[key(1.0, "best", case.name)]
    assert_no_neighbour_is_better(job, best, grid(case.problem.name, "pid-2dof"))
    assert job(best)["cost"] <= job(stored()[key(1.0, "pid-2dof", case.duty)])["cost"]


def test_no_search_ends_on_an_edge():
    for name, knobs in stored().items():
        _, entrant, where = name.split(" | ")
        reactor = where if entrant == "hindsight" else DUTIES[where.partition(":")[0]].name
        tried = grid(reactor, "pid-2dof" if entrant in ("best", "hindsight") else entrant)
        for knob, values in tried.items():
            if len(values) > 2:
                assert knobs[knob] in (*values[1:-1], *BOUNDS.get(knob, ())), (name, knob)


@pytest.mark.parametrize("duty", DUTIES)
def test_the_later_pids_keep_their_limits(duty):
    for entrant, limits in LIMITED.items():
        assert keeps(limits, PID(**stored()[key(1, entrant, duty)]), DUTIES[duty])
    assert keeps(LIMITED["damped"], CAUTIOUS[duty], DUTIES[duty])


def test_each_limit_can_refuse_a_pid():
    problem, damped = DUTIES["pH"], LIMITED["damped"]
    assert keeps(damped, PID(1.0, 88.0), problem)
    assert not keeps(damped, PID(1.0, 88.0, setpoint_weight=1.1), problem)
    assert not keeps(damped, PID(1.0, 20.0), problem)
    assert not keeps(LIMITED["margin-10"], PID(2.0, 88.0), problem)


def test_a_depth_is_the_buffer_that_is_left():
    for q2, case in DEPTHS.items():
        assert case.changed() == pytest.approx({"q2": q2})


def test_the_margin_and_the_sensitivity_are_those_of_the_running_loop():
    problem, pid = PROBLEMS["neutralisation"], PID(2.0, 90.0)
    reactor, usual = problem.trial()
    margin = gain_margin(pid, problem)
    nudged = replace(usual, reference=1e-4)
    calm, wild = (simulate(reactor, PID(2 * k * margin, 90.0), nudged) for k in (0.9, 1.1))
    assert np.ptp(calm.y[-50:]) < 1e-6 < 1e-2 < np.ptp(wild.y[-50:])
    # Where the loop's phase is −180°, 1 + L is 1 − 1/margin, and the peak is near there.
    assert 1 <= peak_sensitivity(pid, problem) * (1 - 1 / margin) < 1.15


def test_the_seeds_are_apart():
    assert len({*SEEDS, *TUNING_SEEDS, *SCORED_SEEDS}) == 23


def test_the_relays_pid_is_the_law_that_follows_its_experiment():
    reactor, usual = PROBLEMS["neutralisation"].trial()
    late = replace(usual, duration=15_000, reference=Steps([0, 0.3], 12_000))
    run = simulate(reactor, RelayTuned(0.5, 0.03, 0.2, 0.5), late)
    alone = simulate(reactor, relay_pid(run, 1, 1), late)
    assert run.u[-200:] == pytest.approx(alone.u[-200:], abs=1e-6)


def test_a_loop_that_rings_or_creeps_has_not_settled():
    case = BY_NAME["pH: noise"]
    runs = [
        simulate(case.problem.reactor, law, scenario(case, 0))
        for law in (PID(2, 90), PID(20, 90), PID(0.2, 2000))
    ]
    assert [settled(run, case.problem) for run in runs] == [True, False, False]


def test_a_difference_within_the_spread_is_a_tie():
    regrets = {
        "best": [1.0, 1.2, 1.0, 1.2],
        "within the resolution": [1.02, 1.22, 1.02, 1.22],
        "within the spread": [1.4, 1.0, 1.4, 1.0],
        "worse": [1.1, 1.3, 1.1, 1.3],
        "wild": [1.1, 1.3, 1.1, 90],
        "broken": [1.0, 1.2, 1.0, np.inf],
        "retuned": [0.5] * 4,
        "hindsight": [0.5] * 4,
    }
    rows = pd.DataFrame(regrets).melt(var_name="entrant", value_name="regret", ignore_index=False)
    leaders = results.leaders(rows.reset_index(names="seed").assign(case="one")).loc["one"]
    assert list(leaders.index[leaders]) == ["best", "within the resolution", "within the spread"]
