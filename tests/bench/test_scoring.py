import itertools
import math

import numpy as np
import pytest

import cstr_lib
from cstr_lib import PID, PROBLEMS, SafeFeed, linearise, score, simulate, tuned
from cstr_lib.bench.problems import CASES, SCORED_SEEDS


def batch_rows(factory, **options):
    table = score({"own": factory}, problems="semibatch", built_in=False, **options)
    return table.set_index("case")


def test_the_first_problem_is_the_gpc_papers_scenario():
    reactor, scenario = PROBLEMS["van-der-vusse"].trial()
    ours = simulate(reactor, cstr_lib.PolePlacement(0.1), scenario)
    assert np.array_equal(ours.y, cstr_lib.run("pole-placement").y)


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_each_case_changes_what_it_names(problem):
    changed = []
    for case in CASES:
        reactor, scenario = problem.trial(case, 3)
        load, noise = scenario.sample()[2:4]
        changed.append([load.any(), noise.any(), reactor != problem.reactor, bool(scenario.drift)])
    assert np.array_equal(changed, [*np.eye(4, 4, k=-1), [0, 1, 0, 1]])
    one, same, other = (problem.trial("parameters", seed)[0] for seed in (3, 3, 4))
    assert one == same != other


def test_varying_the_activation_energy_shifts_no_other_draw():
    problem = PROBLEMS["semibatch"]
    nominal, drawn = problem.reactor, problem.trial("parameters", 100)[0]
    A, dH, K, start = np.random.default_rng([100, 1]).uniform(-1, 1, 4)
    assert [drawn.A / nominal.A, drawn.dH / nominal.dH, drawn.K / nominal.K] == pytest.approx(
        1 + 0.1 * np.array([A, dH, K])
    )
    assert drawn.T_start == pytest.approx(nominal.T_start + 3 * start)
    assert 0 < abs(drawn.E / nominal.E - 1) <= 0.1


def drifted(problem, t):
    return problem.reactor._replace(**{name: float(f(t)) for name, f in problem.drift.items()})


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_a_drift_starts_from_the_nominal_reactor(problem):
    assert drifted(problem, 0.0) == problem.reactor != drifted(problem, problem.duration)


def test_the_uprating_multiplies_the_gain_and_keeps_the_working_point():
    problem = PROBLEMS["van-der-vusse"]
    old, new = problem.reactor, drifted(problem, problem.duration)
    assert linearise(new).gain() == pytest.approx(10 * linearise(old).gain(), rel=1e-4)
    assert new.steady_state()[:3] == pytest.approx(old.steady_state()[:3])
    assert pytest.approx(1 / 3) == new.U / old.U


@pytest.mark.parametrize("name", ["van-der-vusse", "consecutive"])
def test_the_model_and_the_direction_fit_the_reactor(name):
    problem = PROBLEMS[name]
    plant, step = linearise(problem.reactor), np.ones(1000)
    exact = plant.sampled(problem.sample_time).response(step)
    assert problem.model.response(step) == pytest.approx(exact, abs=0.015 * abs(plant.gain()))
    assert problem.direction == np.sign(plant.gain())


def test_a_row_sums_up_its_single_runs():
    problem, rash = PROBLEMS["semibatch"], PID(0.02, 4000)
    row = batch_rows(lambda problem: rash).loc["parameters"]
    trials = [problem.trial("parameters", seed) for seed in SCORED_SEEDS]
    runs = [simulate(reactor, rash, scenario) for reactor, scenario in trials]
    assert row.S_y == pytest.approx(np.mean([np.sum((370 - run.y) ** 2) for run in runs]))
    assert row.S_u == pytest.approx(np.mean([np.sum(np.diff(run.u) ** 2) for run in runs]))
    moves = np.mean([np.sum(np.diff(run.u, prepend=0) ** 2) for run in runs])
    assert row.S_u0 == pytest.approx(moves - row.S_u)
    assert row.cost == pytest.approx(row.S_y + 100 * moves)
    adiabatic = [
        run["T"] + run["a"] * reactor.dH / 4500
        for run, (reactor, _) in zip(runs, trials, strict=True)
    ]
    assert row.peak_MTSR == pytest.approx(max(map(max, adiabatic)))
    assert row.overshoot == pytest.approx(max(run.y.max() for run in runs) - 370)
    assert row.safety_violations == sum(np.sum(run.y > 373.15) for run in runs)
    assert 0 < row.unsafe_runs == sum(run.y.max() > 373.15 for run in runs) < row.runs


def test_the_first_move_is_not_free():
    row = batch_rows(lambda problem: PID(0, bias=0.5)).loc["nominal"]
    assert row.S_u == pytest.approx(0.25)  # the vessel is full, and the feed is cut off
    assert row.cost == pytest.approx(row.S_y + 100 * 0.5)


def test_one_failed_seed_fails_its_row_and_no_other():
    made = itertools.count()

    class Flaky:
        def __init__(self, problem):
            self.doomed = next(made) == 3  # nominal, load, then the second seed of noise

        def step(self, t, w, y):
            return math.nan if self.doomed and t >= 90 else 0.15

    rows = batch_rows(Flaky, seeds=[7, 8, 9])
    assert next(made) == 11
    assert list(rows.status == "ok") == [True, True, False, True, True]
    noise = rows.loc["noise"]
    assert "t = 90 s: the controller returned NaN" in noise.status
    assert noise.status.endswith("(seed 8; 1 of 3 runs failed)")
    assert noise[["S_u", "S_y", "cost", "feeding_time"]].isna().all()


def test_a_batch_that_is_never_fed_is_no_success():
    assert batch_rows(lambda problem: PID(0)).status.str.startswith("unfinished").all()


@pytest.mark.parametrize(
    ("factory", "cause"),
    [
        (lambda problem: problem.limit, "making the controller raised AttributeError"),
        (lambda problem: None, "step(t, w, y)"),
        (lambda problem: PID(math.nan), "kp must be a finite number"),
    ],
)
def test_a_factory_that_fails_gets_rows(factory, cause):
    for status in batch_rows(factory).status:
        assert status.startswith("failed at t = 0 s")
        assert cause in status


def test_own_and_built_in_controllers_meet_the_same_runs():
    table = score({"copy": lambda problem: tuned(problem)["safe-feed"]}, problems=["semibatch"])
    rows = table.set_index(["controller", "case"])
    assert rows.loc["copy"].equals(rows.loc["safe-feed"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"controllers": {"own": SafeFeed()}}, "function that makes"),
        ({"controllers": {"pi": PID}}, "name of a built-in"),
        ({"problems": "semi-batch"}, "did you mean 'semibatch'"),
        ({"seeds": 5}, "seeds must list"),
        ({"seeds": [-1]}, "at least 0"),
        ({"built_in": False}, "nothing to score"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        score(**options)
