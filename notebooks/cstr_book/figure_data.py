"""The numbers behind a figure, read back from what was drawn, as one CSV file a panel."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import collections, ticker
from matplotlib.category import StrCategoryLocator
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d import art3d

Points = tuple[str, Any, Any, Any]  # kind, x, y, z; NaN where a coordinate does not apply


class Series(NamedTuple):
    """Something drawn, with one row (x, y, z) a point."""

    name: str
    kind: str
    points: np.ndarray


def write_figure_data(figure: Figure, folder: Path) -> None:
    """Write ``panel-1.csv`` and so on into a new ``folder``.

    Colour bars are left out, as are schematic drawings, which are panels with their axes off.
    Any other panel must yield data, and all that is drawn in it must be understood.
    """
    axes = [ax for outer in figure.axes for ax in (outer, *outer.child_axes)]
    axes = [ax for ax in axes if ax.get_visible() and ax.get_label() != "<colorbar>"]
    panels = [ax for ax in axes if ax.name == "3d" or (ax.axison and hasattr(ax, "plot"))]
    tables = [list(_series(ax)) for ax in panels]
    if not axes or not all(tables):
        raise ValueError(f"the figure {folder.name} has a panel with no data")
    if folder.exists():
        raise ValueError(f"two figures are named {folder.name}")
    folder.mkdir(parents=True)
    for number, (ax, table) in enumerate(zip(panels, tables, strict=True), 1):
        with (folder / f"panel-{number}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["series", "kind", "category", *_headings(ax)])
            ticks = [_named_ticks(axis) for axis in (ax.xaxis, ax.yaxis)]
            for name, kind, points in table:
                for point in points.tolist():
                    cells = ["" if value != value else value for value in point]
                    writer.writerow([name, kind, _category(ticks, point), *cells])


def _plain(label: str) -> str:
    return " ".join(re.sub(r"\\mathrm|[$\\{}]", "", label).split())


def _headings(ax: Any) -> list[str]:
    """Return the names of x, y and z. Of panels that share an axis, only one may name it."""
    x = [other.get_xlabel() for other in (ax, *ax.get_shared_x_axes().get_siblings(ax))]
    y = [other.get_ylabel() for other in (ax, *ax.get_shared_y_axes().get_siblings(ax))]
    bars = [drawn.colorbar.ax for drawn in (*ax.collections, *ax.images) if drawn.colorbar]
    z = [ax.get_zlabel()] if ax.name == "3d" else [b.get_ylabel() or b.get_xlabel() for b in bars]
    labels = {"x": x, "y": y, "z": z}
    return [_plain(next(filter(None, found), name)) for name, found in labels.items()]


def _named_ticks(axis: Any) -> dict[int, str]:
    """Return the names at whole positions of an axis of categories."""
    if not isinstance(axis.get_major_locator(), ticker.FixedLocator | StrCategoryLocator):
        return {}
    places = axis.get_majorticklocs()
    texts = axis.get_major_formatter().format_ticks(places)  # a shared axis hides its labels
    names = dict(zip(places, map(_plain, texts), strict=True))
    counted = list(names) in (list(range(len(names))), list(range(len(names)))[::-1])
    return names if counted and axis.get_scale() == "linear" else {}


def _category(ticks: list[dict[int, str]], point: list[float]) -> str:
    """Return the name of the nearest tick. A rule halfway between two has none."""
    pairs = zip(ticks, point, strict=False)
    names = (named.get(np.round(v)) for named, v in pairs if named and v % 1 != 0.5)
    return "; ".join(filter(None, names))


def _series(ax: Any) -> Iterator[Series]:
    groups = [group for group in ax.containers if isinstance(group, BarContainer)]
    bars = {bar for group in groups for bar in group}
    others = [patch for patch in ax.patches if patch not in bars]
    for number, drawn in enumerate([*ax.lines, *groups, *ax.collections, *ax.images, *others], 1):
        label = str(drawn.get_label() or "_")
        name = f"series {number}" if label.startswith("_") else _plain(label)
        if ax.get_title():
            name = f"{_plain(ax.get_title())}: {name}"
        for kind, *columns in _in_space(drawn) if ax.name == "3d" else _in_plane(drawn, ax):
            filled = map(_floats, columns)
            points = np.column_stack([column.ravel() for column in np.broadcast_arrays(*filled)])
            if not np.isnan(points).all():
                yield Series(name, kind, points)


def _floats(values: Any) -> np.ndarray:
    """Return an array with NaN for each value that is masked, and so is not drawn."""
    return np.ma.filled(np.ma.asarray(values, float), np.nan)


def _xy(vertices: Any, transform: Any, ax: Any) -> list[Any]:
    """Return x and y. One that is a place in the panel, as along a limit's line, is NaN."""
    is_data = transform.contains_branch_separately(ax.transData)
    columns = np.ma.reshape(vertices, (-1, 2)).T
    return [column if kept else np.nan for column, kept in zip(columns, is_data, strict=True)]


