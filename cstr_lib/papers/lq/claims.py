"""The LQ paper's claims and errata."""

import numpy as np
from numpy.polynomial import Polynomial

from cstr_lib.papers.claims import Claim, Erratum, Finding, Paper, Reading, rising, verdict
from cstr_lib.papers.gpc.experiment import MODEL
from cstr_lib.papers.lq import experiment as lq
from cstr_lib.papers.van_der_vusse import analysis
from cstr_lib.papers.van_der_vusse.analysis import VISIBLE, lag
from cstr_lib.reactors import VanDerVusse, linearise
from cstr_lib.reactors.linear import LinearPlant
from cstr_lib.simulation.metrics import scores
from cstr_lib.simulation.result import Result

STATED_Q_C, STATED_Q_R = -18.56, 2.365e-3  # the optimum, as published
STARTUP = 45.0  # min: the first tenth of a run


def _table1(_: Reading) -> Finding:
    reactor = VanDerVusse.printed()
    Q_c, gain = analysis.best(reactor, "Q_c", -200, 200), linearise(reactor).gain()
    return Finding(
        verdict(abs(Q_c / STATED_Q_C - 1) < 0.1, abs(gain / MODEL.gain - 1) < 0.1),
        {"best Q_c [kJ/min]": Q_c, "gain [K/%]": gain},
    )


def _optimum(_: Reading) -> Finding:
    reactor = VanDerVusse()
    Q_c, q_r = analysis.best(reactor, "Q_c", -200, 200), analysis.best(reactor, "q_r", 1e-3, 1e-2)
    Q_grid, c_B = analysis.steady_surface()[1:3]
    here, elsewhere = reactor.steady_state()[1], c_B[Q_grid <= 0].max()
    return Finding(
        verdict(
            abs(Q_c / STATED_Q_C - 1) < 0.05, abs(q_r / STATED_Q_R - 1) < 0.05, elsewhere <= here
        ),
        {
            "best Q_c [kJ/min]": Q_c,
            "best q_r [m3/min]": q_r,
            "c_B there, and best on the grid [kmol/m3]": [here, elsewhere],
        },
    )


def _nonlinear(_: Reading) -> Finding:
    q_r, Q_c, c_B = (grid.ravel() for grid in analysis.steady_surface()[:3])
    plane = np.column_stack([np.ones_like(q_r), q_r, Q_c])
    miss = np.abs(c_B - plane @ np.linalg.lstsq(plane, c_B)[0]).max() / np.ptp(c_B)
    reactor = VanDerVusse()
    moved = [reactor._replace(Q_c=reactor.Q_c * share).steady_state() for share in (0.8, 1.2)]
    changes = [state[1] - reactor.steady_state()[1] for state in moved]
    return Finding(
        verdict(miss > 0.2, changes[0] * changes[1] > 0),
        {"worst miss of a plane [%]": 100 * miss, "change of c_B [kmol/m3]": changes},
    )


def _elm_order(_: Reading) -> Finding:
    fit = analysis.second_order_fit()
    return Finding(verdict(fit.percent > 95), {"fit [%]": fit.percent})


def delta_errors(periods: tuple[float, ...]) -> list[float]:
    """Return the largest relative gap between δ and continuous parameters, at each period."""
    a, b = (p.coef.astype(float) for p in MODEL.continuous())
    plant = LinearPlant(np.array([[0, 1], -a[:2]]), np.array([0.0, 1.0]), b)
    sampled = (plant.sampled(period).delta() for period in periods)
    return [float(np.abs(np.r_[p.coef / a, q.coef / b] - 1).max()) for p, q in sampled]


def _delta_limit(_: Reading) -> Finding:
    errors = delta_errors((0.3, 0.03, 0.003))
    return Finding(
        verdict(rising(errors[::-1]), errors[-1] < 0.01), {"gap [%]": [100 * e for e in errors]}
    )


