"""Sliders with no kernel: every view that they reach, thinned for a page, or one for print."""

import itertools
import json
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from cstr_book import store
from cstr_book.sliders.explorers import Curve, Explorer, Layer, find_explorer
from cstr_book.sliders.plot import ExplorerPlot

TOLERANCE = 1 / 400  # of a curve's range: about half a pixel
LEVELS = 2000  # a curve's range is stored in this many steps
FEW_STEPS = 500  # up to so many, the steps of a held signal are wide enough to be seen


def still(name: str) -> Figure:
    """Return the figure of an explorer at its starting setting, which is stated below it."""
    explorer = find_explorer(name)
    curves = [curve for layer in explorer.layers for curve in layer.at().curves]
    knobs = [knob for layer in explorer.layers for knob in layer.knobs]
    plot = ExplorerPlot(explorer, curves)
    plot.note(";  ".join(f"{knob.label}: {knob.text.format(knob.start)}" for knob in knobs))
    return plot.figure


def thin(values: np.ndarray, tolerance: float) -> np.ndarray:
    """Return the indices of samples whose polyline passes within ``tolerance`` of every sample.

    A sample is a number or a row of coordinates. This is Douglas and Peucker's method with
    distances along the axes, so a spike of a single sample survives. The extremes are always kept.
    """
    values = values.reshape(len(values), -1)
    kept = {0, *values.argmin(0).tolist(), *values.argmax(0).tolist(), len(values) - 1}
    spans = list(itertools.pairwise(sorted(kept)))
    while spans:
        first, last = spans.pop()
        chord = np.linspace(values[first], values[last], last - first + 1)
        misses = np.abs(values[first : last + 1] - chord).max(axis=1)
        if misses.max() > tolerance:
            worst = first + int(misses.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return np.array(sorted(kept))


def _levels(values: ArrayLike) -> tuple[float, float, np.ndarray]:
    """Return the lowest value, a step, and each value in whole steps above the lowest."""
    values = np.asarray(values, dtype=float)
    if not np.isfinite(values).all():
        raise ValueError("a slider's curve must be finite")
    low, span, gaps = float(values.min()), float(np.ptp(values)), np.diff(values)
    even = span > 0 and np.allclose(gaps, gaps[0], atol=0)  # as time is, which then stays exact
    step = span / len(gaps) if even else (span or 1.0) / LEVELS
    return float(f"{low:.9g}"), float(f"{step:.7g}"), np.round((values - low) / step)


def pack(curve: Curve) -> dict[str, Any]:
    """Return a curve as small integers.

    Each of x and y is ``[low, step, changes]``, and is ``low + step * sum(changes[:i+1])`` at
    point i. With ``steps``, a value holds until the next point.
    """
    x, y = _levels(curve.x), _levels(curve.y)
    levels = np.column_stack([x[2], y[2]])
    changes = np.flatnonzero(np.diff(y[2])) + 1
    steps = curve.held and len(changes) <= FEW_STEPS
    if "marker" in curve.look:
        kept = np.arange(len(levels))
    elif steps:
        kept = np.union1d(changes, [0, len(levels) - 1])
    else:
        kept = thin(levels / np.maximum(levels.max(axis=0), 1), TOLERANCE)
    dx, dy = np.diff(levels[kept], axis=0, prepend=0).astype(int).T.tolist()
    return {"steps": steps, "x": [*x[:2], dx], "y": [*y[:2], dy]}


def page_data(explorer: Explorer) -> dict[str, Any]:
    """Return all that ``book/_static/explorer.js`` draws."""
    return {
        "title": explorer.title,
        "startName": explorer.start_name,
        "panels": [panel._asdict() for panel in explorer.panels],
        "columns": explorer.columns(),
        "layers": list(map(_layer_data, explorer.layers)),
    }


def stored_page(name: str) -> str:
    """Return an explorer's :func:`page_data` as JSON, which is kept in the store."""

    def compute() -> str:
        return json.dumps(page_data(find_explorer(name)), separators=(",", ":"), allow_nan=False)

    return store.stored(f"sliders-{name}", compute)


def _layer_data(layer: Layer) -> dict[str, Any]:
    """Return a layer's knobs, the looks of its lines, and its views, the last knob fastest."""
    first, views = layer.at(), []
    lines = list(map(_line, first.curves))
    for values in itertools.product(*(knob.stops for knob in layer.knobs)):
        view = layer.at(values)
        if list(map(_line, view.curves)) != lines or list(view.metrics) != list(first.metrics):
            raise ValueError(f"the setting {values} has other curves or metrics than the start")
        views.append(
            {
                "curves": list(map(pack, view.curves)),
                "metrics": list(view.metrics.values()),
                "trouble": view.trouble,
                "command": view.command,
            }
        )
    knobs = [
        {
            "setting": knob.setting,
            "label": knob.label,
            "texts": list(map(knob.text.format, knob.stops)),
            "start": knob.stops.index(knob.start),
        }
        for knob in layer.knobs
    ]
    return {
        "label": layer.label,
        "knobs": knobs,
        "lines": lines,
        "metrics": list(first.metrics),
        "views": views,
    }


def _line(curve: Curve) -> dict[str, Any]:
    style, width = curve.look.get("linestyle", "-"), 1.25 * curve.look.get("linewidth", 1.6)
    return {
        "panel": curve.panel,
        "label": curve.label,
        "ghost": curve.ghost,
        "colour": curve.look["color"],
        "marker": curve.look.get("marker"),
        "size": curve.look.get("markersize", 6),
        "width": width,
        "dashes": [] if isinstance(style, str) else [width * length for length in style[1]],
    }
