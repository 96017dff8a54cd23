"""How far `identify` can be trusted: a seeded study over made-up logs whose plant is known.

Four figures, each with its aim:

- silently wrong, under 0.5 %: the share of all logs whose gain is over 30 % off, with no warning.
- coverage, at least 93 %: the share of the finite `gain_interval`s that hold the true gain.
- false alarms, under 2 %: the share of the good logs (the first four kinds) that draw any warning,
  or are refused.
- settings that settle the true plant, all: under them its step response comes to within 2 % of the
  set point, and stays there. The share of logs that get settings is reported, and has no aim.

Seeds below 30,000 serve development and the tests. The published figures use those from 30,000.
"""

import argparse
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal

from cstr_lib import identify

Array = NDArray[np.float64]

GOOD = ("clean", "coarse sensor", "pulse", "planned input")
OPEN = (*GOOD, "slow heater", "slow tail", "coloured noise", "drift")
KINDS = (*OPEN, "set point moves", "set point steady")


class Plant(NamedTuple):
    """One to three lags and a dead time, all in samples, and perhaps a slow tail beside them."""

    gain: float
    lags: list[float]
    dead_time: float
    tail_share: float = 0.0  #: of the gain
    tail_lag: float = 1.0

    def pulse(self, length: int) -> Array:
        """Return the response to an input of 1 that is held for one sample."""
        t = (np.arange(length) - self.dead_time).clip(0)
        step = np.ones(length)
        for lag in self.lags:
            weight = np.prod([lag / (lag - other) for other in self.lags if other != lag])
            step -= weight * np.exp(-t / lag)
        step += self.tail_share * (1 - np.exp(-t / self.tail_lag) - step)
        return self.gain * np.diff(step, prepend=0)

    def settles(self, kp: float, ti: float) -> bool:
        """Tell whether a PI controller brings the output to a set point and keeps it there."""
        lags = [*self.lags, self.tail_lag]
        a = np.poly(np.exp(-1 / np.array(lags)))
        length = int(self.dead_time) + len(a) + 1
        b = np.convolve(self.pulse(length), a)[:length]
        forward = np.convolve(b, [kp, kp * (1 / ti - 1)])
        closed = np.polynomial.polynomial.polyadd(np.convolve(a, [1, -1]), forward)
        y = signal.lfilter(forward, closed, np.ones(int(100 * (sum(lags) + self.dead_time))))
        return bool(np.all(np.abs(y[-len(y) // 10 :] - 1) < 0.02))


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


def _planned(rng: np.random.Generator, length: int, settle: float) -> Array:
    """Return a random sequence, a staircase, a few levels set by hand, or a wavering supply."""
    k, hold = np.arange(length), int(np.ceil(settle * _log_uniform(rng, 0.02, 0.5)))
    supply = (k % (length // 2) > length // 6) * (1 + 0.05 * _wandering(rng, length, 3))
    inputs = [
        rng.choice([-1.0, 1], length)[k // hold],
        rng.uniform(-1, 1, length)[k // hold],
        np.abs(k // hold % 16 - 8.0),
        rng.choice([0, 0.3, 0.5, 1], length)[np.cumsum(rng.random(length) < 0.5 / hold)],
        supply,
    ]
    return inputs[rng.integers(len(inputs))]


def _input(rng: np.random.Generator, plant: Plant, kind: str) -> tuple[Array, int]:
    """Return the input, and the number of rows that pass before the log starts."""
    settle = sum(plant.lags) + plant.dead_time
    shape = rng.choice(["step", "levels", "pulses"])
    length = int(max(150, settle * (rng.uniform(5, 9) if shape == "step" else rng.uniform(10, 20))))
    if kind == "slow heater":
        length = int(plant.lags[0] * _log_uniform(rng, 0.25, 1.5))
    k = np.arange(length)
    start = length * rng.uniform(0.05, 0.2)
    if kind == "planned input":
        return _planned(rng, length, settle) * (k > 5), 0
    if kind == "pulse":
        return 1.0 * (k > start) * (k < start + 2 + settle * rng.uniform(0.1, 0.6)), 0
    if kind == "slow heater":
        return 1.0 * (k > start / 4) * (k < length * rng.uniform(0.3, 1.3)), 0
    if shape == "step":
        return 1.0 * (k > start), 0
    skip = length // 5 * (rng.random() < 0.3)
    if shape == "levels":
        return _levels(rng, length, settle * rng.uniform(0.7, 2.5)), skip
    period = settle * rng.uniform(2, 5)
    return 1.0 * (k % period > period * rng.uniform(0.4, 0.8)), skip


def _open_loop(rng: np.random.Generator, plant: Plant, kind: str) -> pd.DataFrame:
    u, skip = _input(rng, plant, kind)
    length, k = len(u), np.arange(len(u))
    y = np.convolve(u, plant.pulse(length))[:length]
    if kind == "planned input" and rng.random() < 0.5:
        u, y, length = u[:-1], y[1:], length - 1  # each row is read after its input has acted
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


def make_log(seed: int) -> tuple[str, Plant, pd.DataFrame, dict[str, str]]:
    """Return a log's kind, its plant, the log, and the options that go with it."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    plant = _plant(rng)
    if kind == "slow heater":
        plant = plant._replace(lags=[plant.lags[0] * rng.uniform(20, 40), *plant.lags[1:]])
    elif kind == "slow tail":
        share, lag = rng.uniform(0.15, 0.7), plant.lags[0] * _log_uniform(rng, 4, 20)
        plant = plant._replace(tail_share=share, tail_lag=lag)
    elif kind == "planned input" and rng.random() < 0.5:
        plant = plant._replace(dead_time=0)
    closed = kind not in OPEN
    log = (_closed_loop if closed else _open_loop)(rng, plant, kind) + 50
    return kind, plant, log, {"setpoint": "w"} if closed and rng.random() < 0.5 else {}


def _holds(interval: tuple[float, float] | None, value: float) -> bool:
    return interval is not None and interval[0] <= value <= interval[1]


def trial(seed: int) -> dict[str, object]:
    """Identify one log, and compare the report with its plant."""
    kind, plant, log, options = make_log(seed)
    row = {"seed": seed, "kind": kind, "covered": False, "warned": True, "wrong": False}
    row |= {"lag covered": False, "dead time covered": False, "width": np.inf}
    row |= {"settings": False, "settles": False}
    try:
        found = identify(log, "u", "y", dt=1, **options)
    except ValueError:
        return row
    low, high = found.gain_interval or (-np.inf, np.inf)
    slowest = plant.tail_lag if plant.tail_share else plant.lags[0]
    return row | {
        "settings": found.pi is not None,
        "settles": found.pi is not None and plant.settles(found.pi["kp"], found.pi["ti"]),
        "covered": _holds(found.gain_interval, plant.gain),
        "warned": bool(found.warnings),
        "wrong": not abs(found.gain / plant.gain - 1) <= 0.3,
        "lag covered": _holds(found.time_constant_interval, slowest),
        "dead time covered": _holds(found.dead_time_interval, plant.dead_time),
        "width": (high - low) / 2 / abs(plant.gain),
    }


def study(seeds: range) -> pd.DataFrame:
    """Return one row for each log."""
    rows = pd.DataFrame(map(trial, seeds))
    return rows.assign(**{"silently wrong": rows.wrong & ~rows.warned})


def main() -> None:
    """Print the four figures, and their parts by kind of log."""
    parser = argparse.ArgumentParser(description="How far identify can be trusted.")
    parser.add_argument("--first", type=int, default=30_000, help="the first seed")
    parser.add_argument("--logs", type=int, default=1000, help="the number of logs")
    args = parser.parse_args()
    rows = study(range(args.first, args.first + args.logs))
    for name, flags in (
        ("silently wrong", rows["silently wrong"]),
        ("coverage by finite intervals", rows.covered[np.isfinite(rows.width)]),
        ("false alarms", rows.warned[rows.kind.isin(GOOD)]),
        ("logs that get settings", rows.settings),
        ("settings that settle the plant", rows.settles[rows.settings]),
        ("coverage where there is no warning", rows.covered[~rows.warned]),
        ("coverage of the slowest lag", rows["lag covered"]),
        ("coverage of the dead time", rows["dead time covered"]),
    ):
        print(f"{name:36}{100 * flags.mean():5.1f} %  ({flags.sum()} of {len(flags)})")
    kinds = rows.groupby("kind", sort=False)
    counts = kinds[["covered", "warned", "wrong", "silently wrong", "settings", "settles"]].sum()
    print(counts.assign(**{"half-width [%]": 100 * kinds.width.median()}).round(1).to_string())


if __name__ == "__main__":
    main()
