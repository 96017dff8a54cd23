"""A researcher's estimator in the papers' experiments, and what a run records of it."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from pathlib import Path
from types import SimpleNamespace
from typing import ClassVar

import numpy as np
import pytest

from cstr_lib import Estimator, run, sweep

pytestmark = pytest.mark.usefixtures("as_python")

# The size of theta, its start, the start of P, and a short run.
EXPERIMENTS = {
    "lq": (4, 0.1, 1e6, {"duration": 30}),
    "pole-placement": (4, 0.1, 1e6, {"duration": 30}),
    "cascade": (3, 0.1, 1e6, {"duration": 60, "sample_time": 0.2}),
    "semibatch": (4, 0.0, 1e3, {}),
}


class Textbook:
    """Least squares with a constant factor, in the plain form that the library does not use."""

    recorded_signals: ClassVar = {"trace": "-", "updates": "-"}

    def __init__(self, size=4, theta0=0.1, p0=1e6, factor=0.99):
        self.theta, self.P = np.full(size, theta0), p0 * np.eye(size)
        self.factor, self.updates = factor, 0

    def update(self, phi, y):
        gain = self.P @ phi / (self.factor + phi @ self.P @ phi)
        self.theta += gain * (y - phi @ self.theta)
        self.P -= np.outer(gain, phi @ self.P)
        self.P /= self.factor
        self.trace, self.updates = np.trace(self.P), self.updates + 1


def short(estimator, **settings):
    return run("lq", estimator=estimator, duration=30, **settings)


def variant(**attributes):
    return type("Variant", (Textbook,), attributes)()


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_textbooks_estimator_gives_the_built_in_run_and_signals(name):
    size, theta0, p0, settings = EXPERIMENTS[name]
    mine = Textbook(size, theta0, p0)
    own = run(name, estimator=mine, **settings)
    built_in = run(name, estimator="constant", forgetting=0.99, **settings)
    assert (own.status, own.warnings, mine.updates) == ("ok", built_in.warnings, 0)
    for ours, theirs in ("u", "u"), ("prediction_error",) * 2, ("trace", "trace_P"):
        scale = np.abs(built_in[theirs]).max()
        assert own[ours] == pytest.approx(built_in[theirs], rel=1e-4, abs=1e-6 * scale)
    assert set(built_in["forgetting_factor"]) == {0.99}
    assert own["updates"][-1] == (60 if name == "cascade" else len(own.t))

    given = Estimator(forgetting="constant", theta0=theta0, p0=p0)
    assert np.array_equal(run(name, estimator=given, **settings).u, built_in.u)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_released_columns_keep_their_places(name, tmp_path):
    released = json.loads((Path(__file__).parents[1] / "release/d5f6ad1.json").read_bytes())
    was = released["runs"][name]["columns"]
    size, theta0, p0, settings = EXPERIMENTS[name]
    run(name, estimator=Textbook(size, theta0, p0), **settings).to_csv(tmp_path / "run.csv")
    now = (tmp_path / "run.csv").read_text("utf-8").splitlines()[0].split(",")
    assert now[: len(was)] == was
    assert [cell.split()[0] for cell in now[len(was) :]] == ["prediction_error", "trace", "updates"]


def test_the_signals_of_changing_forgetting_follow_the_papers_equations():
    result, T = short("changing", K=0.05, noise=0.05), 0.3
    y, u = (np.r_[0, 0, result[name]] for name in ("y_measured", "u"))
    theta, P, factor = np.full(4, 0.1), 1e6 * np.eye(4), 1.0
    for k in range(len(result.t)):
        phi = np.array([-y[k], -(y[k + 1] - y[k]) / T, u[k], (u[k + 1] - u[k]) / T])
        error = (y[k + 2] - 2 * y[k + 1] + y[k]) / T**2 - phi @ theta
        xi = phi @ P @ phi
        theta = theta + P @ phi * error / (1 + xi)
        P = (P - np.outer(P @ phi, phi @ P) / (factor + xi)) / factor
        recorded = [result[n][k] for n in ("prediction_error", "forgetting_factor", "trace_P")]
        assert recorded == pytest.approx([error, factor, np.trace(P)], rel=1e-4, abs=1e-7)
        factor = max(1 - 0.05 * error**2 / (1 + xi), 0.5)
    assert result["forgetting_factor"].min() < 0.99


class Copying(ThreadPoolExecutor):
    """Like a pool of processes, it works on copies and sends copies back."""

    def submit(self, function, *arguments):
        return super().submit(lambda: deepcopy(function(*deepcopy(arguments))))


@pytest.mark.parametrize("pooled", [False, True])
def test_each_row_of_a_sweep_is_the_single_run_and_names_the_object_given(pooled):
    mine, settings = Textbook(), {"noise": 0.01, "duration": 30, "seed": [1, 2], "keep": True}
    with Copying(2) as pool:
        sharing = {"executor": pool} if pooled else {"workers": 3}
        table = sweep("lq", estimator=["changing", mine, Textbook], **settings, **sharing)
    rows = table[table.estimator == mine]
    assert list(rows.seed) == [1, 2]
    for row in rows.itertuples():
        assert np.array_equal(row.result["trace"], short(mine, noise=0.01, seed=row.seed)["trace"])
    assert table.status.iloc[-1].endswith("not the class Textbook")


def test_arrays_of_the_class_do_not_carry_over_from_run_to_run():
    shared = {"theta": np.full(4, 0.1), "P": 1e6 * np.eye(4), "factor": 0.99, "updates": 0}
    mine = variant(__init__=lambda self: None, **shared)
    for _ in range(2):
        assert np.array_equal(short(mine).u, short(Textbook()).u)


def test_an_estimator_may_change_the_regressor_that_it_gets():
    def update(self, phi, y):
        Textbook.update(self, phi, y)
        phi[:] = np.nan

    assert np.array_equal(short(variant(update=update)).u, short(Textbook()).u)


def closure():
    mine = SimpleNamespace(theta=np.zeros(4))
    mine.update = lambda phi, y: setattr(mine, "theta", phi)
    return mine


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (Textbook, "not the class Textbook"),
        (Estimator, "not the class Estimator"),
        (Textbook(3), "theta has 3 values, and needs 4"),
        (Estimator(zeros=0).least_squares(), "theta has 3 values, and needs 4"),
        (SimpleNamespace(theta=np.zeros((4, 1)), update=print), r"shape \(4, 1\)"),
        (SimpleNamespace(theta=np.zeros(4), update=print, lock=threading.Lock()), "needs a copy"),
        (closure(), "must be a method"),
    ],
)
def test_what_cannot_serve_is_refused_before_the_run(estimator, message):
    with pytest.raises(ValueError, match=message):
        short(estimator)


def becoming(theta):
    return variant(update=lambda self, phi, y: setattr(self, "theta", theta), recorded_signals={})


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (becoming(np.ones(5)), "theta has 5 values, and needs 4"),
        (becoming(np.ones((4, 4))), "shape (4, 4)"),
        (variant(recorded_signals={"P": "-"}), "the signal P must be one number, not 16"),
    ],
)
def test_a_slip_during_the_run_is_named(estimator, message):
    assert short(estimator).status.endswith(message)


def test_an_estimate_that_breaks_down_is_no_quiet_success():
    (warning,) = short(becoming(np.full(4, np.nan))).warnings
    assert "NaN" in warning


def test_settings_that_an_own_estimator_overrides_are_named():
    assert short(Textbook(), p0=10, prefilter=1).warnings == [
        "p0 does nothing with your own estimator"
    ]
    assert short(Estimator(prefilter=2), prefilter=1).warnings == [
        "prefilter does nothing once your Estimator has a prefilter"
    ]
    (warning,) = short(Estimator(factor=0.9)).warnings
    assert warning.startswith("the Estimator's factor does nothing")
    cascade = run("cascade", estimator=Estimator(prefilter=1, period=2), t_s=3, duration=10)
    assert cascade.warnings == ["t_s does nothing once your Estimator has a period"]


def test_the_prefilter_follows_the_order_of_an_estimator():
    explicit = Estimator(order=3, prefilter=(8, 12, 6))  # (s + 2)³
    assert np.array_equal(short(Estimator(order=3), prefilter=2).u, short(explicit).u)
