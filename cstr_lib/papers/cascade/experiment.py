"""Dostál, Bobál, Vojtěšek and Chramcov, on the cascade control of a reactor: the experiment."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from cstr_lib.controllers.adaptive import PolePlacement
from cstr_lib.controllers.cascade import C_B_MAX, READINGS, Cascade
from cstr_lib.controllers.polynomial_law import REALISATIONS
from cstr_lib.papers.settings import (
    Experiment,
    Parts,
    Plausible,
    Setting,
    estimator_from,
    estimator_setting,
    reactor_from,
    reactor_settings,
    upset_settings,
    upsets,
)
from cstr_lib.reactors.consecutive import Consecutive
from cstr_lib.simulation.result import Result, metrics
from cstr_lib.simulation.scenario import Scenario
from cstr_lib.sweeps.draws import Choice, LogUniform, Uniform

#: The coolant flow at each starting point. The paper gives those of A and B. Those of C and D
#: are fitted to its c_B and T_r.
STARTS = {"A": 0.08, "B": 0.029, "C": 0.07, "D": 0.032}

# The figures' legends are lost, so these sweeps are assumed. Each includes the captions' values.
K_W = (0.1, 0.15, 0.2)
T_B = (5, 10, 15, 20)
ALPHA = (0.2, 0.4)

#: Figs. 21–27, for which the paper prints every setting of the tuning, and the target.
TRANSITIONS: dict[str, dict[str, Any]] = {
    "C": {"start": "C", "c_bw": C_B_MAX, "k_w": 0.15, "t_b": 15, "alpha": 0.2},
    "D": {"start": "D", "c_bw": C_B_MAX, "k_w": 0.15, "t_b": 10, "alpha": 0.4},
}


def area_of(reactor: Consecutive) -> int:
    """Return 1 if the reactor starts on the cold side of the maximum of c_B, else 2."""
    return 1 if reactor.steady_state()[2] < reactor.peak()[0] else 2


def over_the_peak(result: Result, reactor: Consecutive) -> np.ndarray:
    """Return, for each sample, whether T_r has left the side of the maximum that it began on."""
    hot = result["T_r"] > reactor.peak()[0]
    return hot != hot[0]


def _build(s: SimpleNamespace) -> Parts:
    reactor = reactor_from(Consecutive, s)
    if s.c_bw > (highest := reactor.peak()[1]):
        raise ValueError(
            f"c_bw = {s.c_bw:g} is out of reach: the steady c_B is at most {highest:.6f} kmol/m3"
        )
    estimator = estimator_from(s, zeros=0, prefilter=(s.c0, s.c1), period=s.t_s)  # (19)
    inner = PolePlacement(
        s.alpha,
        dof=2,
        estimator=estimator,
        realisation=s.realisation,
        startup_time=s.startup_time,
        startup_gain=s.startup_gain,
        b0_bound=s.b0_bound,
    )
    controller = Cascade(inner, s.k_w, s.t_b, area=area_of(reactor), reading=s.reading)
    return reactor, controller, Scenario(s.sample_time, s.duration, s.c_bw, **upsets(s))


def _assess(result: Result, reactor: Consecutive) -> None:
    """Add the metrics of c_B, and warn if the loop never starts or ends over the maximum."""
    t, c_B, target = result.t, result["c_B"], result["c_Bw"]
    if len(t) == 0:
        return
    step = abs(target[0] - c_B[0])
    result.metrics |= {
        "rise_time": float(metrics.rise_times(t, target, c_B)[0]) if step else 0.0,
        "c_B_overshoot_percent": 100 * metrics.scores(target, c_B, result.u)["overshoot"] / step
        if step
        else 0.0,
        "final_c_B": float(c_B[-1]),
    }
    if result["held"].all() and t[-1] > result.settings["startup_time"]:
        result.warnings.append(
            "the estimate never gave a controller; a longer or stronger start-up may teach it"
        )
    if (over := over_the_peak(result, reactor))[-1]:
        crossed = t[np.flatnonzero(~over)[-1] + 1]
        result.warnings.append(
            f"T_r went over the peak of c_B at t = {crossed:.0f} min, where the outer loop's "
            f"gain changes sign; c_B ends at {c_B[-1]:.2f} kmol/m3"
        )


EXPERIMENT = Experiment(
    "cascade",
    "a nonlinear P controller over adaptive 2DOF control of the A → B → C reactor",
    {
        "start": Setting(
            "A",
            "-",
            "printed",
            "starting point; sets q_c, fitted for C and D",
            choices=tuple(STARTS),
        ),
        "c_bw": Setting(1.6, "kmol/m3", "assumed", "target for c_B", above=0),
        "k_w": Setting(0.15, "-", "printed", "gain of the outer loop", at_least=0),
        "t_b": Setting(10.0, "min", "printed", "time between measurements of c_B", above=0),
        "alpha": Setting(0.2, "1/min", "printed", "the inner loop's double pole", above=0),
        "reading": Setting(
            "accumulated",
            "-",
            "corrected",
            "how (12) sets w; the sum is also fitted",
            choices=READINGS,
        ),
        "estimator": estimator_setting("adaptive-directional", "assumed"),
        "forgetting": Setting(
            0.99,
            "-",
            "assumed",
            "fixed factor of constant or directional forgetting; unused by default",
            above=0,
            at_most=1,
        ),
        "theta0": Setting((0.1,), "-", "assumed", "initial a0, a1, b0, or one value for all"),
        "p0": Setting(
            1e6, "-", "fitted", "initial P, times I; not p_0 of (32)", at_least=0, at_most=1e15
        ),
        "t_s": Setting(1.0, "min", "printed", "the estimator's sampling period", above=0),
        "c1": Setting(1.5, "1/min", "printed", "the filters' c1", above=0),
        "c0": Setting(0.5, "1/min^2", "printed", "the filters' c0", above=0),
        "b0_bound": Setting(-1e-6, "K/(m3 min)", "assumed", "redesign only while b0 is past this"),
        "realisation": Setting(
            "incremental", "-", "fitted", "form of the control law", choices=REALISATIONS
        ),
        "startup_time": Setting(30.0, "min", "assumed", "length of the P start-up", at_least=0),
        "startup_gain": Setting(-0.01, "m3/(min K)", "assumed", "gain of the P start-up"),
        "sample_time": Setting(0.05, "min", "assumed", "step of the inner controller", above=0),
        "duration": Setting(1000.0, "min", "assumed", "length of the run", above=0),
        **upset_settings("min", "m3/min", "the coolant flow"),
        **reactor_settings(Consecutive, "printed", q_c_min="assumed", q_c_max="assumed"),
    },
    _build,
    {"start": {name: {"q_c": q_c} for name, q_c in STARTS.items()}},
    _assess,
)

PLAUSIBLE = {
    "c_bw": Plausible(
        Uniform(1.5, 1.6), "Near the maximum, as the paper wants, yet within fits (8) and (11)."
    ),
    "estimator": Plausible(
        Choice(("directional", "adaptive-directional")),
        "The paper names directional forgetting, and not whether its factor adapts.",
    ),
    "forgetting": Plausible(Uniform(0.95, 0.999), "The range that textbooks advise."),
    "theta0": Plausible(Uniform(-0.5, 0.5), "Not given. A small number of either sign is usual."),
    "p0": Plausible(LogUniform(1e3, 1e9), "Textbooks ask only that it be large."),
    "b0_bound": Plausible(
        Choice((0.0, -1e-6)), "A guard on the gain's sign is common, and the paper names none."
    ),
    "realisation": Plausible(
        Choice(REALISATIONS), "Only Q(s) and R(s) are printed, and each form realises them."
    ),
    "startup_time": Plausible(
        Uniform(10, 60), "From ten updates of the estimate to a few of the reactor's lags."
    ),
    "startup_gain": Plausible(
        Uniform(-0.02, -0.002), "A 'small gain': a loop gain of about 0.5 to 5 at start A."
    ),
    "sample_time": Plausible(
        Choice((0.05, 0.1, 0.2)), "The controller is continuous, so any step well below T_s."
    ),
    "q_c_min": Plausible(Uniform(0.0, 0.02), "From a closed valve to just below start B."),
    "q_c_max": Plausible(Uniform(0.1, 0.3), "From just above start A to about four times that."),
}
