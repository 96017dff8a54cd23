import numpy as np
import pytest
from scipy.signal import lfilter

from cstr_book.papers.semibatch import variants
from cstr_lib import SemiBatch, run


def test_the_consistent_feed_mixes_by_the_difference_of_temperatures():
    reactor, dx = variants.ConsistentFeed(K=0), np.empty(4)
    for T in 293.15, 350.0:
        reactor.rhs(0, np.array([2000, 0, T, 300]), 2, 0, dx)
        assert dx[2] == pytest.approx(2 * 4400 * (293.15 - T) / (2000 * 4500), abs=1e-12)


def test_the_fitted_batch_is_unsafe_with_the_consistent_feed():
    assert variants.with_consistent_feed().metrics["peak"] == pytest.approx(374.5, abs=0.05)


@pytest.mark.parametrize("alpha", [0.003, 10])
def test_under_the_printed_law_the_loop_is_the_librarys(alpha):
    ours = variants.under(variants.printed(alpha))
    assert ours.y == pytest.approx(run("semibatch", alpha=alpha).y, abs=1e-4)


def test_without_limits_a_small_alpha_is_a_pi_controller():
    errors = np.random.default_rng(0).normal(size=20)
    small, pi = (law(2.0, 400.0, 65.0) for law in (variants.printed(1e-7), variants.true_pi))
    responses = [lfilter(c[:3], [1, *c[3:]], errors) for c in (small, pi)]
    assert responses[0] == pytest.approx(responses[1], abs=1e-4)


@pytest.mark.parametrize("given", [0, 3])
def test_safety_follows_the_sum_of_the_qs_and_not_the_derivative(given):
    opening = run("semibatch").u[:given]
    laws = variants.swapped(10, 0.003), variants.swapped(0.003, 10), variants.true_pi
    safe = [variants.under(law, opening).metrics["peak"] < SemiBatch().T_max for law in laws]
    assert safe == [True, False, False]
