"""What a reader can vary in each paper's experiment."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from cstr_lib import run
from cstr_lib.display.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_lib.display.plots import curve
from cstr_lib.display.style import LOOK, SERIES, pretty_unit
from cstr_lib.display.text import brief


class Signal(NamedTuple):
    """What a panel shows, with its reference. A signal without one is the input."""

    name: str
    label: str
    reference: str | None = None


class Metric(NamedTuple):
    """One of a result's metrics."""

    name: str
    heading: str
    digits: int = 4


class Loop(NamedTuple):
    """An experiment, and its sliders, which start at the paper's setting."""

    experiment: str
    label: str
    knobs: tuple[Knob, ...]


def closed_loops(
    title: str,
    time_unit: str,
    loops: Sequence[Loop],
    signals: Sequence[Signal],
    metrics: Sequence[Metric],
) -> Explorer:
    """Return an explorer of experiments. The first also gives references and limits."""
    alone = len(loops) == 1

    def layer(index: int, loop: Loop) -> Layer:
        def view(**settings: Any) -> View:
            result = run(loop.experiment, **settings)
            t, curves = result.t, []
            for i, (name, _, reference) in enumerate(signals):
                role = "output" if reference else "input"
                label, look = (
                    (role, LOOK[role]) if alone else (loop.label, SERIES[index])
                )
                x, y = curve(result, name)
                curves.append(Curve(i, label, look, x, y, not reference, ghost=True))
                if reference and index == 0:
                    w = result[reference]
                    curves.append(Curve(i, "reference", LOOK["reference"], t, w, True))
                if name == "y" and index == 0 and result.safety_limit is not None:
                    limit = np.full_like(t, result.safety_limit)
                    curves.append(Curve(i, "safety limit", LOOK["limit"], t, limit))
            who = "Warning" if alone else loop.label
            faults = [*([] if result.ok else [result.status]), *result.warnings]
            options = "".join(
                f" --set {key}={value}" for key, value in settings.items()
            )
            found = result.metrics
            return View(
                curves,
                {
                    m.heading: brief(found.get(m.name, np.nan), m.digits)
                    for m in metrics
                },
                [f"{who}: {pretty_unit(fault)}." for fault in faults],
                f"cstr run {loop.experiment}{options}",
            )

        return Layer(view, loop.knobs, loop.label)

    panels = tuple(Panel(f"time t [{time_unit}]", signal.label) for signal in signals)
    layers = tuple(layer(index, loop) for index, loop in enumerate(loops))
    return Explorer(title, panels, layers, "paper’s setting")


VAN_DER_VUSSE = (
    Signal("y", "change of temperature y [K]", "w"),
    Signal("u", "change of cooling u [%]"),
)
SUMS = (
    Metric("S_u", "S_u [%²]"),
    Metric("S_y", "S_y [K²]"),
    Metric("overshoot", "overshoot [K]", 3),
)

PHI_W = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 1.5, 3, 5)
LQ_KNOBS = (
    Knob("phi_w", "weight φ_w", PHI_W, 0.5),
    Knob("dof", "configuration", (1, 2), 1, "{}DOF"),
)
LQ = closed_loops(
    "LQ adaptive control", "min", [Loop("lq", "LQ", LQ_KNOBS)], VAN_DER_VUSSE, SUMS
)

ALPHA = (0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 1)
LAMBDA_U = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10)
GPC = closed_loops(
    "Pole placement against predictive control",
    "min",
    [
        Loop(
            "pole-placement",
            "pole placement",
            (Knob("alpha", "pole α", ALPHA, 0.1, "{} 1/min"),),
        ),
        Loop("gpc", "GPC", (Knob("lambda_u", "GPC’s weight λ_u", LAMBDA_U, 0.5),)),
    ],
    VAN_DER_VUSSE,
    SUMS,
)

CASCADE_KNOBS = (
    Knob("k_w", "outer gain K_w", (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6), 0.15),
    Knob("t_b", "period t_B", (5, 10, 15, 20, 30), 10, "{} min"),
    Knob("start", "start", ("A", "B", "C", "D"), "A", "point {}"),
)
CASCADE = closed_loops(
    "Cascade control",
    "min",
    [Loop("cascade", "cascade", CASCADE_KNOBS)],
    [
        Signal("c_B", "concentration c_B [kmol/m³]", "c_Bw"),
        Signal("y", "change of T_r [K]", "w"),
        Signal("q_c", "coolant flow q_c [m³/min]"),
    ],
    [
        Metric("rise_time", "90 % rise of c_B [min]"),
        Metric("c_B_overshoot_percent", "overshoot [%]", 3),
        Metric("final_c_B", "final c_B [kmol/m³]"),
    ],
)

FILTERS = (0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10)
SEMIBATCH_KNOBS = (
    Knob("alpha", "filter α", FILTERS, 0.003),
    Knob("forgetting", "forgetting factor φ", (0.5, 0.7, 0.8, 0.9, 0.95, 0.99, 1), 1),
)
SEMIBATCH = closed_loops(
    "Self-tuning control of a semi-batch reactor",
    "s",
    [Loop("semibatch", "Ziegler–Nichols", SEMIBATCH_KNOBS)],
    [Signal("y", "temperature T [K]", "w"), Signal("u", "feed F [kg/s]")],
    [
        Metric("peak", "peak of T [K]", 5),
        Metric("feeding_time", "feeding time [s]"),
        Metric("S_u", "S_u [(kg/s)²]"),
        Metric("S_y", "S_y [K²]"),
    ],
)
