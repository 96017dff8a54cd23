import json

import numpy as np
import pytest

from cstr_lib import Result, run
from cstr_lib.cli import main
from cstr_lib.display.plots import curve
from cstr_lib.papers.semibatch import analysis

# Settings, then the reference peak in K and feeding time in s, at T0 = 65 s and at 30 s.
CASES = [
    ({}, (370.078, 3074.1), (369.673, 3107.7)),
    ({"alpha": 0.001}, (369.89, 3104), (368.85, 3244)),
    ({"alpha": 0.01}, (370.68, 2976), (385.97, 1230)),
    ({"alpha": 0.1}, (377.43, 2228), (389.98, 276)),
    ({"alpha": 10}, (389.97, 278), (370.22, 3304)),
    ({"forgetting": 0.95}, (370.59, 2997), (371.06, 2900)),
    ({"forgetting": 0.9}, (370.97, 2938), (372.47, 2695)),
    ({"forgetting": 0.8}, (372.80, 2685), (374.39, 2397)),
    ({"q1": "tustin"}, (370.20, 3055), (370.25, 3015)),
]


def fed(F, feeding_time=np.nan):
    t = np.arange(len(F), dtype=float)
    return Result({"t": t, "F": np.array(F, dtype=float)}, {}, {"feeding_time": feeding_time})


@pytest.mark.parametrize(("settings", "at_65", "at_30"), CASES, ids=[str(c[0]) for c in CASES])
def test_reference_values(settings, at_65, at_30):
    for sample_time, (peak, feeding_time) in ((65, at_65), (30, at_30)):
        result = run("semibatch", sample_time=sample_time, **settings)
        assert result.ok
        assert result.metrics["peak"] == pytest.approx(peak, abs=0.01)
        assert result.metrics["feeding_time"] == pytest.approx(feeding_time, abs=1)
        assert bool(result.warnings) == (peak > 373.15)


@pytest.mark.parametrize(
    ("settings", "low", "high"),
    [
        ({"sample_time": 70}, 374.34, 374.36),
        ({"output_zero": 0}, 387.5, 390.5),
        ({"output_zero": 273.15}, 387.5, 390.5),
        ({"anti_windup": False}, 387.5, 390.5),
    ],
)
def test_neighbours_of_the_best_case_pass_the_limit_and_say_so(settings, low, high):
    result = run("semibatch", **settings)
    assert low < result.metrics["peak"] < high
    assert result.metrics["safety_violations"] > 0
    (warning,) = result.warnings
    assert "373.15 K" in warning
    assert f"{result.metrics['peak']:.2f} K" in warning
    assert warning in repr(result)


def test_command_line_warns_of_the_safety_limit(capsys):
    assert main(["run", "semibatch", "--set", "alpha=10", "--json"]) == 0
    out, err = capsys.readouterr()
    assert "warning: passed the safety limit of 373.15 K, with a peak of 389.97 K" in err
    assert "373.15 K" in json.loads(out)["warnings"][0]


def test_command_line_does_not_warn_of_a_safe_batch(capsys):
    assert main(["run", "semibatch"]) == 0
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("bad", ["alpha=0", "forgetting=1.1", "sample_time=-1", "q1=euler"])
def test_command_line_refuses_a_bad_setting(bad, capsys):
    assert main(["run", "semibatch", "--set", bad]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert bad.partition("=")[0] in line


def test_feed_profile_adds_up_to_the_vessel_though_the_samples_do_not():
    result = run("semibatch", alpha=10)
    t, F = curve(result, "F")
    assert F[:-1] @ np.diff(t) == pytest.approx(640)
    assert result["F"].sum() * 65 > 700


@pytest.mark.parametrize(
    ("F", "feeding_time", "expected"),
    [
        ([3, 3, 3, 0], 2.5, 0),
        ([3, 0, 0.1, 0.2, 0.1, 0.11, 0.1], np.nan, 3),
        ([3, 0, 0.2, 0.19, 0.18, 0.17], np.nan, 3),
        ([1, 0, 1, 0, 1, 0], np.nan, 5),
    ],
)
def test_turns_count_swings_but_not_ripple_or_the_final_stop(F, feeding_time, expected):
    assert analysis.turns(fed(F, feeding_time)) == expected


@pytest.mark.parametrize("p0", [1e-4, 1.0, 1e3])
def test_prediction_error_is_that_of_batch_least_squares(p0):
    result = run("semibatch")
    on = analysis.feeding(result)
    y, u = np.r_[0, 0, result.y[on] - 323.15], np.r_[0, 0, result.u[on]]
    X, target = np.c_[-y[1:-1], -y[:-2], u[1:-1], u[:-2]], y[2:]
    errors = [
        target[k] - X[k] @ np.linalg.solve(X[:k].T @ X[:k] + np.eye(4) / p0, X[:k].T @ target[:k])
        for k in range(len(target))
    ]
    expected = np.sqrt(np.mean(np.square(errors)))
    assert analysis.prediction_error(result, p0) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"alpha": 10}, "safety limit, with a peak of 390.0 K"),
        ({"duration": 500}, "never fills"),
        ({"F_max": 0.1}, "under the set point"),
        ({"alpha": 0.01}, "overshoots by 0.68 K"),
    ],
)
def test_fault_names_what_went_wrong(settings, words):
    assert words in analysis.fault(run("semibatch", **settings))
