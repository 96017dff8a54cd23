"""The one closed loop. It knows no particular reactor or controller."""

from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiled import Array, part
from cstr_lib.simulation.integrator import Integrator

RAN, PAUSED, BAD_INPUT, BAD_STATE, NOT_INTEGRABLE = range(5)
STRETCH = 50_000  # samples between pauses; compiled code does not hear Ctrl-C
W, Y, U, FIRST_STATE = range(4)  # rows of the record


@part
class Plan(NamedTuple):
    """A scenario as numbers, one entry a sample, and the place for the results."""

    T: float
    w: Array
    v: Array  # the load
    noise: Array
    y_zero: float
    low: float
    high: float
    second: int  # the state that an outer loop measures
    record: Array  # one row a signal: w, y, u, the states, the controller's own
    reported: Array  # scratch: the controller's own signals
    progress: Array  # samples recorded, samples that asked for too much, the time of the cutoff


def closed_loop(reactor: Any, controller: Any, outer: Any, solver: Integrator, plan: Plan) -> int:
    """Measure, control, record and hold, sample by sample; return how the run ended.

    A batch ends at the first sample, after its feed was cut off, at which the output has
    fallen for a whole sample: the peak has then passed. After a pause, call it again.
    """
    x, record, T = solver.x, plan.record, plan.T
    first, cut_at = int(plan.progress[0]), plan.progress[2]
    solver.memory[1] = max(solver.memory[1], reactor.measure(x))
    for k in range(first, len(plan.w)):
        if k == first + STRETCH:
            return PAUSED
        t, v = k * T, plan.v[k]
        y = reactor.measure(x) - plan.y_zero
        measured, w = y + plan.noise[k], plan.w[k]
        if outer is not None:
            w = outer.reference(t, w, x[plan.second], measured)
        wanted = controller.step(t, w, measured)
        if not np.isfinite(wanted):
            return BAD_INPUT
        u = min(max(wanted, plan.low), plan.high)
        if t >= cut_at:
            u = 0.0
        elif u != wanted:
            plan.progress[1] += 1

        record[W, k], record[Y, k], record[U, k] = w, y, u
        for i in range(len(x)):
            record[FIRST_STATE + i, k] = x[i]
        controller.report(plan.reported)
        for i in range(len(plan.reported)):
            record[FIRST_STATE + len(x) + i, k] = plan.reported[i]
        plan.progress[0] = k + 1
        if t - T >= cut_at and y < record[Y, k - 1]:
            break

        lasts = reactor.cutoff(x, u)
        if lasts <= T:
            cut_at = plan.progress[2] = t + lasts
        lasts = min(lasts, T)
        for start, span, applied in ((t, lasts, u), (t + lasts, T - lasts, 0.0)):
            if span > 0 and not solver.hold(reactor, start, span, applied, v):
                return NOT_INTEGRABLE
        if not reactor.valid(x):
            return BAD_STATE
    return RAN
