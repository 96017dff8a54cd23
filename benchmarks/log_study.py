"""How far `identify` can be trusted: a seeded study over made-up logs whose plant is known.

Three figures, each with its target:

- coverage, at least 90 %: the share of all logs whose `gain_interval` holds the true gain. A log
  that is refused, or gets no interval, counts as a miss.
- silently wrong, under 1 %: the share of all logs whose gain is over 30 % off, with no warning.
- false alarms, under 3 %: the share of the good logs (the kinds "clean" and "coarse sensor") that
  draw any warning, or are refused.

Seeds below 10,000 serve development and the tests. The published figures use those from 10,000.
"""

import argparse
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal

from cstr_lib import identify

Array = NDArray[np.float64]

KINDS = ("clean", "coarse sensor", "coloured noise", "drift", "set point moves", "set point steady")
GOOD = KINDS[:2]


class Plant(NamedTuple):
    """One to three lags and a dead time, all in samples."""

    gain: float
    lags: list[float]
    dead_time: float

    def pulse(self, length: int) -> Array:
        """Return the response to an input of 1 that is held for one sample."""
        t = (np.arange(length) - self.dead_time).clip(0)
        step = np.ones(length)
        for lag in self.lags:
            weight = np.prod([lag / (lag - other) for other in self.lags if other != lag])
            step -= weight * np.exp(-t / lag)
        return self.gain * np.diff(step, prepend=0)


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _plant(rng: np.random.Generator) -> Plant:
    main = _log_uniform(rng, 6, 40)
    lags = [main, main * rng.uniform(0.1, 0.6), main * rng.uniform(0.02, 0.09)]
    gain = rng.choice([-1, 1]) * _log_uniform(rng, 0.2, 5)
    return Plant(gain, lags[: rng.integers(1, 4)], main * rng.uniform(0, 0.5))


def _levels(rng: np.random.Generator, length: int, hold: float) -> Array:
    """Return steps of 0.3 to 1 up or down, each held for 0.5 to 1.5 times `hold`."""
    moves = rng.choice([-1, 1], length) * rng.uniform(0.3, 1, length)
    levels = np.append(0, signal.lfilter([1], [1, -0.5], moves))
    holds = np.ceil(hold * rng.uniform(0.5, 1.5, length + 1)).astype(int)
    return np.repeat(levels, holds)[:length]


def _wandering(rng: np.random.Generator, length: int, memory: float) -> Array:
    noise = signal.lfilter([1], [1, -np.exp(-1 / memory)], rng.normal(size=2 * length))[length:]
    return noise / noise.std()


def _open_loop(rng: np.random.Generator, plant: Plant, kind: str) -> pd.DataFrame:
    settle = sum(plant.lags) + plant.dead_time
    shape, skip = rng.choice(["step", "levels", "pulses"]), 0
    length = int(max(150, settle * (rng.uniform(5, 9) if shape == "step" else rng.uniform(10, 20))))
    k = np.arange(length)
    if shape == "step":
        u = 1.0 * (k > length * rng.uniform(0.05, 0.2))
    elif shape == "levels":
        u = _levels(rng, length, settle * rng.uniform(0.7, 2.5))
    else:
        period = settle * rng.uniform(2, 5)
        u = 1.0 * (k % period > period * rng.uniform(0.4, 0.8))
    if shape != "step" and rng.random() < 0.3:
        skip = length // 5  # the log starts in a transient
    y = np.convolve(u, plant.pulse(length))[:length]
    spread, span = y.std(), np.ptp(y)
    y += spread * _log_uniform(rng, 0.005, 0.08) * rng.normal(size=length)
    if kind == "coarse sensor":
        tick = span / _log_uniform(rng, 12, 100)
        y = tick * np.round(y / tick + rng.random())
    elif kind == "coloured noise":
        memory = plant.lags[0] * _log_uniform(rng, 0.1, 3)
        y += spread * rng.uniform(0.05, 0.3) * _wandering(rng, length, memory)
    elif kind == "drift":
        ramp, walk = k / length, np.cumsum(rng.normal(size=length))
        warming = 1 - np.exp(-ramp / rng.uniform(0.15, 0.6))
        wave = np.sin(2 * np.pi * (ramp * rng.uniform(0.3, 1) + rng.random()))
        drift = [ramp, warming, wave, walk][rng.integers(4)]
        y += rng.choice([-1, 1]) * span * rng.uniform(0.1, 0.6) * drift / np.ptp(drift)
    return pd.DataFrame({"u": u, "y": y})[skip:]


