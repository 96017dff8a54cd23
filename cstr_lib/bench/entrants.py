"""The built-in controllers that suit each problem, each with its knobs and their stored tuning."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.bench.problems import PROBLEMS, Problem, as_problem
from cstr_lib.controllers.adaptive import LQ, PolePlacement
from cstr_lib.controllers.base import Controller
from cstr_lib.controllers.constrained_gpc import ConstrainedGPC
from cstr_lib.controllers.gpc import GPC
from cstr_lib.controllers.guarded_feed import GuardedFeed
from cstr_lib.controllers.pid import PID, SafeFeed
from cstr_lib.controllers.robust.controller import RobustAdaptive
from cstr_lib.controllers.ziegler_nichols import ZieglerNichols
from cstr_lib.estimation import Estimator
from cstr_lib.reactors.semibatch import SemiBatch


class Knob(NamedTuple):
    """What ``python -m cstr_lib.bench.tuning`` finds, and what it tries. A test repeats that."""

    best: float
    tried: Sequence[float]


class Entrant(NamedTuple):
    """``make(problem, **knobs)`` returns the controller. It enters the problems that are listed."""

    make: Callable[..., Controller]
    knobs: Mapping[str, Mapping[str, Knob]]  # by problem


def ladder(low: float, high: float, per_decade: int = 10) -> list[float]:
    """Return numbers of two digits, from about ``low`` to about ``high``, evenly on a log scale."""
    first, last = (round(per_decade * np.log10(abs(end))) for end in (low, high))
    return [float(f"{np.sign(low) * 10 ** (k / per_decade):.2g}") for k in range(first, last + 1)]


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


def _adaptive(kind: Callable[..., Controller], problem: Problem, **knobs: float) -> Controller:
    return kind(**knobs)


def _fixed(kind: Callable[..., Controller], problem: Problem, **knobs: float) -> Controller:
    return kind(model=problem.model, **knobs)


def _filtered(
    kind: Callable[..., Controller], problem: Problem, zeros: int, **knobs: float
) -> Controller:
    remedies = _FILTERED[problem.name]
    return kind(**remedies | {"estimator": replace(remedies["estimator"], zeros=zeros)}, **knobs)


def _knobs(weight: str, best: float, tried: list[float], dof: int, **zeros: int) -> dict[str, Knob]:
    """Return the knobs of a polynomial design."""
    knobs = {weight: Knob(best, tried), "dof": Knob(dof, (1, 2))}
    return knobs | {name: Knob(value, (0, 1)) for name, value in zeros.items()}


VDV, ABC, BATCH = "van-der-vusse", "consecutive", "semibatch"
# A weight acts by its square root, so five to a decade are as fine as ten of a gain or a pole.
_ALPHA, _PHI_VDV, _PHI_ABC = ladder(0.01, 1), ladder(0.004, 4, 5), ladder(1e2, 1e7, 5)
_LAMBDA = {VDV: Knob(1.0, ladder(0.025, 160, 5)), ABC: Knob(1e5, ladder(1e3, 1e7, 5))}

#: The one list of the entrants.
ENTRANTS = {
    "pi": Entrant(
        lambda problem, **knobs: PID(**knobs),
        {
            VDV: {"kp": Knob(-1.6, ladder(-0.25, -10)), "ti": Knob(0.5, ladder(0.1, 4))},
            ABC: {"kp": Knob(-0.013, ladder(-0.002, -0.05)), "ti": Knob(63.0, ladder(10, 250))},
            BATCH: {"kp": Knob(0.01, ladder(0.004, 0.1)), "ti": Knob(20000.0, ladder(400, 40000))},
        },
    ),
    "pole-placement": Entrant(
        partial(_adaptive, PolePlacement),
        {VDV: _knobs("alpha", 0.063, _ALPHA, dof=2), ABC: _knobs("alpha", 0.1, _ALPHA, dof=1)},
    ),
    "pole-placement-filtered": Entrant(
        partial(_filtered, PolePlacement),
        {
            VDV: _knobs("alpha", 0.2, _ALPHA, dof=2, zeros=0),
            ABC: _knobs("alpha", 0.13, _ALPHA, dof=1, zeros=1),
        },
    ),
    "pole-placement-fixed": Entrant(
        partial(_fixed, PolePlacement),
        {VDV: _knobs("alpha", 0.13, _ALPHA, dof=1), ABC: _knobs("alpha", 0.1, _ALPHA, dof=1)},
    ),
    "lq": Entrant(
        partial(_adaptive, LQ),
        {VDV: _knobs("phi_w", 0.25, _PHI_VDV, dof=1), ABC: _knobs("phi_w", 4e4, _PHI_ABC, dof=1)},
    ),
    "lq-filtered": Entrant(
        partial(_filtered, LQ),
        {
            VDV: _knobs("phi_w", 0.04, _PHI_VDV, dof=1, zeros=0),
            ABC: _knobs("phi_w", 2.5e4, _PHI_ABC, dof=1, zeros=1),
        },
    ),
    "lq-fixed": Entrant(
        partial(_fixed, LQ),
        {VDV: _knobs("phi_w", 0.04, _PHI_VDV, dof=1), ABC: _knobs("phi_w", 2.5e4, _PHI_ABC, dof=1)},
    ),
    "gpc": Entrant(
        partial(_fixed, GPC),
        {name: {"lambda_u": knob} for name, knob in _LAMBDA.items()},
    ),
    "gpc-constrained": Entrant(  # with GPC's weight, so that only the handling of limits differs
        lambda problem: ConstrainedGPC(problem.model, _LAMBDA[problem.name].best),
        {VDV: {}, ABC: {}},
    ),
    "robust-adaptive": Entrant(
        partial(_fixed, RobustAdaptive),
        {
            VDV: {"weight": Knob(0.4, ladder(0.025, 10, 5))},
            ABC: {"weight": Knob(16000.0, ladder(1e3, 1e6, 5))},
        },
    ),
    "ziegler-nichols": Entrant(
        lambda problem, alpha: ZieglerNichols(alpha, output_zero=SemiBatch().T_start),
        {BATCH: {"alpha": Knob(0.016, ladder(1e-4, 100))}},
    ),
    "safe-feed": Entrant(lambda problem: SafeFeed(), {BATCH: {}}),
    "guarded-feed": Entrant(lambda problem: GuardedFeed(), {BATCH: {}}),
}


def _by_problem(field: str) -> dict[str, dict[str, dict[str, Any]]]:
    return {
        problem: {
            name: {setting: getattr(knob, field) for setting, knob in knobs.items()}
            for name, entrant in ENTRANTS.items()
            if (knobs := entrant.knobs.get(problem))
        }
        for problem in PROBLEMS
    }


#: For each problem and each entrant with knobs: their stored values, and those that are tried.
TUNINGS, GRIDS = _by_problem("best"), _by_problem("tried")


def tuned(problem: Problem | str) -> dict[str, Controller]:
    """Return the built-in controllers that suit a problem, by name, as the bench scores them.

    Parameters
    ----------
    problem : Problem or str
        One of ``cstr_lib.PROBLEMS``, or its name.

    Returns
    -------
    dict
        Each controller by its name on the bench. They are tuned for that problem's units.

    Examples
    --------
    >>> import cstr_lib
    >>> controller = cstr_lib.tuned("semibatch")["safe-feed"]
    >>> reactor, scenario = cstr_lib.PROBLEMS["semibatch"].trial()
    >>> cstr_lib.simulate(reactor, controller, scenario).metrics["safety_violations"]
    0
    """
    problem = as_problem(problem)
    return {
        name: entrant.make(problem, **TUNINGS[problem.name].get(name, {}))
        for name, entrant in ENTRANTS.items()
        if problem.name in entrant.knobs
    }
