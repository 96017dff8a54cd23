"""The computation behind each claim of the GPC paper."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cstr_lib.papers.claims import Finding, Reading, verdict
from cstr_lib.papers.gpc import experiment as gpc
from cstr_lib.papers.van_der_vusse.analysis import VISIBLE, judge, lag
from cstr_lib.reactors.linear import linearise
from cstr_lib.reactors.van_der_vusse import VanDerVusse
from cstr_lib.simulation.result import Result

TOLERANCE = 0.1  # of a cell of Table 2
CLEARLY = 1.2  # the least ratio between neighbouring runs that counts as an effect
A_LITTLE = (2 / 3, 0.95)  # GPC's lag over the other's
SMALL = 0.5  # K; a larger overshoot is not "a little"

Column = tuple[str, str, float]  # a key of TABLE_2


def _listed(values: Sequence[float], form: str = ".0f") -> str:
    return ", ".join(format(value, form) for value in values)


def _adaptive(reading: Reading, **settings: Any) -> list[Result]:
    return [reading.run("pole-placement", alpha=alpha, **settings) for alpha in gpc.BOTH_ALPHAS]


def _predictive(reading: Reading, **settings: Any) -> list[Result]:
    return [reading.run("gpc", lambda_u=lambda_u, **settings) for lambda_u in gpc.LAMBDA_U]


def _fitted_form(reading: Reading) -> str:
    """Return the direct form, unless the reading has drawn a form of its own.

    So the support of an adaptive cell does not take the fit for granted, just as that of a
    cell of GPC does not take the fitted horizons.
    """
    return str(reading.settings.get("realisation", "direct"))


def model(_: Reading) -> Finding:
    """Compare (35) with the reactor's gain and step responses."""
    gain, fit = linearise(VanDerVusse()).gain(), judge(gpc.MODEL).percent
    off = abs(gpc.MODEL.gain / gain - 1)
    return Finding(
        verdict(off < 0.1, fit > 90),
        {"the reactor's gain [K/%]": gain, "fit [%]": fit},
        f"Its gain is {100 * off:.0f} % from the reactor's, and its fit to the step responses "
        f"is {fit:.0f} %, where 90 % is asked.",
    )


def _printed_reference(reading: Reading, **settings: Any) -> tuple[Any, Any]:
    """Return GPC's (S_u, S_y) for each λ_u under the printed reference, and their gaps."""
    runs = _predictive(reading, reference=gpc.PRINTED_REFERENCE, **settings)
    scores = np.array([[run.metrics["S_u"], run.metrics["S_y"]] for run in runs])
    return scores, scores / gpc.PUBLISHED_GPC - 1


def reference(reading: Reading) -> Finding:
    """Score the printed reference on S_u and S_y, with the input limit and without."""
    held, held_gaps = _printed_reference(reading)
    free, free_gaps = _printed_reference(reading, u_limit=gpc.NO_LIMIT)
    matched = [np.all(np.abs(gaps) <= TOLERANCE, axis=1) for gaps in (held_gaps, free_gaps)]
    return Finding(
        verdict(*max(matched, key=np.sum)),
        {
            "S_u": held[:, 0].tolist(),
            "S_y": held[:, 1].tolist(),
            "S_u, no limit": free[:, 0].tolist(),
            "S_y, no limit": free[:, 1].tolist(),
        },
        f"With our input limit, S_y is off by {_listed(100 * held_gaps[:, 1], '+z.0f')} %; with "
        f"none, S_y is off by {_listed(100 * free_gaps[:, 1], '+z.0f')} % and S_u by "
        f"{_listed(100 * free_gaps[:, 0], '+z.0f')} %.",
    )


def reference_on_output_alone(reading: Reading) -> Finding:
    """Score the printed reference on S_y only, with the input limit."""
    scores, gaps = _printed_reference(reading)
    return Finding(
        verdict(*(np.abs(gaps[:, 1]) <= TOLERANCE)),
        {"S_y": scores[:, 1].tolist()},
        f"S_y is off by {_listed(100 * gaps[:, 1], '+z.0f')} %.",
    )


def cell(column: Column, score: str, reading: Reading, **settings: Any) -> Finding:
    """Compare one score of one run with Table 2."""
    experiment, knob, value = column
    published = gpc.TABLE_2[column][gpc.SCORES.index(score)]
    settings[knob] = value
    computed = reading.run(experiment, **settings).metrics[score]
    gap = computed / published - 1
    return Finding(
        verdict(abs(gap) <= TOLERANCE),
        computed,
        f"{score} is {computed:.0f} against the published {published}, a gap of "
        f"{100 * gap:+z.0f} %.",
    )


