"""To and from python-control, checked against the library itself."""

import control
import numpy as np
import pytest

from cstr_lib import (
    GPC,
    LQ,
    PID,
    LinearModel,
    OpenLoop,
    PolePlacement,
    Reactor,
    Scenario,
    Steps,
    VanDerVusse,
    identify,
    linearise,
    simulate,
)
from cstr_lib.synthesis import pole_placement_design

T = 0.3
LAG = control.tf([2], [3, 4, 1])
MODEL = LinearModel((1, -1.5851, 0.6197), (-0.0021, 0.0010), T)
DELAYED = LinearModel(MODEL.a, MODEL.b, T, delay=3)
FIRST_ORDER = LinearModel((1, -0.94), (-0.0019,), T, delay=1)
SCENARIO = Scenario(T, 60, Steps([0.5, -0.3], 30), load=Steps([0, 2], 45))


def closed_loop_output(plant, feedback, w):
    loop = control.feedback(plant.sample(T) * feedback)
    return control.forced_response(loop, T * np.arange(len(w)), w).outputs


@pytest.mark.parametrize(
    "plant",
    [
        LAG,
        control.ss(LAG),
        control.zpk([], [-1, -1 / 3], 2 / 3),
        LAG.sample(T),
        control.tf(LAG.sample(T).num, LAG.sample(T).den, True),
        control.nlsys(
            lambda t, x, u, p: [p["gain"] * u[0] - x[0], (x[0] - x[1]) / 3],
            lambda t, x, u, p: x[1],
            inputs=1,
            outputs=1,
            states=2,
            params={"gain": 2},
        ),
        control.nlsys(control.ss(LAG).sample(T), dt=T),
        control.interconnect(
            [
                control.tf(2, [1, 1], inputs="u", outputs="x"),
                control.tf(1, [3, 1], inputs="x", outputs="y"),
            ],
            inputs="u",
            outputs="y",
        ),
    ],
)
def test_every_form_of_a_plant(plant):
    result = simulate(plant, PID(0.5, 3), Scenario(T, 30, Steps([1, -1], 15)))
    pi = 0.5 + control.tf([0.5 * T / 3], [1, -1], T)
    assert result.y == pytest.approx(closed_loop_output(LAG, pi, result.w), abs=1e-6)


@pytest.mark.parametrize(
    "feedback",
    [
        control.tf([1.5, 0.5], [3, 0]),
        control.ss(control.tf([1.5, 0.5], [3, 0])),
        control.tf([1.5, 0.5], [3, 0]).sample(T, "tustin"),
        control.tf(0.7, 1),
        control.ss([], [], [], 0.7),
    ],
)
def test_every_form_of_a_controller_starts_afresh(feedback):
    sampled = feedback.sample(T) if feedback.dt == 0 else feedback
    for _ in range(2):
        result = simulate(LAG, feedback, Scenario(T, 30, 1))
        assert result.y == pytest.approx(closed_loop_output(LAG, sampled, result.w), abs=1e-6)


def test_a_transfer_function_from_w_and_y():
    pi = control.tf([[[1.5, 0.5], [-1.5, -0.5]]], [[[3, 0], [3, 0]]])
    assert simulate(LAG, pi, SCENARIO).u == pytest.approx(simulate(LAG, PID(0.5, 3), SCENARIO).u)


@pytest.mark.parametrize(
    ("plant", "controller", "message"),
    [
        (control.tf([1, 1], [1, 2]), PID(1), "strictly proper"),
        (control.nlsys(control.ss(-1, 1, 1, 1)), PID(1), "strictly proper"),
        (control.tf([1, 1, 1], [1, 2]), PID(1), "no state-space form"),
        (control.ss(-np.eye(2), np.eye(2), np.eye(2), 0), PID(1), "one input and one output"),
        (control.frd([1, 1], [1, 2]), PID(1), "transfer function or a state space"),
        (LAG.sample(1), PID(1), "plant's sample time is 1"),
        (LAG, LAG.sample(1), "controller's sample time is 1"),
        (LAG, control.tf([1, 1], [1]), "no state-space form"),
        (LAG, control.ss(-1, [[1, 1, 1]], 1, 0), "from e, or from"),
        (LAG, control.nlsys(control.ss(LAG)), "transfer function or a state space"),
    ],
)
def test_what_cannot_run_is_refused(plant, controller, message):
    with pytest.raises(ValueError, match=message):
        simulate(plant, controller, SCENARIO)


