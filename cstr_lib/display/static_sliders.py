"""Every run that an explorer's sliders can reach, thinned for a page with no kernel."""

import itertools
from typing import Any

import numpy as np

from cstr_lib.compiled import Array
from cstr_lib.display.explorers import Curve, Explorer, Loop

TOLERANCE = 1 / 400  # of a curve's range: about half a pixel
LEVELS = 2000  # a curve's range is stored in this many steps
FEW_STEPS = 500  # up to so many, the steps of a held signal are wide enough to be seen


def thin(values: Array, tolerance: float) -> np.ndarray:
    """Return the indices of samples whose polyline passes within ``tolerance`` of every sample.

    This is Douglas and Peucker's method with vertical distances, so a spike of a single sample
    survives. The highest and the lowest sample are always kept.
    """
    kept = {0, int(values.argmin()), int(values.argmax()), len(values) - 1}
    spans = list(itertools.pairwise(sorted(kept)))
    while spans:
        first, last = spans.pop()
        chord = np.linspace(values[first], values[last], last - first + 1)
        misses = np.abs(values[first : last + 1] - chord)
        if misses.max() > tolerance:
            worst = first + int(misses.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return np.array(sorted(kept))


def pack(curve: Curve) -> dict[str, Any]:
    """Return a curve as small integers.

    Point i is at the time ``dt * sum(k[:i+1])``, with the value ``low + dv * sum(v[:i+1])``.
    With ``steps``, a value holds until the next point.
    """
    low, span = float(curve.values.min()), float(np.ptp(curve.values)) or 1.0
    levels = np.round((curve.values - low) / span * LEVELS)
    changes = np.flatnonzero(np.diff(levels)) + 1
    steps = curve.held and len(changes) <= FEW_STEPS
    ends = [0, len(levels) - 1]
    kept = np.union1d(changes, ends) if steps else thin(levels, TOLERANCE * LEVELS)
    return {
        "dt": float(curve.t[1]) if len(curve.t) > 1 else 1.0,
        "low": float(f"{low:.9g}"),
        "dv": float(f"{span / LEVELS:.6g}"),
        "steps": steps,
        "k": np.diff(kept, prepend=0).tolist(),
        "v": np.diff(levels[kept], prepend=0).astype(int).tolist(),
    }


def page_data(explorer: Explorer) -> dict[str, Any]:
    """Return all that ``book/_static/explorer.js`` draws."""
    first = explorer.loops[0]
    return {
        "title": explorer.title,
        "axes": explorer.axis_labels(first.run(first.start())),
        "metrics": [metric.heading() for metric in explorer.metrics],
        "loops": [_loop_data(explorer, loop) for loop in explorer.loops],
    }


def _loop_data(explorer: Explorer, loop: Loop) -> dict[str, Any]:
    """Return a loop's knobs, the looks of its lines, and its runs; the last knob varies fastest."""
    runs = []
    for values in itertools.product(*(knob.stops for knob in loop.knobs)):
        result = loop.run(values)
        curves = explorer.curves(loop, result)
        runs.append(
            {
                "curves": list(map(pack, curves)),
                "metrics": [metric.of(result) for metric in explorer.metrics],
                "trouble": explorer.trouble(loop, result),
            }
        )
    knobs = [
        {
            "setting": knob.setting,
            "label": knob.label,
            "stops": knob.stops,
            "texts": list(map(knob.text.format, knob.stops)),
            "start": knob.stops.index(start),
        }
        for knob, start in zip(loop.knobs, loop.start(), strict=True)
    ]
    return {
        "experiment": loop.experiment,
        "label": loop.label,
        "knobs": knobs,
        "lines": list(map(_line, curves)),
        "runs": runs,
    }


def _line(curve: Curve) -> dict[str, Any]:
    style, width = curve.look.get("linestyle", "-"), 1.25 * curve.look["linewidth"]
    return {
        "panel": curve.panel,
        "label": curve.label,
        "colour": curve.look["color"],
        "width": width,
        "dashes": [] if style == "-" else [width * length for length in style[1]],
    }
