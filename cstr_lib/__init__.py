"""Adaptive and predictive control of chemical reactors.

The public interface is the names in ``__all__`` here and in :mod:`cstr_lib.synthesis`. They load
on first use, so that ``cstr --help`` need not wait for Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cstr_lib.bench.entrants import tuned
    from cstr_lib.bench.problems import PROBLEMS, Problem
    from cstr_lib.bench.scoring import score
    from cstr_lib.controllers import GPC, LQ, PID, Cascade, OpenLoop, PolePlacement, ZieglerNichols
    from cstr_lib.controllers.adaptive import SelfTuning
    from cstr_lib.controllers.constrained_gpc import ConstrainedGPC
    from cstr_lib.controllers.guarded_feed import GuardedFeed
    from cstr_lib.controllers.pid import SafeFeed
    from cstr_lib.controllers.robust.controller import RobustAdaptive
    from cstr_lib.estimation import Estimator
    from cstr_lib.logs.identification import identify
    from cstr_lib.models import LinearModel
    from cstr_lib.papers.claims import Claim, Fit
    from cstr_lib.papers.experiments import run, sweep
    from cstr_lib.papers.ledger import check_claims
    from cstr_lib.reactors import (
        Consecutive,
        Hydrolysis,
        Reactor,
        SemiBatch,
        VanDerVusse,
        linearise,
    )
    from cstr_lib.simulation.online import online
    from cstr_lib.simulation.result import Result
    from cstr_lib.simulation.scenario import Scenario, Steps
    from cstr_lib.simulation.scenario.instruments import Actuator, Sensor
    from cstr_lib.simulation.simulate import simulate
    from cstr_lib.sweeps.draws import Choice, LogUniform, Uniform
    from cstr_lib.sweeps.parallel import SweepInterrupted

_HOMES = {
    "bench.entrants": ("tuned",),
    "bench.problems": ("PROBLEMS", "Problem"),
    "bench.scoring": ("score",),
    "controllers": ("GPC", "LQ", "PID", "Cascade", "OpenLoop", "PolePlacement", "ZieglerNichols"),
    "controllers.adaptive": ("SelfTuning",),
    "controllers.constrained_gpc": ("ConstrainedGPC",),
    "controllers.guarded_feed": ("GuardedFeed",),
    "controllers.pid": ("SafeFeed",),
    "controllers.robust.controller": ("RobustAdaptive",),
    "estimation": ("Estimator",),
    "logs.identification": ("identify",),
    "models": ("LinearModel",),
    "papers.claims": ("Claim", "Fit"),
    "papers.ledger": ("check_claims",),
    "papers.experiments": ("run", "sweep"),
    "reactors": ("Consecutive", "Hydrolysis", "Reactor", "SemiBatch", "VanDerVusse", "linearise"),
    "sweeps.draws": ("Choice", "LogUniform", "Uniform"),
    "simulation.scenario.instruments": ("Actuator", "Sensor"),
    "simulation.online": ("online",),
    "sweeps.parallel": ("SweepInterrupted",),
    "simulation.result": ("Result",),
    "simulation.scenario": ("Scenario", "Steps"),
    "simulation.simulate": ("simulate",),
}

__all__ = [
    "GPC",
    "LQ",
    "PID",
    "PROBLEMS",
    "Actuator",
    "Cascade",
    "Choice",
    "Claim",
    "Consecutive",
    "ConstrainedGPC",
    "Estimator",
    "Fit",
    "GuardedFeed",
    "Hydrolysis",
    "LinearModel",
    "LogUniform",
    "OpenLoop",
    "PolePlacement",
    "Problem",
    "Reactor",
    "Result",
    "RobustAdaptive",
    "SafeFeed",
    "Scenario",
    "SelfTuning",
    "SemiBatch",
    "Sensor",
    "Steps",
    "SweepInterrupted",
    "Uniform",
    "VanDerVusse",
    "ZieglerNichols",
    "check_claims",
    "identify",
    "linearise",
    "online",
    "run",
    "score",
    "simulate",
    "sweep",
    "tuned",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"cstr_lib.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'cstr_lib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
