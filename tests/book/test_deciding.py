import numpy as np
import pandas as pd
import pytest

from cstr_book.deciding import deciding


def test_the_deciding_setting_is_found():
    rng = np.random.default_rng(0)
    settings = pd.DataFrame({"x": rng.random(1000), "form": rng.choice(list("abc"), 1000)})
    by_form = deciding(settings, settings["form"] == "b")
    assert (by_form.setting, by_form.explained) == ("form", pytest.approx(1))
    assert list(by_form.groups["held"] / by_form.groups["of"]) == [0, 1, 0]
    assert deciding(settings, (settings["x"] - 0.5).abs() < 0.1).setting == "x"
    assert deciding(settings, pd.Series(rng.random(1000) < 0.5)).explained < 0.01
