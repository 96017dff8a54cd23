"""The one closed loop. It knows no particular reactor or controller."""

import math
from typing import Any, NamedTuple

from cstr_lib.compiler import Array, Record, part, state, with_values
from cstr_lib.controllers.base import clip
from cstr_lib.simulation.result.metrics import Tally, add_sample
from cstr_lib.simulation.scenario.instruments import rounded
from cstr_lib.simulation.scenario.timeline import Timeline

RUNNING, RAN, BAD_INPUT, BAD_STATE, NOT_INTEGRABLE = range(5)
STRETCH = 50_000  # samples between pauses; compiled code does not hear Ctrl-C
W, Y, U, FIRST_STATE = range(4)  # rows of the record
COMMANDED, SENSED, MEASURED = range(3)  # rows of the instruments' record


@state
class Now(Record):
    """Where a run stands."""

    t: float
    w: float
    y: float  # as measured
    true_y: float
    second: float  # the state that an outer loop measures
    recorded: int  # samples so far
    piece: int  # the first of the sample that is to be held
    refused: int  # samples that asked for more than the limits
    position: float  # of the actuator, after its rate limit
    cut_at: float  # when the feed was cut off


@part
class Plant(NamedTuple):
    """All that lies between a controller's u and its next y, and the record of the run."""

    reactor: Any
    solver: Any
    line: Timeline
    now: Now
    tally: Tally
    y_zero: float
    low: float
    high: float
    second: int  # the state that an outer loop measures
    actuator_state: int  # the states of the two lags; −1 if there is none
    sensor_state: int
    parameters: Array  # all of the reactor's, if any drifts
    drifting: Any  # the places of those that do
    record: Array  # one row a signal: w, y, u, the states, the controller's own
    instruments: Array
    reported: Array  # the controller's own signals at this sample

    def sense(self) -> None:
        """Take the measurement of the next sample."""
        now, line, x, k = self.now, self.line, self.solver.x, self.now.recorded
        now.true_y = self.reactor.measure(x) - self.y_zero
        reading = now.true_y if self.sensor_state < 0 else x[self.sensor_state] - self.y_zero
        if k > 0 and line.y_delay > 0:
            late = k - line.y_delay
            reading = self.instruments[SENSED, late] if late >= 0 else self.record[Y, 0]
        now.t, now.w, now.second = k * line.T, line.w[k], x[self.second]
        now.y = self.instruments[MEASURED, k] = rounded(reading + line.noise[k], line.y_resolution)

    def respond(self, w: float, wanted: float) -> int:
        """Limit the input, record the sample, and go on to the next; return how the run stands.

        A batch ends at the first sample, after its feed was cut off, at which the output has
        fallen for a whole sample: the peak has then passed.
        """
        now, line, x, record, k = self.now, self.line, self.solver.x, self.record, self.now.recorded
        if not math.isfinite(wanted):
            return BAD_INPUT
        u = clip(wanted, self.low, self.high)
        if now.t >= now.cut_at:
            u = 0.0
        elif u != wanted:
            now.refused += 1
        now.position = clip(u, now.position - line.largest_move, now.position + line.largest_move)
        commanded = rounded(now.position, line.u_resolution)
        self.instruments[COMMANDED, k] = clip(commanded, min(self.low, 0.0), max(self.high, 0.0))

        record[W, k], record[Y, k], record[U, k] = w, now.true_y, u
        for i in range(len(x)):
            record[FIRST_STATE + i, k] = x[i]
        for i in range(len(self.reported)):
            record[FIRST_STATE + len(x) + i, k] = self.reported[i]
        add_sample(self.tally, w, now.true_y, u)
        now.recorded = k + 1
        if now.t - line.T >= now.cut_at and now.true_y < record[Y, k - 1]:
            return RAN
        return self.hold_sample()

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
            sent = k - line.u_delay - (1 if start < line.u_offset else 0)
            u = self.instruments[COMMANDED, sent] if sent >= 0 and t < now.cut_at else 0.0

            lasts = reactor.cutoff(x, u)
            if lasts <= span:
                now.cut_at = min(now.cut_at, t + lasts)
            while span > 0:  # once, or until the feed is cut off and then without it
                lasts = min(lasts, span)
                if lasts > 0 and not self.solver.hold(reactor, t, lasts, u, line.loads[piece]):
                    return NOT_INTEGRABLE
                t, span, lasts, u = t + lasts, span - lasts, math.inf, 0.0
                if t >= now.cut_at and self.actuator_state >= 0:
                    x[self.actuator_state] = 0.0
            piece += 1
        now.piece = piece
        if not reactor.valid(x):
            return BAD_STATE
        if now.recorded == len(line.w):
            return RAN
        self.sense()
        return RUNNING

    def rewind(self) -> None:
        """Go back to the start of the sample that could not be integrated."""
        x, now = self.solver.x, self.now
        x[:] = self.record[FIRST_STATE : FIRST_STATE + len(x), now.recorded - 1]
        if now.cut_at > now.t:
            now.cut_at = math.inf


def closed_loop(plant: Any, controller: Any, outer: Any) -> int:
    """Control and respond, sample by sample. While it returns ``RUNNING``, call it again."""
    now = plant.now
    for _ in range(STRETCH):
        w = now.w
        if outer is not None:
            w = outer.reference(now.t, w, now.second, now.y)
        u = controller.step(now.t, w, now.y)
        controller.report(plant.reported)
        end = plant.respond(w, u)
        if end != RUNNING:
            return end
    return RUNNING
