"""False alarms and misses of ``health`` on drawn heaters.

``python benchmarks/health_study.py FIRST COUNT`` takes so many seeds from the first on. The watch
was developed on seeds below 50,000. The heater is simulated here, apart from the library.
"""

import logging
import math
import sys
import warnings
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import cstr_lib
from cstr_lib.controllers.relay import RelayTuned
from cstr_lib.controllers.scheduled import Scheduled
from cstr_lib.simulation.online import Online
from cstr_lib.synthesis import lq_design

ROOM = 21.0  # °C


@dataclass
class Heater:
    """Two lags behind a dead time, with 0 to 100 % of power and a real thermometer."""

    random: np.random.Generator
    T: float  # s, as are the lags
    gain: float  # K/%
    slow: float
    fast: float
    delay: int  # samples
    noise: float  # K, as is the reading's step
    tick: float

    def __post_init__(self) -> None:
        self.t, self.element, self.y, self.u = 0.0, 0.0, ROOM, 0.0
        self.pipe = deque([0.0] * self.delay)
        self.sensed: Callable[[float], float] = lambda y: y

    @classmethod
    def drawn(cls, seed: int) -> "Heater":
        random = np.random.default_rng(seed)

        def between(low: float, high: float) -> float:
            return math.exp(random.uniform(math.log(low), math.log(high)))

        slow = between(40, 4000)
        T = float(min([1, 2, 5, 10], key=lambda T: abs(math.log(slow / T / between(20, 400)))))
        fast, dead = min(slow * between(0.02, 0.3), 120), min(slow * between(0.005, 0.2), 60)
        noise, tick = random.choice([0, 0.02, 0.05, 0.2, 0.5]), random.choice([0, 0, 0.1, 0.25, 1])
        return cls(random, T, between(0.4, 10), slow, fast, round(dead / T), noise, tick)

    @property
    def model(self) -> cstr_lib.LinearModel:
        p, q = math.exp(-self.T / self.slow), math.exp(-self.T / self.fast)
        b = [self.gain * (1 - p) * (1 - q)]
        return cstr_lib.LinearModel([1, -p - q, p * q], b, self.T, self.delay)

    @property
    def late(self) -> float:
        """The time that no controller can beat."""
        return self.fast + self.T * (self.delay + 1)

    def at(self, power: float) -> float:
        return ROOM + self.gain * power

    def run(
        self, running: Online, w: float, duration: float, manual: float | None = None
    ) -> Iterator[float]:
        """Yield the true temperature at each sample."""
        for _ in range(math.ceil(duration / self.T)):
            reading = self.sensed(self.y) + self.noise * self.random.standard_normal()
            reading = self.tick * round(reading / self.tick, 0) if self.tick else reading
            answer = running.step(self.t, w, reading, applied=self.u)
            self.u = answer if manual is None else manual
            self.pipe.append(self.u)
            power = self.gain * self.pipe.popleft()
            self.element -= math.expm1(-self.T / self.fast) * (power - self.element)
            self.y -= math.expm1(-self.T / self.slow) * (ROOM + self.element - self.y)
            self.t += self.T
            yield self.y

    def holds(self, temperatures: list[float], w: float) -> bool:
        """Return whether the last tenth is within 2 % of the rise, or what the sensor can tell."""
        errors = np.abs(np.array(temperatures[-len(temperatures) // 10 :]) - w)
        return errors.mean() < max(0.02 * (w - ROOM), 2 * self.noise, 1.5 * self.tick)


def tuned(h: Heater) -> dict[str, Any]:
    """Return controllers that suit the heater, at a speed that its sensor allows."""
    time = max(2 * h.late, h.slow / 8)
    kp = h.slow / (h.gain * (time + h.late))
    weight = (h.gain * time**2 / (h.slow * h.T)) ** 2
    return {
        "PID": cstr_lib.PID(kp, min(h.slow, 4 * (time + h.late))),
        "GPC": cstr_lib.GPC(
            h.model, weight, n2=h.delay + round(4 * time / h.T), noise_filter=time / 2
        ),
        "LQ": cstr_lib.LQ(weight * h.T**2, model=h.model),
        "RobustAdaptive": cstr_lib.RobustAdaptive(h.model, weight),
    }


def untuned(h: Heater) -> dict[str, object]:
    """Return every built-in controller of a set point, with little thought for the plant."""
    return {
        "PID": cstr_lib.PID(4, 120, 10),
        "P": cstr_lib.PID(10),
        "GPC": cstr_lib.GPC(h.model),
        "ConstrainedGPC": cstr_lib.ConstrainedGPC(h.model, nu=3, du_max=10),
        "LQ": cstr_lib.LQ(),
        "LQ with a model": cstr_lib.LQ(model=h.model),
        "PolePlacement": cstr_lib.PolePlacement(0.03),
        "PolePlacement with a model": cstr_lib.PolePlacement(0.03, model=h.model),
        "ZieglerNichols": cstr_lib.ZieglerNichols(),
        "RobustAdaptive": cstr_lib.RobustAdaptive(h.model, 1.0),
        "SelfTuning": cstr_lib.SelfTuning(lambda a, b: lq_design(a, b, phi_w=5)),
        "Scheduled": Scheduled(cstr_lib.PID(4, 120), ((0, 0), (50, 40), (100, 60))),
        "RelayTuned": RelayTuned(move=30, hysteresis=1),
    }


def start(h: Heater, controller: object, **guards: float | None) -> Online:
    with warnings.catch_warnings(action="ignore"):
        return cstr_lib.online(controller, h.T, limits=(0, 100), y0=ROOM, safe_input=0, **guards)


def hold_time(h: Heater) -> float:
    return max(6 * h.slow + 40 * h.late, 600 * h.T)


def healthy(seed: int) -> tuple[bool, tuple[str, ...]]:
    """Warm up at full power, cool at none, and go through manual mode.

    Return whether the loop held each set point, and the first thing that ``health`` said.
    """
    h = Heater.drawn(seed)
    running = start(h, [*tuned(h).values()][seed % 4], patience=(None, 300)[seed // 4 % 2])
    high, low = h.at(h.random.uniform(40, 90)), h.at(h.random.uniform(5, 25))
    held, said = True, ()
    for w, manual in (high, None), (low, None), (low, 35.0), (low, None):
        temperatures = []
        for y in h.run(running, w, hold_time(h), manual):
            temperatures.append(y)
            said = said or running.health
        held &= manual is not None or h.holds(temperatures, w)
    return held, said


def _falls_off(h: Heater) -> None:
    t, y = h.t, h.y
    h.sensed = lambda _: ROOM + (y - ROOM) * math.exp((t - h.t) / 30)


def _sticks(h: Heater) -> None:
    y = h.at(0.8 * (h.y - ROOM) / h.gain)
    h.sensed = lambda _: y


def _burns_out(h: Heater) -> None:
    h.gain = 0.0


FAULTS = {"The sensor falls off": _falls_off, "It sticks": _sticks, "The heater fails": _burns_out}


def _comes_loose(h: Heater) -> None:
    share = h.random.uniform(0.01, 0.1)
    h.sensed = lambda y: y if h.random.random() < share else ROOM


def _falls_off_and_slows(h: Heater) -> None:
    _falls_off(h)
    fallen, every = h.sensed, h.T * h.random.integers(2, 11)
    h.sensed = lambda y: math.nan if h.t % every else fallen(y)


FITFUL = {"A loose contact": _comes_loose, "It falls off, with gaps": _falls_off_and_slows}


def faulty(seed: int, fault: Callable[[Heater], None]) -> float:
    """Return the time from the input's reaching 100 % to the trip, over ``patience``."""
    h = Heater.drawn(seed)
    running = start(h, [*tuned(h).values()][seed % 4], patience=300)
    w, full = h.at(h.random.uniform(40, 90)), math.nan
    deque(h.run(running, w, hold_time(h) / 2), maxlen=0)
    fault(h)
    for _ in h.run(running, w, hold_time(h)):
        full = h.t if h.u == 100 and math.isnan(full) else full
        if "Tripped" in " ".join(running.health):
            return 0.0 if math.isnan(full) else (h.t - full) / 300  # it may trip sooner
    return math.inf


def hum(h: Heater, rise: float) -> None:
    size, period = rise * h.random.uniform(0.01, 0.06), h.T * h.random.uniform(2.2, 12)
    h.sensed = lambda y: y + size * math.sin(2 * math.pi * h.t / period)


def wander(h: Heater, rise: float) -> None:
    size, kept = rise * h.random.uniform(0.005, 0.04), 1 - 1 / h.random.choice([3, 10, 30, 100])
    noise = 0.0

    def sensed(y: float) -> float:
        nonlocal noise
        noise = kept * noise + size * math.sqrt(1 - kept**2) * h.random.standard_normal()
        return y + noise

    h.sensed = sensed


def restless(seed: int, spoil: Callable[[Heater, float], None]) -> bool:
    """Return whether a well-tuned loop with a restless sensor raises an alarm."""
    h = Heater.drawn(seed)
    running, w = start(h, [*tuned(h).values()][seed % 4]), h.at(h.random.uniform(30, 70))
    spoil(h, w - ROOM)
    return any(running.health for _ in h.run(running, w, 2 * hold_time(h)))


def programme(seed: int, *, integral: bool) -> tuple[str, ...]:
    """Take a PI or a P controller through twelve steps; return the first thing that is said."""
    h = Heater.drawn(seed)
    pi, said = tuned(h)["PID"], ()
    running = start(h, pi if integral else replace(pi, ti=None), patience=max(pi.ti, 60 * h.T))
    hold = max(pi.ti, 60 * h.T) * h.random.uniform(1.5, 4)
    for power in h.random.uniform(20, 70, 12):
        for _ in h.run(running, h.at(power), hold):
            said = said or running.health
    return said


def silent(seed: int, without: Collection[str] = ()) -> dict[str, str]:
    """Return for each untuned controller: "refused", "holds", "says so" or "silent"."""
    outcomes = {}
    for name in untuned(Heater.drawn(seed)):
        if name in without:
            continue
        h = Heater.drawn(seed)
        try:
            running, w = start(h, untuned(h)[name]), h.at(h.random.uniform(10, 90))
        except ValueError:
            outcomes[name] = "refused"
            continue
        if name == "RelayTuned":  # its experiment needs room on either side
            deque(h.run(running, w, hold_time(h) / 2, manual=40), maxlen=0)
        held = h.holds(list(h.run(running, w, hold_time(h))), w)
        outcomes[name] = "holds" if held else "says so" if running.health else "silent"
    return outcomes


if __name__ == "__main__":
    logging.getLogger("cstr_lib").setLevel(logging.ERROR)
    first, count = map(int, sys.argv[1:3] or (50_000, 300))
    seeds = range(first, first + count)
    good = {seed: said for seed in seeds for held, said in [healthy(seed)] if held}
    alarms = {seed: said for seed, said in good.items() if said}
    trips = sum("Tripped" in " ".join(said) for said in alarms.values())
    print(f"{len(good)} loops held their set points: {len(alarms)} alarms, {trips} of them trips")
    for seed, said in alarms.items():
        print(f"  seed {seed}: {said[0][:70]}")
    for name, fault in (FAULTS | FITFUL).items():
        waits = np.array([faulty(seed, fault) for seed in good])
        tripped = waits[waits < math.inf]
        print(f"{name}: {len(waits) - len(tripped)} missed; the others trip after", end=" ")
        print("{:.1f} (median) to {:.1f} times patience".format(*np.percentile(tripped, [50, 100])))
    few = seeds[::3]
    for spoil in hum, wander:
        print(f"With {spoil.__name__}: {sum(restless(s, spoil) for s in few)} alarms in {len(few)}")
    of_pi, of_p = ([programme(seed, integral=one) for seed in few] for one in (True, False))
    offsets = sum("offset" in " ".join(said) for said in of_p)
    print(f"Steps: {sum(map(bool, of_pi))} alarms under PI, and {offsets} offsets named under P")
    outcomes = {(seed, name): o for seed in few for name, o in silent(seed).items()}
    print("Untuned:", dict(Counter(outcomes.values())))
    print("  silent:", *(key for key, outcome in outcomes.items() if outcome == "silent"))
