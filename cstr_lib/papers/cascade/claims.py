"""The cascade paper's claims and errata."""

from itertools import product
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from cstr_lib.controllers.cascade import C_B_MAX, xi_slope
from cstr_lib.papers.cascade import experiment as cascade
from cstr_lib.papers.cascade.analysis import (
    BAND,
    BOUNDARIES,
    FITS,
    SPAN,
    TAIL,
    needed_changes,
    outcome,
    rise_time,
    true_inverse,
)
from cstr_lib.papers.claims import Claim, Erratum, Finding, Paper, Reading, rising, verdict
from cstr_lib.reactors import Consecutive

# The figures' legends are lost, so these sweeps are assumed. Each includes the captions' values.
K_W = (0.1, 0.15, 0.2)
T_B = (5, 10, 15, 20)
ALPHA = (0.2, 0.4)

#: Figs. 21–27, for which the paper prints every setting of the tuning, and the target.
TRANSITIONS: dict[str, dict[str, Any]] = {
    "C": {"start": "C", "c_bw": C_B_MAX, "k_w": 0.15, "t_b": 15, "alpha": 0.2},
    "D": {"start": "D", "c_bw": C_B_MAX, "k_w": 0.15, "t_b": 10, "alpha": 0.4},
}

_SETTLES = (
    f"To settle is to keep c_B within {100 * BAND:g} % of its step for the last "
    f"{100 * TAIL:g} % of the run, on the starting side of the peak."
)


def _start_points(_: Reading) -> Finding:
    a, b = (Consecutive(q_c=cascade.STARTS[start]).steady_state() for start in "AB")
    T_r = [a[2], b[2], true_inverse(1, 1.443), true_inverse(2, 1.024)]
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
    )


def _intervals(_: Reading) -> Finding:
    gaps = {
        area: [T_r - true_inverse(area, c_B) for c_B, T_r in published.items()]
        for area, published in BOUNDARIES.items()
    }
    return Finding(
        verdict(*(abs(gap) <= 0.1 for gap in gaps[1] + gaps[2])),
        {f"published less computed, area {area} [K]": gaps[area] for area in gaps},
    )


def _maximum(_: Reading) -> Finding:
    T_r, c_B = Consecutive().peak()
    return Finding(verdict(C_B_MAX < c_B < 1.01 * C_B_MAX), {"c_B [kmol/m3]": c_B, "T_r [K]": T_r})


def _fits(_: Reading) -> Finding:
    errors = [fit.worst() for fit in FITS]
    return Finding(verdict(*(e < 0.01 * SPAN for e in errors)), {"largest error [K]": errors})


def _derivatives(_: Reading) -> Finding:
    gaps = []
    for fit in FITS:
        c_B = np.linspace(fit.low, fit.high, 101)[1:]  # the lower end may be the neighbour's
        printed = np.array([xi_slope(fit.area, c) for c in c_B])
        gaps.append(100 * float(np.abs(printed / fit.xi.deriv()(c_B) - 1).max()))
    return Finding(verdict(*(gap < 1 for gap in gaps)), {"largest gap [%]": gaps})


def _controller_equations(_: Reading) -> Finding:
    s, b0, worst = Polynomial([0, 1]), -3.0, 0.0
    for a0, a1, alpha in product((0.01, -0.01), (0.2, -0.2), ALPHA):
        n0 = np.sqrt(a0**2)  # (36)
        n1 = np.sqrt(a1**2 + 2 * n0 - 2 * a0)
        d3, d2 = n1 + 2 * alpha, 2 * alpha * n1 + n0 + alpha**2  # (38)
        d1, d0 = 2 * alpha * n0 + alpha**2 * n1, alpha**2 * n0
        matrix = [[1, 0, 0, 0], [a1, b0, 0, 0], [a0, 0, b0, 0], [0, 0, 0, b0]]  # (37)
        p0, q2, q1, q0 = np.linalg.solve(np.array(matrix), [d3 - a1, d2 - a0, d1, d0])
        a, n, q = Polynomial([a0, a1, 1]), Polynomial([n0, n1, 1]), Polynomial([q0, q1, q2])
        d = n * (s + alpha) ** 2  # (33)
        residuals = a * s * (s + p0) + b0 * q - d, (d - b0 * q0) % s, a(-s) * a - n(-s) * n
        worst = max(worst, *(np.abs(residual.coef).max() for residual in residuals))
    return Finding(verdict(worst < 1e-9), {"largest residual": worst})