def _factorization(_: Reading) -> Finding:
    a, b = MODEL.delta()
    (a0, a1), (b0, b1), s = map(float, a.coef[:2]), map(float, b.coef), Polynomial([0, 1])
    worst = 0.0
    for phi in lq.PHI_W:
        g0, g1, g2, g3 = abs(b0), 0.0, 0.0, np.sqrt(phi)
        for _turn in range(200):  # (37) as printed, with μ_w = 1
            g1 = np.sqrt(2 * g0 * g2 + phi * a0**2 + b1**2)
            g2 = np.sqrt(2 * g1 * g3 + phi * (a1**2 - 2 * a0))
        n0 = abs(a0)
        g, n = Polynomial([g0, g1, g2, g3]), Polynomial([n0, np.sqrt(2 * n0 + a1**2 - 2 * a0), 1])
        residuals = g(-s) * g - phi * (a * s)(-s) * a * s - b(-s) * b, n(-s) * n - a(-s) * a
        worst = max(worst, *(np.abs(residual.coef).max() for residual in residuals))
    return Finding(verdict(worst < 1e-9), {"largest residual": worst})


def _runs(reading: Reading, dof: int = 1) -> list[Result]:
    return [reading.run("lq", phi_w=phi_w, dof=dof) for phi_w in lq.PHI_W]


def _faster(reading: Reading) -> Finding:
    lags = [lag(run) for run in _runs(reading)]
    return Finding(verdict(rising(lags)), {"lag [min]": lags})


def _overshoot(reading: Reading) -> Finding:
    peaks = [run.metrics["overshoot"] for run in _runs(reading)]
    visible = peaks[0] >= VISIBLE and peaks[0] > peaks[-1]
    return Finding(verdict(visible), {"overshoot [K]": np.round(peaks, 4).tolist()})


def _startup(reading: Reading) -> Finding:
    true_gain, errors, sound = linearise(VanDerVusse()).gain(), [], []
    for run in _runs(reading):
        a0, a1, b0, held = (run[name][run.t >= STARTUP] for name in ("a0", "a1", "b0", "held"))
        errors.append(100 * float(np.abs(b0 / a0 / true_gain - 1).max()))
        sound.append(a0.min() > 0 and a1.min() > 0 and not held.any() and errors[-1] < 25)
    return Finding(verdict(*sound), {"worst error of the gain [%]": errors})


def later_effort(run: Result) -> float:
    """Return S_u from the second change of w on, when the start-up is long past."""
    second = run.settings["duration"] / len(run.settings["reference"])
    later = run.t >= second - 2 * run.settings["sample_time"]
    return scores(run.w[later], run.y[later], run.u[later])["S_u"]


def _two_dof(reading: Reading) -> Finding:
    pairs = list(zip(_runs(reading), _runs(reading, dof=2), strict=True))
    lags = [lag(two) / lag(one) for one, two in pairs]
    efforts = [later_effort(two) / later_effort(one) for one, two in pairs]
    return Finding(
        verdict(min(lags) > 1, max(efforts) < 1),
        {"lag, 2DOF over 1DOF": lags, "S_u, 2DOF over 1DOF": efforts},
    )


def _forgetting(reading: Reading) -> Finding:
    plain = reading.run("lq", estimator="none")
    others = [reading.run("lq", estimator=kind) for kind in ("changing", "directional")]
    gaps = [float(np.abs(run.y - plain.y).max()) for run in others]
    return Finding(
        verdict(*(gap < 0.1 for gap in gaps)), {"largest gap [K]": np.round(gaps, 2).tolist()}
    )


