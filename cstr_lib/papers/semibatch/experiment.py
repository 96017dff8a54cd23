"""The paper on self-tuning Ziegler–Nichols control of a semi-batch reactor: the experiment."""

from types import SimpleNamespace

from cstr_lib.controllers.ziegler_nichols import ZieglerNichols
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
from cstr_lib.reactors.semibatch import SemiBatch
from cstr_lib.simulation.scenario import Scenario
from cstr_lib.sweeps.draws import Choice, LogUniform, Uniform


def _build(s: SimpleNamespace) -> Parts:
    controller = ZieglerNichols(
        s.alpha,
        estimator=estimator_from(s),
        tustin=s.q1 == "tustin",
        output_zero=s.output_zero,
        delay=s.delay,
        anti_windup=s.anti_windup,
    )
    scenario = Scenario(s.sample_time, s.duration, s.set_point, **upsets(s))
    return reactor_from(SemiBatch, s), controller, scenario


EXPERIMENT = Experiment(
    "semibatch",
    "self-tuning Ziegler–Nichols control of a semi-batch reactor whose parameters are assumed",
    {
        "alpha": Setting(0.003, "-", "printed", "derivative filter: T_f = T_D/alpha", above=0),
        "estimator": estimator_setting("constant", "printed"),  # (25), (26)
        "forgetting": Setting(1.0, "-", "printed", "forgetting factor λ", above=0, at_most=1),
        "sample_time": Setting(65.0, "s", "fitted", "sampling period T0", above=0),
        "q1": Setting(
            "published", "-", "printed", "q1 by (8), or by Tustin", choices=("published", "tustin")
        ),
        "output_zero": Setting(323.15, "K", "fitted", "taken from T before identification"),
        "theta0": Setting((0.0,), "-", "fitted", "initial a1, a2, b1, b2, or one value for all"),
        "p0": Setting(1e3, "-", "fitted", "initial covariance, times I", at_least=0, at_most=1e15),
        "delay": Setting(0, "samples", "assumed", "dead time of the model", at_least=0),
        "anti_windup": Setting(True, "-", "assumed", "whether the law remembers the clipped feed"),
        "set_point": Setting(370.0, "K", "assumed", "set point of T", above=0),
        "duration": Setting(30000.0, "s", "assumed", "when a batch is given up", above=0),
        **upset_settings("s", "K", "the coolant's inlet temperature"),
        **reactor_settings(SemiBatch, "assumed"),
    },
    _build,
)

_NOMINAL = SemiBatch()
PLAUSIBLE = {
    "sample_time": Plausible(
        LogUniform(5, 120), "From well below the reaction's time constant to about twice it."
    ),
    "output_zero": Plausible(
        Choice((0.0, 273.15, 323.15)), "T in kelvin, in °C, or as a deviation from the start."
    ),
    "theta0": Plausible(
        Choice(((0.0,), (0.1,), (0.1, 0.2, 0.3, 0.4))), "Zero, or small numbers, as is usual."
    ),
    "p0": Plausible(LogUniform(1e2, 1e9), "Textbooks ask only that it be large."),
    "delay": Plausible(Choice((0, 1)), "(19) allows a dead time, and the reactor has none."),
    "anti_windup": Plausible(Choice((True, False)), "The paper does not mention the limits."),
    "F_max": Plausible(Uniform(1, 3), "Any pump that can fill the vessel well within the batch."),
    "T_start": Plausible(Uniform(320.15, 326.15), "The assumed value, ±3 K."),
    **{
        name: Plausible(Uniform(0.9 * value, 1.1 * value), "The assumed value, ±10 %.")
        for name, value in (("A", _NOMINAL.A), ("dH", _NOMINAL.dH), ("K", _NOMINAL.K))
    },
}
