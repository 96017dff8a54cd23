"""The tests behind the semi-batch paper's claims.

The legends of its figures are lost, so the values of α and λ that are compared are assumed.
"""

from collections.abc import Iterable

import numpy as np
from scipy.signal import bilinear
from scipy.stats import spearmanr

from cstr_lib.papers.claims import Finding, Reading, verdict
from cstr_lib.papers.rule import SHARE
from cstr_lib.papers.semibatch.analysis import (
    VISIBLE,
    arrival,
    fault,
    good,
    mean_error,
    overshoot,
    prediction_error,
    turns,
    usable,
)
from cstr_lib.papers.semibatch.keeping import Keeping
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.result.metrics import rise_times
from cstr_lib.synthesis import pid_coefficients

BEST_ALPHA = 0.003
SMALL_ALPHAS = (0.001, BEST_ALPHA, 0.01, 0.1)
USUAL_ALPHAS = (5.0, 10.0, 15.0)
LARGER_ALPHAS = SMALL_ALPHAS[2:] + USUAL_ALPHAS
#: Ten values a decade, from 0.0001 to 20.
FINE_ALPHAS = tuple(float(f"{10 ** (i / 10):.2g}") for i in range(-40, 14))
FORGETTING = (0.95, 0.9, 0.8)
MOST_TURNS = 3
#: Initial covariances, from an estimator that hardly learns to one that learns at once.
LADDER = tuple(10.0**power for power in range(-6, 3))


def rivals(reading: Reading, setting: str, values: Iterable[object]) -> list[Result]:
    """Return a run for each value. One that fails has lost, and does not spoil the test."""
    return [reading.run("semibatch", may_fail=True, **{setting: value}) for value in values]


def _kelvin(values: Iterable[float]) -> list[float]:
    return [round(value, 2) for value in values]


def _time(run: Result) -> float:
    return run.metrics["feeding_time"]


def _no_baseline(run: Result) -> Finding:
    computed = {"peak [K]": run.metrics["peak"], "feeding time [s]": _time(run)}
    return Finding("not-reproduced", computed, f"The paper's own batch {fault(run)}.")


def tustin(_: Reading) -> Finding:
    """Compare the printed coefficients with SciPy's bilinear transform."""
    K_pu, T_u, T0 = 2.0, 8.0, 1.0
    K_P, T_I, T_D = 0.6 * K_pu, 0.5 * T_u, 0.125 * T_u
    gaps, shares = [], []
    for alpha in (BEST_ALPHA, 10.0):
        T_f = T_D / alpha
        numerator = K_P * np.array([T_I * (T_f + T_D), T_I + T_f, 1])
        q, p = bilinear(numerator, [T_I * T_f, T_I, 0], fs=1 / T0)
        published = np.array(pid_coefficients(K_pu, T_u, T0, alpha, False))
        gaps.append(np.abs(published - np.r_[q, p[1:]]))
        shares.append(float(100 * published[:3].sum() / q.sum()))
    worst = np.max(gaps, axis=0)
    agree = worst < 1e-9
    return Finding(
        verdict(*agree),
        {"gap in q0, q1, q2, p1, p2": worst.tolist(), "share of the integral gain [%]": shares},
        f"{agree.sum()} of 5 coefficients are. The integral gain is {shares[0]:.0f} % of Tustin's.",
    )


def _best_among(reading: Reading, alphas: tuple[float, ...], sooner: float) -> Finding:
    best = reading.run("semibatch")
    if not good(best):
        return _no_baseline(best)
    others = rivals(reading, "alpha", alphas)
    times = {alpha: _time(run) for alpha, run in zip(alphas, others, strict=True) if good(run)}
    times[best.settings["alpha"]] = _time(best)
    computed = {
        "overshoot [K]": round(overshoot(best), 2),
        "feeding time [s]": _time(best),
        "least and greatest α with a good batch": [min(times), max(times)],
        "their feeding time [s]": [times[min(times)], times[max(times)]],
    }
    rival = min(times, key=times.__getitem__)
    reason = f"Its batch is good, and no other α beats its {_time(best):.0f} s."
    if times[rival] < _time(best):
        gain = 100 * (1 - times[rival] / _time(best))
        reason = f"The best rival, α = {rival:g}, fills the vessel {gain:.1f} % sooner."
    return Finding(verdict(times[rival] >= (1 - sooner) * _time(best)), computed, reason)


def alpha_best(reading: Reading, sooner: float = SHARE) -> Finding:
    """Search a fine grid for an α whose batch is good, and faster by the share ``sooner``."""
    return _best_among(reading, FINE_ALPHAS, sooner)


def alpha_best_of_seven(reading: Reading) -> Finding:
    """Search a coarse list for an α whose batch is good and faster by any amount."""
    return _best_among(reading, SMALL_ALPHAS + USUAL_ALPHAS, 0.0)


def alpha_overshoot(reading: Reading, alphas: tuple[float, ...] = LARGER_ALPHAS) -> Finding:
    """Require every larger α to overshoot visibly more."""
    base = overshoot(reading.run("semibatch"))
    extra = [overshoot(run) - base for run in rivals(reading, "alpha", alphas)]
    parts = [more >= VISIBLE for more in extra]
    return Finding(
        verdict(*parts),
        {"added overshoot [K]": _kelvin(extra)},
        f"{sum(parts)} of {len(parts)} values do, by {min(extra):.1f} to {max(extra):.1f} K more.",
    )


