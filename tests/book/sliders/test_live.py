import re
from pathlib import Path

import pytest

import cstr_lib
from cstr_book.sliders.explorers import find_explorer
from cstr_book.sliders.live import LiveExplorer

CHAPTERS = sorted(Path(__file__).parents[3].glob("notebooks/*.ipynb"))
NAMES = sorted(
    {
        name
        for path in CHAPTERS
        for name in re.findall(r'explore\(\\"([\w-]+)', path.read_text("utf-8"))
    }
)


def shown(live):
    return bytes(live.picture.value), live.metrics.value, live.message.value


@pytest.mark.parametrize("name", NAMES)
def test_each_slider_redraws_and_reset_returns(name):
    live = LiveExplorer(find_explorer(name))
    first = shown(live)
    assert live.message.value == ""
    for slider in (slider for sliders in live.sliders for slider in sliders):
        picture, metrics, _ = shown(live)
        slider.index += -1 if slider.index else 1
        assert live.picture.value != picture
        assert live.metrics.value != metrics
    live.reset.click()
    assert shown(live) == first


def test_a_runaway_is_a_message_beside_the_plot():
    live = LiveExplorer(find_explorer("semibatch"))
    live.sliders[0][0].value = 0.1
    peak = f"{cstr_lib.run('semibatch', alpha=0.1).metrics['peak']:.2f}"
    assert "safety limit" in live.message.value
    assert peak in live.metrics.value
    assert bytes(live.picture.value).startswith(b"\x89PNG")
