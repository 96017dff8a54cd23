"""Sliders over any function: one declaration for the site, for JupyterLab and for print."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from itertools import groupby
from pkgutil import iter_modules
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from cstr_book import figures
from cstr_lib.errors import one_of


class Knob(NamedTuple):
    """A slider, and the values of a keyword argument at which it stops."""

    setting: str
    label: str
    stops: tuple[Any, ...]
    start: Any
    text: str = "{}"  # how a stop reads


class Panel(NamedTuple):
    """A pair of axes, by their labels. An axis with no limits fits what is drawn."""

    x: str
    y: str
    x_limits: tuple[float, float] | None = None
    y_limits: tuple[float, float] | None = None
    equal: bool = False  # whether a circle must look round


class Curve(NamedTuple):
    """A line in a panel, or points if its look has the marker "o" or "x"."""

    panel: int
    label: str  # an empty one stays out of the legend
    look: Mapping[str, Any]  # arguments of Matplotlib's plot
    x: ArrayLike
    y: ArrayLike
    held: bool = False  # whether a value holds until the next
    ghost: bool = False  # whether the site keeps its starting shape in view, faintly


class View(NamedTuple):
    """What one setting of the sliders shows. Only the numbers may depend on the setting."""

    curves: Sequence[Curve]
    metrics: Mapping[str, str]  # heading: value
    trouble: Sequence[str] = ()
    command: str = ""  # that gives the same run


class Layer(NamedTuple):
    """A function, and the sliders that set its keyword arguments."""

    view: Callable[..., View]
    knobs: tuple[Knob, ...]
    label: str = ""

    def at(self, values: Sequence[Any] | None = None) -> View:
        """Return the view for one value a knob, or for the starting values."""
        values = values or [knob.start for knob in self.knobs]
        return self.view(**{k.setting: v for k, v in zip(self.knobs, values, strict=True)})


class Explorer(NamedTuple):
    """Layers that are drawn in the same panels. Each is computed apart from the others."""

    title: str
    panels: tuple[Panel, ...]
    layers: tuple[Layer, ...]
    start_name: str = "starting setting"

    def columns(self) -> list[list[int]]:
        """Return the panels' indices in groups: neighbours with one x label share that axis."""
        groups = groupby(range(len(self.panels)), key=lambda i: self.panels[i].x)
        return [list(group) for _, group in groups]


def find_explorer(name: str) -> Explorer:
    """Return an explorer, or say which name is nearest.

    The explorers "rls" and "rls-forgetting" are among the EXPLORERS of ``figures/rls.py``.
    """
    chapters = [module.name for module in iter_modules(figures.__path__)]
    chapter = one_of("explorer", name.partition("-")[0], chapters)
    declared = getattr(import_module(f"{figures.__name__}.{chapter}"), "EXPLORERS", {})
    return declared[one_of("explorer", name, declared)]
