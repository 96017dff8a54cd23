"""Join signals that have stamps of their own. The output's readings set the grid."""

import numpy as np
from numpy.typing import NDArray

from cstr_lib.logs.reading.cells import count
from cstr_lib.logs.reading.order import in_order
from cstr_lib.logs.reading.sampling import Samples, even_samples, hold
from cstr_lib.logs.reading.source import check_length
from cstr_lib.logs.reading.table import Table
from cstr_lib.logs.reading.times import is_wall_clock
from cstr_lib.logs.reading.values import Array


def joined(
    table: Table, t: Array, u: Array, y: Array, sort: bool, notes: list[str]
) -> tuple[Samples, int]:
    """Return the samples of rows that each hold one signal, and the number of those rows."""
    moves, rows = (
        in_order(table, t, np.flatnonzero(np.isfinite(t + x)), sort, notes) for x in (u, y)
    )
    check_length(len(rows) if len(moves) else 0)
    notes.append("Joined the signals on time: the input is held from each reading to the next.")
    lines, lost = table.cells.index.to_numpy(), {}
    for role, signal in ("input", u), ("output", y):
        lost[role] = (table.cells[role] != "").to_numpy() & np.isnan(t + signal)
        if lost[role].any():
            notes.append(
                f"Skipped {count(lost[role].sum(), 'reading')} of {table.columns[role].name!r}"
                f" without a time or a number, first on line {lines[lost[role]][0]}."
            )
    # The rows of one sample are often stamped a moment apart.
    early = t[rows] < t[moves[0]] - np.median(np.diff(t[rows]))
    if early.any():
        notes.append(f"Dropped {count(early.sum(), 'reading')} from before the input's first.")
    rows = rows[~early]
    check_length(len(rows))
    idle, local = np.zeros(len(rows)), is_wall_clock(table)
    samples = even_samples(t[rows], idle, y[rows], lines[rows], notes, local, True)
    doubts = samples.doubts
    if len(blind := _unseen(samples, t[moves], u[moves], t[lost["input"]])):
        doubts += (
            f"The input has no reading for a while from line {lines[moves[blind[0]]]} on. The log"
            " does not say when it changed, so the gain may be wrong.",
        )
    return samples._replace(u=held(samples, t, u), doubts=doubts), len(rows) + len(moves)


def _unseen(samples: Samples, t: Array, u: Array, lost: Array) -> NDArray:
    """Return the readings of the input after which it cannot be taken to have been held."""
    steps = np.diff(t, append=max(t[-1], samples.start + samples.dt * len(samples.y)))
    # Silence means 'no change' only if the input is logged when it changes, not at a steady rate.
    steady = 2 * np.sum(np.diff(u) == 0) > len(u) > 10 or 2 * len(u) > samples.measured.sum()
    silent = steady & (steps > 3.5 * np.median(steps))
    silent[np.searchsorted(t, lost[lost > t[0]]) - 1] = True
    changed = np.abs(np.diff(u, append=np.inf)) > 0.1 * np.ptp(u)
    return np.flatnonzero(silent & changed & (steps > 3.5 * samples.dt))


def held(samples: Samples, t: Array, signal: Array) -> Array:
    """Return a signal on the grid of `samples`, held from each of its readings to the next."""
    rows = np.flatnonzero(np.isfinite(t + signal))
    rows = rows[np.argsort(t[rows], kind="stable")]
    steps = (t[rows] - samples.start) / samples.dt
    steps = np.where(np.abs(steps - steps.round()) < 0.1, steps.round(), steps)  # jitter
    return hold(len(samples.y), steps, signal[rows])