@pytest.mark.parametrize(
    "controller",
    [
        PID(-10),
        PID(-10, 4),
        PID(-10, td=1),
        PID(-10, 4, 1, tf=0.5),
        PID(-10, 4, 1, tf=0),
        PID(-10, 4, 1, setpoint_weight=0.3, reading_filter=0.5),
        PID(-10, setpoint_weight=0.5),
        *(GPC(model, 0.5) for model in (MODEL, DELAYED, FIRST_ORDER)),
        GPC(MODEL, 0.5, n1=2, n2=20, nu=2),
        *(
            design(0.15, model=model, dof=dof)
            for design in (LQ, PolePlacement)
            for model in (MODEL, DELAYED, FIRST_ORDER)
            for dof in (1, 2)
        ),
        *(
            LQ(model=MODEL, realisation=form, dof=2)
            for form in ("incremental", "observer", "controllable")
        ),
    ],
)
def test_a_converted_controller_gives_the_same_run(controller):
    system = controller.to_control(T) if isinstance(controller, PID) else controller.to_control()
    assert (system.dt, system.input_labels, system.output_labels) == (T, ["w", "y"], ["u"])
    built_in = simulate(VanDerVusse(), controller, SCENARIO)
    assert 1 < np.abs(built_in.u).max() < 75
    assert simulate(VanDerVusse(), system, SCENARIO).u == pytest.approx(built_in.u, abs=1e-7)
    replayed = control.forced_response(system, built_in.t, [built_in.w, built_in.y], squeeze=True)
    assert replayed.outputs == pytest.approx(built_in.u, abs=1e-6)


def test_python_control_finds_the_placed_poles():
    feedback = -PolePlacement(0.1, model=MODEL).to_control()["u", "y"]
    poles = control.feedback(feedback * control.ss(MODEL.to_control())).poles()
    assert np.sort(poles.real) == pytest.approx(np.sort([*MODEL.poles.real, 0.97, 0.97]), abs=1e-5)
    continuous = pole_placement_design([1, 4, 3], [2], 0.5).to_control()
    poles = control.feedback(continuous * LAG).poles()
    assert np.sort(poles.real) == pytest.approx([-1, -0.5, -0.5, -1 / 3], abs=1e-5)


def test_what_is_not_linear_does_not_convert():
    with pytest.raises(ValueError, match="give it a model"):
        LQ().to_control()
    with pytest.raises(ValueError, match="preview"):
        GPC(MODEL, preview=True).to_control()


def test_a_linearised_reactor_converts():
    system = linearise(VanDerVusse()).to_control()
    small = simulate(VanDerVusse(), OpenLoop(0.1), Scenario(T, 30))
    step = control.step_response(system, small.t).outputs
    assert small.y / 0.1 == pytest.approx(step, abs=2e-6)


def test_an_identified_model_converts():
    run = simulate(DELAYED, OpenLoop(), Scenario(T, 90, load=Steps([0, 10, -5], 30)))
    found = identify(run.to_pandas(), input="v", output="y", time="t")
    replayed = control.forced_response(found.to_control(), run.t, run["v"]).outputs
    assert replayed == pytest.approx(run.y, abs=1e-4)


@pytest.mark.parametrize("filter_time", [0.5, 0.09, 0.02, 1e-4])
def test_a_continuous_derivative_keeps_its_action_and_does_not_ring(filter_time):
    s = control.tf("s")
    kick = simulate(LAG * 1e-12, 0.9 * s / (filter_time * s + 1), Scenario(0.5, 30, 1.0)).u
    assert 0.5 * kick.sum() == pytest.approx(0.9)  # the area under the continuous kick
    assert np.abs(kick[6:]).max() < 0.02 * kick[0]

    plant = 1 / ((5 * s + 1) * (2 * s + 1) * (s + 1))
    pid = 7.5 * (1 + 1 / (7 * s) + 0.9 * s / (min(filter_time, 0.09) * s + 1))
    assert simulate(plant, pid, Scenario(0.5, 100, 1.0)).y[-20:] == pytest.approx(1, abs=0.01)


def test_the_dynamics_of_a_sampled_system_are_run_as_such():
    lag = control.ss(-1, 1, 1, 0).sample(0.5)
    reactor = Reactor(lag.dynamics, {"x": "-"}, [3], "x")
    result = simulate(reactor, OpenLoop(1), Scenario(0.5, 5))
    assert (result.y, result.warnings) == (pytest.approx(1 + 2 * np.exp(-result.t)), [])
    assert linearise(Reactor(lag.dynamics, {"x": "-"}, [3], "x", u0=3)).gain() == pytest.approx(1)
    with pytest.raises(ValueError, match=r"sample time is 0\.5"):
        simulate(reactor, OpenLoop(1), Scenario(0.1, 5))
    with pytest.raises(ValueError, match="sampled system"):
        Reactor(control.ss(0.5, 1, 1, 0, True).dynamics, {"x": "-"}, [0], "x")


def test_a_sampled_system_inside_the_balances_is_noticed():
    smooth = control.ss(-1, 1, 1, 0)
    lag = smooth.sample(0.5)

    def warnings(balances):
        return simulate(Reactor(balances, {"x": "-"}, [0], "x"), PID(1), Scenario(0.5, 2)).warnings

    assert "sampled system" in warnings(lambda t, x, u: lag.dynamics(t, x, [2 * u]))[0]
    assert "sampled system" in warnings(lambda t, x, u, s=lag: s.A @ x + s.B[0] * u)[0]
    assert not warnings(lambda t, x, u: (lag.dynamics(t, x, u) - x) / lag.dt)
    assert not warnings(lambda t, x, u: smooth.dynamics(t, x, u))
    assert not warnings(smooth.dynamics)
