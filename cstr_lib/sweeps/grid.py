"""The settings of each run of a sweep: a grid, times random draws."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from cstr_lib.errors import whole
from cstr_lib.sweeps.draws import Distribution, draw

MAX_RUNS = 10_000_000


def axis_of(name: str, value: object) -> list[object]:
    """Return the values to sweep over: those of a list, or else the one value itself."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    single = isinstance(value, str | bytes | Mapping) or hasattr(value, "_fields")
    if single or not isinstance(value, Iterable):
        return [value]
    if not (values := list(itertools.islice(value, MAX_RUNS + 1))):
        raise ValueError(f"{name} has no values to sweep over")
    return values


def points(
    settings: Mapping[str, object],
    axis_of: Callable[[str, object], list[object]],
    draws: int | None,
    draw_seed: int,
) -> list[dict[str, object]]:
    """Return each run's settings. Every point of the grid gets the same draws."""
    axes = {name: axis_of(name, value) for name, value in settings.items()}
    random = {name: x for name, x in settings.items() if isinstance(x, Distribution)}
    axes = {name: values for name, values in axes.items() if name not in random}
    if bool(random) != (draws is not None):
        raise ValueError("give draws, the number of random runs, together with a distribution")
    if draw_seed and not random:
        warnings.warn("draw_seed does nothing without a distribution", stacklevel=3)
    count = 1 if draws is None else whole("draws", draws, at_least=1)
    if (runs := count * math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise ValueError(f"the sweep would have {runs:.3g} runs, and the limit is 10 million")
    drawn = draw(random, count, draw_seed)
    return [
        dict(zip(axes, point, strict=True)) | chance
        for point in itertools.product(*axes.values())
        for chance in drawn
    ]
