"""The one closed loop. It knows no particular reactor or controller."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cstr_lib.compiler import Array, Record, part, state, with_values
from cstr_lib.controllers.base import Law, clip
from cstr_lib.reactors.rules import Balances, Rules, Solver
from cstr_lib.simulation.scenario.instruments import rounded
from cstr_lib.simulation.scenario.timeline import Timeline

RUNNING, RAN, BAD_INPUT, BAD_STATE, NOT_INTEGRABLE = range(5)
STRETCH = 50_000  # samples between pauses; compiled code does not hear Ctrl-C
W, Y, U, FIRST_STATE = range(4)  # rows of the record
COMMANDED, DELIVERED, SENSED, MEASURED = range(4)  # rows of the instruments' record


def closed_loop(plant: "Plant", law: Law) -> int:
    """Control and respond, sample by sample. While it returns ``RUNNING``, call it again."""
    now = plant.now
    for _ in range(STRETCH):
        u = law.step(now.t, now.w, now.y)
        if len(plant.reported) > 0:
            law.report(plant.reported)
        end = plant.respond(u)
        if end != RUNNING:
            return end
    return RUNNING


@state
class Now(Record):
    """Where a run stands."""

    t: float
    w: float
    y: float  # as measured
    true_y: float
    recorded: int  # samples so far
    piece: int  # the first of the sample that is to be held
    refused: int  # samples that asked for more than the limits
    position: float  # of the actuator, after its rate limit


@part
class Plant(NamedTuple):
    """All that lies between a controller's u and its next y, and the record of the run."""

    reactor: Balances
    rules: Rules
    solver: Solver
    line: Timeline
    now: Now
    y_zero: float
    low: float
    high: float
    actuator_state: int  # the states of the two lags; −1 if there is none
    sensor_state: int
    parameters: Array  # all of the reactor's, if any drifts
    drifting: NDArray[np.int64]  # the places of those that do
    record: Array  # one row a signal: w, y, u, the states, the law's own
    instruments: Array
    reported: Array  # the law's own signals at this sample

    def sense(self) -> None:
        """Take the measurement of the next sample."""
        now, line, x, k = self.now, self.line, self.solver.x, self.now.recorded
        now.true_y = self.reactor.measure(x) - self.y_zero
        reading = now.true_y if self.sensor_state < 0 else x[self.sensor_state] - self.y_zero
        if k > 0 and line.y_delay > 0:
            late = k - line.y_delay
            reading = self.instruments[SENSED, late] if late >= 0 else self.record[Y, 0]
        now.t, now.w = k * line.T, line.w[k]
        now.y = self.instruments[MEASURED, k] = rounded(reading + line.noise[k], line.y_resolution)

    def respond(self, wanted: float) -> int:
        """Limit the input, record the sample, and go on to the next; return how the run stands."""
        now, line, x, record, k = self.now, self.line, self.solver.x, self.record, self.now.recorded
        if not math.isfinite(wanted):
            return BAD_INPUT
        wanted = self.rules.admit(now.t, wanted)
        u = clip(wanted, self.low, self.high)
        now.refused += u != wanted
        now.position = clip(u, now.position - line.largest_move, now.position + line.largest_move)
        commanded = rounded(now.position, line.u_resolution)
        self.instruments[COMMANDED, k] = clip(commanded, min(self.low, 0.0), max(self.high, 0.0))
        lagging = self.actuator_state >= 0
        self.instruments[DELIVERED, k] = (
            x[self.actuator_state] if lagging else self.arriving(k, 0.0)
        )

        record[W, k], record[Y, k], record[U, k] = now.w, now.true_y, u
        for i in range(len(x)):
            record[FIRST_STATE + i, k] = x[i]
        for i in range(len(self.reported)):
            record[FIRST_STATE + len(x) + i, k] = self.reported[i]
        now.recorded = k + 1
        if self.rules.ended(now.t, now.true_y - record[Y, max(k - 1, 0)]):
            return RAN
        return self.hold_sample()

    def arriving(self, k: int, offset: float) -> float:
        """Return the input that has come through the dead time, at this time within sample k."""
        sent = k - self.line.u_delay - (1 if offset < self.line.u_offset else 0)
        u = self.instruments[COMMANDED, sent] if sent >= 0 else 0.0
        return self.rules.admit(self.now.t + offset, u)

    def hold_sample(self) -> int:
        """Integrate over the pieces of the sample that was just recorded."""
        now, line, x, k = self.now, self.line, self.solver.x, self.now.recorded - 1
        piece, end, reactor = now.piece, -1.0, self.reactor
        while end != 0:
            start, end = line.offsets[piece], line.offsets[piece + 1]
            t, span = now.t + start, (end if end > 0 else line.T) - start
            if len(self.drifting) > 0:
                for i in range(len(self.drifting)):
                    self.parameters[self.drifting[i]] = line.drifts[piece, i]
                reactor = with_values(self.reactor, self.parameters)
            if line.y_delay > 0 and start == line.y_offset:
                reading = reactor.measure(x) if self.sensor_state < 0 else x[self.sensor_state]
                self.instruments[SENSED, k] = reading - self.y_zero
            u, v = self.arriving(k, start), line.loads[piece]
            if not self.rules.carry(self.solver, reactor, t, span, u, v):
                return NOT_INTEGRABLE
            piece += 1
        now.piece = piece
        if not reactor.valid(x):
            return BAD_STATE
        if now.recorded == len(line.w):
            return RAN
        self.sense()
        return RUNNING
