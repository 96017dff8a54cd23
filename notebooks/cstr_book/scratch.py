"""A chapter's loop from scratch beside the library's run. The reader may have changed the loop."""

import numpy as np
from numpy.typing import ArrayLike

from cstr_book.notebook import show
from cstr_lib import Result
from cstr_lib.display.plots import axis_label
from cstr_lib.display.style import LOOK, legend_above, new_figure

AGREEMENT = 2e-3  # K. The tests hold the loops as they are printed to this.


def difference(t: np.ndarray, y: np.ndarray, library: Result) -> str:
    """Say how far the output ``y`` at the times ``t`` is from the library's."""
    unit, time_unit = library.units["y"], library.units["t"]
    if not np.isfinite(y).all():
        return f"The loop above **has no finite output** at {t[~np.isfinite(y)][0]:g} {time_unit}."
    if not (shared := t <= library.t[-1] * (1 + 1e-9)).any():
        return "The loop above **has no sample** within the library's run."
    gaps = np.abs(y[shared] - np.interp(t[shared], library.t, library.y))
    if gaps.max() < AGREEMENT:
        text = f"They agree to within {AGREEMENT:g} {unit} at every sample"
    else:
        when = t[shared][gaps.argmax()]
        text = f"**They differ by up to {gaps.max():.3g} {unit},** at {when:g} {time_unit}"
    if len(y) != len(library.y):
        text += f", and the loop above has {len(y)} samples to the library's {len(library.y)}"
    return f"{text}."


def beside(t: ArrayLike, y: ArrayLike, library: Result, name: str, tab: str | None = None) -> None:
    """Draw the output ``y`` at the times ``t`` on the library's, and say how far they differ."""
    t, y = (np.ravel(np.asarray(values, dtype=float)) for values in (t, y))
    t, y = t[: len(y)], y[: len(t)]
    figure, (ax,) = new_figure()
    ax.plot(library.t, library.w, label="reference", drawstyle="steps-post", **LOOK["reference"])
    ax.plot(library.t, library.y, label="library", **LOOK["output"] | {"linewidth": 4.5})
    ax.plot(t, y, label="from scratch", **LOOK["model"])
    ax.set(xlabel=axis_label("t", library.units["t"]), ylabel=axis_label("y", library.units["y"]))
    legend_above(figure, ax)
    show(
        figure,
        name,
        f"The loop from scratch, drawn over the library's run. {difference(t, y, library)}",
        "The output of the loop above is a thin curve, and the library's a thick one behind it.",
        tab=tab,
    )
