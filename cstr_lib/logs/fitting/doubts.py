"""What a reader must know about a fit, in words, and the settings if nothing forbids them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import stats

from cstr_lib.logs.fitting.choice import SPARE_POLE
from cstr_lib.logs.fitting.model import Findings
from cstr_lib.logs.fitting.search import longest_delay
from cstr_lib.logs.fitting.tuning import simc
from cstr_lib.logs.result import Identified

#: A free-run fit below so many per cent is called poor, and one below the second is no fit.
POOR_FIT, NO_FIT = 70.0, 60.0
#: A gain is unsettled if its interval reaches further from it than this share.
UNSETTLED = 0.3

_STEPS = "step the input up and back, further and more often, and let the output settle each time"
_POOR = f"Check the columns and --order. If noise or another input drives the output, {_STEPS}."
_FEEDBACK = (
    "The log {} taken under feedback: the input follows the output, {}. To settle it, put the loop"
    " in manual and step the input, or step the set point and name its column with --setpoint."
)
IN_REVERSE = _FEEDBACK.format("may have been", "and the model may be the controller in reverse")


def judged(found: Identified, findings: Findings, order: int) -> Identified:
    """Return the result with its notes, its warnings, and settings that suit all that fits."""
    reasons = [*found.log.doubts, *_reasons_for_no_settings(found, findings)]
    pi = None if reasons else simc(found.model, found.slope, findings.models, found.fitted)
    warnings = reasons or [*_doubts(found, findings)]
    if not (pi or reasons):
        warnings.append(
            "No PI settings keep their margins on all the models that fit the log. Log a few large"
            " steps up and down from rest: it is the start of each response that a PI needs."
        )
    if spans := ["{} to {}".format(*found.log.lines[run][[0, -1]]) for run in findings.faults]:
        warnings.append(
            "The sensor seems stuck, saturated at the end of its range, or far off, on lines"
            f" {', '.join(spans[:8])}{' and more' * (len(spans) > 8)}. Those were left out."
        )
    found = replace(found, pi=pi, warnings=tuple(warnings))
    return replace(found, notes=(*found.log.notes, *_notes(found, findings, order)))


def _notes(found: Identified, findings: Findings, order: int) -> Iterator[str]:
    if found.model.order < order:
        yield f"The model has order {found.model.order}: further poles would cancel exactly."
    elif np.abs(found.model.poles - SPARE_POLE).min() < 1e-3:
        yield f"--order {order - 1} fits as well, so the fastest pole is a placeholder."
    if found.drift is not None:
        yield f"The output drifts by {np.ptp(found.drift):.3g}, which is added to the free run."
    if found.feedback:
        yield "The loop was closed, so the fit allowed for a disturbance. The free run lacks it."
    if pi := found.pi:
        yield (
            f"The settings keep margins of {pi['least_gain_margin']:.1f} and"
            f" {pi['least_phase_margin']:.0f} degrees on {len(findings.models)} models across"
            f" the intervals, which explain the log by {', or by '.join(findings.fits)}."
        )


def _reasons_for_no_settings(found: Identified, findings: Findings) -> Iterator[str]:
    """Yield each sign that no model of this kind describes the log."""
    percent, held_out, loop = found.fit_percent, found.holdout_fit_percent, findings.loop
    answers = abs(sum(found.model.b)) > 1e-9 * np.abs(found.model.b).max()
    fits = answers and (percent >= NO_FIT or (loop and loop.driven))
    if found.feedback and (np.isinf(found.dead_time_interval[1]) or not fits):
        yield _FEEDBACK.format("was", "and too little else moved it, so the gain may be anything")
    elif loop and not loop.sure and found.model.time_constants[0] < 3 * found.log.dt:
        yield IN_REVERSE
    elif not fits:
        yield f"Poor fit: the free run reaches only {percent:.1f} %. {_POOR}"
    elif held_out is not None and held_out < min(POOR_FIT, percent - 15):
        yield f"Poor fit on the held-out part: {held_out:.1f} %, against {percent:.1f} % before."
    if found.slope is None and not found.model.stable:
        yield "The model is unstable: its output grows without bound, so its gain is never reached."
    if findings.leads:
        yield (
            "The output moves before the input does, so the lags are too short. The input may be"
            " logged late or through a filter, or may follow the output; log the command itself."
        )
    trial, searched = next(iter(findings.fits.values())), np.ptp(found.dead_time_interval) > 0
    if searched and trial.delay >= longest_delay(trial.problem, trial.order) > 0:
        yield "The delay is at the end of its search: log for longer, or give --delay."


def _doubts(found: Identified, findings: Findings) -> Iterator[str]:
    """Yield the weightiest doubt of the gain, and what is unusual. The settings allow for both."""
    what, value = ("gain", found.gain) if found.slope is None else ("slope", found.slope)
    low, high = found.gain_interval or found.slope_interval or (value, value)
    settled, loop = max(high - value, value - low) <= UNSETTLED * abs(value), findings.loop
    slowest, span = found.model.time_constants[0], (found.fitted - found.model.delay) * found.log.dt
    own, *others = findings.fits.items()
    rivals = {name: np.inf if fit.integrates else fit.gain / own[1].gain for name, fit in others}
    name = max(rivals, key=lambda name: abs(rivals[name] - 1), default="")
    if loop and not loop.sure:
        yield _FEEDBACK.format("may have been", "though weakly, so the open-loop fit was kept")
    elif loop and not (loop.driven and settled):
        yield _FEEDBACK.format(
            "was", f"and the {what} may be wrong unless the set point moved well"
        )
    elif not loop and found.fit_percent < POOR_FIT:
        yield f"Poor fit: the free run reaches only {found.fit_percent:.1f} %. {_POOR}"
    elif not settled and abs(rivals.get(name, 1) - 1) > UNSETTLED / 2:
        yield (
            f"The log does not settle the gain: with {name} it is {value * rivals[name]:.3g}, and"
            f" the fit is as good. A slow lag follows the input and a drift does not, so {_STEPS}."
        )
    elif found.slope is None and (slowest > span / 2 or not settled) and _levels_off(found):
        yield (
            "The process is not linear, or a disturbance holds it back: the output levels off while"
            " the model goes on, as near the boil. Log small steps where it is to work."
        )
    elif found.slope is None and slowest > span / 2:
        yield (
            f"The gain is an extrapolation: the slowest time constant, {slowest:.4g}, is long"
            f" against the {span:.4g} fitted. The process may integrate or drift; log for longer."
        )
    elif not settled:
        yield f"The log does not settle the {what}, which is {low:.3g} to {high:.3g}; {_STEPS}."
    if len(shares := findings.local_gains) > 1:
        yield (
            f"The process is not linear: over the range of the log it answers {min(shares):.2g} to"
            f" {max(shares):.2g} times as much as the model. Log small steps where it is to work."
        )
    if found.slope is not None:
        yield "The process may integrate, as a level does: it has a slope, and no gain."


def _levels_off(found: Identified) -> bool:
    """Tell whether the output ends by moving less than half as fast as the model does."""
    end = np.arange(found.fitted)[-max(5, found.fitted // 8) :]
    seen, model = (stats.linregress(end, y[end]) for y in (found.log.y, found.y_model))
    return bool(np.sign(model.slope) * seen.slope + 4 * seen.stderr < abs(model.slope) / 2)
