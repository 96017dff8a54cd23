import numpy as np
import pytest

import cstr_lib
from cstr_lib.display.explorers import EXPLORERS, Curve, find_explorer
from cstr_lib.display.static_sliders import pack, page_data, thin


def unpack(packed, t):
    times = packed["dt"] * np.cumsum(packed["k"])
    values = packed["low"] + packed["dv"] * np.cumsum(packed["v"])
    if packed["steps"]:
        return values[np.searchsorted(times, t + 1e-9) - 1]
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
    drawn = unpack(pack(Curve(0, "", {}, held, t, values)), t)
    assert drawn == pytest.approx(values, abs=np.ptp(values) / 350 + 1e-6)


def test_the_last_knob_varies_fastest():
    (loop,) = page_data(EXPLORERS["lq"])["loops"]
    run = loop["runs"][2 * loop["knobs"][0]["stops"].index(0.05) + 1]
    result = cstr_lib.run("lq", phi_w=0.05, dof=2)
    assert float(run["metrics"][0]) == pytest.approx(result.metrics["S_u"], rel=1e-3)
    for curve, signal in zip(run["curves"], "ywu", strict=True):
        true = result[signal]
        assert unpack(curve, result.t) == pytest.approx(true, abs=np.ptp(true) / 350)


@pytest.mark.parametrize("explorer", EXPLORERS.values(), ids=EXPLORERS)
def test_sliders_stop_at_the_default_and_metrics_exist(explorer):
    for loop in explorer.loops:
        default = cstr_lib.run(loop.experiment)
        assert all(default.settings[knob.setting] in knob.stops for knob in loop.knobs)
        assert {metric.name for metric in explorer.metrics} <= default.metrics.keys()


def test_an_unknown_explorer_is_refused():
    with pytest.raises(ValueError, match="cascade"):
        find_explorer("cascde")
