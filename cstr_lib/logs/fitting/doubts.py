"""What a reader must know about a fit, in words."""

from collections.abc import Iterator

import numpy as np

from cstr_lib.logs.fitting.model import Fit
from cstr_lib.logs.fitting.output_error import fit_percent
from cstr_lib.logs.reading import Log
from cstr_lib.logs.reading.cells import count

#: A free-run fit below this many per cent is called poor.
POOR_FIT = 70.0
#: A gain is unsettled if its interval reaches further from it than this share.
UNSETTLED = 0.3

_EXPERIMENT = "put the loop in manual and step the input, or step the set point a few times"


def score(log: Log, y_model: np.ndarray, part: slice) -> float:
    """Return the fit of a free run over the measured samples of a part of the log."""
    measured = log.measured[part]
    return fit_percent(log.y[part][measured], y_model[part][measured])


def notes(log: Log, fit: Fit, order: int) -> Iterator[str]:
    """Yield what was done about the model, where the model can still be trusted."""
    if fit.model.order < order:
        yield f"The model has order {fit.model.order}: further poles would cancel exactly."
    elif fit.spare:
        yield f"--order {order - 1} fits as well, so the fastest pole is a placeholder."
    if fit.drift is not None:
        yield (
            f"The output drifts by {np.ptp(fit.drift):.3g} for reasons other than the input. The"
            " drift was fitted apart from the model, and is a part of the free run."
        )
    if fit.loop:
        yield "The loop was closed, so the model was fitted together with its disturbance."


def cautions(log: Log, fit: Fit) -> Iterator[str]:
    """Yield what is wrong with the rig or unusual about the process, but was allowed for."""
    if fit.faults:
        spans = [f"{log.lines[run.start]} to {log.lines[run.stop - 1]}" for run in fit.faults]
        more = f" and {len(spans) - 8} more stretches" if len(spans) > 8 else ""
        yield (
            "The sensor seems stuck, or saturated at the end of its range, on lines"
            f" {', '.join(spans[:8])}{more}. Those rows were left out of the fit."
        )
    if fit.slope is not None:
        yield (
            "The process may integrate, as a level does: it shows no sign of settling, so it has"
            f" a slope and no gain. The slope is {fit.slope:.4g} for each unit of input and time."
        )


def doubts(log: Log, fit: Fit, fitted: int) -> Iterator[str]:
    """Yield each reason not to trust the model."""
    yield from log.doubts
    model, (low, high) = fit.model, fit.interval
    what, value = ("gain", model.gain) if fit.slope is None else ("slope", fit.slope)
    settled = max(high - value, value - low) <= UNSETTLED * abs(value)
    percent, span = score(log, fit.y_model, slice(fitted)), (fitted - model.delay) * log.dt
    held_out = score(log, fit.y_model, slice(fitted, None))

    if fit.loop and not (fit.loop.driven and settled):
        if not fit.loop.stirred:
            why = f"nothing but disturbances moved it, so the {what} may be anything"
        elif log.w is None:
            why = f"the {what} may be wrong unless the set point moved well"
        else:
            why = f"the set point moved too little to settle the {what}"
        yield (
            f"The log was taken under feedback: the input follows the output, and {why}."
            f" To settle it, {_EXPERIMENT} and name its column with --setpoint."
        )
    elif not percent >= POOR_FIT:
        yield (
            f"Poor fit: the free run reaches only {percent:.1f} %. Check the columns; noise,"
            " another input, feedback or a nonlinearity may drive the output, or --order may be"
            " too low."
        )
    elif held_out < min(POOR_FIT, percent - 15):
        yield f"Poor fit on the held-out part: {held_out:.1f} %, against {percent:.1f} % before."

    if fit.slope is None and not model.stable:
        yield "The model is unstable: its output grows without bound, so its gain is never reached."
    elif fit.slope is None and (slowest := model.time_constants[0]) > span / 2 and not log.doubts:
        yield (
            f"The gain is an extrapolation: the slowest time constant, {slowest:.4g}, is long"
            f" against the {span:.4g} fitted. The process may integrate or drift; log for longer."
        )
    elif fit.rival:
        yield (
            f"The log does not settle the gain: with a delay of {fit.rival[0]} samples the fit is"
            f" about as good, and the gain is {fit.rival[1]:.3g}. A disturbance or another input"
            " may be at work."
        )
    elif not (settled or fit.loop or log.doubts):
        yield (
            f"The log does not settle the {what}: it may lie anywhere from {low:.3g} to {high:.3g}."
            " Drift or another disturbance may be at work; step the input up and down more often,"
            " and further."
        )
    if fit.delay_at_end:
        yield "The delay is at the end of its search: log for longer, or give --delay."

    y, measured = log.y[:fitted], log.measured[:fitted]
    errors = np.abs(y - fit.y_model[:fitted]) * measured
    spiky = errors > max(20 * np.quantile(errors[measured], 0.9), 0.2 * y[measured].std())
    # An estimated initial state can fit a wild first reading, which then leaves no error.
    spiky[0] |= measured[0] and abs(y[0] - y[1]) > 3 * np.ptp(y[1:])
    if len(spikes := np.flatnonzero(spiky)):
        yield (
            f"The output is far off in {count(len(spikes), 'sample')}, first on line"
            f" {log.lines[spikes[0]]}. If the sensor failed there, empty those cells."
        )
