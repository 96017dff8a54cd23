"""The sliders of the built site, opened from disk."""

import re
import shlex

import numpy as np
import pytest
from playwright.sync_api import expect

import cstr_lib

#: For each chapter: the paper's setting of each slider, and a metric in the table's second column.
CHAPTERS = {
    "lq": ({"phi_w": "0.5", "dof": "1DOF"}, "S_y"),
    "gpc": ({"alpha": "0.1 1/min", "lambda_u": "0.5"}, "S_y"),
    "cascade": ({"k_w": "0.15", "t_b": "10 min", "start": "point A"}, "c_B_overshoot_percent"),
    "semibatch": ({"alpha": "0.003", "forgetting": "1"}, "feeding_time"),
}

METHODS = (
    "pid",
    "delta",
    "rls",
    "rls-forgetting",
    "polynomials",
    "polynomials-lq",
    "selftuning",
    "selftuning-burst",
    "predictive",
)

every_chapter = pytest.mark.parametrize("name", CHAPTERS)
every_explorer = pytest.mark.parametrize("name", [*CHAPTERS, *METHODS])


@pytest.fixture
def explorer(visit, site):
    def open_explorer(name, **options):
        page = visit((site / f"notebooks/{name.split('-')[0]}.html").as_uri(), **options)
        return page.locator(f".explorer[data-explorer={name}]")

    return open_explorer


def curves(box):
    lines = box.locator(".curve:not(.key *)")
    return lines.evaluate_all(
        "lines => lines.map(line => line.getAttribute('points') ?? line.getAttribute('d'))"
    )


def named_runs(box):
    """Run the commands that the page offers for what it shows."""
    for command in box.locator(".commands code").all_text_contents():
        _, _, experiment, *options = shlex.split(command)
        yield cstr_lib.run(experiment, **dict(option.split("=") for option in options[1::2]))


@every_chapter
def test_each_slider_changes_the_curves_and_shows_the_librarys_metric(explorer, name):
    box, (settings, metric) = explorer(name), CHAPTERS[name]
    expect(box.get_by_role("slider")).to_have_count(len(settings))
    first = curves(box)
    for setting, text in settings.items():
        slider, before = box.locator(f"[name={setting}]"), curves(box)
        expect(slider).to_have_attribute("aria-valuetext", text)
        slider.press("ArrowRight" if slider.input_value() == "0" else "ArrowLeft")
        assert curves(box) != before
        rows = box.locator(".metrics tr").all()[1:]
        for row, result in zip(rows, named_runs(box), strict=True):
            shown = float(row.locator("td").nth(1).inner_text())
            assert shown == pytest.approx(result.metrics[metric], rel=5e-3, abs=1e-9)
    box.get_by_role("button", name="Reset").press("Enter")
    assert curves(box) == first


def test_the_drawn_curve_read_off_its_axes_is_the_librarys(explorer):
    box = explorer("lq")
    box.locator("[name=phi_w]").press("Home")
    result = cstr_lib.run("lq", phi_w=0.001)

    def scale(ticks, coordinate, shift=0):
        values = [float(text.replace("−", "-")) for text in ticks.all_text_contents()]
        places = [float(tick.get_attribute(coordinate)) - shift for tick in ticks.all()]
        return np.polynomial.Polynomial.fit(places, values, 1)

    time = scale(box.locator(".plot svg > .tick"), "x")
    for panel, signal in zip(box.locator(".plot g").all(), "yu", strict=True):
        value = scale(panel.locator(".tick"), "y", shift=4)  # a label's baseline is below its line
        x, y = np.transpose([point.split(",") for point in curves(panel)[0].split()]).astype(float)
        drawn, true = value(y), result[signal]
        span = np.ptp(true)
        assert [drawn.min(), drawn.max()] == pytest.approx([true.min(), true.max()], abs=span / 500)
        misses = np.abs(np.interp(result.t, time(x), drawn) - true)
        assert np.quantile(misses, 0.95) < span / 100  # on a jump, half a pixel of time is more


@pytest.mark.parametrize("name", METHODS)
def test_each_slider_of_a_method_changes_the_picture_and_the_numbers(explorer, name):
    box = explorer(name)
    first, numbers = curves(box), box.locator(".metrics").inner_text()
    for slider in box.get_by_role("slider").all():
        slider.press("Home" if slider.input_value() == slider.get_attribute("max") else "End")
        assert curves(box) != first
        assert box.locator(".metrics").inner_text() != numbers
        box.get_by_role("button", name="Reset").press("Enter")
        assert curves(box) == first


@pytest.mark.parametrize("width", [360, 1300])
def test_the_unit_circle_is_round_and_the_poles_lie_where_they_should(explorer, width):
    plane = explorer("delta", viewport={"width": width, "height": 800}).get_by_role("img").first
    circle, _, tank = (
        np.array(re.findall(r"([\d.]+),([\d.]+)(?= |$|m)", c), float) for c in curves(plane)
    )
    radius = np.ptp(circle, axis=0) / 2
    assert radius[0] == pytest.approx(radius[1], rel=0.01)
    centre = circle.min(axis=0) + radius
    poles = (tank[np.abs(tank[:, 1] - centre[1]) < 1, 0] - centre[0]) / radius[0]
    assert sorted(poles) == pytest.approx(np.exp([-0.5, -0.2]), abs=0.01)


def test_a_runaway_is_said_in_words(explorer):
    box = explorer("semibatch")
    expect(box.locator(".trouble")).to_be_empty()
    box.locator("[name=alpha]").press("End")
    expect(box.get_by_role("status")).to_contain_text("safety limit")


@every_explorer
def test_sliders_work_by_touch_on_a_dark_phone(explorer, name):
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}
    box = explorer(name, color_scheme="dark", **phone)
    before = curves(box)
    box.get_by_role("slider").first.tap(position={"x": 5, "y": 15})
    assert curves(box) != before
    for column in box.get_by_role("img").all():
        assert 260 < column.bounding_box()["width"] < 360
    titles = box.locator(".plot text:not(.tick)").all_text_contents()
    assert len(titles) >= 3
    assert all(title.endswith("]") for title in titles)  # a unit
    ink = "nodes => nodes.map(n => getComputedStyle(n)[n.tagName == 'text' ? 'fill' : 'stroke'])"
    for colour in box.locator(".plot").locator("text, .curve").evaluate_all(ink):
        assert max(map(int, colour.strip("rgb()").split(","))) > 150


@every_explorer
def test_sliders_add_under_a_megabyte(explorer, site, name):
    data = explorer(name).locator("script").text_content().encode()
    files = sum(path.stat().st_size for path in site.glob("_static/explorer.*"))
    assert len(data) + files < 1e6
