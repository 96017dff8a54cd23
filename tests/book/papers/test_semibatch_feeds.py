import numpy as np
import pytest

from cstr_book.papers.semibatch import feeds
from cstr_lib import SemiBatch, run
from cstr_lib.papers.semibatch import analysis


def test_best_constant_feed():
    result = feeds.best_constant_feed(SemiBatch(), 370)
    assert result.metrics["feeding_time"] == pytest.approx(3897, abs=1)
    assert result.metrics["peak"] == pytest.approx(370, abs=1e-4)


def test_riding_the_limit():
    result = feeds.ride_the_limit(SemiBatch(), 370)
    # The reference value does not say how the limit is ridden; the ways differ by some seconds.
    assert result.metrics["feeding_time"] == pytest.approx(3041, abs=5)
    assert result.metrics["peak"] == pytest.approx(370, abs=1e-4)
    assert result.y[(result.t > 600) & analysis.feeding(result)].min() > 369.5


def test_burst_is_the_mass_before_the_first_pause():
    result = run("semibatch")
    assert feeds.burst(result) == pytest.approx(65 * result["F"][:3].sum())
    assert feeds.burst(run("semibatch", anti_windup=False)) == pytest.approx(640)


def test_heat_made_is_heat_removed_when_the_balances_are_at_rest():
    reactor, T, dx = SemiBatch(), 360.0, np.empty(4)
    removed = feeds.heat_removed(reactor, T)
    held = removed / feeds.heat_made(reactor, T, 1.0)
    reactor.rhs(0, np.array([2000, held / 2000, T, 288.15 + removed / 4118]), 0.0, 0.0, dx)
    assert dx[2:] == pytest.approx([0, 0], abs=1e-12)