def cell_in_default_form(column: Column, score: str, reading: Reading) -> Finding:
    """Compare an adaptive score with Table 2, in the form that ``run`` uses by default."""
    return cell(column, score, reading, realisation=gpc.DEFAULT_FORM)


def cell_in_fitted_form(column: Column, score: str, reading: Reading) -> Finding:
    """Compare an adaptive score with Table 2, in the form that was chosen to match it."""
    found = cell(column, score, reading, realisation=_fitted_form(reading))
    if "realisation" in reading.settings:
        return found
    default = cell_in_default_form(column, score, reading).computed
    return found._replace(
        reason=f"In the direct form, {found.reason[:-1]}; the default form gives {default:.0f}."
    )


def _lags(runs: list[Result], least: float, *, falling: bool) -> Finding:
    """Find whether the lag changes from each run to the next by more than the factor ``least``."""
    lags = [lag(run) for run in runs]
    factor = _least_growth(lags[::-1] if falling else lags)
    return Finding(
        verdict(factor > least),
        {"lag [min]": lags},
        f"The lags are {_listed(lags, '.1f')} min, and the smallest "
        f"{'fall' if falling else 'rise'} is by a factor of {factor:.2f}.",
    )


def _least_growth(values: list[float]) -> float:
    return float(np.min(np.divide(values[1:], values[:-1])))


def alpha_faster(reading: Reading, least: float = CLEARLY) -> Finding:
    """Find whether the lag falls as α rises."""
    return _lags(_adaptive(reading), least, falling=True)


def lambda_slower(reading: Reading, least: float = CLEARLY) -> Finding:
    """Find whether the lag rises with λ_u."""
    return _lags(_predictive(reading), least, falling=False)


def alpha_effort(reading: Reading, least: float = CLEARLY) -> Finding:
    """Find whether S_u rises with α."""
    S_u = [run.metrics["S_u"] for run in _adaptive(reading)]
    factor = _least_growth(S_u)
    return Finding(
        verdict(factor > least),
        {"S_u": S_u},
        f"S_u is {_listed(S_u)}, and the smallest rise is by a factor of {factor:.1f}.",
    )


def alpha_overshoot(reading: Reading) -> Finding:
    """Look for a small overshoot at the two larger α. The direct form is shown, not judged."""
    peaks = [run.metrics["overshoot"] for run in _adaptive(reading)]
    small = any(max(VISIBLE, peaks[0]) < peak < SMALL for peak in peaks[2:])
    computed = {"overshoot [K]": np.round(peaks, 4).tolist()}
    reason = f"At α = 0.2 and 0.4 the overshoot is {_listed(peaks[2:], '.3f')} K"
    if "realisation" not in reading.settings:
        direct = [run.metrics["overshoot"] for run in _adaptive(reading, realisation="direct")]
        computed["overshoot in the direct form [K]"] = np.round(direct, 4).tolist()
        reason += f" in the default form; the fitted direct form has {_listed(direct[2:], '.2f')} K"
    return Finding(verdict(small), computed, reason + ".")


def _compared(reading: Reading, **settings: Any) -> tuple[dict[str, float], dict[str, float], str]:
    """Return GPC's lag and scores over the adaptive loop's: by name, for the ledger, in words."""
    adaptive = reading.run("pole-placement", alpha=0.1, **settings)
    predictive = reading.run("gpc", lambda_u=0.5)
    ratios = {name: predictive.metrics[name] / adaptive.metrics[name] for name in gpc.SCORES}
    ratios["lag"] = lag(predictive) / lag(adaptive)
    return (
        ratios,
        {f"{name}, GPC over adaptive": ratio for name, ratio in ratios.items()},
        f"GPC has {ratios['lag']:.2f} times the lag, {ratios['S_y']:.2f} times the S_y and "
        f"{ratios['S_u']:.1f} times the S_u",
    )


def comparison(reading: Reading) -> Finding:
    """Find whether GPC is faster, by only a little. The direct form is shown, not judged."""
    ratios, computed, words = _compared(reading)
    least, most = A_LITTLE
    reason = f"{words}; “a little faster” asks for {least:.2f} to {most:.2f} times the lag."
    if "realisation" not in reading.settings:
        direct = _compared(reading, realisation="direct")[0]["lag"]
        computed["lag, GPC over the direct form"] = direct
        reason += f" Against the fitted direct form it has {direct:.2f}."
    return Finding(
        verdict(least <= ratios["lag"] <= most, 0.5 < ratios["S_y"] < 2), computed, reason
    )


def comparison_of_any_size(scores: Sequence[str], reading: Reading) -> Finding:
    """Find whether GPC is faster at all, with each of ``scores`` within a factor of two."""
    ratios, computed, words = _compared(reading)
    alike = (0.5 < ratios[score] < 2 for score in scores)
    return Finding(verdict(ratios["lag"] < 1, *alike), computed, words + ".")
