"""Figures and sliders of the chapter on recursive least squares."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from cstr_book.figures import tank
from cstr_book.figures.tank import CIRCLE, points
from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View
from cstr_lib import Estimator
from cstr_lib.display.style import BLACK, LOOK, PURPLE, SERIES, legend_above, new_figure
from cstr_lib.display.text import brief

History = tuple[np.ndarray, np.ndarray]  # the estimate and P after each sample

# The chapter's experiments. It asserts that its own data are these.
TRUTH, SIGMA = np.array([0.2, 0.4]), 0.05
MINUTES = np.arange(600)
SWITCHED = np.where(MINUTES // 10 % 2 == 0, 1.0, 0.0)
INPUTS = {"switched": SWITCHED, "constant": np.ones(600)}
GAIN = np.where(MINUTES < 100, 0.4, 0.6)
RESTING = np.where(MINUTES < 250, SWITCHED, 1.0)

A0, B0 = "a_0 [1/min]", "b_0 [K/(kW min)]"
TRUE = points(BLACK, "x", 8)


def data(u: np.ndarray, b0: Any = TRUTH[1]) -> tuple[np.ndarray, np.ndarray]:
    """Return the regressors and the targets of the tank with one lag."""
    e = SIGMA * np.random.default_rng(1).standard_normal(len(u))
    y = signal.lfilter([0, 1], [1, TRUTH[0] - 1], np.append(b0 * u + e, 0))
    return np.column_stack([-y[:-1], u]), np.diff(y)


def history(phis: np.ndarray, targets: np.ndarray, **choices: Any) -> History:
    """Run the library's estimator from the chapter's start."""
    estimator = Estimator(order=1, theta0=0.0, p0=100.0, **choices).least_squares()
    thetas, covariances = [], []
    for phi, target in zip(phis, targets, strict=True):
        estimator.update(phi, target)
        thetas.append(estimator.theta.copy())
        covariances.append(estimator.covariance())
    return np.array(thetas), np.array(covariances)


def _ellipse(theta: np.ndarray, P: np.ndarray) -> np.ndarray:
    """Return the outline that holds 95 % of a normal law with the covariance σ²P."""
    radius = SIGMA * np.sqrt(-2 * np.log(0.05))
    return theta[:, None] + radius * np.linalg.cholesky(P) @ [CIRCLE.real, CIRCLE.imag]


def _mathematics(label: str) -> str:
    return f"${label[:3]}${label[3:]}"


def ellipses(histories: Mapping[str, History], counts: tuple[int, ...]) -> Figure:
    """Draw the ellipse after each count of samples, with one panel an experiment."""
    figure, axes = new_figure(1, len(histories), height=3.6, sharex=True, sharey=True)
    for ax, (title, (thetas, Ps)) in zip(axes, histories.items(), strict=True):
        for k, look in zip(counts, SERIES[len(counts) - 1 :: -1], strict=True):
            ax.plot(*_ellipse(thetas[k - 1], Ps[k - 1]), label=f"{k} samples", **look)
        ax.plot(*TRUTH, label="truth", **TRUE | {"markersize": 5})
        ax.set(title=title, xlabel=_mathematics(A0), xlim=(0.05, 0.45), ylim=(0.3, 0.57))
    axes[0].set_ylabel(_mathematics(B0))
    legend_above(figure, axes[0])
    return figure


def tracking(histories: Mapping[str, History], minutes: int, with_p: bool = False) -> Figure:
    """Draw the estimates of b_0, and perhaps the input and the size of P."""
    figure, axes = new_figure(3 if with_p else 1, height=5.4 if with_p else 3.0, sharex=True)
    t = MINUTES[:minutes]
    for (label, (thetas, Ps)), look in zip(histories.items(), SERIES, strict=False):
        axes[-1].plot(t, thetas[:minutes, 1], label=label, **look)
        if with_p:
            axes[1].semilogy(t, np.trace(Ps[:minutes], axis1=1, axis2=2), label=label, **look)
    axes[-1].plot(t, GAIN[:minutes], label="truth", drawstyle="steps-post", **LOOK["reference"])
    axes[-1].set(xlabel=tank.TIME, ylabel=_mathematics(B0))
    if with_p:
        axes[0].plot(t, RESTING[:minutes], label="input", drawstyle="steps-post", **LOOK["input"])
        axes[0].set_ylabel(tank.INPUT)
        axes[1].set_ylabel("trace of $P$\n[mixed units]")
    legend_above(figure, axes[-1])
    return figure


def _learning(count: int, heating: str) -> View:
    phis, targets = data(INPUTS[heating][:count])
    thetas, Ps = history(phis, targets, forgetting="none")
    t, spread = MINUTES[: count + 1], SIGMA * np.sqrt(np.diag(Ps[-1]))
    u, y = INPUTS[heating][: count + 1], np.append(0, np.cumsum(targets))
    curves = [
        Curve(0, "output", LOOK["output"], t, y),
        Curve(1, "input", LOOK["input"], t, u, held=True),
        Curve(2, "95 % ellipse", LOOK["estimate"], *_ellipse(thetas[-1], Ps[-1])),
        Curve(2, "truth", TRUE, TRUTH[:1], TRUTH[1:]),
        Curve(2, "estimate", points(PURPLE), thetas[-1, :1], thetas[-1, 1:]),
    ]
    rows = zip((A0, B0), thetas[-1], spread, strict=True)
    return View(curves, {name: f"{x:.3f} ± {2 * s:.3f}" for name, x, s in rows})


COUNTS = (1, 2, 3, 4, 6, 8, 10, 12, 15, 20, 30, 40, 60, 100)
LEARNING = Explorer(
    "The estimate and its ellipse",
    (
        Panel(tank.TIME, tank.OUTPUT, (0, 100), (-0.3, 2.4)),
        Panel(tank.TIME, tank.INPUT, (0, 100), (-0.1, 1.1)),
        Panel(A0, B0, (-0.05, 0.45), (0.15, 0.65)),
    ),
    (
        Layer(
            _learning,
            (
                Knob("count", "samples seen", COUNTS, 15),
                Knob("heating", "input", tuple(INPUTS), "switched"),
            ),
        ),
    ),
)


def _forgetting(factor: float, kind: str) -> View:
    forgetting = "constant" if kind == "exponential" else kind
    thetas, Ps = history(*data(RESTING, GAIN), forgetting=forgetting, factor=factor)
    miss, size = thetas[:, 1] - GAIN, np.log10(np.trace(Ps, axis1=1, axis2=2))
    curves = [
        Curve(0, "estimate", LOOK["estimate"], MINUTES, thetas[:, 1]),
        Curve(0, "truth", LOOK["reference"], MINUTES, GAIN, held=True),
        Curve(1, "size of P", SERIES[0], MINUTES, size),
    ]
    parts = {"after the jump": miss[100:250], "at rest": miss[250:]}
    errors = {f"rms error {when}": brief(np.sqrt(np.mean(x**2)), 2) for when, x in parts.items()}
    return View(curves, errors)


FORGETTING = Explorer(
    "Forgetting, and wind-up",
    (
        Panel(tank.TIME, B0, y_limits=(0, 2)),
        Panel(tank.TIME, "log₁₀ of the trace of P [–]", y_limits=(-2, 3.5)),
    ),
    (
        Layer(
            _forgetting,
            (
                Knob(
                    "factor",
                    "factor λ",
                    (0.8, 0.85, 0.9, 0.95, 0.97, 0.98, 0.99, 1),
                    0.95,
                ),
                Knob("kind", "forgetting", ("exponential", "directional"), "exponential"),
            ),
        ),
    ),
)

EXPLORERS = {"rls": LEARNING, "rls-forgetting": FORGETTING}
