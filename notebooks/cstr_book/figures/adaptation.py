"""Figures of the chapter "When does adaptation pay?"."""

import inspect
import math
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from cstr_book import store
from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_lib import PROBLEMS, Result, simulate, tuned
from cstr_lib.bench.drifts import uprating
from cstr_lib.bench.scoring import costs
from cstr_lib.display import style
from cstr_lib.display.plots import draw_signal
from cstr_lib.display.style import LOOK, SERIES, legend_above, new_figure

RIVALS = {"PI": "pi", "fixed GPC": "gpc", "adaptive LQ": "lq-filtered"}


class IP:
    """A fixed I-P controller for the van der Vusse problem, in %, K and min."""

    kp, ki, lag, T, limit = -16.0, -4.0, 0.3, 0.3, 75.0
    smoothed = u = 0.0

    def step(self, t: float, w: float, y: float) -> float:
        rise = (1 - math.exp(-self.T / self.lag)) * (y - self.smoothed)
        self.smoothed += rise
        move = self.ki * self.T * (w - self.smoothed) - self.kp * rise
        self.u = min(max(self.u + move, -self.limit), self.limit)
        return self.u


def _race(gain: float, rival: str) -> View:
    problem = PROBLEMS["van-der-vusse"]
    reactor, scenario = problem.trial("drift", 100)
    scenario = replace(scenario, drift=uprating(gain))
    built_in = tuned(problem)
    entrants = {
        "rival": built_in[RIVALS[rival]] if rival in RIVALS else IP(),
        "robust adaptive": built_in["robust-adaptive"],
    }
    curves, metrics = [], {}
    for (label, controller), look in zip(entrants.items(), SERIES, strict=False):
        run = simulate(reactor, controller, scenario)
        curves.append(Curve(0, label, look, run.t, run.y))
        curves.append(Curve(1, label, look, run.t, run.u))
        metrics[f"Cost, {label}"] = f"{costs(problem, run)['cost']:.0f}"
    curves.append(Curve(0, "reference", LOOK["reference"], run.t, run.w, held=True))
    return View(curves, metrics)


RACE = Explorer(
    "A reactor whose gain grows between 50 and 150 min",
    (Panel("t [min]", "y [K]"), Panel("t [min]", "u [%]")),
    (
        Layer(
            _race,
            (
                Knob("gain", "Gain grows", (1, 2, 4, 6, 8, 10, 14), 8, "{} times"),
                Knob("rival", "Rival", ("fixed I-P", *RIVALS), "fixed I-P"),
            ),
        ),
    ),
)


def rough(ratio: float) -> str:
    """Return a ratio of costs. A large one is a burst's, whose digits are chance."""
    if not ratio < 10:
        return "> 10"
    return "< 0.01" if ratio < 0.01 else f"{ratio:.{2 if ratio < 2 else 1}f}"


def source(function: Any) -> None:
    """Show a function or a class, as it stands."""
    store.depend_on(inspect.getfile(function))
    code = textwrap.dedent(inspect.getsource(function))
    display({"text/markdown": f"```python\n{code}```"}, raw=True)


def with_estimate(runs: Mapping[str, Result], true_b0: Any, limits: tuple[float, float]) -> Figure:
    """Draw y, u and the estimate of b0, beside the true b0."""
    figure, axes = new_figure(3, sharex=True, height=5.6)
    for ax, name in zip(axes, ("y", "u", "b0"), strict=True):
        draw_signal(ax, runs, name)
        for line in ax.lines:
            line.set_linewidth(min(line.get_linewidth(), 1.1))
    t = np.linspace(0, next(iter(runs.values())).t[-1], 41)
    (truth,) = axes[2].plot(t, list(map(true_b0, t)), **LOOK["limit"] | {"color": "k"})
    axes[2].axhline(0, color=style.GREY, linewidth=0.8)
    axes[2].set(xlabel="$t$ [min]", ylabel="$b_0$ [K/(% min²)]", ylim=limits)
    axes[2].legend([truth], ["true $b_0$"], frameon=False, loc="lower left")
    legend_above(figure, axes[0])
    return figure


def supervised(runs: Mapping[str, Result]) -> Figure:
    """Draw y and the supervisor's caution."""
    figure, axes = new_figure(2, sharex=True, height_ratios=(2, 1))
    for ax, name in zip(axes, ("y", "caution"), strict=True):
        draw_signal(ax, runs, name)
    axes[1].set(xlabel="$t$ [min]", ylabel="Caution [-]")
    legend_above(figure, axes[0])
    return figure


EXPLORERS = {"adaptation": RACE}
