"""A setting that does nothing, or a likely slip, never passes in silence."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cstr_lib import (
    GPC,
    LQ,
    PID,
    Cascade,
    Consecutive,
    ConstrainedGPC,
    Estimator,
    LinearModel,
    Reactor,
    Scenario,
    VanDerVusse,
    ZieglerNichols,
    linearise,
    run,
    score,
    simulate,
    sweep,
)

pytestmark = pytest.mark.usefixtures("as_python")

MODEL, SHORT = LinearModel([1, -1.2, 0.35], [0.1, 0.05], 1.0), Scenario(1, 5, 1)


def tank(**changes):
    given = {"u0": 300, "y0": 300} | changes
    return Reactor(lambda t, x, u: (u - x[0]) / 2, {"T": "K"}, [300], "T", **given)


@pytest.mark.parametrize(
    ("controller", "named", "needed"),
    [
        (LQ(estimator=Estimator(factor=0.5)), "factor", "'constant'"),
        (LQ(estimator=Estimator(forgetting="none", K=0.1)), "K", "'changing'"),
        (LQ(estimator=Estimator(forgetting="constant", p0=0)), "forgetting", "p0"),
        (LQ(estimator=Estimator(prefilter=0.5, period=0.1)), "period", "sample"),
        (LQ(model=MODEL, estimator=Estimator(p0=1)), "estimator", "model"),
        (LQ(startup_time=3), "startup_time", "startup_gain"),
        (LQ(startup_gain=3), "startup_gain", "startup_time"),
        (ZieglerNichols(estimator=Estimator(factor=0.9)), "factor", "'constant'"),
        (PID(1, tf=2), "tf", "td"),
        (PID(0, 5), "ti", "kp"),
        (ConstrainedGPC(MODEL, y_weight=5), "y_weight", "y_limits"),
    ],
)
def test_an_idle_setting_of_a_controller_is_named_with_what_it_needs(controller, named, needed):
    (warning,) = simulate(tank(), controller, SHORT).warnings
    assert warning.startswith(named)
    assert needed in warning.removeprefix(named)


@pytest.mark.parametrize(
    ("idle", "acts_with"),
    [
        ({"forgetting": 0.5}, {"estimator": "constant"}),
        ({"K": 10, "estimator": "none"}, {"estimator": "changing"}),
        ({"startup_gain": -5}, {"startup_time": 3}),
        ({"load_time": 3}, {"load": 5}),
        ({"seed": 4}, {"noise": 0.1}),
    ],
)
def test_a_setting_of_an_experiment_acts_or_is_named(idle, acts_with):
    name = next(iter(idle))
    for given, acts in (idle, False), (idle | acts_with, True):
        result = run("lq", duration=9, **given)
        without = run("lq", duration=9, **{n: v for n, v in given.items() if n != name})
        assert np.array_equal(result.y, without.y) != acts
        assert [warning.split()[0] for warning in result.warnings] == ([] if acts else [name])


def test_a_setting_that_another_overrides_is_named():
    assert run("gpc", duration=3, nu=60).warnings[0].startswith("nu does nothing")
    assert run("cascade", duration=1, start="B", q_c=0.08).warnings[0].startswith("start does")
    hasty = Cascade(PID(-0.01), t_b=0.1)
    assert simulate(Consecutive(), hasty, Scenario(1, 3, 1.5)).warnings[0].startswith("t_b does")


def test_idle_seeds_are_named():
    assert "seed" in simulate(tank(), PID(1), replace(SHORT, seed=3)).warnings[0]
    with pytest.warns(UserWarning, match="draw_seed"):
        sweep("gpc", duration=3, draw_seed=5)


def test_one_number_is_a_prefilters_corner():
    assert Estimator(prefilter=0.5, order=3).prefilter == (0.125, 0.75, 1.5)


@pytest.mark.parametrize(
    ("reactor", "controller", "scenario", "slip"),
    [
        (tank(limits=(280, 320)), PID(1), SHORT, "limits (280, 320) seem absolute"),
        (tank(limits=(280, math.inf)), PID(1), SHORT, "limits (280, inf) seem absolute"),
        (tank(safety_limit=330), PID(1), SHORT, "safety_limit = 330 seems absolute"),
        (tank(), PID(1), Scenario(1, 5, 305), "reference 305 seems absolute"),
        (VanDerVusse(), PID(-1), Scenario(1, 5, 115), "reference 115 seems absolute"),
        (tank(), ConstrainedGPC(MODEL, u_limits=(290, 310)), SHORT, "u_limits (290, 310) seem"),
        (tank(), ConstrainedGPC(MODEL, y_limits=(None, 303)), SHORT, "y_limits seem absolute"),
        (tank(), PID(1), Scenario(60, 0.3, 1), "swapped"),
    ],
)
def test_a_likely_slip_is_named(reactor, controller, scenario, slip):
    (warning,) = simulate(reactor, controller, scenario).warnings
    assert slip in warning


def test_doubling_a_level_is_no_slip():
    level = Reactor(lambda t, x, u: u - x[0], {"h": "m"}, [1], "h", u0=1, y0=1, limits=(-1, 5))
    assert simulate(level, PID(0.5, 1), Scenario(1, 30, 1)).warnings == []


@pytest.mark.parametrize("kind", [GPC, ConstrainedGPC, lambda model: LQ(model=model)])
def test_a_model_in_another_unit_of_time_is_refused(kind):
    model = linearise(tank(time_unit="seconds")).sampled(1.0)
    with pytest.raises(ValueError, match="is in s, but the reactor's is in min"):
        simulate(tank(time_unit="min"), kind(model), SHORT)
    for unit in "s", "-":
        assert simulate(tank(time_unit=unit), kind(model), SHORT).ok


class Integral:
    total = 0.0

    def step(self, t, w, y):
        self.total += 0.1 * (w - y)
        return self.total


def test_a_controller_that_comes_again_with_its_state_is_refused():
    shared = Integral()
    table = sweep(lambda n: (tank(), shared, SHORT), n=range(4))
    assert sorted(status[:41] for status in table.status) == [
        "ok",
        *["refused: this controller has run before, "] * 3,
    ]
    assert table.S_y.min() == simulate(tank(), Integral(), SHORT).metrics["S_y"]
    rows = score({"mine": lambda problem: shared}, problems="semibatch", built_in=False, seeds=[1])
    assert rows.status.str.contains("has run before").all()


def test_a_controller_that_is_reset_or_has_no_state_may_come_again():
    class Proportional:
        def step(self, t, w, y):
            return w - y

    shared = Integral()

    def reset(n):
        shared.total = 0.0
        return tank(), shared, SHORT

    for build in reset, lambda n, law=Proportional(): (tank(), law, SHORT):  # noqa: B008
        table = sweep(build, n=range(3), workers=1)
        assert (set(table.status), table.S_y.nunique()) == ({"ok"}, 1)
