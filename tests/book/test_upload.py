import datetime

import numpy as np
import pytest
from scipy import signal

from cstr_book.upload import upload_log


def upload(box, text):
    content = memoryview(text.encode())
    stamp = datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)
    file = {"name": "rig.csv", "type": "", "size": 1, "content": content, "last_modified": stamp}
    box.children[0].value = (file,)
    return box.children[-2].value, box.children[-1]


def test_a_log_too_large_to_upload_can_be_named_and_the_limit_is_told(tmp_path, monkeypatch):
    monkeypatch.delenv("CSTR_LAB", raising=False)
    box = upload_log()
    _, limit, path, *_, report, _ = box.children
    assert "10 MiB" in limit.value
    path.value = str(tmp_path / "absent.csv")
    assert "absent.csv" in report.value
    assert "found no table" in upload(box, "no table here")[0]  # the later choice counts
    monkeypatch.setenv("CSTR_LAB", "1")
    assert upload_log().children[1].value == ""


def test_an_uploaded_log_is_fitted_and_its_names_stay_text():
    u = np.repeat([0.0, 1, -1, 2], 40)
    y = signal.lfilter([0, 0.2], [1, -0.9], u)
    rows = "".join(f"{k},{a},{b:.3f}\n" for k, (a, b) in enumerate(zip(u, y, strict=True)))
    box = upload_log()
    report, picture = upload(box, "t,<b>heat,$y$\n" + rows)
    assert box.found.gain == pytest.approx(2, rel=0.01)
    assert "&lt;b&gt;heat" in report
    assert bytes(picture.value).startswith(b"\x89PNG")

    report, picture = upload(box, "no table here")
    assert "found no table" in report
    assert (box.found, picture.layout.display) == (None, "none")
