"""The semi-batch paper's claims and errata.

The legends of its figures are lost, so the values of α and φ that are compared are assumed.
"""

import numpy as np
from scipy.signal import bilinear

from cstr_lib.papers.claims import Claim, Erratum, Finding, Paper, Reading, verdict
from cstr_lib.papers.semibatch import experiment as semibatch
from cstr_lib.papers.semibatch.analysis import (
    NEAR,
    SWING,
    VISIBLE,
    arrival,
    good,
    mean_error,
    overshoot,
    turns,
    usable,
)
from cstr_lib.papers.settings import Basis
from cstr_lib.simulation.result import Result
from cstr_lib.synthesis import pid_coefficients

BEST_ALPHA = 0.003
SMALL_ALPHAS = (0.001, BEST_ALPHA, 0.01, 0.1)
USUAL_ALPHAS = (5.0, 10.0, 15.0)
FORGETTING = (0.95, 0.9, 0.8)


def _tustin(_: Reading) -> Finding:
    K_pu, T_u, T0 = 2.0, 8.0, 1.0
    K_P, T_I, T_D = 0.6 * K_pu, 0.5 * T_u, 0.125 * T_u
    gaps, shares = [], []
    for alpha in (BEST_ALPHA, 10.0):
        T_f = T_D / alpha
        numerator = K_P * np.array([T_I * (T_f + T_D), T_I + T_f, 1])
        q, p = bilinear(numerator, [T_I * T_f, T_I, 0], fs=1 / T0)
        published = np.array(pid_coefficients(K_pu, T_u, T0, alpha, False))
        gaps.append(np.abs(published - np.r_[q, p[1:]]))
        shares.append(100 * published[:3].sum() / q.sum())
    worst = np.max(gaps, axis=0)
    return Finding(
        verdict(*(worst < 1e-9)),
        {"gap in q0, q1, q2, p1, p2": worst.tolist(), "share of the integral gain [%]": shares},
    )


def _by_alpha(reading: Reading, alphas: tuple[float, ...]) -> list[Result]:
    """Return the rivals' runs. One that never fills the vessel has lost, not spoilt the test."""
    return [reading.run("semibatch", may_fail=True, alpha=alpha) for alpha in alphas]


def _kelvin(values: list[float]) -> list[float]:
    return np.round(values, 2).tolist()


def _alpha_best(reading: Reading) -> Finding:
    best, runs = reading.run("semibatch"), _by_alpha(reading, SMALL_ALPHAS + USUAL_ALPHAS)
    times = [run.metrics["feeding_time"] for run in runs]
    faster = [run for run in runs if run.metrics["feeding_time"] < best.metrics["feeding_time"]]
    return Finding(
        verdict(good(best) and not any(map(good, faster))),
        {"overshoot [K]": _kelvin([overshoot(run) for run in runs]), "feeding time [s]": times},
    )


def _alpha_overshoot(reading: Reading) -> Finding:
    higher = tuple(alpha for alpha in SMALL_ALPHAS + USUAL_ALPHAS if alpha > BEST_ALPHA)
    base = overshoot(reading.run("semibatch"))
    extra = [overshoot(run) - base for run in _by_alpha(reading, higher)]
    return Finding(
        verdict(*(more >= VISIBLE for more in extra)), {"added overshoot [K]": _kelvin(extra)}
    )


def _alpha_range(reading: Reading) -> Finding:
    small, usual = _by_alpha(reading, SMALL_ALPHAS), _by_alpha(reading, USUAL_ALPHAS)
    return Finding(
        verdict(any(map(usable, small)) and not any(map(usable, usual))),
        {
            "peak, usual α [K]": [run.metrics["peak"] for run in usual],
            "usable, small α": [usable(run) for run in small],
        },
    )


def _no_overshoot(reading: Reading) -> Finding:
    run = reading.run("semibatch")
    feeding_time = run.metrics["feeding_time"]
    parts = overshoot(run) < VISIBLE, arrival(run) <= feeding_time / 4
    return Finding(
        verdict(*parts) if usable(run) else "not-reproduced",
        {
            "overshoot [K]": round(overshoot(run), 2),
            "arrival [s]": arrival(run),
            "feeding time [s]": feeding_time,
        },
    )


def _feed_smooth(reading: Reading) -> Finding:
    run = reading.run("semibatch")
    return Finding(verdict(usable(run) and turns(run) <= 3), {"turns": turns(run)})


def _forgetting_no_gain(reading: Reading) -> Finding:
    plain = reading.run("semibatch")
    others = [reading.run("semibatch", may_fail=True, forgetting=phi) for phi in FORGETTING]
    rivals, runs = [run for run in others if usable(run)], [plain, *others]
    parts = (
        all(of(run) > of(plain) - VISIBLE for run in rivals for of in (overshoot, mean_error)),
        all(turns(run) >= turns(plain) for run in rivals),
    )
    return Finding(
        verdict(*parts) if usable(plain) else "not-reproduced",
        {
            "overshoot [K]": _kelvin([overshoot(run) for run in runs]),
            "mean error [K]": _kelvin([mean_error(run) for run in runs]),
            "turns": [turns(run) for run in runs],
        },
    )


