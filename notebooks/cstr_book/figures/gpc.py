"""The figures and tables of the chapter on adaptive control against GPC."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cstr_book.ledger_tables import prose
from cstr_book.notebook import table
from cstr_book.papers.gpc.analysis import Trial
from cstr_book.sliders.explorers import Knob
from cstr_book.sliders.loops import SUMS, VAN_DER_VUSSE, Loop, closed_loops
from cstr_lib.compiler import Array
from cstr_lib.display.style import GREY, LOOK, SERIES, SKY, legend_above, new_figure
from cstr_lib.papers.gpc.experiment import BOTH_ALPHAS, LAMBDA_U, PUBLISHED_ADAPTIVE, PUBLISHED_GPC
from cstr_lib.papers.rule import SHARE
from cstr_lib.simulation.result import Result

TIME, OUTPUT, INPUT = "$t$ [min]", "$y$ [K]", "$u$ [%]"
PUBLISHED = LOOK["published"] | {"markeredgewidth": 2, "label": "Table 2"}


def labelled(symbol: str, items: Mapping[float, Any]) -> dict[str, Any]:
    """Key ``items`` by "symbol = value", for a legend."""
    return {f"${symbol}$ = {value:g}": item for value, item in items.items()}


def poles(found: Mapping[float, Array], t: Array, y: Mapping[float, Array]) -> Figure:
    """Draw each α's closed-loop poles in a row, beside its response to a unit step."""
    figure, (left, right) = new_figure(1, 2, height=2.9)
    for row, (alpha, look) in enumerate(zip(found, SERIES, strict=False)):
        moved = np.isclose(found[alpha], -alpha, atol=1e-4)
        left.plot(found[alpha][~moved].real, [row] * 2, "x", color=GREY, mew=2, zorder=3)
        left.plot(found[alpha][moved].real, [row] * 2, "o", color=look["color"], ms=8)
        right.plot(t, y[alpha], label=rf"$\alpha$ = {alpha}", **look)
    left.axvline(0, color="k", linewidth=0.8)
    left.set_yticks(range(len(found)), [f"{alpha:g}" for alpha in found])
    left.set(xlabel="pole [1/min]", ylabel=r"$\alpha$ [1/min]")
    left.margins(y=0.15)
    right.axhline(1, **LOOK["reference"])
    right.set(xlabel=TIME, ylabel=OUTPUT)
    legend_above(figure, right)
    return figure


def estimates(run: Result) -> Figure:
    """Draw the four estimates against time, from the third sample on."""
    figure, axes = new_figure(2, 2, height=3.8, sharex=True)
    units = {"a1": "1/min", "a0": "1/min²", "b1": "K/(% min)", "b0": "K/(% min²)"}
    for ax, (name, unit) in zip(axes.flat, units.items(), strict=True):
        ax.plot(run.t[2:], run[name][2:], **LOOK["estimate"])
        ax.set_ylabel(rf"$\hat {name[0]}_{name[1]}$ [{unit}]")
    for ax in axes[1]:
        ax.set_xlabel(TIME)
    return figure


def step_responses(t: Array, reactor: Array, model: Array, hurried: Array) -> Figure:
    """Draw the step responses of the reactor, of (35), and of a faster reactor."""
    figure, (ax,) = new_figure()
    ax.plot(t, reactor, label="the reactor", **LOOK["output"])
    ax.plot(t, model, label="model (35)", **LOOK["model"])
    ax.plot(t, hurried, label="the reactor, played faster", **LOOK["reference"])
    ax.set(xlabel=TIME, ylabel=OUTPUT)
    legend_above(figure, ax)
    return figure


def gains(G: Array, rows: Mapping[float, Array]) -> Figure:
    """Draw three columns of G, and the gains for each weight."""
    figure, (left, right) = new_figure(1, 2, height=2.9)
    ahead = np.arange(1, len(G) + 1)
    for column, dashes in ((0, "-"), (15, "--"), (30, ":")):
        label = f"column {column + 1}"
        left.plot(ahead, G[:, column], dashes, label=label, **LOOK["model"])
    for (label, row), look in zip(labelled(r"\lambda_u", rows).items(), SERIES, strict=False):
        right.plot(ahead, row, label=label, **look)
    left.set(xlabel="$j$ [samples ahead]", ylabel="effect of one move [K/%]")
    right.set(xlabel="$j$ [samples ahead]", ylabel="gain $L_j$ [%/K]")
    left.legend(frameon=False, loc=(0.02, 0.0), fontsize="small", handlelength=1.4)
    right.legend(frameon=False, fontsize="small")
    left.set_ylim(bottom=1.4 * G.min())
    return figure


