"""Measure speed, as ratios within one run. Prints the tables of the book's speed page."""

import itertools
import logging
import math
import os
import platform
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import peers

import cstr_lib
from cstr_lib import GPC, LQ, PID, Scenario, Steps, Uniform, VanDerVusse, run, simulate, sweep
from cstr_lib.sweeps.parallel import cores

RUNS = 4000
KNOBS = {
    "pole-placement": {"alpha": Uniform(0.05, 0.4)},
    "lq": {"phi_w": Uniform(0.05, 1.5)},
    "gpc": {"lambda_u": Uniform(0.05, 2)},
    "cascade": {"k_w": Uniform(0.1, 0.2)},
    "semibatch": {"alpha": Uniform(0.001, 0.01)},
}


def seconds(work: Callable[[], Any], number: int = 1) -> float:
    return timeit.timeit(work, number=number) / number


def in_turns(first: Callable[[], float], second: Callable[[], float], rounds: int = 7) -> Any:
    """Time two things in turns, so that a machine's changing load falls on both.

    Return the median of each, and the median, least and greatest of the first over the second.
    """
    times = np.array([(first(), second()) for _ in range(rounds)])
    return *np.median(times, axis=0), np.percentile(times[:, 0] / times[:, 1], [50, 0, 100])


def spread(ratios: Any, decimals: int = 0) -> str:
    median, least, most = (f"{ratio:.{decimals}f}" for ratio in ratios)
    return f"{median} ({least}–{most})"


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def one_run() -> None:
    result, ours = run("pole-placement"), partial(seconds, partial(run, "pole-placement"), 200)
    header("Peer", "Its time", "Ours", "Ratio", "Largest gap")
    for name, prepare in peers.PEERS.items():
        replay = prepare(result)
        gap = np.abs(replay() - result["T_r"]).max()
        theirs, time, ratios = in_turns(partial(seconds, replay), ours)
        row(name, f"{1e3 * theirs:.0f} ms", f"{1e3 * time:.2f} ms", spread(ratios), f"{gap:.0e} K")


def many(name: str, runs: int = RUNS) -> Callable[[], Any]:
    return partial(sweep, name, draws=runs, progress=False, **KNOBS[name])


def sweeps() -> None:
    header("Experiment", "Samples", "`solve_ivp`", "A run in the sweep", "Ratio", "Largest gap")
    for name in KNOBS:
        result = run(name)
        replay = peers.prepare_scipy(result)
        gap = np.abs(replay() - peers.unpack(result)[2][:, 2]).max()
        theirs, ours, ratios = in_turns(
            partial(seconds, replay, 1 if name == "cascade" else 5),
            partial(seconds, many(name)),
            {"pole-placement": 7, "cascade": 1}.get(name, 3),
        )
        times = f"{1e3 * theirs:.0f} ms", f"{1e3 * ours / RUNS:.2f} ms"
        row(f"`{name}`", str(len(result.t)), *times, spread(RUNS * ratios), f"{gap:.0e} K")


class PI:
    integral = 0.0

    def step(self, t: float, w: float, y: float) -> float:
        self.integral -= 0.75 * (w - y)
        return self.integral - 10 * (w - y)


def exothermic(t: float, x: Any, T_c: float) -> tuple[float, float]:
    c_A, T = x
    rate = 7.2e10 * math.exp(-8750 / T) * c_A
    return 1 - c_A - rate, 350 - T + 5e4 * rate / 239 + 5e4 * (T_c - T) / 23900


STEPS = Scenario(0.3, 500, Steps([2, -1, 1, -1, 1.5], 100))


def own_parts() -> None:
    x0 = 0.499918, 350.0055
    tank = cstr_lib.Reactor(exothermic, {"c_A": "M", "T": "K"}, x0, "T", u0=300, y0=x0[1])
    fast, gpc = replace(tank, compiled=True), GPC(cstr_lib.linearise(tank).sampled(0.05))
    steps = Scenario(0.05, 100, Steps([2, -1, 1, -1, 1.5], 20), noise=0.02)
    seborg = lambda x, u: exothermic(0.0, x, 300 + u)  # noqa: E731
    header("Own part", "`solve_ivp`", "Ours", "Ratio", "Largest gap")
    for name, ours, balances, column, number in (
        ("Reactor, `compiled=True`", lambda: simulate(fast, gpc, steps), seborg, "u", 100),
        ("Reactor, plain Python", lambda: simulate(tank, gpc, steps), seborg, "u", 1),
        (
            "Controller, plain Python",
            lambda: simulate(VanDerVusse(), PI(), STEPS),
            peers.van_der_vusse,
            "Q_c",
            30,
        ),
    ):
        result = ours()
        names = ("c_A", "T") if column == "u" else ("c_A", "c_B", "T_r", "T_c")
        states, inputs = np.transpose([result[n] for n in names]), result[column].tolist()

        # An unstable plant cannot be replayed in one go, so each sample starts from our state.
        def replay(f: Any = balances, x: Any = states, u: Any = inputs, t: Any = result.t) -> Any:
            return np.array([peers.hold(f, x[k], u[k], t[1]) for k in range(len(t) - 1)])

        gap = np.abs(replay() - states[1:]).max()
        theirs, time, ratios = in_turns(partial(seconds, replay), partial(seconds, ours, number), 5)
        times = f"{1e3 * theirs:.0f} ms", f"{1e3 * time:.2f} ms"
        row(name, *times, spread(ratios, int(ratios[0] < 10)), f"{gap:.0e} K")


