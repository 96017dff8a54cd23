"""The laws that the chapter on predictive control compares, against the library's GPC in a loop."""

import numpy as np
import pytest
from scipy.signal import lfilter

import cstr_lib
from cstr_book import noise_remedies
from cstr_book.figures import tank
from cstr_book.noise_remedies import LOAD, NOISE

MODEL, SAMPLES = tank.sampled(1.0), 80


def stepped(tau, lags, w=0.0, load=0.0, pulse=0.0):
    """Return y and u. The reading has one pulse of noise, and passes through lags of 1.5 min."""
    running = cstr_lib.online(cstr_lib.GPC(MODEL, 5, n2=12, nu=5, noise_filter=tau), 1)
    running.step(0, 0.0, 0.0)
    u, kept = np.zeros(SAMPLES), np.exp(-1 / 1.5)
    for k in range(SAMPLES):
        y = MODEL.response(u + load)
        read = y + pulse * np.eye(SAMPLES)[0]
        for _ in range(lags):
            read = lfilter([1 - kept], [1, -kept], read)
        u[k] = running.step(k + 1, w, read[k])
    return y, u


@pytest.mark.parametrize(
    ("law", "tau", "lags"),
    [
        (noise_remedies.plain(5), 0, 0),
        (noise_remedies.noise_filter(5, 3), 3, 0),
        (noise_remedies.low_pass(5, 1.5, 1), 0, 1),
        (noise_remedies.low_pass(5, 1.5, 2), 0, 2),
    ],
)
def test_a_law_responds_as_the_librarys_loop_does(law, tau, lags):
    assert law.after_step()[:SAMPLES] == pytest.approx(stepped(tau, lags, w=1.0)[0], abs=1e-8)
    assert law.after_load()[:SAMPLES] == pytest.approx(stepped(tau, lags, load=-LOAD)[0], abs=1e-8)
    _, u = stepped(tau, lags, pulse=NOISE)
    assert law.jitter() == pytest.approx(np.linalg.norm(u), rel=1e-3)


def test_a_low_pass_that_is_merely_added_is_not_robust():
    assert noise_remedies.noise_filter(0.1, 3).is_robust()
    assert np.abs(noise_remedies.low_pass(0.1, 3, 1).after_step()).max() > 100
    assert not noise_remedies.low_pass(0.1, 3, 1).is_robust()
