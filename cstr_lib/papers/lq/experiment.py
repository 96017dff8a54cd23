"""Vojtesek and Dostal, "Adaptive control of chemical reactor": the experiment."""

from types import SimpleNamespace

from cstr_lib.controllers.adaptive import LQ
from cstr_lib.papers.settings import Experiment, Parts, Plausible, Setting, reactor_from
from cstr_lib.papers.van_der_vusse import settings as shared
from cstr_lib.reactors.van_der_vusse import VanDerVusse
from cstr_lib.sweeps.draws import Choice, LogUniform, Uniform

PHI_W = (0.05, 0.5, 1.5)  # the values of Fig. 5


def _build(s: SimpleNamespace) -> Parts:
    controller = LQ(s.phi_w, s.mu_w, **shared.adaptive(s))
    return reactor_from(VanDerVusse, s), controller, shared.scenario(s)


EXPERIMENT = Experiment(
    "lq",
    "δ-model LQ adaptive control of the van der Vusse reactor",
    {
        "phi_w": Setting(0.5, "-", "printed", "weight of the input's rate", above=0),
        "mu_w": Setting(1.0, "-", "assumed", "weight of the error", above=0),
        **shared.ADAPTIVE,
        "sample_time": Setting(0.3, "min", "assumed", "sampling period T_v", above=0),
        "duration": Setting(450.0, "min", "printed", "length of the run", above=0),
        "reference": Setting((2.0, -1.0, 1.0), "K", "assumed", "levels of w, for equal times"),
        **shared.REACTOR,
    },
    _build,
    shared.PRESETS,
)

PLAUSIBLE = shared.PLAUSIBLE | {
    "mu_w": Plausible(LogUniform(0.5, 2), "Only φ_w/μ_w matters, so it is usually left near 1."),
    "sample_time": Plausible(
        Uniform(0.1, 0.5),
        "The GPC paper has 0.3 min. The reactor's fastest time constant is about 0.5 min.",
    ),
    "reference": Plausible(
        Choice(((2.0, -1.0, 1.0), (1.0, -1.0, 2.0), (-1.0, 1.0, -2.0), (1.0, 2.0, 0.0))),
        "Three changes are named but not listed. These have the sizes of the GPC paper's.",
    ),
    "forgetting": Plausible(Uniform(0.95, 0.999), "The range that textbooks advise."),
}
