"""The criteria of the cascade paper's claims, as code. ``claims.py`` states them in words."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from cstr_lib.controllers.cascade import C_B_MAX, xi_slope
from cstr_lib.papers.cascade.analysis import (
    BOUNDARIES,
    FITS,
    TABLE_I,
    largest_gaps,
    outcome,
    rise_time,
    true_inverse,
)
from cstr_lib.papers.cascade.experiment import ALPHA, K_W, STARTS, T_B, TRANSITIONS
from cstr_lib.papers.claims import Finding, Reading, verdict
from cstr_lib.papers.rule import SHARE, listed
from cstr_lib.reactors.consecutive import Consecutive


def start_points(_: Reading, reactor: Consecutive = TABLE_I) -> Finding:
    a, b = (reactor._replace(q_c=STARTS[start]).steady_state() for start in "AB")
    T_r = [a[2], b[2], true_inverse(1, 1.443, reactor), true_inverse(2, 1.024, reactor)]
    return Finding(
        verdict(
            (round(a[1], 1), round(T_r[0], 1)) == (1.2, 324.8),
            (round(b[1], 1), round(T_r[1], 1)) == (0.9, 350.8),
            round(T_r[2], 1) == 328.4,
            round(T_r[3], 2) == 349.06,
        ),
        {
            "c_B at A and B [kmol/m3]": [a[1], b[1]],
            "T_r less the published [K]": np.subtract(T_r, [324.8, 350.8, 328.4, 349.06]).tolist(),
        },
        f"The model gives T_r = {listed(T_r, '.2f')} K, and at A and B "
        f"c_B = {listed((a[1], b[1]), '.3f')} kmol/m³.",
    )


def intervals(_: Reading, reactor: Consecutive = TABLE_I, most: float = 0.05) -> Finding:
    gaps = {
        area: [T_r - true_inverse(area, c_B, reactor) for c_B, T_r in published.items()]
        for area, published in BOUNDARIES.items()
    }
    misses = np.abs(gaps[1] + gaps[2])
    return Finding(
        verdict(*(misses <= most)),
        {f"published less computed, area {area} [K]": gaps[area] for area in gaps},
        f"Of the six temperatures, {sum(misses <= most)} are within {most:g} K, and the worst is "
        f"{misses.max():.2f} K off.",
    )


def maximum(_: Reading, reactor: Consecutive = TABLE_I, share: float = SHARE) -> Finding:
    T_r, c_B = reactor.peak()
    return Finding(
        verdict(C_B_MAX < c_B <= (1 + share) * C_B_MAX),
        {"c_B [kmol/m3]": c_B, "T_r [K]": T_r},
        f"The maximum is {c_B:.3f} kmol/m³, which is {100 * c_B / C_B_MAX:.1f} % of 1.675.",
    )


def fits(_: Reading, reactor: Consecutive = TABLE_I, most: float | None = None) -> Finding:
    """Allow each fit the error ``most``, in K, or else the rule's share of its interval."""
    errors = [fit.worst(reactor) for fit in FITS]
    allowed = [most or SHARE * float(np.ptp(fit.truth(reactor)[1])) for fit in FITS]
    return Finding(
        verdict(*np.less_equal(errors, allowed)),
        {"largest error [K]": errors},
        f"They err by at most {listed(errors, '.2f')} K, where {listed(allowed, '.2f')} K are "
        "allowed.",
    )


def derivatives(
    _: Reading, slope: Callable[[int, float], float] = xi_slope, share: float | None = None
) -> Finding:
    """Allow each slope the gap that rounding its coefficients can make, or else ``share``."""
    gaps, parts = [], []
    for fit in FITS:
        c_B = np.linspace(fit.low, fit.high, 101)[1:]  # the lower end may be the neighbour's
        exact = fit.xi.deriv()(c_B)
        gap = np.abs([slope(fit.area, c) for c in c_B] - exact)
        # Half a unit of the last digit, in a power's own coefficient and in the derivative's.
        half = 5e-5 if fit.xi.degree() == 3 else 5e-4
        rounding = Polynomial([(k + 2) * half for k in range(fit.xi.degree())])(c_B)
        parts.append(np.all(gap <= (share * np.abs(exact) if share else rounding)))
        gaps.append(100 * float(np.abs(gap / exact).max()))
    return Finding(
        verdict(*parts),
        {"largest gap [%]": gaps},
        f"The largest gap is {max(gaps):.2f} %, and {sum(parts)} of the 4 are close enough.",
    )


def printed_factor(a0: float, a1: float) -> tuple[float, float]:
    """Return n0 and n1 by (36)."""
    n0 = np.sqrt(a0**2)
    return n0, np.sqrt(a1**2 + 2 * n0 - 2 * a0)


def controller_equations(
    _: Reading, factor: Callable[[float, float], tuple[float, float]] = printed_factor
) -> Finding:
    s, b0, worst = Polynomial([0, 1]), -3.0, 0.0
    for a0, a1, alpha in product((0.01, -0.01), (0.2, -0.2), ALPHA):
        n0, n1 = factor(a0, a1)
        d3, d2 = n1 + 2 * alpha, 2 * alpha * n1 + n0 + alpha**2  # (38)
        d1, d0 = 2 * alpha * n0 + alpha**2 * n1, alpha**2 * n0
        matrix = [[1, 0, 0, 0], [a1, b0, 0, 0], [a0, 0, b0, 0], [0, 0, 0, b0]]  # (37)
        p0, q2, q1, q0 = np.linalg.solve(np.array(matrix), [d3 - a1, d2 - a0, d1, d0])
        a, n, q = Polynomial([a0, a1, 1]), Polynomial([n0, n1, 1]), Polynomial([q0, q1, q2])
        d = n * (s + alpha) ** 2  # (33)
        residuals = a * s * (s + p0) + b0 * q - d, (d - b0 * q0) % s, a(-s) * a - n(-s) * n
        worst = max(worst, *(np.abs(residual.coef).max() for residual in residuals))
    size = "below 1e-9" if worst < 1e-9 else f"{worst:.2g}"
    return Finding(
        verdict(worst < 1e-9),
        {"largest residual": worst},
        f"Over four models and two values of α, the largest residual is {size}.",
    )


