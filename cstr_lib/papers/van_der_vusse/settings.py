"""What the two papers on the van der Vusse reactor share: its settings and the adaptive loop's."""

from types import SimpleNamespace
from typing import Any

from cstr_lib.controllers.polynomial_law import REALISATIONS
from cstr_lib.papers.settings import (
    Basis,
    Plausible,
    Setting,
    estimator_from,
    estimator_setting,
    reactor_settings,
    upset_settings,
    upsets,
)
from cstr_lib.reactors.van_der_vusse import MISPRINTS, VanDerVusse
from cstr_lib.simulation.scenario import Scenario, Steps
from cstr_lib.sweeps.draws import Choice, LogUniform, Uniform

_CORRECTED: dict[str, Basis] = dict.fromkeys(MISPRINTS, "corrected")

REACTOR = {
    "soft_start": Setting(
        0.0, "min", "assumed", "time constant of the first step of w; 0 is sharp", at_least=0
    ),
    **upset_settings("min", "%", "the input"),
    "parameters": Setting(
        "corrected", "-", "corrected", "which Table 1 to use", choices=("corrected", "printed")
    ),
    **reactor_settings(VanDerVusse, "printed", u_limit="assumed", **_CORRECTED),
}
PRESETS = {"parameters": {"corrected": {}, "printed": MISPRINTS}}

ADAPTIVE = {
    "dof": Setting(1, "-", "printed", "degrees of freedom", at_least=1, at_most=2),
    "estimator": estimator_setting("changing", "printed"),
    "K": Setting(0.001, "-", "printed", "constant of changing forgetting", at_least=0),
    "forgetting": Setting(
        0.99, "-", "assumed", "factor of constant or directional forgetting", above=0, at_most=1
    ),
    "theta0": Setting((0.1,), "-", "assumed", "initial a0, a1, b0, b1, or one value for all"),
    "p0": Setting(1e6, "-", "assumed", "initial covariance, times I", at_least=0, at_most=1e15),
    "realisation": Setting(
        "integrator-last", "-", "assumed", "form of the control law", choices=REALISATIONS
    ),
    "startup_time": Setting(0.0, "min", "assumed", "length of a P-controlled start", at_least=0),
    "startup_gain": Setting(-10.0, "%/K", "assumed", "gain of that P controller"),
    "prefilter": Setting(
        0.0, "1/min", "printed", "corner of filters on the regressors; 0 is none", at_least=0
    ),
}

PLAUSIBLE = {
    "theta0": Plausible(
        Uniform(-0.5, 0.5), "Neither paper gives it. A small number of either sign is usual."
    ),
    "p0": Plausible(LogUniform(1e3, 1e9), "Textbooks ask only that it be large."),
    "realisation": Plausible(
        Choice(REALISATIONS), "Only Q(s) is printed, and each of these forms realises it."
    ),
    "u_limit": Plausible(
        Uniform(70, 150),
        "Holding +2 K takes about 65 %. Past 100 % the jacket heats, which a simulation allows.",
    ),
    "startup_time": Plausible(
        Choice((0.0, 0.0, 3.0, 10.0)),
        "Neither paper names a start-up, so half the readings have none. The cascade paper does.",
    ),
    "startup_gain": Plausible(
        Uniform(-30, -3), "A P controller that gives 10 % to 100 % of the input that a step needs."
    ),
    "soft_start": Plausible(
        Choice((0.0, 0.0, 5.0, 10.0)),
        "The papers speak of steps, so half the readings are sharp. A soft first step spares "
        "an untrained estimator.",
    ),
}


def adaptive(s: SimpleNamespace) -> dict[str, Any]:
    """Return the arguments that the settings :data:`ADAPTIVE` give an adaptive controller."""
    return {
        "dof": s.dof,
        "estimator": estimator_from(s, prefilter=s.prefilter or None),
        "realisation": s.realisation,
        "startup_time": s.startup_time,
        "startup_gain": s.startup_gain,
    }


def scenario(s: SimpleNamespace) -> Scenario:
    """Return the run, with the levels of the reference held for equal times."""
    steps = Steps(s.reference, s.duration / len(s.reference), s.soft_start)
    return Scenario(s.sample_time, s.duration, steps, **upsets(s))