def horizons(run: Result, plans: Mapping[int, tuple[Array, Array, Array]]) -> Figure:
    """Draw the past and the plan, (free response, outputs, inputs), at each k."""
    figure, axes = new_figure(2, len(plans), height=4.4, sharex=True, sharey="row")
    first, last = min(plans) - 12, max(plans) + 56
    t, shown = run.t, slice(first, last)
    for (top, bottom), (k, (free, outputs, inputs)) in zip(axes.T, plans.items(), strict=True):
        past, ahead = slice(first, k + 1), t[k : k + len(free) + 1]
        top.plot(t[shown], run.w[shown], label="reference", **LOOK["reference"])
        top.plot(t[past], run.y[past], label="output so far", **LOOK["output"])
        top.plot(ahead[1:], free, ":", color=GREY, label="free response")
        top.plot(ahead[1:], outputs, label="plan", **LOOK["model"])
        bottom.step(ahead[:-1], inputs, where="post", **LOOK["model"])
        bottom.step(t[past], run.u[past], where="post", **LOOK["input"])
        bottom.plot(t[k], run.u[k], "o", color=LOOK["input"]["color"])
        for ax in (top, bottom):
            ax.axvspan(ahead[0], ahead[-1], color=SKY, alpha=0.15, linewidth=0)
        top.set_title(f"at {t[k]:.1f} min", fontsize="medium")
        bottom.set_xlabel(TIME)
    axes[0, 0].set_ylabel(OUTPUT)
    axes[1, 0].set_ylabel(INPUT)
    legend_above(figure, axes[0, 0])
    return figure


def first_samples(runs: Mapping[str, Result], q2: Mapping[str, Array], second: int) -> Figure:
    """Draw q2 and the moves at the run's start, and from the sample ``second`` on."""
    figure, axes = new_figure(2, 2, height=4.4, sharex="col")
    spans = {
        "the first step": slice(0, 14),
        "the second step": slice(second - 2, second + 12),
    }
    for (top, bottom), (title, span) in zip(axes.T, spans.items(), strict=True):
        for (label, run), look, marker in zip(runs.items(), SERIES, "os", strict=False):
            style = look | {"marker": marker, "markersize": 4, "label": label}
            top.plot(run.t[span], q2[label][span], **style)
            bottom.plot(run.t[span], np.diff(run.u, prepend=0)[span], **style)
        top.set(ylabel="$q_2$ [%/K]")
        top.set_title(title, fontsize="medium")
        bottom.set(xlabel=TIME, ylabel=r"move $\Delta u$ [%]")
    legend_above(figure, axes[0, 0])
    return figure


def _score_axes() -> tuple[Figure, Any]:
    figure, (ax,) = new_figure(height=3.8)
    ax.set(xscale="log", yscale="log", xlim=(25, 1e5), ylim=(180, 4500))
    ax.set(xlabel="effort $S_u$ [%²]", ylabel="error $S_y$ [K²]")
    ticks = [200, 500, 1000, 2000, 4000]
    ax.set_yticks(ticks, map(str, ticks))
    ax.set_yticks([], minor=True)
    return figure, ax


def trade_off(curves: Mapping[str, Array], chosen: Mapping[str, Array]) -> Figure:
    """Draw each method's (S_u, S_y) as its knob turns, and the ``chosen`` points."""
    figure, ax = _score_axes()
    for (label, curve), look in zip(curves.items(), SERIES, strict=False):
        ax.plot(*curve.T, label=label, **look)
    for (label, point), look, side in zip(chosen.items(), SERIES, (1, -1), strict=False):
        ax.plot(*point, "o", color=look["color"])
        place = {"xytext": (7 * side, 7 * side), "textcoords": "offset points"}
        ax.annotate(label, point, ha="left" if side > 0 else "right", va="center", **place)
    legend_above(figure, ax)
    return figure


def clouds(found: Mapping[float, Array]) -> Figure:
    """Draw each α's (S_u, S_y) under random readings, and the published pairs."""
    figure, ax = _score_axes()
    for (label, cloud), look in zip(labelled(r"\alpha", found).items(), SERIES, strict=False):
        ax.scatter(*cloud.T, s=8, alpha=0.5, color=look["color"], linewidths=0)
        edge = np.percentile(cloud[:, 0], 2, method="lower"), np.median(cloud[:, 1])
        ax.annotate(label, edge, xytext=(-8, -4), textcoords="offset points", ha="right")
    ax.plot(*np.transpose(PUBLISHED_ADAPTIVE), **PUBLISHED)
    ax.legend(frameon=False)
    return figure


