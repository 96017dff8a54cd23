"""Figures and sliders of the chapter on design by polynomials."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.polynomial import Polynomial
from scipy import signal

from cstr_book.figures import tank
from cstr_book.figures.tank import GUIDE, A, B, points
from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_lib.display.style import BLACK, BLUE, LOOK, SERIES, legend_above, new_figure
from cstr_lib.display.text import brief
from cstr_lib.synthesis import diophantine, lq_design, spectral_factor

S = Polynomial([0, 1])
T = np.linspace(0, 30, 301)
PLANT_POLES = points(BLACK, "o", 4)


def _step(numerator: Polynomial, denominator: Polynomial) -> np.ndarray:
    return signal.step((numerator.coef[::-1], denominator.coef[::-1]), T=T)[1]


def poles_and_steps(alphas: tuple[float, ...]) -> Figure:
    """Draw four poles at each −α, and the step response that they give with 2DOF."""
    figure, (plane, steps) = new_figure(1, 2, height=3.0)
    plane.axvline(0, **GUIDE)
    plane.plot(A.roots().real, A.roots().imag, label="tank alone", **PLANT_POLES)
    for alpha, look in zip(alphas, SERIES, strict=False):
        label = f"α = {alpha} 1/min"
        plane.plot(-alpha, 0, label=label, **points(look["color"], "x", 9))
        steps.plot(T, _step(Polynomial([alpha**4]), (S + alpha) ** 4), label=label, **look)
    steps.plot(T, _step(Polynomial([A(0)]), A), label="tank alone", **LOOK["reference"])
    plane.set(xlabel=tank.REAL, ylabel=tank.IMAGINARY, xlim=(-1.8, 0.2), ylim=(-1, 1))
    steps.set(xlabel=tank.TIME, ylabel=tank.OUTPUT)
    legend_above(figure, steps)
    return figure


def responses(t: np.ndarray, runs: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> Figure:
    """Draw outputs above inputs, for a reference of 1 K."""
    figure, (top, bottom) = new_figure(2, height=4.2, sharex=True)
    for (label, (y, u)), look in zip(runs.items(), SERIES, strict=False):
        top.plot(t, y, label=label, **look)
        bottom.plot(t, u, label=label, **look)
    top.axhline(1, label="reference", **LOOK["reference"])
    top.set_ylabel(tank.OUTPUT)
    bottom.set(xlabel=tank.TIME, ylabel=tank.INPUT)
    legend_above(figure, top)
    return figure


def mirror(spectrum: Polynomial, factor: Polynomial) -> Figure:
    """Draw the roots of a spectrum, and ring those of its stable factor."""
    figure, (ax,) = new_figure(height=2.9)
    ax.axvline(0, **GUIDE)
    every, kept = np.sort(spectrum.roots().round(9)), factor.roots()
    ax.plot(every.real, every.imag, label="roots of $g^*g$", **points(BLACK, "x"))
    ring = {"markersize": 13, "markerfacecolor": "none", "markeredgewidth": 1.5}
    ax.plot(kept.real, kept.imag, label="roots of $g$", **points(BLUE) | ring)
    ax.set(xlabel=tank.REAL, ylabel=tank.IMAGINARY)
    ax.margins(0.15)
    legend_above(figure, ax)
    return figure


def gains(zeros: np.ndarray, sizes: Mapping[str, list[float]]) -> Figure:
    """Draw the size of the controller against the place of the model's zero."""
    figure, (ax,) = new_figure(height=3.0)
    for (label, size), look in zip(sizes.items(), SERIES, strict=False):
        ax.semilogy(zeros, size, label=label, **look)
    ax.set_xlabel("the model’s zero [1/min]")
    ax.set_ylabel("largest $|q_i|$ [mixed units]")
    legend_above(figure, ax)
    return figure


def _loop(poles: np.ndarray, r: Polynomial, d: Polynomial) -> View:
    """Return the view of a loop whose reference enters through r."""
    y, u = _step(B * r, d), _step(A * r, d)
    curves = [
        Curve(0, "", GUIDE, [0, 0], [-2, 2]),
        Curve(0, "tank’s poles", PLANT_POLES, A.roots().real, A.roots().imag),
        Curve(0, "loop’s poles", points(BLUE, "x", 8), poles.real, poles.imag, ghost=True),
        Curve(1, "output", LOOK["output"], T, y, ghost=True),
        Curve(1, "reference", LOOK["reference"], T, np.ones_like(T)),
        Curve(2, "input", LOOK["input"], T, u, ghost=True),
    ]
    metrics = {
        "∫e² dt [K² min]": brief(np.trapezoid((1 - y) ** 2, T), 3),
        "overshoot [K]": f"{max(y.max() - 1, 0):.2f}",
        "largest |u| [kW]": brief(np.abs(u).max(), 3),
    }
    return View(curves, metrics)


def _placed(alpha: float, dof: int) -> View:
    d = (S + alpha) ** 4
    _, q = diophantine(A * S, B, d)
    return _loop(np.array([-alpha]), q if dof == 1 else q.cutdeg(0), d)


def _optimal(phi_w: float) -> View:
    _, q, d = lq_design(A, B, phi_w)
    return _loop(spectral_factor(np.sqrt(phi_w) * A * S, B).roots(), q, d)


PANELS = (
    Panel(tank.REAL, tank.IMAGINARY, (-2.1, 0.3), (-1.5, 1.5)),
    Panel(tank.TIME, tank.OUTPUT),
    Panel(tank.TIME, tank.INPUT),
)
ALPHAS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1, 1.2, 1.5, 2)
PLACEMENT_KNOBS = (
    Knob("alpha", "pole α", ALPHAS, 0.8, "{} 1/min"),
    Knob("dof", "configuration", (1, 2), 1, "{}DOF"),
)
PLACEMENT = Explorer("Pole placement", PANELS, (Layer(_placed, PLACEMENT_KNOBS),))

WEIGHTS = (0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3000)
LQ = Explorer("LQ design", PANELS, (Layer(_optimal, (Knob("phi_w", "weight φ_w", WEIGHTS, 1),)),))

EXPLORERS = {"polynomials": PLACEMENT, "polynomials-lq": LQ}
