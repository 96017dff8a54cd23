import re
from pathlib import Path

import pytest

BOOK = Path(__file__).parents[2] / "book"


def examples(page):
    text = (BOOK / page).read_text(encoding="utf-8")
    return re.findall(r"```python\n(.*?)```", text, re.DOTALL)


def test_the_first_example_is_scored():
    names = {}
    exec(examples("bench.md")[0], names)
    assert list(names["rows"].query("controller == 'mine'").status) == ["ok"] * 5


# do-mpc warns of its optional parts, and CasADi of how do-mpc calls it.
@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
def test_a_do_mpc_controller_enters_the_bench():
    pytest.importorskip("do_mpc", reason="it needs the extra 'peers'")
    names = {}
    for example in examples("bench.md"):
        exec(example, names)
    mpc = names["mpc_rows"].set_index("case")
    pi = names["rows"].query("controller == 'pi'").set_index("case")
    assert (mpc.status == "ok").all()
    assert mpc.cost["nominal"] < pi.cost["nominal"]
    assert mpc.peak_MTSR["nominal"] == pytest.approx(372, abs=0.1)  # it rides its constraint
    assert mpc.unsafe_runs[["nominal", "load", "noise"]].sum() == 0
