"""Other tools replay the input of one of our runs, on the plant alone.

Each ``prepare`` function takes a run and returns a function that gives the temperatures at the
samples. Only that function is timed, so building a model is free for the peers.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from cstr_lib import Result

Replay = Callable[[], Any]
RTOL, ATOL = 1e-8, 1e-10


# Plain floats and math.exp are the quickest form for SciPy, and so the fairest.
def van_der_vusse(x: Any, Q_c: Any, exp: Any = math.exp) -> list[Any]:
    c_A, c_B, T_r, T_c = x
    k1, k3 = 2.145e10 * exp(-9758.3 / T_r), 1.5072e8 * exp(-8560 / T_r)
    to_B, to_C, to_D, flow = k1 * c_A, k1 * c_B, k3 * c_A * c_A, 14.448 * (T_r - T_c)
    heat = 4200 * to_B - 11000 * to_C - 41850 * to_D + 100 * flow
    return [
        0.2365 * (5.1 - c_A) - to_B - to_D,
        -0.2365 * c_B + to_B - to_C,
        0.2365 * (378.05 - T_r) - heat / (934.2 * 3.01),
        (Q_c + flow) / 10,
    ]


def consecutive(x: Any, q_c: float) -> list[float]:
    c_A, c_B, T_r, T_c = x
    to_B, to_C = 5.616e16 * math.exp(-13477 / T_r) * c_A, 1.128e18 * math.exp(-15290 / T_r) * c_B
    flow = 239.25 * (T_r - T_c)
    return [
        (2.85 - c_A) / 15 - to_B,
        -c_B / 15 + to_B - to_C,
        (323 - T_r) / 15 + (48000 * to_B + 22000 * to_C - flow / 1.2) / (985 * 4.05),
        (q_c * (293 - T_c) + flow / (998 * 4.18)) / 0.64,
    ]


def semibatch(x: Any, F: float) -> list[float]:
    m, a, T, T_v = x
    rate, flow = 219.588 * math.exp(-29967.5087 / (8.314 * T)) * a, 1472 * (T - T_v)
    heat = F * (4400 * 293.15 - 4500 * T) + 1392350 * rate * m - flow
    jacket = 4118 * (288.15 - T_v) + flow
    return [F, F * (1 - a) / m - rate, heat / (4500 * m), jacket / (220 * 4118)]


BALANCES = {"Q_c": van_der_vusse, "q_c": consecutive, "F": semibatch}


def unpack(run: Result) -> tuple[Any, list[float], Any, float]:
    """Return the balances, the inputs, the states at each sample, and the sample time."""
    name = list(run.signals)[4]
    states = np.transpose(list(run.signals.values())[5:9])
    return BALANCES[name], run[name].tolist()[:-1], states, run.settings["sample_time"]


def hold(balances: Any, x: Any, u: float, span: float) -> Any:
    solution = solve_ivp(lambda _, z: balances(z.tolist(), u), (0, span), x, rtol=RTOL, atol=ATOL)
    return solution.y[:, -1]


def stepping(run: Result, step: Callable[[Any, float], Any]) -> Replay:
    _, inputs, states, _ = unpack(run)

    def replay() -> Any:
        x, temperatures = states[0], [states[0, 2]]
        for u in inputs:
            x = step(x, u)
            temperatures.append(float(x[2]))
        return temperatures

    return replay


def prepare_scipy(run: Result) -> Replay:
    balances, _, _, T = unpack(run)

    def step(x: Any, u: float) -> Any:
        fills = (2450 - x[0]) / u if balances is semibatch and u > 0 else math.inf
        if fills < T:
            return hold(balances, hold(balances, x, u, fills), 0.0, T - fills)
        return hold(balances, x, u, T)

    return stepping(run, step)


def prepare_python_control(run: Result) -> Replay:
    import control

    # A continuous system would get its input interpolated, not held; so it is sampled.
    balances, _, states, T = unpack(run)
    plant = control.nlsys(
        lambda t, x, u, _: hold(balances, x, float(u[0]), T), None, inputs=1, states=4, dt=T
    )
    return lambda: control.input_output_response(plant, run.t, run["Q_c"], states[0]).outputs[2]


def prepare_casadi(run: Result) -> Replay:
    import casadi

    x, u = casadi.SX.sym("x", 4), casadi.SX.sym("u")
    ode = casadi.vertcat(*van_der_vusse(casadi.vertsplit(x), u, casadi.exp))
    problem, options = {"x": x, "p": u, "ode": ode}, {"reltol": RTOL, "abstol": ATOL}
    cvodes = casadi.integrator("plant", "cvodes", problem, 0, unpack(run)[3], options)
    return stepping(run, lambda state, Q_c: cvodes(x0=state, p=Q_c)["xf"])


def prepare_do_mpc(run: Result) -> Replay:
    import casadi

    with warnings.catch_warnings(action="ignore"):  # about optional parts that are not used here
        import do_mpc

    _, _, states, T = unpack(run)
    model, names = do_mpc.model.Model("continuous"), ("c_A", "c_B", "T_r", "T_c")
    x, u = [model.set_variable("_x", name) for name in names], model.set_variable("_u", "Q_c")
    for name, rate in zip(names, van_der_vusse(x, u, casadi.exp), strict=True):
        model.set_rhs(name, rate)
    model.setup()
    simulator = do_mpc.simulator.Simulator(model)
    simulator.set_param(t_step=T, reltol=RTOL, abstol=ATOL)
    simulator.setup()
    steps = stepping(run, lambda _, Q_c: simulator.make_step(np.array([[Q_c]])).ravel())

    def replay() -> Any:
        simulator.reset_history()
        simulator.x0 = states[0].copy()
        return steps()

    return replay


PEERS = {
    "SciPy `solve_ivp`, once a sample": prepare_scipy,
    "python-control `input_output_response`": prepare_python_control,
    "CasADi CVODES, once a sample": prepare_casadi,
    "do-mpc `Simulator`": prepare_do_mpc,
}
