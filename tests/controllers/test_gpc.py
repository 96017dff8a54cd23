import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, signal

from cstr_lib import GPC, ConstrainedGPC, LinearModel, Scenario, Steps, simulate

A, B = [1, -1.2, 0.35], [0.1, -0.25]  # a zero outside the unit circle


@pytest.mark.parametrize("preview", [False, True])
@pytest.mark.parametrize(
    ("n1", "n2", "nu", "delay", "weight"),
    [(1, 12, 12, 0, 0.5), (3, 15, 4, 0, 2.0), (1, 14, 3, 3, 0.1), (4, 12, 1, 3, 0.0)],
)
def test_each_move_minimises_the_cost(n1, n2, nu, delay, weight, preview):
    model = LinearModel(A, B, 1.0, delay)
    controller = GPC(model, weight, n1=n1, n2=n2, nu=nu, preview=preview)
    run = simulate(model, controller, Scenario(1.0, 40, Steps([1, -2], 15)))

    for k in (0, 5, 12, 16, 22):

        def residuals(moves, k=k):
            plan = (run.u[k - 1] if k else 0) + np.cumsum(np.pad(moves, (0, n2 + 1 - nu)))
            y = signal.lfilter(np.r_[np.zeros(delay + 1), B], A, np.r_[run.u[:k], plan])
            w = run.w[k + n1 : k + n2 + 1] if preview else run.w[k]
            return np.r_[y[k + n1 :] - w, np.sqrt(weight) * moves]

        best = optimize.least_squares(residuals, np.zeros(nu), xtol=1e-14, ftol=1e-14, gtol=1e-14)
        assert np.diff(run.u, prepend=0)[k] == pytest.approx(best.x[0], abs=1e-6)


def test_a_load_and_a_wrong_gain_leave_no_offset():
    plant = LinearModel(A, 1.3 * np.array(B), 1.0)
    run = simulate(plant, GPC(LinearModel(A, B, 1.0), 20), Scenario(1.0, 300, 1.0, load=0.5))
    assert_allclose(run.y[-10:], 1, atol=1e-6)


@pytest.mark.parametrize(
    ("controller", "message"),
    [
        (GPC(LinearModel(A, [0], 1.0)), "no gain"),
        (GPC(LinearModel(A, B, 2.0)), "sample time is 2"),
        (GPC(LinearModel(A, B, 1.0, 5), n2=5), "past the dead time"),
        (GPC(LinearModel(A, B, 1.0), n1=60), "n1 must be at most 50"),
        (GPC(LinearModel(A, B, 1.0), 0, n1=5), "not unique"),
    ],
)
def test_refusals(controller, message):
    with pytest.raises(ValueError, match=message):
        simulate(LinearModel(A, B, 1.0), controller, Scenario(1.0, 10))


@pytest.mark.parametrize("kind", [GPC, ConstrainedGPC])
@pytest.mark.parametrize(
    ("poles", "b", "delay"),
    [
        ([1.5], [1], 0),
        ([1.8], [1], 4),
        ([5], [0.1], 0),
        ([-1.4, 0.5], [1, 0.5], 1),
        ([1.2 + 0.7j, 1.2 - 0.7j], [1, -2], 0),
        ([1, 1], [0.5, 0.5], 2),
        ([1.01], [1e-4], 0),  # 50 samples are too few to see the danger
        ([0.99, 0.98], [-0.01, 0.0102], 0),  # or to see past the inverse response
    ],
)
def test_the_default_horizons_control_the_exact_model(kind, poles, b, delay):
    model = LinearModel(np.poly(poles).real, b, 1.0, delay)
    run = simulate(model, kind(model), Scenario(1.0, 3000, 1.0))
    assert (run.status, run.warnings) == ("ok", [])
    assert run.y[-1] == pytest.approx(1, abs=1e-4)


def test_a_long_horizon_on_an_unstable_model_gives_the_riccati_law():
    model = LinearModel([1, -1.8], [1], 1.0)
    run = simulate(model, GPC(model, 0.5, n2=300), Scenario(1.0, 10, 1.0))
    F, G = np.array([[1.8, 0], [1.8, 1]]), np.ones((2, 1))  # the state is Δy and y − w
    P = linalg.solve_discrete_are(F, G, np.diag([0, 1]), 0.5)
    state = np.array([np.diff(run.y, prepend=0), run.y - 1])
    assert_allclose(
        np.diff(run.u, prepend=0), (-G.T @ P @ F / (0.5 + G.T @ P @ G) @ state)[0], atol=1e-9
    )


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (LinearModel(A, B, 1.0), {"n2": 1}),  # it sees only the inverse response
        (LinearModel([1, -1.7, 0.6], [1, -1.2], 1.0), {}),  # the unstable pole cancels
    ],
)
def test_a_design_that_cannot_hold_its_model_says_so(model, options):
    run = simulate(model, GPC(model, **options), Scenario(1.0, 10, 1.0))
    assert "cannot hold even its own model" in run.warnings[0]