def _closed_loop(rng: np.random.Generator, plant: Plant, kind: str) -> pd.DataFrame:
    """Run a PI controller against a load at the plant's input, in steps or wandering."""
    settle = sum(plant.lags) + plant.dead_time
    length = int(max(200, settle * rng.uniform(12, 20)))
    lag = plant.lags[0]
    kp = lag / plant.gain / (settle - lag + 1 + lag * rng.uniform(0.4, 1.5))
    moves = kind == "set point moves"
    w = moves * _levels(rng, length, 3 * settle)
    stepping = rng.random() < 0.5
    load = _levels(rng, length, 2 * settle) if stepping else _wandering(rng, length, 2 * lag)
    load *= (rng.uniform(0, 0.3) if moves else 1) / plant.gain
    y = _log_uniform(rng, 0.003, 0.04) * rng.normal(size=length)
    u, pulse, integral = np.zeros(length), plant.pulse(length), 0.0
    for k in range(length):
        u[k] = kp * (w[k] - y[k]) + integral
        integral += kp / lag * (w[k] - y[k])
        y[k:] += (u[k] + load[k]) * pulse[: length - k]
    return pd.DataFrame({"u": u, "y": y, "w": w})


def make_log(seed: int) -> tuple[str, Plant, pd.DataFrame, dict[str, Any]]:
    """Return a log's kind, its plant, the log, and the options that go with it."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    plant = _plant(rng)
    closed = kind.startswith("set point")
    log = (_closed_loop if closed else _open_loop)(rng, plant, kind) + 50
    return kind, plant, log, {"setpoint": "w"} if closed and rng.random() < 0.5 else {}


def _holds(interval: tuple[float, float] | None, value: float) -> bool:
    return interval is not None and interval[0] <= value <= interval[1]


def trial(seed: int) -> dict[str, Any]:
    """Identify one log, and compare the report with its plant."""
    kind, plant, log, options = make_log(seed)
    row = {"seed": seed, "kind": kind, "covered": False, "warned": True, "wrong": False}
    row |= {"lag covered": False, "dead time covered": False, "width": np.inf}
    try:
        found = identify(log, "u", "y", dt=1, **options)
    except ValueError:
        return row
    low, high = found.gain_interval or (-np.inf, np.inf)
    return row | {
        "covered": _holds(found.gain_interval, plant.gain),
        "warned": bool(found.warnings),
        "wrong": not abs(found.gain / plant.gain - 1) <= 0.3,
        "lag covered": _holds(found.time_constant_interval, plant.lags[0]),
        "dead time covered": _holds(found.dead_time_interval, plant.dead_time),
        "width": (high - low) / 2 / abs(plant.gain),
    }


def study(seeds: range) -> pd.DataFrame:
    """Return one row for each log."""
    rows = pd.DataFrame(map(trial, seeds))
    return rows.assign(**{"silently wrong": rows.wrong & ~rows.warned})


def main() -> None:
    """Print the three figures, and their parts by kind of log."""
    parser = argparse.ArgumentParser(description="How far identify can be trusted.")
    parser.add_argument("--first", type=int, default=10_000, help="the first seed")
    parser.add_argument("--logs", type=int, default=420, help="the number of logs")
    args = parser.parse_args()
    rows = study(range(args.first, args.first + args.logs))
    for name, flags in (
        ("coverage", rows.covered),
        ("silently wrong", rows["silently wrong"]),
        ("false alarms", rows.warned[rows.kind.isin(GOOD)]),
        ("coverage by finite intervals", rows.covered[np.isfinite(rows.width)]),
        ("coverage where there is no warning", rows.covered[~rows.warned]),
        ("coverage of the main time constant", rows["lag covered"]),
        ("coverage of the dead time", rows["dead time covered"]),
    ):
        print(f"{name:36}{100 * flags.mean():5.1f} %  ({flags.sum()} of {len(flags)})")
    kinds = rows.groupby("kind", sort=False)
    counts = kinds[["covered", "warned", "wrong", "silently wrong"]].sum()
    print(counts.assign(**{"median half-width [%]": 100 * kinds.width.median()}).round(1))


if __name__ == "__main__":
    main()
