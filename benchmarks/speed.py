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
            ("`cstr run pole-placement`, cached", ["run", "pole-placement"], 3),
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
    growth()
    start_up()