_CLAIMS = (
    Claim(
        id="lq.table1",
        statement="Table 1 describes the reactor that was simulated.",
        published="best Q_c = −18.56 kJ/min; the GPC paper's model (35) has a gain of −0.0318 K/%",
        criterion="With Table 1 as printed, the best Q_c and the gain are each within 10 %.",
        basis=("printed",),
        check=_table1,
        in_book="not-reproduced",
        closed_loop=False,
    ),
    Claim(
        id="lq.optimum",
        statement="The steady c_B peaks at the stated q_r and Q_c.",
        published="q_r = 0.002365 m³/min, Q_c = −18.56 kJ/min",
        criterion="With the other input as stated, the best Q_c and the best q_r are each within "
        "5 %; and no point of the grid of Fig. 3 with Q_c ≤ 0 has a higher c_B.",
        basis=("corrected", "assumed"),
        check=_optimum,
        in_book="partly",
        closed_loop=False,
    ),
    Claim(
        id="lq.nonlinear",
        statement="The steady states are strongly nonlinear, and c_B is a hard output to control.",
        published="Section 4.1, Figs. 3 and 4",
        criterion="The best plane through the steady c_B misses by over 20 % of its range; and "
        "steps of −20 % and +20 % in Q_c move it the same way.",
        basis=("corrected", "assumed"),
        check=_nonlinear,
        in_book="reproduced",
        closed_loop=False,
    ),
    Claim(
        id="lq.elm-order",
        statement="A second-order model of relative order one fits T_r.",
        published="(29)",
        criterion="One such model follows all four step responses in Q_c with a fit above 95 %.",
        basis=("corrected",),
        check=_elm_order,
        in_book="reproduced",
        closed_loop=False,
    ),
    Claim(
        id="lq.delta-limit",
        statement="The δ-model's parameters tend to the continuous ones as T_v shrinks.",
        published="Section 3.1",
        criterion="For the continuous counterpart of the GPC paper's (35), at T_v = 0.3, 0.03 and "
        "0.003 min, the largest relative gap falls, and ends below 1 %.",
        basis=("printed",),
        check=_delta_limit,
        in_book="reproduced",
        closed_loop=False,
    ),
    Claim(
        id="lq.factorization",
        statement="The coefficients (37) solve the spectral factorisations (26).",
        published="(26), (37)",
        criterion="Iterated to its fixed point for each φ_w, (37) leaves residuals below 1e-9.",
        basis=("printed",),
        check=_factorization,
        in_book="reproduced",
        closed_loop=False,
    ),
    Claim(
        id="lq.faster",
        statement="A lower φ_w is faster.",
        published="Fig. 5",
        criterion="The lag of y behind w rises over φ_w = 0.05, 0.5, 1.5.",
        basis=("corrected", "assumed"),
        check=_faster,
        in_book="reproduced",
    ),
    Claim(
        id="lq.overshoot",
        statement="A low φ_w overshoots.",
        published="Fig. 5",
        criterion=f"At φ_w = 0.05 the overshoot is at least {VISIBLE} K, enough to see in a "
        "figure, and more than at φ_w = 1.5.",
        basis=("corrected", "assumed"),
        check=_overshoot,
        in_book="not-reproduced",
    ),
    Claim(
        id="lq.startup",
        statement="The estimates give trouble only at the start.",
        published="Fig. 6",
        criterion=f"For each φ_w, from {STARTUP:g} min on, the estimated model is stable, always "
        "gives a controller, and has a gain within 25 % of the reactor's.",
        basis=("corrected", "assumed"),
        check=_startup,
        in_book="reproduced",
    ),
    Claim(
        id="lq.2dof",
        statement="2DOF is slower than 1DOF, with a smoother input.",
        published="Section 5; no figure",
        criterion="For each φ_w, 2DOF has the longer lag; and the smaller S_u, counted from the "
        "second change of w on, since the paper sets the start-up aside.",
        basis=("corrected", "assumed"),
        check=_two_dof,
        in_book="reproduced",
    ),
    Claim(
        id="lq.forgetting",
        statement="No forgetting, exponential and directional forgetting give nearly the same "
        "response.",
        published="Section 5; no figure",
        criterion="At φ_w = 0.5, y stays within 0.1 K of y without forgetting: under the paper's "
        "exponential forgetting (18), and under directional forgetting.",
        basis=("corrected", "assumed"),
        check=_forgetting,
        in_book="reproduced",
    ),
)

_ERRATA = (
    *analysis.TABLE_1_ERRATA,
    *analysis.estimator_errata("(16)", "(16), (17)", "(18)"),
    Erratum(
        "(24)",
        "limits of ±jω, and Ũ is called the input",
        "limits of ±j∞, and Ũ is the input's rate",
        "The factor s in (26) belongs to a cost on the rate.",
    ),
    Erratum(
        "(37)",
        "g_1 in terms of g_2, and g_2 in terms of g_1",
        "a pair of equations, solved by iteration",
        "They are right, but cannot be evaluated in turn.",
    ),
    Erratum(
        "(38)",
        "p = s² + p_1·s + p_0",
        "p = p_2·s² + p_1·s + p_0",
        "The highest power of (20) gives p_2 = √φ_w. A monic p needs q divided by that too.",
    ),
    Erratum(
        "Above (38)",
        "a feedforward part for 2DOF is announced, but only Q follows",
        "R = q_0/(s·p)",
        "This is the law in (32) of the cascade paper.",
    ),
)

PAPER = Paper("lq", "δ-model LQ adaptive control", _CLAIMS, _ERRATA, lq.PLAUSIBLE)
