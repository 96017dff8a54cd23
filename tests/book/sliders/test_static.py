import numpy as np
import pytest

import cstr_lib
from cstr_book.sliders.explorers import Curve, Explorer, Knob, Layer, Panel, View, find_explorer
from cstr_book.sliders.static import pack, page_data, still, thin
from cstr_lib.display.style import LOOK, pretty_unit

PAPERS = {"lq": "yu", "gpc": "yu", "cascade": ("c_B", "y", "q_c"), "semibatch": "yu"}


def points(packed):
    return [low + step * np.cumsum(changes) for low, step, changes in (packed["x"], packed["y"])]


def unpack(packed, t):
    times, values = points(packed)
    if packed["steps"]:
        return values[np.searchsorted(times, t + 1e-4) - 1]
    return np.interp(t, times, values)


def test_thinning_keeps_spikes_of_one_sample():
    values = np.sin(np.linspace(0, 20, 20_000))
    values[[777, 12_345]] += 0.05, -0.05  # neither is the highest or the lowest
    kept = thin(values, 0.01)
    assert {777, 12_345, values.argmax(), values.argmin()} <= set(kept)
    assert len(kept) < 150
    assert np.abs(np.interp(range(20_000), kept, values[kept]) - values).max() <= 0.01


@pytest.mark.parametrize("held", [False, True])
@pytest.mark.parametrize("count", [1, 2, 50, 3000])
def test_a_packed_curve_is_within_a_pixel_of_every_sample(held, count):
    t, values = 0.3 * np.arange(count), 370 + np.random.default_rng(0).normal(size=count).cumsum()
    drawn = unpack(pack(Curve(0, "", {}, t, values, held)), t)
    assert drawn == pytest.approx(values, abs=np.ptp(values) / 350 + 1e-6)


def test_a_packed_circle_is_closed_and_round():
    angle = np.linspace(0, 2 * np.pi, 1000)
    x, y = points(pack(Curve(0, "", {}, np.cos(angle), np.sin(angle))))
    assert len(x) < 100
    assert (x[0], y[0]) == pytest.approx((x[-1], y[-1]), abs=2e-3)
    assert np.hypot(x[1:] + x[:-1], y[1:] + y[:-1]) / 2 == pytest.approx(1, abs=0.01)


def test_points_in_a_row_are_all_kept_and_uneven_times_stay_in_place():
    x, y = points(pack(Curve(0, "", {"marker": "o"}, [3, 2, 1, 0], [0, 1, 2, 3])))
    assert [*x, *y] == pytest.approx([3, 2, 1, 0, 0, 1, 2, 3])
    x, y = points(pack(Curve(0, "", {}, [0, 1, 1.5, 10], [2, 2, 0, 0], held=True)))
    assert [*x, *y] == pytest.approx([0, 1.5, 10, 2, 0, 0])


@pytest.mark.parametrize(
    ("curves", "message"),
    [
        (lambda n: [Curve(0, "", LOOK["output"], [0, 1], [0, 1])] * n, "other curves"),
        (lambda n: [Curve(0, "", LOOK["output"], [0, 1], [n, np.nan])], "finite"),
    ],
)
def test_a_view_that_cannot_be_drawn_is_refused(curves, message):
    layer = Layer(lambda n: View(curves(n), {}), (Knob("n", "n", (1, 2), 1),))
    with pytest.raises(ValueError, match=message):
        page_data(Explorer("", (Panel("x", "y"),), (layer,)))


def test_a_still_shows_the_papers_run_and_names_its_setting():
    figure, result = still("lq"), cstr_lib.run("lq")
    for ax, signal in zip(figure.axes, "yu", strict=True):
        assert ax.lines[0].get_ydata() == pytest.approx(result[signal])
    assert "0.5" in figure.get_supxlabel()


def test_the_last_knob_varies_fastest():
    (layer,) = page_data(find_explorer("lq"))["layers"]
    run = layer["views"][2 * layer["knobs"][0]["texts"].index("0.05") + 1]
    result = cstr_lib.run("lq", phi_w=0.05, dof=2)
    assert float(run["metrics"][0]) == pytest.approx(result.metrics["S_u"], rel=1e-3)
    for curve, signal in zip(run["curves"], "ywu", strict=True):
        true = result[signal]
        assert unpack(curve, result.t) == pytest.approx(true, abs=np.ptp(true) / 350)


@pytest.mark.parametrize("name", PAPERS)
def test_a_papers_sliders_start_at_its_defaults_with_its_units_and_metrics(name):
    explorer = find_explorer(name)
    for layer in explorer.layers:
        view = layer.at()
        default = cstr_lib.run(view.command.split()[2])
        for knob in layer.knobs:
            assert default.settings[knob.setting] == knob.start
            assert knob.start in knob.stops
        assert "none" not in view.metrics.values()
        for panel, signal in zip(explorer.panels, PAPERS[name], strict=True):
            assert panel.x.endswith(f"[{default.units['t']}]")
            assert panel.y.endswith(f"[{pretty_unit(default.units[signal])}]")


def test_an_unknown_explorer_is_refused():
    with pytest.raises(ValueError, match="cascade"):
        find_explorer("cascde")
