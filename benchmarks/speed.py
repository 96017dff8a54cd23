"""Measure speed, as ratios within one run. Prints the tables of the book's speed page."""

import os
import platform
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import peers

from cstr_lib import Uniform, run, sweep
from cstr_lib.simulation.parallel import cores

RUNS = 4000
KNOBS = {
    "pole-placement": {"alpha": Uniform(0.05, 0.4)},
    "lq": {"phi_w": Uniform(0.05, 1.5)},
    "gpc": {"lambda_u": Uniform(0.05, 2)},
    "cascade": {"k_w": Uniform(0.1, 0.2)},
    "semibatch": {"alpha": Uniform(0.001, 0.01)},
}


def best(work: Callable[[], Any], repeat: int) -> float:
    """Return the least of ``repeat`` timings in seconds: other load only ever adds time."""
    return min(timeit.repeat(work, number=1, repeat=repeat))


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def one_run() -> None:
    result = run("pole-placement")
    ours = best(partial(run, "pole-placement"), 200)
    header("Route", "Time", "Times ours", "Largest gap in $T_r$")
    row("`cstr_lib.run`, with the controller", f"{1e3 * ours:.2f} ms", "1", "")
    for name, prepare in peers.PEERS.items():
        replay = prepare(result)
        gap, time = np.abs(replay() - result["T_r"]).max(), best(replay, 5)
        row(name, f"{1e3 * time:.0f} ms", f"{time / ours:.0f}", f"{gap:.0e} K")


def many(name: str, runs: int = RUNS) -> Callable[[], Any]:
    return partial(sweep, name, draws=runs, progress=False, **KNOBS[name])


def sweeps() -> None:
    header("Experiment", "Samples", "`solve_ivp`", "A run in the sweep", "Ratio", "Largest gap")
    for name in KNOBS:
        result = run(name)
        replay = peers.prepare_scipy(result)
        gap = np.abs(replay() - peers.unpack(result)[2][:, 2]).max()
        theirs, ours = best(replay, 5), best(many(name), 1 if name == "cascade" else 3) / RUNS
        times = f"{1e3 * theirs:.0f} ms", f"{1e3 * ours:.2f} ms"
        row(f"`{name}`", str(len(result.t)), *times, f"{theirs / ours:.0f}", f"{gap:.0e} K")


def growth() -> None:
    header("Ten times the", "From", "Times the time")
    for minutes, repeat in ((500, 50), (5000, 10)):
        short, long = (
            best(partial(run, "pole-placement", duration=m), repeat)
            for m in (minutes, 10 * minutes)
        )
        row("samples", f"{minutes / 0.3:.0f}", f"{long / short:.1f}")
    few, more = (best(many("pole-placement", runs), 3) for runs in (RUNS // 10, RUNS))
    row("runs", str(RUNS // 10), f"{more / few:.1f}")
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
            ("`cstr run pole-placement`, cached", ["run", "pole-placement"], 3),
        ):
            command = partial(
                subprocess.run,
                [sys.executable, "-m", "cstr_lib", *arguments],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                capture_output=True,
                check=True,
            )
            row(label, f"{best(command, repeat):.2f} s")


if __name__ == "__main__":
    tools = ("numba", "numpy", "scipy", "control", "casadi", "do-mpc")
    print(f"{cores()} cores, {platform.machine()}, Python {platform.python_version()}", end=", ")
    print(", ".join(f"{tool} {version(tool)}" for tool in tools))
    one_run()
    sweeps()
    growth()
    start_up()
