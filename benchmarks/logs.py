"""Time and peak memory of reading and identifying a log, at 10,000 and 100,000 rows."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import signal

from cstr_lib import identify
from cstr_lib.logs.reading import read_log

SIZES = (10_000, 100_000)


def make_logs(rows: int) -> dict[str, bytes]:
    """Return a noisy second-order log with dead time: plain, awkwardly saved, and drifting."""
    rng = np.random.default_rng(0)
    u = np.repeat(rng.uniform(20, 80, rows // 100), 100)
    y = 50 + signal.lfilter([0] * 6 + [0.002], np.poly([0.98, 0.8]), u - u[0])
    frame = pd.DataFrame({"time": np.arange(rows), "u": u, "y": y + rng.normal(0, 0.1, rows)})
    dated = frame.assign(time=pd.date_range("2024-03-01", periods=rows, freq="s"))
    awkward = dated.round({"u": 2, "y": 4}).to_csv(
        index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M:%S"
    )
    drifting = frame.assign(y=frame.y + 0.01 * np.cumsum(rng.normal(size=rows)))
    return {
        "plain": frame.to_csv(index=False).encode(),
        "awkward": awkward.encode("utf-16"),
        "drifting": drifting.to_csv(index=False).encode(),
    }


def measure(task: Callable[..., object], log: bytes) -> tuple[float, float]:
    """Return the best of two CPU times in s, and the peak of traced memory in MB."""
    times = []
    for _ in range(2):
        start = time.process_time()
        task(log, "u", "y")
        times.append(time.process_time() - start)
    tracemalloc.start()
    task(log, "u", "y")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(times), peak / 1e6


def main() -> None:
    """Print each task's cost at both sizes, and their ratio."""
    logs = [make_logs(rows) for rows in SIZES]
    print(f"{SIZES[0]:,} rows, {SIZES[1]:,} rows, and the ratio (linear growth is 10)")
    for name, task, form in (
        ("read plain CSV", read_log, "plain"),
        ("read UTF-16, decimal commas, dates", read_log, "awkward"),
        ("read and identify", identify, "plain"),
        ("read and identify, with drift", identify, "drifting"),
    ):
        (t0, m0), (t1, m1) = (measure(task, log[form]) for log in logs)
        print(
            f"{name:36} {t0:6.3f} s {t1:6.3f} s {t1 / t0:5.1f}x"
            f" {m0:8.1f} MB {m1:6.1f} MB {m1 / m0:5.1f}x"
        )


if __name__ == "__main__":
    main()
