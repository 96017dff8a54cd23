"""The figure of a measured log with its fitted model."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from cstr_lib.display.style import LOOK, legend_above, new_figure


def fit_figure(result: Any) -> Figure:
    """Draw the output with the model's free run, the input, and any recursive estimates."""
    log, recursive = result.log, result.recursive
    order = result.model.order
    figure, axes = new_figure(2, sharex=True) if recursive is None else _with_estimates(order)
    output, input = axes[:2]
    # The line joins the readings across a missed sample or two, but not across a long stretch.
    left_out = np.convolve(log.measured, np.ones(5), "same") == 0
    shown = log.measured | left_out
    t, y = log.t[shown], np.where(left_out, np.nan, log.y)[shown]
    output.plot(t, y, label="measured", zorder=3, **LOOK["measured"] | {"alpha": 1.0})
    limits = output.get_ylim()
    label = f"free run, fit {result.fit_percent:.1f} %"
    output.plot(log.t, result.y_model, label=label, **LOOK["model"])
    low, high = result.y_model - result.band, result.y_model + result.band
    colour = LOOK["model"]["color"]
    output.fill_between(log.t, low, high, color=colour, alpha=0.3, lw=0, label="95 % band")
    if result.drift is not None:
        output.plot(log.t, result.y0 + result.drift, label="drift", **LOOK["reference"])
    if left_out.any():
        output.plot(log.t, np.where(left_out, log.y, np.nan), label="left out", **LOOK["limit"])
    if result.slope is None and not result.model.stable:
        output.set_ylim(limits)  # the free run may dwarf the data
    input.plot(log.t, log.u, drawstyle="steps-post", **LOOK["input"])
    if result.holdout_fit_percent is not None:
        label = f"held out, fit {result.holdout_fit_percent:.1f} %"
        for ax in output, input:
            ax.axvspan(log.t[result.fitted], log.t[-1], color="0.93", zorder=0, label=label)
    for ax, column in (output, log.output), (input, log.input):
        # A name from a file is text, whatever dollar signs it has.
        ax.set_ylabel(textwrap.fill(column.label, 24, max_lines=3), parse_math=False)
        ax.ticklabel_format(axis="y", useOffset=False)
    input.set_xlabel(log.time.label, parse_math=False)

    if recursive is not None:
        a, b = result.model.delta()
        refined = [*a.coef[:-1], *np.pad(b.coef, (0, order - len(b.coef)))]
        for ax, name, value in zip(axes[2:], recursive.estimates, refined, strict=True):
            _draw_estimate(ax, recursive.estimates[name], value)
            ax.set_ylabel(f"${name[0]}_{name[1:]}$")
        for ax in axes[1 + order], axes[-1]:
            ax.set_xlabel(log.time.label, parse_math=False)
        figure.legend(
            *ax.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
        )
    legend_above(figure, output, 4 if len(output.get_legend_handles_labels()[1]) < 5 else 3)
    return figure


def _with_estimates(order: int) -> tuple[Figure, list[Any]]:
    """Return two wide panels above a column for the a's and a column for the b's."""
    figure, cells = new_figure(2 + order, 2, height=4.6 + 1.3 * order, sharex=True)
    grid = cells[0, 0].get_gridspec()
    for row in range(2):
        cells[row, 0].set_subplotspec(grid[row, :])
        cells[row, 1].remove()
    cells[1, 0].tick_params(labelbottom=True)
    return figure, [*cells[:, 0], *cells[2:, 1]]


def _draw_estimate(ax: Any, estimate: Any, refined: float) -> None:
    ax.plot(estimate.index, estimate, label="recursive estimate", **LOOK["estimate"])
    ax.axhline(refined, label="refined model", **LOOK["reference"])
    # The first estimates swing widely, and would flatten the rest.
    shown = [refined, *np.quantile(estimate.iloc[len(estimate) // 10 :], [0.01, 0.99])]
    margin = 0.2 * np.ptp(shown) + 0.01 * abs(refined)
    if margin > 0:
        ax.set_ylim(min(shown) - margin, max(shown) + margin)
