"""The manual's examples run, and do what it says."""

import random
import re
from pathlib import Path

import numpy as np
import pytest


def examples(page):
    text = (Path(__file__).parents[1] / "book" / page).read_text(encoding="utf-8")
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


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # tclab's own
def test_a_log_becomes_a_loop_around_tclabs_heater():
    random.seed(0)  # its sensor's noise
    names = examples("rig.md")
    lab = names["lab"]
    # From the balances of its two heaters: 200/5720 K/s for each %, 20 s to the room, 100 s across.
    gain = 200 / 5720 / (1 / 20 + 1 / 120)
    assert names["found"].gain == pytest.approx(gain, rel=0.03)
    assert pytest.approx(50, abs=0.5) == lab.T1
    assert lab.Q1() == pytest.approx((50 - 21) / gain, abs=8)
