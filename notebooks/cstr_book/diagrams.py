"""Block diagrams."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from cstr_lib.display.style import BLUE, GREEN, SKY, new_figure

Point = tuple[float, float]


def arrow(
    ax: Any, points: Sequence[Point], text: str = "", place: Point = (0, 0), colour: str = "k"
) -> None:
    """Draw an arrow along ``points``, with a label at ``place``."""
    ax.plot(*zip(*points[:-1], strict=True), color=colour, linewidth=1.3)
    style = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.3, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", points[-1], points[-2], arrowprops=style)
    ax.text(*place, text, ha="center", va="center")


def box(
    ax: Any, x: float, y: float, width: float, height: float, text: str = "", colour: Any = "white"
) -> None:
    """Draw a labelled block around (x, y)."""
    corner = (x - width / 2 + 0.1, y - height / 2 + 0.1)
    size = width - 0.2, height - 0.2
    ax.add_patch(FancyBboxPatch(corner, *size, boxstyle="round,pad=0.1", fc=colour, ec="k"))
    ax.text(x, y, text, ha="center", va="center")


def jacketed_tank(feed: str, left: str, right: str, jacket: str) -> tuple[Figure, Any]:
    """Draw a stirred tank in its jacket, and return the axes too, for what cools it.

    ``left`` and ``right`` stand in the tank, on either side of the stirrer.
    """
    figure, (ax,) = new_figure(height=2.8)
    ax.set(xlim=(0, 12), ylim=(0.3, 4.8), aspect="equal")
    ax.axis("off")
    box(ax, 6, 2.05, 4.4, 3.1, colour=(SKY, 0.35))
    box(ax, 6, 2.6, 3.2, 3.0)
    ax.vlines(6, 1.6, 4.7, color="k")
    ax.hlines(1.6, 5.4, 6.6, color="k", linewidth=4)
    arrow(ax, [(0.6, 3.85), (4.4, 3.85)], f"feed: {feed}", (2.3, 4.2))
    product = "product: $q_r$, $c_A$, $c_B$, $T_r$"
    arrow(ax, [(7.6, 3.85), (11.4, 3.85)], product, (9.7, 4.2))
    ax.text(5.2, 2.8, left, ha="center", va="center")
    ax.text(6.8, 2.8, right, ha="center", va="center", color=BLUE)
    ax.text(6, 0.78, f"jacket: {jacket}", ha="center", va="center")
    return figure, ax


def adaptive_loop(design: str, *, load: bool = False) -> Figure:
    """Draw the 1DOF adaptive loop, with ``design`` in the block that makes p and q.

    With ``load``, a disturbance v acts on the reactor, unseen by the estimator.
    """
    figure, (ax,) = new_figure(height=2.7)
    ax.set(xlim=(0, 13), ylim=(0.2, 5), aspect="equal")
    ax.axis("off")
    box(ax, 1.9, 1.9, 0.6, 0.6, "+")
    box(ax, 5, 1.9, 2.8, 1.3, "controller\n$Q = q/(s\\,p)$", (SKY, 0.35))
    box(ax, 9.7, 1.9, 2.2, 1.3, "reactor")
    box(ax, 5, 4.2, 2.8, 1.3, design, (SKY, 0.35))
    box(ax, 9, 4.2, 3, 1.3, "least squares\nfor $b/a$", (SKY, 0.35))
    arrow(ax, [(0.3, 1.9), (1.6, 1.9)], "$w$", (0.8, 2.2))
    arrow(ax, [(2.2, 1.9), (3.6, 1.9)], "$e$", (2.8, 2.2))
    arrow(ax, [(6.4, 1.9), (8.6, 1.9)], "$u$", (7.1, 2.2), GREEN)
    arrow(ax, [(8, 1.9), (8, 3.55)], colour=GREEN)
    arrow(ax, [(10.8, 1.9), (12.7, 1.9)], "$y$", (12.2, 2.2), BLUE)
    arrow(ax, [(11.6, 1.9), (11.6, 4.2), (10.5, 4.2)], colour=BLUE)
    arrow(ax, [(11.6, 1.9), (11.6, 0.5), (1.9, 0.5), (1.9, 1.6)], "−", (2.2, 1.25), BLUE)
    arrow(ax, [(7.5, 4.2), (6.4, 4.2)], r"$\hat\theta$", (7, 4.55))
    arrow(ax, [(5, 3.55), (5, 2.55)], "$p$, $q$", (4.5, 3.1))
    if load:
        arrow(ax, [(9.7, 3.25), (9.7, 2.55)], "load $v$", (10.45, 3.0))
    return figure
