import re
from pathlib import Path


def test_the_manuals_examples_run():
    page = (Path(__file__).parents[2] / "book" / "own-parts.md").read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    assert abs(names["result"].y[-1] - 1) < 1e-3
    assert (names["table"].status == "ok").all()
    assert abs(names["poles"]).max() < 1
    assert (names["rows"].query("controller == 'mine'").status == "ok").all()
