import pytest

from tools.differences import in_figures, in_ledgers

PANEL = "series,kind,category,t [min],y [K],z\nout,line,,0,100,\nout,line,,1,0,\n"
CLAIM = {
    "id": "lq.faster",
    "verdict": "reproduced",
    "computed": {"lag [min]": [12.0, 30.0], "residual": 1e-15},
    "support": {"held": 900, "of": 1000},
}


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (",1,0,", ",1,0.0005,", None),
        (",1,0,", ",1,0.002,", "y [K] differs at 1 of 2 points; point 2 was 0, and is 0.002"),
        (",1,0,", ",1,,", "was 0, and is nan"),
        ("out,line,,1,0,\n", "", "had 2 points, and has 1"),
        ("out,", "in,", "out, line: in the archive, but not in the rerun"),
        ("[K]", "[°C]", "the columns were"),
        (",100,", ",many,", "cannot be read"),
    ],
)
def test_figures(tmp_path, old, new, said):
    for side, text in ("archived", PANEL), ("rerun", PANEL.replace(old, new)):
        (tmp_path / side / "fig").mkdir(parents=True)
        (tmp_path / side / "fig/panel-1.csv").write_text(text, "utf-8")
    lines = "\n".join(in_figures(tmp_path / "archived", tmp_path / "rerun"))
    assert said in lines if said else not lines


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"computed": {"lag [min]": [12.0001, 30.0], "residual": 5e-14}}, None),
        ({"support": {"held": 903, "of": 1000}}, None),
        ({"computed": {"lag [min]": [12.0, 30.1], "residual": 0.0}}, "value 2: was 30.0"),
        ({"computed": {"lag [min]": [12.0, None], "residual": 0.0}}, "and is None"),
        ({"support": {"held": 890, "of": 1000}}, "support: was 900 of 1000, and is 890"),
        ({"verdict": "partly"}, "lq.faster: verdict: was reproduced, and is partly"),
        ({"id": "lq.other"}, "lq.other: in the rerun, but not in the archive"),
    ],
)
def test_ledgers(change, said):
    lines = "\n".join(in_ledgers([CLAIM], [CLAIM | change]))
    assert said in lines if said else not lines
