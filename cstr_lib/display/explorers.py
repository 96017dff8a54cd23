"""What a reader can vary in each chapter: one declaration for the site and for JupyterLab."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiled import Array
from cstr_lib.display.plots import curve
from cstr_lib.display.style import LOOK, SERIES, pretty_unit
from cstr_lib.display.text import brief
from cstr_lib.errors import one_of
from cstr_lib.papers.experiments import find
from cstr_lib.simulation.result import Result


class Knob(NamedTuple):
    """A slider, and the values of a setting at which it stops."""

    setting: str
    label: str
    stops: tuple[Any, ...]
    text: str = "{}"  # how a stop reads


class Loop(NamedTuple):
    """An experiment, and the sliders that act on it."""

    experiment: str
    label: str
    knobs: tuple[Knob, ...]

    def start(self) -> tuple[Any, ...]:
        """Return the paper's setting, which is the experiment's default."""
        return tuple(find(self.experiment).setting(knob.setting).default for knob in self.knobs)

    def run(self, values: tuple[Any, ...]) -> Result:
        """Run the experiment with one value a knob."""
        names = (knob.setting for knob in self.knobs)
        return find(self.experiment).run(dict(zip(names, values, strict=True)))


class Panel(NamedTuple):
    """A plot of one signal, with its reference. A panel without one shows the input."""

    signal: str
    label: str
    reference: str | None = None


class Metric(NamedTuple):
    """One of a result's metrics."""

    name: str
    label: str
    unit: str
    digits: int = 4

    def heading(self) -> str:
        """Return "label [unit]"."""
        return f"{self.label} [{self.unit}]"

    def of(self, result: Result) -> str:
        """Return the value as it is shown."""
        return brief(result.metrics.get(self.name, np.nan), self.digits)


class Curve(NamedTuple):
    """A line in a panel."""

    panel: int
    label: str
    look: Mapping[str, Any]
    held: bool  # whether a value holds until the next
    t: Array
    values: Array


@dataclass(frozen=True)
class Explorer:
    """Closed loops that are drawn together, and what is shown of them."""

    title: str
    loops: tuple[Loop, ...]
    panels: tuple[Panel, ...]
    metrics: tuple[Metric, ...]

    def curves(self, loop: Loop, result: Result) -> list[Curve]:
        """Return the lines of one loop's run. The first loop also gives references and limits."""
        index, alone, t = self.loops.index(loop), len(self.loops) == 1, result.t
        curves = []
        for i, (signal, _, reference) in enumerate(self.panels):
            role = "output" if reference else "input"
            label, look = (role, LOOK[role]) if alone else (loop.label, SERIES[index])
            curves.append(Curve(i, label, look, not reference, *curve(result, signal)))
            if reference and index == 0:
                curves.append(Curve(i, "reference", LOOK["reference"], True, t, result[reference]))
            if signal == "y" and index == 0 and result.safety_limit is not None:
                limit = np.full_like(t, result.safety_limit)
                curves.append(Curve(i, "safety limit", LOOK["limit"], True, t, limit))
        return curves

    def axis_labels(self, result: Result) -> list[str]:
        """Return "label [unit]" for each panel, and last for time."""
        axes = [*self.panels, Panel("t", "time t")]
        return [f"{axis.label} [{pretty_unit(result.units[axis.signal])}]" for axis in axes]

    def trouble(self, loop: Loop, result: Result) -> list[str]:
        """Return a sentence for each thing that went wrong in a run."""
        who = loop.label if len(self.loops) > 1 else "Warning"
        failures = [] if result.ok else [result.status]
        return [f"{who}: {pretty_unit(text)}." for text in (*failures, *result.warnings)]


_VAN_DER_VUSSE = (
    Panel("y", "change of temperature y", "w"),
    Panel("u", "change of cooling u"),
)
_SUMS = (
    Metric("S_u", "S_u", "%²"),
    Metric("S_y", "S_y", "K²"),
    Metric("overshoot", "overshoot", "K", 3),
)

_PHI_W = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 1.5, 3, 5)
_LQ = Explorer(
    "LQ adaptive control",
    (
        Loop(
            "lq",
            "LQ",
            (
                Knob("phi_w", "weight φ_w", _PHI_W),
                Knob("dof", "configuration", (1, 2), "{}DOF"),
            ),
        ),
    ),
    _VAN_DER_VUSSE,
    _SUMS,
)

_ALPHA = (0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 1)
_LAMBDA_U = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10)
_GPC = Explorer(
    "Pole placement against predictive control",
    (
        Loop("pole-placement", "pole placement", (Knob("alpha", "pole α", _ALPHA, "{} 1/min"),)),
        Loop("gpc", "GPC", (Knob("lambda_u", "GPC’s weight λ_u", _LAMBDA_U),)),
    ),
    _VAN_DER_VUSSE,
    _SUMS,
)

_CASCADE = Explorer(
    "Cascade control",
    (
        Loop(
            "cascade",
            "cascade",
            (
                Knob("k_w", "outer gain K_w", (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6)),
                Knob("t_b", "period t_B", (5, 10, 15, 20, 30), "{} min"),
                Knob("start", "start", ("A", "B", "C", "D"), "point {}"),
            ),
        ),
    ),
    (
        Panel("c_B", "concentration c_B", "c_Bw"),
        Panel("y", "change of T_r", "w"),
        Panel("q_c", "coolant flow q_c"),
    ),
    (
        Metric("rise_time", "90 % rise of c_B", "min"),
        Metric("c_B_overshoot_percent", "overshoot", "%", 3),
        Metric("final_c_B", "final c_B", "kmol/m³"),
    ),
)

_SEMIBATCH = Explorer(
    "Self-tuning control of a semi-batch reactor",
    (
        Loop(
            "semibatch",
            "Ziegler–Nichols",
            (
                Knob("alpha", "filter α", (0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)),
                Knob("forgetting", "forgetting factor φ", (0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 1)),
            ),
        ),
    ),
    (Panel("y", "temperature T", "w"), Panel("u", "feed F")),
    (
        Metric("peak", "peak of T", "K", 5),
        Metric("feeding_time", "feeding time", "s"),
        Metric("S_u", "S_u", "(kg/s)²"),
        Metric("S_y", "S_y", "K²"),
    ),
)

EXPLORERS = {"lq": _LQ, "gpc": _GPC, "cascade": _CASCADE, "semibatch": _SEMIBATCH}


def find_explorer(name: str) -> Explorer:
    """Return a chapter's explorer, or say which name is nearest."""
    return EXPLORERS[one_of("explorer", name, EXPLORERS)]
