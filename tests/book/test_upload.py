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