def _each_faster(times: Sequence[float], saving: float) -> bool:
    """Return whether each time is below the one before by over this share of it. NaN is not."""
    return all(after < (1 - saving) * before for before, after in pairwise(times))


def _least_saving(*series: Sequence[float]) -> str:
    least = np.min([1 - after / before for times in series for before, after in pairwise(times)])
    return (
        "not every run arrives" if np.isnan(least) else f"the least saving is {100 * least:.0f} %"
    )


def kw_faster(reading: Reading, saving: float = 0.0, gains: Sequence[float] = K_W) -> Finding:
    runs = [reading.run("cascade", k_w=k_w) for k_w in gains]
    times = {name: [round(rise_time(run, name), 1) for run in runs] for name in ("w", "y", "c_B")}
    return Finding(
        verdict(*(_each_faster(values, saving) for values in times.values())),
        {f"rise of {name} [min]": values for name, values in times.items()},
        f"As K_w grows, c_B rises in {listed(times['c_B'])} min; over all three signals, "
        f"{_least_saving(*times.values())}.",
    )


def tb_faster(reading: Reading, saving: float = 0.0, periods: Sequence[float] = T_B) -> Finding:
    times = [rise_time(reading.run("cascade", t_b=t_b), "c_B") for t_b in periods]
    return Finding(
        verdict(_each_faster(times[::-1], saving)),
        {"rise of c_B [min]": times},
        f"As t_B shortens, c_B rises in {listed(times[::-1])} min; {_least_saving(times[::-1])}.",
    )


def _settles(reading: Reading, **settings: Any) -> bool:
    return outcome(reading.run("cascade", may_fail=True, **settings)) == "settles"


def kw_limit(reading: Reading) -> Finding:
    usable = _settles(reading, k_w=0.15)
    high_gains = (1, 2, 4) if usable else ()
    too_high = next((k_w for k_w in high_gains if not _settles(reading, k_w=k_w)), None)
    if too_high:
        reason = f"The loop settles at K_w = 0.15, and not at {too_high}."
    elif usable:
        reason = "The loop settles at K_w = 0.15, and also at 1, 2 and 4."
    else:
        reason = "The loop does not settle even at K_w = 0.15."
    first = too_high or ("none" if usable else 0.15)
    return Finding(
        verdict(bool(too_high)),
        {"settles at 0.15": usable, "first K_w that does not": first},
        reason,
    )


def alpha_minor(reading: Reading, start: str = "A", share: float = SHARE) -> Finding:
    gaps = largest_gaps(*(reading.run("cascade", start=start, k_w=0.1, alpha=a) for a in ALPHA))
    return Finding(
        verdict(*(gap <= 100 * share for gap in gaps)),
        {"largest gap in w, y, c_B [%]": gaps},
        f"From {start}, the two runs part by at most {max(gaps):.1f} % of a signal's change.",
    )


def highest_gain(reading: Reading, start: str) -> float:
    """Return the K_w, to 2 %, above which the loop at α = 0.4 stops settling from a start."""
    low, high = 0.1, 1.6
    while high > 1.02 * low:
        k_w = (low * high) ** 0.5
        settles = _settles(reading, start=start, k_w=k_w, alpha=0.4)
        low, high = (k_w, high) if settles else (low, k_w)
    return low


def area2_sensitive(reading: Reading, starts: str = "AB") -> Finding:
    """Look for a gain that settles from the first of ``starts`` and not from the second."""

    def settling(k_w: float) -> tuple[bool, ...]:
        return tuple(_settles(reading, start=start, k_w=k_w, alpha=0.4) for start in starts)

    low, high = 0.1, 0.8
    k_w, (a, b) = low, settling(low)
    for _halving in range(4 if a and b else 0):
        k_w = round((low * high) ** 0.5, 2)
        a, b = settling(k_w)
        if a != b:
            break
        low, high = (k_w, high) if a else (low, k_w)
    where = "both starts" if a and b else f"{starts[b]} alone" if a or b else "neither start"
    computed: dict[str, object] = {"last K_w tried": k_w}
    computed |= {f"settles from {starts[0]}": a, f"settles from {starts[1]}": b}
    reason = f"At K_w = {k_w} the loop settles from {where}."
    if not reading.settings:  # the size is only reported, so the support need not pay for it
        limits = [highest_gain(reading, start) for start in starts]
        computed["highest K_w that settles"] = limits
        reason += f" At α = 0.4 it bears up to {limits[0]:.2f} from {starts[0]}, and "
        reason += f"{limits[1]:.2f} from {starts[1]}."
    return Finding(verdict(k_w > 0.1 and a and not b), computed, reason)


def transitions(reading: Reading, cases: Iterable[dict[str, Any]] | None = None) -> Finding:
    runs = [reading.run("cascade", **settings) for settings in cases or TRANSITIONS.values()]
    settled = [outcome(run) == "settles" for run in runs]
    finals = [run.metrics["final_c_B"] for run in runs]
    return Finding(
        verdict(*settled),
        {"final c_B [kmol/m3]": finals},
        f"The runs end at {listed(finals, '.3f')} kmol/m³, and "
        f"{('neither settles', 'one settles', 'both settle')[sum(settled)]}.",
    )