def alpha_range(reading: Reading, alphas: tuple[float, ...] = USUAL_ALPHAS) -> Finding:
    """Require a small α to be usable, and no usual one."""
    small, usual = rivals(reading, "alpha", SMALL_ALPHAS), rivals(reading, "alpha", alphas)
    peaks = [run.metrics["peak"] for run in usual]
    return Finding(
        verdict(any(map(usable, small)) and not any(map(usable, usual))),
        {"peak, usual α [K]": peaks, "usable, small α": [usable(run) for run in small]},
        f"Usable: {sum(map(usable, usual))} of {len(usual)} usual values, and "
        f"{sum(map(usable, small))} of {len(small)} small ones.",
    )


def no_overshoot(reading: Reading, within: float | None = None) -> Finding:
    """Require no visible overshoot, and an arrival as early as with forgetting.

    With ``within``, it must instead come in that share of the feeding time.
    """
    run = reading.run("semibatch")
    if not usable(run):
        return _no_baseline(run)
    others = [arrival(one) for one in rivals(reading, "forgetting", FORGETTING) if usable(one)]
    latest = within * _time(run) if within else (1 + SHARE) * min(others, default=np.inf)
    return Finding(
        verdict(overshoot(run) < VISIBLE, arrival(run) <= latest),
        {
            "overshoot [K]": round(overshoot(run), 2),
            "arrival [s]": arrival(run),
            "feeding time [s]": _time(run),
        },
        f"Overshoot {overshoot(run):.2f} K; arrival {arrival(run):.0f} s"
        + (f", or {min(others):.0f} s with forgetting." if others else "."),
    )


def feed_smooth(reading: Reading) -> Finding:
    """Count the turns of the feed."""
    run = reading.run("semibatch")
    if not usable(run):
        return _no_baseline(run)
    return Finding(
        verdict(turns(run) <= MOST_TURNS),
        {"turns": turns(run)},
        f"The feed turns {turns(run)} times, and {MOST_TURNS} are allowed.",
    )


def forgetting_no_gain(
    reading: Reading, most: float | None = None, factors: tuple[float, ...] = FORGETTING
) -> Finding:
    """Require that no usable batch with forgetting is better than the one without.

    Its mean error may be lower by ``most``, in K, or else by the rule's share.
    """
    plain = reading.run("semibatch")
    if not usable(plain):
        return _no_baseline(plain)
    runs = [plain, *rivals(reading, "forgetting", factors)]
    others = [run for run in runs[1:] if usable(run)]
    gains = [of(plain) - min(map(of, [plain, *others])) for of in (overshoot, mean_error)]
    gain, most = max(gains), most or SHARE * mean_error(plain)
    calmer = sum(turns(run) < turns(plain) for run in others)
    closer = f"tracks {gain:.2f} K better" if gain else "tracks no better"
    return Finding(
        verdict(gains[0] < VISIBLE and gains[1] <= most, not calmer),
        {
            "overshoot [K]": _kelvin(map(overshoot, runs)),
            "mean error [K]": _kelvin(map(mean_error, runs)),
            "turns": [turns(run) for run in runs],
        },
        f"With forgetting, T {closer}, and {'a' if calmer else 'no'} feed is calmer.",
    )


def identification(
    reading: Reading,
    factor: float = 1 + SHARE,
    closely: float = 0.0,
    ladder: tuple[float, ...] = LADDER,
) -> Finding:
    """Rank estimators by how they predict one common batch, and by how their own loops control.

    Scoring each on its own batch would confuse cause and effect: a runaway is hard to predict.
    """
    record = reading.run("semibatch")
    if not usable(record):
        return _no_baseline(record)
    predicting = [prediction_error(record, p0) for p0 in ladder]
    controlling = [mean_error(run) for run in rivals(reading, "p0", ladder)]
    spread = max(controlling) / min(controlling)
    varies = np.ptp(predicting) > 0 and spread > 1
    correlation = float(spearmanr(predicting, controlling).statistic) if varies else 0.0
    return Finding(
        verdict(spread > factor, spread > factor and correlation > closely),
        {
            "prediction error [K]": _kelvin(predicting),
            "mean error of control [K]": _kelvin(controlling),
            "rank correlation": correlation,
        },
        f"Mean error {min(controlling):.1f} to {max(controlling):.1f} K; rank correlation "
        f"{correlation:.2f}.",
    )


def early_data(reading: Reading) -> Finding:
    """Forget all samples but those of the rise; then all but as many of those that follow."""
    plain = reading.run("semibatch")
    if not usable(plain):
        return _no_baseline(plain)
    (risen,) = rise_times(plain.t, plain.w, plain.y)
    n, factor = int(np.sum(plain.t < risen)), FORGETTING[-1]
    start = {name: plain.settings[name] for name in ("theta0", "p0")}
    keeping = [Keeping(factor=factor, kept=kept, **start) for kept in (range(n), range(n, 2 * n))]
    runs = [plain, *rivals(reading, "forgetting", [factor]), *rivals(reading, "estimator", keeping)]
    whole, forgetful, early, later = errors = [mean_error(run) for run in runs]
    helps = forgetful > max(whole, early)
    cures = usable(runs[2]) and early <= (1 + SHARE) * whole
    return Finding(
        verdict(helps, helps and cures, helps and early < later),
        {"samples kept": n, "mean error, keeping all, none, early, later [K]": _kelvin(errors)},
        f"Keeping them takes the mean error from {forgetful:.1f} to {early:.1f} K.",
    )