def changing_plants() -> None:
    drift = {"U": lambda t: 67.2 - t / 20, "T_r0": Steps([378.05, 378.5], 250)}
    actuator = cstr_lib.Actuator(rate_limit=20, resolution=0.1, dead_time=0.6, lag=1)
    sensor = cstr_lib.Sensor(lag=1, dead_time=0.3, resolution=0.01)
    between = {"actuator": replace(actuator, dead_time=0.4), "sensor": sensor}
    plain = partial(simulate, VanDerVusse(), PID(-5, 4), STEPS)
    header("With", "Times a plain run")
    for name, options in {
        "two drifting parameters": {"drift": drift},
        "an actuator and a sensor, with every option": {"actuator": actuator, "sensor": sensor},
        "the same, with a dead time that ends between samples": between,
        "drift, the actuator and the sensor": {
            "drift": drift,
            "actuator": actuator,
            "sensor": sensor,
        },
    }.items():
        changed = partial(simulate, VanDerVusse(), PID(-5, 4), replace(STEPS, **options))
        plain(), changed()
        row(
            name, spread(in_turns(partial(seconds, changed, 50), partial(seconds, plain, 50))[2], 2)
        )


def online_steps() -> None:
    model = cstr_lib.linearise(VanDerVusse()).sampled(0.3)
    logging.getLogger("cstr_lib").setLevel(logging.ERROR)  # these readings follow no set point
    header("`online` with", "A step")
    for controller in PID(-10, 4, 1), LQ(), GPC(model):
        running, k = cstr_lib.online(controller, 0.3, limits=(-75, 75)), itertools.count()
        time = seconds(lambda r=running, k=k: r.step(t := 0.3 * next(k), 1, math.sin(t)), 20_000)
        row(f"`{type(controller).__name__}`", f"{1e6 * time:.0f} µs")


def growth() -> None:
    header("Ten times the", "From", "Times the time")
    for minutes, number in ((500, 20), (5000, 2)):
        short, long = (partial(run, "pole-placement", duration=m) for m in (minutes, 10 * minutes))
        ratios = in_turns(partial(seconds, long, number), partial(seconds, short, 10 * number))[2]
        row("samples", f"{minutes / 0.3:.0f}", spread(ratios, 1))
    few, more = many("pole-placement", RUNS // 10), many("pole-placement")
    ratios = in_turns(partial(seconds, more), partial(seconds, few, 10), 11)[2]
    row("runs", str(RUNS // 10), spread(ratios, 1))
    tracemalloc.start()
    many("pole-placement")()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    kept = sum(signal.nbytes for signal in run("pole-placement").signals.values())
    print(f"\nA sweep peaks at {peak / RUNS / 1e3:.1f} kB a run; signals take {kept / 1e3:.0f} kB.")


def start_up() -> None:
    header("Command", "Time")
    with tempfile.TemporaryDirectory() as cache:
        for label, arguments, repeat in (
            ("`cstr --help`", ["--help"], 3),
            ("`cstr run pole-placement`, the first ever", ["run", "pole-placement"], 1),
            ("`cstr run pole-placement`, again", ["run", "pole-placement"], 3),
            ("`cstr run cascade`, the first ever", ["run", "cascade"], 1),
            ("`cstr run cascade`, cached", ["run", "cascade"], 3),
        ):
            command = partial(
                subprocess.run,
                [sys.executable, "-m", "cstr_lib", *arguments],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                capture_output=True,
                check=True,
            )
            row(label, f"{np.median([seconds(command) for _ in range(repeat)]):.2f} s")


if __name__ == "__main__":
    tools = ("numba", "numpy", "scipy", "control", "casadi", "do-mpc")
    print(f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}", end=", ")
    print(", ".join(f"{tool} {version(tool)}" for tool in tools))
    one_run()
    sweeps()
    own_parts()
    changing_plants()
    online_steps()
    growth()
    start_up()
