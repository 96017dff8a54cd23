"""The built-in controllers that suit each problem, and their stored tunings."""

from dataclasses import replace
from typing import Any

from cstr_lib.bench.problems import Problem, as_problem
from cstr_lib.controllers import (
    GPC,
    LQ,
    PID,
    ConstrainedGPC,
    GuardedFeed,
    PolePlacement,
    RobustAdaptive,
    SafeFeed,
    ZieglerNichols,
)
from cstr_lib.estimation import Estimator
from cstr_lib.reactors import SemiBatch

#: What ``python -m cstr_lib.bench.tuning`` finds. A test holds the two together.
TUNINGS: dict[str, dict[str, dict[str, float]]] = {
    "van-der-vusse": {
        "pi": {"kp": -1.6, "ti": 0.5},
        "pole-placement": {"alpha": 0.063, "dof": 2},
        "pole-placement-filtered": {"alpha": 0.2, "dof": 2, "zeros": 0},
        "pole-placement-fixed": {"alpha": 0.13, "dof": 1},
        "lq": {"phi_w": 0.25, "dof": 1},
        "lq-filtered": {"phi_w": 0.04, "dof": 1, "zeros": 0},
        "lq-fixed": {"phi_w": 0.04, "dof": 1},
        "gpc": {"lambda_u": 1.0},
        "robust-adaptive": {"weight": 0.4},
    },
    "consecutive": {
        "pi": {"kp": -0.013, "ti": 63.0},
        "pole-placement": {"alpha": 0.1, "dof": 1},
        "pole-placement-filtered": {"alpha": 0.13, "dof": 1, "zeros": 1},
        "pole-placement-fixed": {"alpha": 0.1, "dof": 1},
        "lq": {"phi_w": 40000.0, "dof": 1},
        "lq-filtered": {"phi_w": 25000.0, "dof": 1, "zeros": 1},
        "lq-fixed": {"phi_w": 25000.0, "dof": 1},
        "gpc": {"lambda_u": 100000.0},
        "robust-adaptive": {"weight": 16000.0},
    },
    "semibatch": {"pi": {"kp": 0.01, "ti": 20000.0}, "ziegler-nichols": {"alpha": 0.016}},
}

# Filtered regressors, and a P-controlled start while the estimator learns.
_FILTERED: dict[str, dict[str, Any]] = {
    # As the experiments "lq" and "pole-placement" with prefilter=0.8 and startup_time=10.
    "van-der-vusse": {
        "estimator": Estimator(prefilter=(0.8 * 0.8, 2 * 0.8)),
        "startup_time": 10.0,
        "startup_gain": -10.0,
    },
    # As the inner loop of the experiment "cascade".
    "consecutive": {
        "estimator": Estimator(forgetting="adaptive-directional", prefilter=(0.5, 1.5)),
        "realisation": "incremental",
        "startup_time": 30.0,
        "startup_gain": -0.01,
        "b0_bound": -1e-6,
    },
}


def build(problem: Problem, name: str, **knobs: Any) -> Any:
    """Return the built-in controller ``name`` for a problem, with its knobs set."""
    if name.endswith("-fixed"):
        knobs["model"] = problem.model
    elif name.endswith("-filtered"):
        knobs |= _FILTERED[problem.name]
        knobs["estimator"] = replace(knobs["estimator"], zeros=knobs.pop("zeros"))
    if name.startswith("pole-placement"):
        return PolePlacement(**knobs)
    if name.startswith("lq"):
        return LQ(**knobs)
    if name == "gpc":
        return GPC(problem.model, **knobs)
    if name == "robust-adaptive":
        return RobustAdaptive(problem.model, **knobs)
    if name == "ziegler-nichols":
        return ZieglerNichols(**knobs, output_zero=SemiBatch().T_start)
    return PID(**knobs)


def tuned(problem: Problem | str) -> dict[str, Any]:
    """Return the built-in controllers that suit a problem, by name, as the bench scores them."""
    problem = as_problem(problem)
    controllers = {}
    for name, knobs in TUNINGS[problem.name].items():
        controllers[name] = build(problem, name, **knobs)
        if name == "gpc":  # with the same weight, so that only the handling of the limits differs
            controllers["gpc-constrained"] = ConstrainedGPC(problem.model, knobs["lambda_u"])
    if isinstance(problem.reactor, SemiBatch):
        controllers["safe-feed"] = SafeFeed()
        controllers["guarded-feed"] = GuardedFeed()
    return controllers
