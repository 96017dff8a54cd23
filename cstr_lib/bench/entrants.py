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
from cstr_lib.controllers.relay import RelayTuned
from cstr_lib.controllers.robust.controller import RobustAdaptive
from cstr_lib.controllers.scheduled import Scheduled
from cstr_lib.controllers.ziegler_nichols import ZieglerNichols
from cstr_lib.estimation import Estimator
from cstr_lib.models import as_model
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


# The cascade paper's remedies: filtered regressors, and a P-controlled start.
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
    # As the first, with the filter's corner at a third of a radian a sample.
    "neutralisation": {"estimator": Estimator(prefilter=1 / 45)},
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


def _informed(
    kind: Callable[..., Controller], problem: Problem, p0: float, **knobs: float
) -> Controller:
    """Start from the nominal model, and so with no need of a P-controlled start."""
    remedies, (a, b) = _FILTERED[problem.name], as_model(problem.model).delta()
    estimator = replace(remedies["estimator"], theta0=(*a.coef[:2], *[*b.coef, 0.0][:2]), p0=p0)
    start = {"estimator": estimator, "startup_time": 0.0, "startup_gain": 0.0}
    return kind(**remedies | start | {"b0_bound": b.coef[0] / 30}, **knobs)


def _pid(problem: Problem, **knobs: float) -> PID:
    return PID(**knobs)


def _scheduled(problem: Problem, strength: float, **knobs: float) -> Controller:
    return Scheduled(PID(**knobs), problem._steady_curve, strength)


def _relay(problem: Problem, **knobs: float) -> Controller:
    move = problem.direction * _RELAY_MOVE[problem.name]
    return RelayTuned(move, 3 * problem.noise, **knobs)


def _pid_knobs(problem: str, *best: float) -> dict[str, Knob]:
    """Return the knobs of a PID; a sixth value is the strength of its schedule."""
    T, quarters = PROBLEMS[problem].sample_time, (0.0, 0.25, 0.5, 0.75, 1.0)
    short = [0.0, *ladder(T / 4, 40 * T, 5)]
    tried = {
        "kp": ladder(*_GAINS[problem], 20),
        "ti": ladder(T / 4, 1000 * T, 20),
        "td": short,
        "setpoint_weight": [k / 10 for k in range(31)],
        "reading_filter": short,
        "strength": quarters,
    }
    return {name: Knob(value, tried[name]) for name, value in zip(tried, best, strict=False)}


def _relay_knobs(kp: float, ti: float) -> dict[str, Knob]:
    return {"kp_share": Knob(kp, ladder(0.01, 2.5)), "ti_share": Knob(ti, ladder(0.025, 10))}


def _informed_knobs(problem: str, name: str, best: float, dof: int, p0: float) -> dict[str, Knob]:
    tried = {VDV: (_ALPHA, _PHI_VDV), ABC: (_ALPHA, _PHI_ABC), PH: (_ALPHA_PH, _PHI_PH)}
    knobs = _knobs(name, best, tried[problem][name == "phi_w"], dof)
    # At p0 = 0 the estimate never moves, so the search may decline to adapt.
    return knobs | {"p0": Knob(p0, (0.0, 1e-8, 1e-6, 1e-4, 0.01, 1.0, 100.0, 1e4, 1e6, 1e8))}


def _knobs(weight: str, best: float, tried: list[float], dof: int, **zeros: int) -> dict[str, Knob]:
    """Return the knobs of a polynomial design."""
    knobs = {weight: Knob(best, tried), "dof": Knob(dof, (1, 2))}
    return knobs | {name: Knob(value, (0, 1)) for name, value in zeros.items()}


VDV, ABC, BATCH, PH = "van-der-vusse", "consecutive", "semibatch", "neutralisation"
_GAINS = {VDV: (-0.1, -400), ABC: (-1e-4, -0.4), PH: (0.01, 40)}
_RELAY_MOVE = {VDV: 7.5, ABC: 0.01, PH: 0.5}  # in the end, each moves y by over ten times the noise
# A weight acts by its square root, so five to a decade are as fine as ten of a gain or a pole.
_ALPHA, _PHI_VDV, _PHI_ABC = ladder(0.01, 1), ladder(0.004, 4, 5), ladder(1e2, 1e7, 5)
_ALPHA_PH, _PHI_PH = ladder(5e-4, 0.1), ladder(1, 1e7, 5)
_LAMBDA = {VDV: Knob(1.0, ladder(0.025, 160, 5)), ABC: Knob(1e5, ladder(1e3, 1e7, 5))}

#: The one list of the entrants.
ENTRANTS = {
    "pi": Entrant(
        _pid,
        {
            VDV: {"kp": Knob(-1.6, ladder(-0.25, -10)), "ti": Knob(0.5, ladder(0.1, 4))},
            ABC: {"kp": Knob(-0.013, ladder(-0.002, -0.05)), "ti": Knob(63.0, ladder(10, 250))},
            BATCH: {"kp": Knob(0.01, ladder(0.004, 0.1)), "ti": Knob(20000.0, ladder(400, 40000))},
            PH: {"kp": Knob(1.3, ladder(0.25, 4)), "ti": Knob(63.0, ladder(25, 400))},
        },
    ),
    "pid-2dof": Entrant(
        _pid,
        {
            VDV: _pid_knobs(VDV, -18.0, 4.5, 0.0, 0.1, 1.0),
            ABC: _pid_knobs(ABC, -0.04, 11.0, 4.0, 0.2, 1.6),
            PH: _pid_knobs(PH, 1.4, 56.0, 4.0, 0.8, 6.3),
        },
    ),
    "scheduled": Entrant(
        _scheduled,
        {
            VDV: _pid_knobs(VDV, -18.0, 4.5, 0.0, 0.1, 1.0, 0.0),
            ABC: _pid_knobs(ABC, -0.045, 11.0, 4.0, 0.2, 1.6, 0.25),
            PH: _pid_knobs(PH, 3.2, 71.0, 0.0, 0.4, 10.0, 0.75),
        },
    ),
    "relay": Entrant(
        _relay,
        {
            VDV: _relay_knobs(0.079, 0.32),
            ABC: _relay_knobs(0.2, 0.63),
            PH: _relay_knobs(0.16, 0.32),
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
    "pole-placement-informed": Entrant(
        partial(_informed, PolePlacement),
        {
            VDV: _informed_knobs(VDV, "alpha", 0.13, dof=1, p0=1e-4),
            ABC: _informed_knobs(ABC, "alpha", 0.1, dof=1, p0=0.0),
            PH: _informed_knobs(PH, "alpha", 0.02, dof=1, p0=0.0),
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
    "lq-informed": Entrant(
        partial(_informed, LQ),
        {
            VDV: _informed_knobs(VDV, "phi_w", 0.04, dof=1, p0=0.0),
            ABC: _informed_knobs(ABC, "phi_w", 25000.0, dof=1, p0=0.0),
            PH: _informed_knobs(PH, "phi_w", 1000.0, dof=1, p0=0.0),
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
            PH: {"weight": Knob(2.5, ladder(0.1, 1000, 5))},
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
