"""Checks of the chapter on PID control."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.optimize import brentq

from cstr_book.exercises import compare, numbers, require
from cstr_book.practice.pid import load_error, loop, margins, overshoot, size_and_phase

SIMC = 0.75, 6.0
#: Generous ranges of the settings, within which the margins exist.
RANGES = {"K_P": (0.01, 100), "T_I": (0.1, 1000), "T_D": (0, 20), "b": (0, 1)}


def offset(error: Callable[[float, float, float], float]) -> None:
    """Compare with where a simulated loop ends."""
    for K_P, w, v in (0.8, 1.0, 0.0), (0.3, 1.5, -0.4), (0.5, 0.2, 0.4):
        y = loop(K_P, w=w, load=v)[0][-1]
        mistakes = [
            (y, "That is the temperature. The error is what it lacks of w."),
            ((w - v) / (1 + K_P), "The tank's gain is not 1 K/kW."),
            (w / (1 + 2 * K_P), "That is right without a load. Now let v act too."),
            ((w + 2 * v) / (1 + 2 * K_P), "Check the load's sign: a negative v cools the tank."),
            ((w - v) / (1 + 2 * K_P), "The load is in kW, and passes through the tank as u does."),
        ]
        name, hint = (
            f"the error at K_P = {K_P}, w = {w}, v = {v}",
            "At rest, what is y for a given u?",
        )
        compare(error(K_P, w, v), w - y, name, mistakes, hint=hint)


def dead_time(extra: float) -> None:
    """Compare with the dead time at which the gain margin has fallen to 1."""

    def surplus(delay: float) -> float:
        opposed = brentq(
            lambda x: size_and_phase(x, *SIMC)[1] - np.degrees(x * delay) + 180, 0.01, 3
        )
        return float(size_and_phase(opposed, *SIMC)[0] - 1)

    right, gain_margin = brentq(surplus, 0, 20), margins(*SIMC)[0]
    mistakes = [
        (np.degrees(right), "The phase margin is in degrees, but ω is in radians a minute."),
        (right + 1, "That is the whole dead time. The pipe has 1 min of it already."),
        (gain_margin, "That is the gain margin, but a dead time changes no gain."),
    ]
    hint = "How much phase lag does one more minute add at the crossover?"
    compare(extra, right, "the further dead time", mistakes, hint=hint, rtol=0.02)


def tuning(settings: Mapping[str, float]) -> str:
    """Try the settings against each demand, the margins first."""
    complete = isinstance(settings, Mapping) and set(settings) == set(RANGES)
    require(complete, f"Give a dictionary with the keys {', '.join(RANGES)}.")
    K_P, T_I, T_D, b = values = [float(numbers(settings[name], name)) for name in RANGES]
    for value, (name, (low, high)) in zip(values, RANGES.items(), strict=True):
        require(low <= value <= high, f"Keep {name} between {low} and {high}.")
    gain, phase, _ = margins(K_P, T_I, T_D)
    require(gain > 1, "The loop is unstable. Start again from a lower gain.")
    require(gain >= 2, f"The gain margin is only {gain:.2f}. Is K_P too large, or T_D?")
    advice = "Try a longer T_I or T_D, or a lower K_P." if T_D else "Which term looks ahead?"
    require(phase >= 45, f"The phase margin is only {phase:.1f}°. {advice}")
    y, aim = loop(K_P, T_I, T_D, b)[0], load_error(loop(*SIMC)[0]) / 2
    error, over = load_error(y), overshoot(y)
    require(
        error <= aim,
        f"The margins hold, but the load error is {error:.2f} K min, and the aim is {aim:.2f}. "
        "Which two settings make the integral term stronger?",
    )
    require(
        over <= 0.05,
        f"Only the overshoot is left, at {over:.3f} K. Which setting leaves the margins alone?",
    )
    return f"The margins are {gain:.1f} and {phase:.0f}°, and the load error is {error:.1f} K min."