def _kw_faster(reading: Reading) -> Finding:
    runs = [reading.run("cascade", k_w=k_w) for k_w in K_W]
    times = {name: [round(rise_time(run, name), 1) for run in runs] for name in ("w", "y", "c_B")}
    return Finding(
        verdict(*(rising(values[::-1]) for values in times.values())),
        {f"rise of {name} [min]": values for name, values in times.items()},
    )


def _settles(reading: Reading, **settings: float | str) -> bool:
    return outcome(reading.run("cascade", may_fail=True, **settings)) == "settles"


def _kw_limit(reading: Reading) -> Finding:
    usable = _settles(reading, k_w=0.15)
    too_high = next((k_w for k_w in (1, 2, 4) if not _settles(reading, k_w=k_w)), None)
    return Finding(
        verdict(usable and too_high is not None),
        {"settles at 0.15": usable, "first K_w that does not": too_high or "none"},
    )


def _tb_faster(reading: Reading) -> Finding:
    times = [rise_time(reading.run("cascade", t_b=t_b), "c_B") for t_b in T_B]
    return Finding(verdict(rising(times)), {"rise of c_B [min]": times})


def _alpha_minor(reading: Reading) -> Finding:
    slow, fast = (reading.run("cascade", k_w=0.1, alpha=alpha) for alpha in ALPHA)
    gaps = [
        100 * float(np.abs(slow[name] - fast[name]).max() / abs(change))
        for name, change in needed_changes(slow).items()
    ]
    return Finding(verdict(*(gap < 5 for gap in gaps)), {"largest gap in w, y, c_B [%]": gaps})


def _area2_sensitive(reading: Reading) -> Finding:
    def settling(k_w: float) -> tuple[bool, ...]:
        return tuple(_settles(reading, start=start, k_w=k_w, alpha=0.4) for start in "AB")

    low, high = 0.1, 0.8
    k_w, (a, b) = low, settling(low)
    for _halving in range(4 if a and b else 0):
        k_w = round((low * high) ** 0.5, 2)
        a, b = settling(k_w)
        if a != b:
            break
        low, high = (k_w, high) if a else (low, k_w)
    return Finding(
        verdict(k_w > 0.1 and a and not b),
        {"last K_w tried": k_w, "settles from A": a, "settles from B": b},
    )


def _transitions(reading: Reading) -> Finding:
    runs = [reading.run("cascade", **settings) for settings in TRANSITIONS.values()]
    return Finding(
        verdict(*(outcome(run) == "settles" for run in runs)),
        {"final c_B [kmol/m3]": [run.metrics["final_c_B"] for run in runs]},
    )