def _gap(gap: float) -> str:
    text = f"{100 * gap:+z.0f}".replace("-", "−")
    return f"**{text}**" if abs(gap) <= SHARE else text


def gap_table(names: Sequence[str], rows: Iterable[tuple[str, Array]], caption: str = "") -> None:
    """Show gaps to Table 2 in %, as "S_u / S_y", with those that pass in bold."""
    lines = [
        [prose(label), *("&nbsp;/&nbsp;".join(map(_gap, pair)) for pair in gaps)]
        for label, gaps in rows
    ]
    table(["Reading", *names], lines, caption)


def trial_table(names: Sequence[str], trials: Iterable[Trial], caption: str = "") -> None:
    """Show the gaps of each idea's best variant."""

    def label(trial: Trial) -> str:
        best = f": {trial.variant} (best of {trial.variants})" if trial.variants > 1 else ""
        return trial.idea + best

    gap_table(names, [(label(trial), trial.gaps) for trial in trials], caption)


def _table_2_data(direct: Array, default: Array, predictive: Array) -> pd.DataFrame:
    """Return one row for each of our scores, beside the published one that it is set against."""
    against = (*PUBLISHED_ADAPTIVE, PUBLISHED_ADAPTIVE[2])
    methods = [
        ("adaptive, direct form (fitted)", "α", BOTH_ALPHAS, against, direct),
        ("adaptive, default form", "α", BOTH_ALPHAS, against, default),
        ("GPC (fitted horizons)", "λ_u", LAMBDA_U, PUBLISHED_GPC, predictive),
    ]
    rows = [
        [method, knob, value, score, paper[i], ours[i], 100 * (ours[i] / paper[i] - 1)]
        for method, knob, values, published, found in methods
        for value, paper, ours in zip(values, published, found, strict=True)
        for i, score in enumerate(("S_u [%²]", "S_y [K²]"))
    ]
    header = ["Method", "Knob", "Value", "Score", "Paper", "Here", "Gap [%]"]
    return pd.DataFrame(rows, columns=header).round({"Here": 1, "Gap [%]": 1})


def table_2(direct: Array, default: Array, predictive: Array, name: str) -> None:
    """Show the published scores beside ours, which have four α and three λ_u."""

    def rows(names: Iterable[str], published: Any, *ours: Array) -> Iterable[list[str]]:
        for label, pair, *found in zip(names, published, *ours, strict=True):
            for i, score in enumerate(("$S_u$", "$S_y$")):
                cells = (f"{one[i]:.0f} ({_gap(one[i] / pair[i] - 1)}&nbsp;%)" for one in found)
                yield [label if i == 0 else "", score, f"{pair[i]:.1f}", *cells]

    alphas = ("0.05", "0.1", "0.4, as in the table", "0.2, as in the text")
    published = (*PUBLISHED_ADAPTIVE, PUBLISHED_ADAPTIVE[2])
    table(
        [r"$\alpha$", "Score", "Paper", "Direct form (fitted)", "Default form"],
        rows(alphas, published, direct[[0, 1, 3, 2]], default[[0, 1, 3, 2]]),
        "**Table 2, adaptive control.** The published third run is set against both "
        "of its possible values of $\\alpha$.",
        name=name,
        data=_table_2_data(direct, default, predictive),
    )
    table(
        [r"$\lambda_u$", "Score", "Paper", "Here (fitted horizons)"],
        rows(("0.05", "0.5", "2"), PUBLISHED_GPC, predictive),
        "**Table 2, predictive control.**",
    )


ALPHA = (0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 1)
WEIGHTS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10)
SLIDERS = closed_loops(
    "Pole placement against predictive control",
    "min",
    [
        Loop(
            "pole-placement",
            "pole placement",
            (Knob("alpha", "pole α", ALPHA, 0.1, "{} 1/min"),),
        ),
        Loop("gpc", "GPC", (Knob("lambda_u", "GPC’s weight λ_u", WEIGHTS, 0.5),)),
    ],
    VAN_DER_VUSSE,
    SUMS,
)
EXPLORERS = {"gpc": SLIDERS}
