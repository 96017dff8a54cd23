"""GPC's observer polynomial."""

import numpy as np
import pytest
from scipy import signal

from cstr_lib import GPC, ConstrainedGPC, LinearModel, Scenario, Steps, online, simulate

pytestmark = pytest.mark.usefixtures("as_python")

P, Q = np.exp(-5 / 4000), np.exp(-5 / 90)
KILN = LinearModel([1, -P - Q, P * Q], [12 * (1 - P) * (1 - Q)], 5, delay=6)
MODELS = {
    "kiln": KILN,
    "one lag": LinearModel([1, -0.9], [0.3], 5),
    "three lags": LinearModel(np.poly([0.9, 0.8, 0.5]), [0.01, 0.02, 0.005], 5, delay=2),
    "integrator": LinearModel([1, -1], [0.1], 5, delay=1),
    "unstable": LinearModel([1, -1.3], [0.5], 5),
}


@pytest.mark.parametrize("kind", [GPC, ConstrainedGPC])
@pytest.mark.parametrize("name", MODELS)
def test_the_response_to_the_set_point_stays(name, kind):
    limits = {"du_max": 0.5} if kind is ConstrainedGPC else {}
    plain, filtered = (
        simulate(MODELS[name], kind(MODELS[name], noise_filter=tau, **limits), STEPS)
        for tau in (0, 45)
    )
    assert filtered.u == pytest.approx(plain.u, abs=1e-7)


STEPS = Scenario(5, 600, Steps([0.3, -0.2], 300))


def best_move(model, tau, y, du, w, n2=12, nu=4, weight=0.5):
    """Minimise the cost over predictions made by SciPy's filter, from the whole past."""
    dA = np.convolve(model.a, [1, -1])
    B, C = (
        [0] * (model.delay + 1) + list(model.b),
        np.poly([np.exp(-5 / tau)] * max(model.order, 2)),
    )
    e = signal.lfilter(dA, C, y) - signal.lfilter(B, C, [*du, 0])

    def ahead(moves):
        driven = signal.lfilter(B, dA, [*du, *moves, *[0] * (n2 + 1 - nu)])
        return (driven + signal.lfilter(C, dA, [*e, *[0] * n2]))[-n2:]

    free = ahead(np.zeros(nu))
    G = np.transpose([ahead(move) - free for move in np.eye(nu)])
    return np.linalg.solve(G.T @ G + weight * np.eye(nu), G.T @ (w - free))[0]


@pytest.mark.parametrize("kind", [GPC, ConstrainedGPC])
@pytest.mark.parametrize("name", MODELS)
def test_each_move_is_the_best_for_that_noise(name, kind):
    n2 = 30  # long enough for the orthonormal plans
    running = online(kind(MODELS[name], n2=n2, nu=4, noise_filter=20), 5)
    y, u = [0.0, *np.random.default_rng(0).normal(size=9)], [0.0]
    for k in range(len(y)):
        expected = best_move(MODELS[name], 20, y[: k + 1], np.diff(u), 1.0, n2)
        u.append(running.step(5 * k, 1.0, y[k]))
        assert u[-1] - u[-2] == pytest.approx(expected, rel=1e-5, abs=1e-8)


@pytest.mark.parametrize("name", MODELS)
def test_python_controls_form_has_the_filter(name):
    controller = GPC(MODELS[name], noise_filter=30)
    loaded = Scenario(5, 500, 1.0, load=Steps([0, 0.5], 200))
    ours, theirs = (
        simulate(MODELS[name], c, loaded) for c in (controller, controller.to_control())
    )
    assert theirs.u == pytest.approx(ours.u, abs=1e-6)


def on_the_kiln(controller, missing=0.0):
    running, random = online(controller, 5, limits=(0, 100), y0=20), np.random.default_rng(0)
    y, u = [0.0, 0.0], [0.0] * 6
    for k in range(2000):
        reading = None if random.random() < missing else 20 + y[-1] + random.normal(0, 0.2)
        u.append(running.step(5 * k, 100, reading))
        y.append((P + Q) * y[-1] - P * Q * y[-2] + KILN.b[0] * u[-7])
    return 20 + np.mean(y[-500:]), running.health


@pytest.mark.parametrize("missing", [0, 0.3])
@pytest.mark.parametrize("kind", [GPC, ConstrainedGPC])
def test_it_holds_a_noisy_kiln_near_a_limit(kind, missing):
    assert on_the_kiln(kind(KILN, nu=8, noise_filter=45), missing) == (
        pytest.approx(100, abs=0.3),
        (),
    )


def test_without_it_the_loop_says_what_to_try():
    held, (message,) = on_the_kiln(GPC(KILN))
    assert held > 150
    assert "above the set point" in message
    assert "noise_filter" in message


@pytest.mark.parametrize("tau", [-1, np.nan, "long"])
def test_a_bad_time_constant_is_refused(tau):
    with pytest.raises(ValueError, match="noise_filter must"):
        online(GPC(KILN, noise_filter=tau), 5)