_CLAIMS = (
    Claim(
        id="cascade.start-points",
        statement="The four starting points are steady states.",
        published="(c_B, T_r) = (1.2, 324.8), (0.9, 350.8), (1.443, 328.4), (1.024, 349.06)",
        criterion="At the printed q_c of A and B, the steady c_B and T_r round to the printed "
        "ones. C and D have no q_c: there, the T_r that gives the printed c_B does.",
        basis=("printed",),
        check=_start_points,
        in_book="reproduced",
        closed_loop=False,
    ),
    Claim(
        id="cascade.intervals",
        statement="The operating intervals end at the stated temperatures.",
        published="at c_B = 0.9, 1.6, 1.675: 320.9, 331.6, 334.8 K and 350.8, 339.5, 336.8 K",
        criterion="Each of the six is within 0.1 K, one unit of its last digit.",
        basis=("printed",),
        check=_intervals,
        in_book="partly",
        closed_loop=False,
    ),
    Claim(
        id="cascade.maximum",
        statement="The maximum of the steady c_B is slightly above 1.675 kmol/m³.",
        published="Section III, Fig. 2",
        criterion="It is above 1.675, by less than 1 %.",
        basis=("printed",),
        check=_maximum,
        in_book="reproduced",
        closed_loop=False,
    ),
    Claim(
        id="cascade.fits",
        statement="The polynomials (8)–(11) approximate the inverse characteristic.",
        published="Figs. 3 and 4",
        criterion=f"On its interval, each errs by less than 0.01 in ξ, or {0.01 * SPAN:.3f} K.",
        basis=("printed",),
        check=_fits,
        in_book="reproduced",
        closed_loop=False,
    ),
    Claim(
        id="cascade.derivatives",
        statement="(13)–(16) are the derivatives of (8)–(11).",
        published="(13)–(16)",
        criterion="On its interval, each is within 1 % of its polynomial's derivative.",
        basis=("printed",),
        check=_derivatives,
        in_book="reproduced",
        closed_loop=False,
    ),
    Claim(
        id="cascade.controller-equations",
        statement="(36)–(38) solve (30), (33) and (34), and r_0 = q_0 solves (31).",
        published="(30)–(38)",
        criterion="For stable and unstable models and both values of α, the formulas as printed "
        "leave residuals below 1e-9.",
        basis=("printed",),
        check=_controller_equations,
        in_book="reproduced",
        closed_loop=False,
    ),
    Claim(
        id="cascade.kw-faster",
        statement="A larger K_w makes every signal faster.",
        published="Figs. 8–10",
        criterion="From A, the 90 % rise times of w, y and c_B each fall over K_w = 0.1, 0.15, "
        "0.2 (assumed values).",
        basis=("corrected", "assumed"),
        check=_kw_faster,
        in_book="reproduced",
    ),
    Claim(
        id="cascade.kw-limit",
        statement="K_w cannot grow without limit.",
        published="Section VI; no value",
        criterion=f"From A, K_w = 0.15 settles, and one of 1, 2 and 4 does not. {_SETTLES}",
        basis=("corrected", "assumed"),
        check=_kw_limit,
        in_book="reproduced",
    ),
    Claim(
        id="cascade.tb-faster",
        statement="A shorter t_B is faster.",
        published="Figs. 11–13",
        criterion="From A, the 90 % rise time of c_B grows over t_B = 5, 10, 15, 20 min (assumed "
        "values).",
        basis=("corrected", "assumed"),
        check=_tb_faster,
        in_book="reproduced",
    ),
    Claim(
        id="cascade.alpha-minor",
        statement="The choice of α matters little.",
        published="Figs. 14–16",
        criterion="From A, between α = 0.2 and 0.4 (assumed values), none of w, y and c_B ever "
        "differs by 5 % of its whole change.",
        basis=("corrected", "assumed"),
        check=_alpha_minor,
        in_book="reproduced",
    ),
    Claim(
        id="cascade.area2-sensitive",
        statement="Area 2 is highly sensitive to the gain, and needs a low one.",
        published="Figs. 17–19",
        criterion="At α = 0.4, K_w = 0.1 settles from both A and B; and four bisections of "
        f"the range from 0.1 to 0.8 find a gain that settles from A alone. {_SETTLES}",
        basis=("corrected", "assumed"),
        check=_area2_sensitive,
        in_book="reproduced",
    ),
    Claim(
        id="cascade.transitions",
        statement="From C and from D, the loop passes from one fit to the next and reaches 1.675.",
        published="Figs. 21–27",
        criterion=f"Both runs settle, with the captions' settings. {_SETTLES}",
        basis=("corrected", "assumed", "fitted"),
        check=_transitions,
        in_book="reproduced",
    ),
)

_ERRATA = (
    Erratum(
        "(12)",
        "the changes of T_rw and c_Bw are counted from the starting steady state",
        "c_Bw is counted from the latest measurement, and T_rw from its own last value",
        "Counted from the start, a gain of 0.15 goes only a small part of the way to the target. "
        "Read as here, the P controller is an integrator.",
    ),
    Erratum(
        "Section IV",
        "the intervals end at T_r = 331.6, 334.8 and 339.5 K",
        "the intervals are set by c_B alone",
        "These three temperatures are a little nearer to the peak than those that give their "
        "c_B. The controller does not use them.",
    ),
    Erratum(
        "(3), (6)",
        "h_1 and h_2 are called reaction enthalpies, and are positive",
        "heats released, with the values and signs as printed",
        "An exothermic reaction has a negative enthalpy. The equations are right.",
    ),
)

PAPER = Paper("cascade", "Cascade control", _CLAIMS, _ERRATA, cascade.PLAUSIBLE)
