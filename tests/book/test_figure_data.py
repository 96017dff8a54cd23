import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cstr_book import FOLDER_VARIABLE
from cstr_book.figure_data import write_figure_data
from cstr_book.notebook import show
from cstr_lib.display.style import new_figure

X, Y = np.meshgrid([1.0, 2.0, 3.0], [10.0, 20.0])
Z = X + Y


@pytest.fixture
def ax():
    return new_figure()[1][0]


@pytest.fixture
def written(tmp_path):
    def write(figure):
        write_figure_data(figure, tmp_path / "figure")
        paths = sorted(tmp_path.glob("figure/*"))
        return [pd.read_csv(path) for path in paths]

    return write


def test_lines_keep_full_precision_and_take_a_shared_axis_label(written):
    figure, (top, bottom) = new_figure(2, sharex=True)
    top.plot([0, 1], [np.pi, np.e], label="$c_{B}$")
    top.axhline(3.0, label="limit")
    top.set_ylabel("$y$ [K]")
    bottom.plot([0, 1], [5, 6])
    bottom.set_xlabel("$t$ [min]")
    first, second = written(figure)
    assert first["series"].tolist() == ["c_B", "c_B", "limit", "limit"]
    assert first["y [K]"].tolist() == [np.pi, np.e, 3, 3]
    assert_array_equal(first["t [min]"], [0, 1, np.nan, np.nan])
    assert second["y"].tolist() == [5, 6]


@pytest.mark.parametrize(("draw", "column"), [("bar", "y"), ("barh", "x")])
def test_bars_have_their_categories(ax, written, draw, column):
    getattr(ax, draw)(["LQ", "GPC"], [0.2, -7.0])
    (table,) = written(ax.figure)
    assert dict(zip(table["category"], table[column], strict=True)) == {"LQ": 0.2, "GPC": -7}


def test_a_panel_takes_the_categories_of_a_shared_axis(written):
    figure, axes = new_figure(1, 2, sharey=True)
    for ax in axes:
        ax.plot([5, 6], [1, 0])
    axes[0].set_yticks([0, 1], ["LQ", "GPC"])
    assert written(figure)[1]["category"].tolist() == ["GPC", "LQ"]


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax: ax.scatter(X, Y, c=Z),
        lambda ax: ax.pcolormesh(X, Y, Z),
        lambda ax: ax.pcolormesh(X, Y, Z, shading="gouraud"),
        lambda ax: ax.imshow(Z, extent=(0.5, 3.5, 5, 25), origin="lower"),
        lambda ax: ax.imshow(Z, extent=(0.5, 3.5, 25, 5)),
    ],
)
def test_coloured_values_stand_at_their_places(ax, written, draw):
    ax.figure.colorbar(draw(ax), label="T [K]")
    (table,) = written(ax.figure)
    assert_allclose(table[["x", "y", "T [K]"]].T, [X.ravel(), Y.ravel(), Z.ravel()])


def test_contours_lie_at_their_levels(ax, written):
    ax.contour(X, Y, Z, levels=[15, 18])
    (table,) = written(ax.figure)
    assert set(table["z"]) == {15, 18}
    assert_allclose(table["x"] + table["y"], table["z"])


def test_bands_spans_and_error_bars(ax, written):
    ax.fill_between([0, 1], [2, 3], [4, 5], label="band")
    ax.axvspan(6, 8, label="span")
    ax.errorbar([9], [10], yerr=1)
    (table,) = written(ax.figure)
    band, span = (table[table["series"] == name] for name in ("band", "span"))
    assert set(zip(band["x"], band["y"], strict=True)) == {(0, 2), (1, 3), (0, 4), (1, 5)}
    assert set(span["x"]) == {6, 8}
    assert span["y"].isna().all()
    assert table[table["kind"] == "segment"]["y"].tolist() == [9, 11]


@pytest.mark.parametrize("draw", ["plot_surface", "plot_wireframe", "scatter"])
def test_three_dimensions_are_not_projected(written, draw):
    figure, (ax,) = new_figure(subplot_kw={"projection": "3d"})
    getattr(ax, draw)(X, Y, Z)
    figure.draw_without_rendering()
    (table,) = written(figure)
    assert set(map(tuple, table[["x", "y", "z"]].to_numpy())) == set(np.broadcast(X, Y, Z))


def test_a_panel_with_no_data_is_refused_unless_it_is_a_drawing(ax, written):
    ax.text(0, 0, "controller")
    with pytest.raises(ValueError, match="no data"):
        written(ax.figure)
    ax.set_axis_off()
    assert written(ax.figure) == []


def test_what_cannot_be_read_is_refused(ax, written):
    ax.plot([0, 1])
    ax.quiver(X, Y, Z, Z)
    with pytest.raises(ValueError, match="Quiver"):
        written(ax.figure)


def test_show_writes_data_on_request_and_once_a_name(ax, tmp_path, monkeypatch):
    ax.plot([0, 1])
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path))
    show(ax.figure, "ramp", "A ramp.", "A rising line.")
    assert (tmp_path / "ramp/panel-1.csv").is_file()
    with pytest.raises(ValueError, match="two figures are named ramp"):
        show(ax.figure, "ramp", "A ramp.", "A rising line.")
