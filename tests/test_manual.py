"""The manual's examples run, and do what it says."""

import random
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
import tclab


def examples(page, edit=str):
    text = edit((Path(__file__).parents[1] / "book" / page).read_text(encoding="utf-8"))
    names = {"__name__": "manual"}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        assert block.count("\n") <= 25
        assert "__main__" in block or not re.search("ProcessPool|Client", block)
        exec(block, names)
    return names


def test_own_parts(capsys):
    names = examples("own-parts.md")
    for run in "result", "cascaded", "gentle", "tracked", "placed":
        assert (names[run].y[-1], names[run].warnings) == (pytest.approx(1, abs=0.01), [])
    assert (names["table"].status == "ok").all()
    assert abs(names["poles"]).max() < 1
    assert names["cascaded"].units["T_c_wanted"] == "K"
    assert np.abs(np.diff(names["gentle"].u)).max() == pytest.approx(0.5)
    assert names["unstable"].poles() == pytest.approx([-0.4542, 2.8344], abs=1e-4)
    assert names["held"].ok
    assert np.abs(names["held"].y).max() < 0.1
    assert names["row"]["verdict"] == "reproduced"
    assert 0 < names["row"]["support"]["held"] <= names["row"]["support"]["of"] == 200

    page = (Path(__file__).parents[1] / "book/own-parts.md").read_text("utf-8")
    assert f"This prints `{capsys.readouterr().out.strip()}`" in page
    ranked = np.sort(names["difference"])  # for 20 pairs, the sign test gives ranks 6 and 15
    assert (names["low"], names["high"]) == (ranked[5], ranked[14])
    papers = names["runs"][names["runs"].estimator == "changing"]
    assert f"On {(papers.later < 0.01 * papers.S_u).sum()} of these 20 seeds" in page


def test_running():
    names = examples("running.md")
    assert (len(names["grid"]), len(names["cloud"])) == (6, 1000)
    assert names["changing"].y[-1] == pytest.approx(1, abs=0.05)


@pytest.fixture
def readings(monkeypatch):
    """Give tclab a made-up wall clock that runs a little late, and record its true temperature."""
    wall, seen, read = SimpleNamespace(now=0.0), [], tclab.TCLabModel.measurement
    late = random.Random(1)

    def sleep(seconds):
        wall.now += seconds + late.uniform(1e-4, 2e-3)

    def measurement(lab, T):
        seen.append(T)
        sleep(0)
        return read(lab, T)

    clock = SimpleNamespace(time=lambda: wall.now, sleep=sleep)
    monkeypatch.setattr(sys.modules["tclab.labtime"], "time", clock)
    tclab.labtime.reset()
    monkeypatch.setattr(tclab.TCLabModel, "measurement", measurement)
    random.seed(0)  # its sensor's noise
    return seen


@pytest.mark.parametrize(("T", "w"), [(1, 30), (2, 50), (5, 50), (10, 65)])
def test_the_rig_holds_its_set_point(readings, T, w):
    edit = lambda text: text.replace("T = 5 ", f"T = {T} ").replace("t, 50,", f"t, {w},")  # noqa: E731
    names = examples("rig.md", edit)
    # From the balances of its two heaters: 200/5720 K/s for each %, 20 s to the room, 100 s across.
    assert names["found"].gain == pytest.approx(200 / 5720 / (1 / 20 + 1 / 120), rel=0.03)
    assert readings[-300 // T :] == pytest.approx([w] * (300 // T), abs=0.5)
    assert (names["running"].health, names["lab"].Q1()) == ((), 0)


def test_the_rigs_heater_goes_off_on_ctrl_c(readings):
    def interrupted(text):
        return text.replace("print(t, *running.health)", "pass\n        raise KeyboardInterrupt")

    with pytest.raises(KeyboardInterrupt) as stop:
        examples("rig.md", interrupted)
    names = stop.traceback[-1].frame.f_globals
    assert names["running"].step(5, 50, 22) > 0 == names["lab"].Q1()


def test_each_loop_of_the_lab_sheet_holds_its_set_points(readings, monkeypatch):
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", plt.close)
    names = examples("teaching.md")
    assert not names["found"].warnings
    assert names["found"].gain == pytest.approx(100 / 5720 / (1 / 20 + 1 / 120), rel=0.03)
    true = iter(readings[len(names["log"]) :])
    for name in "pi", "predictive", "adaptive":
        run = names[name]
        run["true"] = [next(true) for _ in run.time]
        for end, w in (500, 35), (1000, 40), (1400, 40), (1900, 35):
            held = run.true[run.time.between(end - 100, end)].to_numpy()
            assert held == pytest.approx([w] * len(held), abs=0.6), (name, end)  # two sensor steps
        assert set(run.health) == {()}
        assert run.Q1[run.time > 1800].mean() == pytest.approx(14 / 0.6, rel=0.1)  # twice the gain