def _listed(values: tuple[float, ...]) -> str:
    return ", ".join(f"{value:g}" for value in values)


_USABLE = f"usable (it fills the vessel, comes within {NEAR:g} K of the set point, and stays safe)"
_BASIS: tuple[Basis, ...] = ("assumed", "fitted")

_CLAIMS = (
    Claim(
        id="semibatch.tustin",
        statement="(7)–(11) are the Tustin form of a PID with a filtered derivative.",
        published="Section 2.2",
        criterion="For K_Pu = 2, T_u = 8·T_0 and α = 0.003 and 10, each of the five coefficients "
        "is within 1e-9 of SciPy's bilinear transform.",
        basis=("corrected",),
        check=_tustin,
        in_book="partly",
        closed_loop=False,
    ),
    Claim(
        id="semibatch.alpha-best",
        statement="α = 0.003 is best.",
        published="Fig. 2",
        criterion=f"Its batch is {_USABLE} and overshoots by under {VISIBLE} K. Of the assumed "
        f"α = {_listed(SMALL_ALPHAS + USUAL_ALPHAS)}, none does that with a shorter feeding time.",
        basis=_BASIS,
        check=_alpha_best,
        in_book="reproduced",
    ),
    Claim(
        id="semibatch.alpha-overshoot",
        statement="A larger α overshoots.",
        published="Fig. 2",
        criterion=f"Each of the assumed α = {_listed(SMALL_ALPHAS[2:] + USUAL_ALPHAS)} overshoots "
        f"by at least {VISIBLE} K more than α = 0.003 does.",
        basis=_BASIS,
        check=_alpha_overshoot,
        in_book="reproduced",
    ),
    Claim(
        id="semibatch.alpha-range",
        statement="The usual 3 < α < 20 is unsuitable, and a far smaller α is needed.",
        published="Section 3.1",
        criterion=f"None of the assumed α = {_listed(USUAL_ALPHAS)} gives a batch that is "
        f"{_USABLE}, while one of {_listed(SMALL_ALPHAS)} does.",
        basis=_BASIS,
        check=_alpha_range,
        in_book="reproduced",
    ),
    Claim(
        id="semibatch.no-overshoot",
        statement="Without forgetting, the set point is reached very quickly, with no overshoot.",
        published="Fig. 3",
        criterion=f"Given that the batch is {_USABLE}: it overshoots by under {VISIBLE} K; and it "
        f"arrives within {NEAR:g} K in the first quarter of the feeding time.",
        basis=_BASIS,
        check=_no_overshoot,
        in_book="partly",
    ),
    Claim(
        id="semibatch.feed-smooth",
        statement="Without forgetting, the feed does not oscillate.",
        published="Fig. 4",
        criterion=f"The batch is {_USABLE}, and its feed turns back by over {SWING} kg/s at most "
        "three times: after the burst, after the pause, and to settle.",
        basis=_BASIS,
        check=_feed_smooth,
        in_book="reproduced",
    ),
    Claim(
        id="semibatch.forgetting-no-gain",
        statement="Forgetting improves neither the temperature nor the feed.",
        published="Figs. 3 and 4",
        criterion=f"Given that the batch with φ = 1 is {_USABLE}: no usable batch with the "
        f"assumed φ = {_listed(FORGETTING)} lowers the overshoot or the mean error by {VISIBLE} K; "
        "and none has fewer turns of the feed.",
        basis=_BASIS,
        check=_forgetting_no_gain,
        in_book="reproduced",
    ),
)

_ERRATA = (
    Erratum(
        "(7)",
        "d_d",
        "c_d",
        "No d_d is defined, and with c_d the equation is Tustin's.",
    ),
    Erratum(
        "(8)",
        "c_i/2",
        "as printed; `q1=tustin` gives c_i",
        "Tustin's rule gives c_i, so the printed law has three quarters of its integral gain. The "
        "Self-Tuning Controllers Simulink Library has the same c_i/2, so it is probably what ran.",
    ),
    Erratum("(10), (13)", "p_I and T_i", "p_1 and T_I", "These are the names in (6) and (16)."),
    Erratum(
        "Below (18)",
        "α belongs to a filter of the process output",
        "a filter of the derivative term alone",
        "That is where T_f enters (7)–(11), and (6) acts on the error.",
    ),
    Erratum(
        "Section 2.5",
        "sample i has the weight φ to the power k − 1",
        "φ to the power k − i",
        "Otherwise all samples weigh the same. (25) and (26) are right. Our copy may be at fault.",
    ),
)

PAPER = Paper(
    "semibatch",
    "Self-tuning control of a semi-batch reactor",
    _CLAIMS,
    _ERRATA,
    semibatch.PLAUSIBLE,
)