def _in_plane(drawn: Any, ax: Any) -> Iterator[Points]:
    if isinstance(drawn, Line2D):
        x, y = _xy(drawn.get_xydata(), drawn.get_transform(), ax)
        yield "line", x, y, np.nan
    elif isinstance(drawn, BarContainer):
        x, y = np.reshape([bar.get_center() for bar in drawn], (-1, 2)).T
        upright = drawn.orientation == "vertical"
        yield "bar", x if upright else drawn.datavalues, drawn.datavalues if upright else y, np.nan
    elif isinstance(drawn, collections.PathCollection):
        x, y = _xy(drawn.get_offsets(), drawn.get_offset_transform(), ax)
        yield "point", x, y, np.nan if drawn.get_array() is None else drawn.get_array()
    elif isinstance(drawn, ContourSet):
        for level, path in zip(drawn.levels, drawn.get_paths(), strict=False):
            x, y = np.transpose(path.vertices)
            yield "contour", x, y, level
    elif isinstance(drawn, collections.QuadMesh):
        grid, values = _floats(drawn.get_coordinates()), _floats(drawn.get_array())
        if values.size != grid[..., 0].size:  # the values belong to cells, and not to corners
            grid = (grid[1:, 1:] + grid[:-1, :-1]) / 2
        yield "cell", grid[..., 0], grid[..., 1], values.reshape(grid.shape[:2])
    elif isinstance(drawn, AxesImage) and (values := _floats(drawn.get_array())).ndim == 2:
        left, right, bottom, top = drawn.get_extent()
        first, last = (top, bottom) if drawn.origin == "upper" else (bottom, top)
        x = np.linspace(left, right, 2 * values.shape[1] + 1)[1::2]
        y = np.linspace(first, last, 2 * values.shape[0] + 1)[1::2]
        yield "cell", x, y[:, None], values
    elif isinstance(drawn, collections.LineCollection | collections.FillBetweenPolyCollection):
        kind = "segment" if isinstance(drawn, collections.LineCollection) else "outline"
        for path in drawn.get_paths():
            x, y = _xy(path.vertices, drawn.get_transform(), ax)
            yield kind, x, y, np.nan
    elif isinstance(drawn, Patch):
        corners = drawn.get_patch_transform().transform(drawn.get_path().vertices)
        x, y = _xy(corners, drawn.get_data_transform(), ax)
        yield "outline", x, y, np.nan
    else:
        raise ValueError(f"cannot read the data of a {type(drawn).__name__}")


def _in_space(drawn: Any) -> Iterator[Points]:
    # Matplotlib has no public way to read a 3-D collection back.
    if isinstance(drawn, art3d.Line3D):
        x, y, z = drawn.get_data_3d()
        yield "line", x, y, z
    elif isinstance(drawn, art3d.Path3DCollection):
        x, y, z = drawn._offsets3d
        yield "point", x, y, z
    elif isinstance(drawn, art3d.Poly3DCollection):
        corners = np.ma.masked_invalid(drawn._faces)
        corners[np.broadcast_to(drawn._invalid_vertices, corners.shape[:2])] = np.ma.masked
        x, y, z = np.unique(np.ma.compress_rows(corners.reshape(-1, 3)), axis=0).T
        yield "surface", x, y, z
    elif isinstance(drawn, art3d.Line3DCollection):
        for segment in drawn._segments3d:
            x, y, z = np.transpose(segment)
            yield "segment", x, y, z
    elif isinstance(drawn, ContourSet):
        for level, (vertices, _) in zip(drawn.levels, vars(drawn)["_3dverts_codes"], strict=False):
            x, y, _ = np.reshape(vertices, (-1, 3)).T
            yield "contour", x, y, level
    else:
        raise ValueError(f"cannot read the data of a {type(drawn).__name__}")
