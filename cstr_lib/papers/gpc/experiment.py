"""Vojtesek, Dostal and Bobal, "Control of nonlinear system": its two experiments."""

from types import SimpleNamespace

from cstr_lib.controllers.adaptive import PolePlacement
from cstr_lib.controllers.gpc import GPC
from cstr_lib.errors import number
from cstr_lib.models import LinearModel
from cstr_lib.papers.settings import Experiment, Parts, Plausible, Setting, reactor_from
from cstr_lib.papers.van_der_vusse import settings as shared
from cstr_lib.reactors.van_der_vusse import VanDerVusse
from cstr_lib.sweeps.draws import Choice

MODEL = LinearModel((1, -1.5851, 0.6197), (-0.0021, 0.0010), 0.3)  # (35)
PRINTED_REFERENCE = (2.0, -1.0, 1.0, 1.0, 1.0, 5.0)
ALPHA = (0.05, 0.1, 0.2)  # as in the text; Table 2 has 0.4 for the last
BOTH_ALPHAS = (*ALPHA, 0.4)
LAMBDA_U = (0.05, 0.5, 2.0)
SCORES = ("S_u", "S_y")  # (36)
DEFAULT_FORM = shared.ADAPTIVE["realisation"].default
NO_LIMIT = 1e6  # %; a value of u_limit that no input reaches

#: Table 2 as published: (experiment, setting, value) → (S_u, S_y).
TABLE_2 = {
    ("pole-placement", "alpha", 0.05): (192.4, 1664.4),
    ("pole-placement", "alpha", 0.1): (492.3, 934.7),
    ("pole-placement", "alpha", 0.4): (8571.5, 532.7),
    ("gpc", "lambda_u", 0.05): (3265.1, 430.3),
    ("gpc", "lambda_u", 0.5): (868.3, 653.3),
    ("gpc", "lambda_u", 2.0): (265.3, 1194.8),
}
PUBLISHED_ADAPTIVE = tuple(pair for column, pair in TABLE_2.items() if column[0] != "gpc")
PUBLISHED_GPC = tuple(pair for column, pair in TABLE_2.items() if column[0] == "gpc")

_RUN = {
    "sample_time": Setting(0.3, "min", "printed", "sampling period T_v", above=0),
    "duration": Setting(500.0, "min", "printed", "length of the run", above=0),
    "reference": Setting(
        (2.0, -1.0, 1.0, -1.0, 1.5), "K", "corrected", "levels of w, for equal times"
    ),
    **shared.REACTOR,
}


def _pole_placement(s: SimpleNamespace) -> Parts:
    controller = PolePlacement(s.alpha, **shared.adaptive(s))
    return reactor_from(VanDerVusse, s), controller, shared.scenario(s)


def _gpc(s: SimpleNamespace) -> Parts:
    scenario = shared.scenario(s)
    # (35) belongs to 0.3 min. At another rate its δ form is kept, as the paper does in reverse.
    model = MODEL
    if s.sample_time != MODEL.sample_time:
        a, b = MODEL.delta()
        number("with model (35), sample_time", s.sample_time, at_most=2)  # else it turns unstable
        model = LinearModel.from_delta(a.coef, b.coef, s.sample_time)
    model = LinearModel(model.a, model.b, model.sample_time, s.delay) if s.delay else model
    horizons = {"n1": s.n1, "n2": s.n2, "nu": min(s.nu, s.n2)}
    controller = GPC(model, s.lambda_u, preview=s.preview, **horizons)
    return reactor_from(VanDerVusse, s), controller, scenario


POLE_PLACEMENT = Experiment(
    "pole-placement",
    "adaptive pole placement on the van der Vusse reactor",
    {
        "alpha": Setting(0.1, "1/min", "printed", "the double closed-loop pole", above=0),
        **shared.ADAPTIVE,
        **_RUN,
    },
    _pole_placement,
    shared.PRESETS,
)

PREDICTIVE = Experiment(
    "gpc",
    "generalised predictive control of the van der Vusse reactor, with model (35)",
    {
        "lambda_u": Setting(0.5, "-", "printed", "weight of the input's moves", at_least=0),
        "n1": Setting(
            1, "samples", "fitted", "start of the costing horizon, in samples", at_least=1
        ),
        "n2": Setting(
            50, "samples", "fitted", "end of the costing horizon, in samples", at_least=1
        ),
        "nu": Setting(
            50,
            "samples",
            "fitted",
            "moves planned; n2 if that is less",
            at_least=1,
            needs=("an n2 that is at least as long", lambda s: s.nu <= s.n2),
        ),
        "preview": Setting(False, "-", "fitted", "whether the future of w is known"),
        "delay": Setting(0, "samples", "printed", "dead time added to (35)", at_least=0),
        **_RUN,
    },
    _gpc,
    shared.PRESETS,
)

_HORIZONS = (10, 20, 30, 40, 50, 60, 80, 100)
PLAUSIBLE = shared.PLAUSIBLE | {
    "n1": Plausible(Choice((1, 2)), "With no dead time, the horizon starts at once or nearly so."),
    "n2": Plausible(
        Choice(_HORIZONS), "From 3 to 30 min: one to several of the reactor's slow time constants."
    ),
    "nu": Plausible(Choice((1, 3, *_HORIZONS)), "From a single move to the whole horizon."),
    "preview": Plausible(Choice((False, True)), "The paper's introduction describes both."),
}
