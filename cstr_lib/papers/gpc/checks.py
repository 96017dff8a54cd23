"""The computation behind each claim of the GPC paper."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cstr_lib.papers.claims import Finding, Reading, verdict
from cstr_lib.papers.gpc import experiment as gpc
from cstr_lib.papers.rule import SHARE, differ, listed
from cstr_lib.papers.van_der_vusse.analysis import VISIBLE, judge, lag
from cstr_lib.reactors.linear import linearise
from cstr_lib.reactors.van_der_vusse import VanDerVusse
from cstr_lib.simulation.result import Result

# The sizes that some criteria had before the one rule.
CLEARLY = 1.2  # the least ratio between neighbouring runs
A_LITTLE = (2 / 3, 0.95)  # GPC's lag over the other's
SMALL = 0.5  # K, the largest overshoot

Column = tuple[str, str, float]  # a key of TABLE_2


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
        verdict(off <= SHARE, fit >= 100 * (1 - SHARE)),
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
    matched = [np.all(np.abs(gaps) <= SHARE, axis=1) for gaps in (held_gaps, free_gaps)]
    return Finding(
        verdict(*max(matched, key=np.sum)),
        {
            "S_u": held[:, 0].tolist(),
            "S_y": held[:, 1].tolist(),
            "S_u, no limit": free[:, 0].tolist(),
            "S_y, no limit": free[:, 1].tolist(),
        },
        f"With our input limit, S_y is off by {listed(100 * held_gaps[:, 1], '+z.0f')} %; with "
        f"none, S_y is off by {listed(100 * free_gaps[:, 1], '+z.0f')} % and S_u by "
        f"{listed(100 * free_gaps[:, 0], '+z.0f')} %.",
    )


def reference_on_output_alone(reading: Reading) -> Finding:
    """Score the printed reference on S_y only, with the input limit."""
    scores, gaps = _printed_reference(reading)
    return Finding(
        verdict(*(np.abs(gaps[:, 1]) <= SHARE)),
        {"S_y": scores[:, 1].tolist()},
        f"S_y is off by {listed(100 * gaps[:, 1], '+z.0f')} %.",
    )


def cell(column: Column, score: str, reading: Reading, **settings: Any) -> Finding:
    """Compare one score of one run with Table 2."""
    experiment, knob, value = column
    published = gpc.TABLE_2[column][gpc.SCORES.index(score)]
    settings[knob] = value
    computed = reading.run(experiment, **settings).metrics[score]
    gap = computed / published - 1
    return Finding(
        verdict(not differ(computed, published)),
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
        f"The lags are {listed(lags, '.1f')} min, and the smallest "
        f"{'fall' if falling else 'rise'} is by a factor of {factor:.2f}.",
    )


def _least_growth(values: list[float]) -> float:
    return float(np.min(np.divide(values[1:], values[:-1])))


def alpha_faster(reading: Reading, least: float = 1.0) -> Finding:
    """Find whether the lag falls as α rises."""
    return _lags(_adaptive(reading), least, falling=True)


def lambda_slower(reading: Reading, least: float = 1.0) -> Finding:
    """Find whether the lag rises with λ_u."""
    return _lags(_predictive(reading), least, falling=False)


def alpha_effort(reading: Reading, least: float = 1.0) -> Finding:
    """Find whether S_u rises with α."""
    S_u = [run.metrics["S_u"] for run in _adaptive(reading)]
    factor = _least_growth(S_u)
    return Finding(
        verdict(factor > least),
        {"S_u": S_u},
        f"S_u is {listed(S_u)}, and the smallest rise is by a factor of {factor:.1f}.",
    )


def alpha_overshoot(reading: Reading, most: float = np.inf) -> Finding:
    """Look for an overshoot at the two larger α. The direct form is shown, not judged."""
    peaks = [run.metrics["overshoot"] for run in _adaptive(reading)]
    small = any(max(VISIBLE, peaks[0]) < peak < most for peak in peaks[2:])
    computed = {"overshoot [K]": np.round(peaks, 4).tolist()}
    reason = f"At α = 0.2 and 0.4 the overshoot is {listed(peaks[2:], '.3f')} K"
    if "realisation" not in reading.settings:
        direct = [run.metrics["overshoot"] for run in _adaptive(reading, realisation="direct")]
        computed["overshoot in the direct form [K]"] = np.round(direct, 4).tolist()
        reason += f" in the default form; the fitted direct form has {listed(direct[2:], '.2f')} K"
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
    """Find whether GPC is the faster. The direct form is shown, not judged."""
    ratios, computed, words = _compared(reading)
    if "realisation" not in reading.settings:
        direct = _compared(reading, realisation="direct")[0]["lag"]
        computed["lag, GPC over the direct form"] = direct
        words += f"; against the fitted direct form, {direct:.2f} times the lag"
    return Finding(verdict(ratios["lag"] < 1), computed, words + ".")


def comparison_by_a_little(reading: Reading) -> Finding:
    """Find whether GPC is faster by :data:`A_LITTLE`, with S_y within a factor of two."""
    ratios, computed, words = _compared(reading)
    parts = A_LITTLE[0] <= ratios["lag"] <= A_LITTLE[1], 0.5 < ratios["S_y"] < 2
    return Finding(verdict(*parts), computed, words + ".")


def comparison_of_any_size(scores: Sequence[str], reading: Reading) -> Finding:
    """Find whether GPC is faster at all, with each of ``scores`` within a factor of two."""
    ratios, computed, words = _compared(reading)
    alike = (0.5 < ratios[score] < 2 for score in scores)
    return Finding(verdict(ratios["lag"] < 1, *alike), computed, words + ".")
