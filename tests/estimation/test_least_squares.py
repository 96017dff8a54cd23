import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cstr_lib import Estimator, LinearModel
from cstr_lib.compiler import call
from cstr_lib.estimation.estimator import _replay
from cstr_lib.estimation.least_squares import FORGETTING

seeds = st.integers(0, 2**32 - 1)


def data(seed, size, count=40):
    rng = np.random.default_rng(seed)
    phi = rng.normal(size=(count, size))
    return phi, phi @ rng.normal(size=size) + 0.1 * rng.normal(size=count)


def recursion(phi, y, **choices):
    estimator = Estimator(order=phi.shape[1] // 2, **choices).least_squares()
    for row, target in zip(phi, y, strict=True):
        estimator.update(row, target)
    return estimator


@given(seeds, st.integers(1, 4), st.floats(0.9, 1.0), st.floats(0, 6))
def test_equals_weighted_batch_least_squares(seed, order, factor, decades):
    phi, y = data(seed, 2 * order)
    p0, weights = 10**decades, factor ** np.arange(len(y))[::-1]
    prior = factor ** len(y) / p0
    information = phi.T @ (weights[:, None] * phi) + prior * np.eye(2 * order)
    theta = np.linalg.solve(information, phi.T @ (weights * y) + prior * 0.1)

    found = recursion(phi, y, forgetting="constant", factor=factor, p0=p0, theta0=0.1)
    assert_allclose(found.theta, theta, atol=1e-9)
    assert_allclose(found.covariance(), np.linalg.inv(information), atol=1e-10)


@given(seeds)
def test_no_forgetting_is_ordinary_least_squares(seed):
    phi, y = data(seed, 4)
    found = recursion(phi, y, forgetting="none", p0=1e12)
    assert_allclose(found.theta, np.linalg.lstsq(phi, y)[0], atol=1e-9)


@given(seeds)
def test_changing_forgetting_follows_equations_16_to_18(seed):
    phi, y = data(seed, 4)
    theta, P, lam, K = np.full(4, 0.1), 10 * np.eye(4), 1.0, 0.1
    for row, target in zip(phi, y, strict=True):
        error, gamma = target - row @ theta, 1 / (1 + row @ P @ row)
        theta = theta + gamma * P @ row * error
        P = (P - np.outer(P @ row, P @ row) / (lam + row @ P @ row)) / lam
        lam = max(1 - K * gamma * error**2, 0.5)
    found = recursion(phi, y, forgetting="changing", K=K, p0=10)
    assert_allclose(found.theta, theta, atol=1e-9)
    assert_allclose(found.covariance(), P, atol=1e-9)


@given(seeds, st.booleans())
def test_directional_forgetting_in_information_form(seed, adaptive):
    phi, y = data(seed, 4)
    theta, R, factor, lam, nu = np.full(4, 0.1), np.eye(4) / 10, 0.95, 1e-3, 1e-6
    for row, target in zip(phi, y, strict=True):
        direction = np.linalg.solve(R, row)
        error, xi = target - row @ theta, row @ direction
        theta = theta + direction * error / (1 + xi)
        if adaptive:
            eta = error**2 / lam
            bracket = np.log(1 + xi) + ((nu + 1) * eta / (1 + xi + eta) - 1) * xi / (1 + xi)
            factor = 1 / (1 + 1.99 * bracket)
            lam, nu = factor * (lam + error**2 / (1 + xi)), factor * (nu + 1)
        R = R + (factor - (1 - factor) / xi) * np.outer(row, row)
    kind = "adaptive-directional" if adaptive else "directional"
    found = recursion(phi, y, forgetting=kind, factor=0.95, p0=10)
    assert_allclose(found.theta, theta, atol=1e-8)
    assert_allclose(found.covariance(), np.linalg.inv(R), atol=1e-8)


def feed(estimator, u, y):
    regressor = Estimator().delta_regressor(1.0)
    call(_replay, regressor, estimator, u, y, 2, np.empty((len(y), 0)))


@pytest.mark.parametrize("level", [0.0, 1.0])
@pytest.mark.parametrize("kind", FORGETTING)
def test_survives_a_million_quiet_samples_and_then_tracks(kind, level):
    estimator = Estimator(forgetting=kind, factor=0.95).least_squares()
    before, after = [0.1, 0.6, 0.1, 0.3], [0.2, 0.9, -0.5, 0.2]

    def excite(theta, size, count):
        u = size * np.random.default_rng(0).normal(size=count)
        feed(estimator, u, LinearModel.from_delta([*theta[:2], 1], theta[2:], 1.0).response(u))

    excite(before, 1, 50)
    feed(estimator, np.full(1_000_000, level), np.full(1_000_000, level))
    P = estimator.covariance()
    assert_allclose(estimator.theta, before, atol=1e-3)
    assert np.array_equal(P, P.T)
    assert np.linalg.eigvalsh(P).min() > 0

    excite(after, 10, 2000)
    assert_allclose(estimator.theta, after, atol=0.01)


@pytest.mark.parametrize("kind", FORGETTING)
def test_stays_bounded_when_quiet_data_never_quite_repeat(kind):
    estimator = Estimator(forgetting=kind, factor=0.95).least_squares()
    u, y = 1 + 1e-13 * np.random.default_rng(0).normal(size=(2, 1_000_000))
    feed(estimator, u, y)
    assert estimator.theta[2] / estimator.theta[0] == pytest.approx(1)
    assert estimator.D.min() > 0
    assert np.abs(estimator.covariance()).max() < 1e10


def test_the_textbook_update_does_not_survive():
    P, phi = 1e6 * np.eye(4), np.array([-1.0, 0.0, 1.0, 0.0])
    for _ in range(800):
        P = (P - np.outer(P @ phi, P @ phi) / (0.95 + phi @ P @ phi)) / 0.95
    assert np.abs(P).max() > 1e20


def test_a_sample_that_overflows_is_skipped():
    estimator = Estimator().least_squares()
    with np.errstate(all="ignore"):
        estimator.update(np.full(4, 1e200), 1.0)
    assert_allclose(estimator.theta, 0.1)
    assert_allclose(estimator.covariance(), 1e6 * np.eye(4))


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"forgetting": "directonal"}, "did you mean 'directional'"),
        ({"factor": 1.5}, "at most 1"),
        ({"theta0": (1, 2)}, "1 or 4 values"),
        ({"p0": float("nan")}, "finite"),
        ({"period": 1.0}, "needs a prefilter"),
    ],
)
def test_bad_choices(choices, message):
    with pytest.raises(ValueError, match=message):
        Estimator(**choices)
