"""Sliders over the settings of a paper's experiment."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_lib import run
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
                label, look = (role, LOOK[role]) if alone else (loop.label, SERIES[index])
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
            options = "".join(f" --set {key}={value}" for key, value in settings.items())
            found = result.metrics
            return View(
                curves,
                {m.heading: brief(found.get(m.name, np.nan), m.digits) for m in metrics},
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
