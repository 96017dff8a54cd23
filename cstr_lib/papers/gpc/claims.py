"""The GPC paper's claims and errata."""

from functools import partial
from typing import Any

import numpy as np

from cstr_lib.papers.claims import (
    Claim,
    Erratum,
    Finding,
    Paper,
    Reading,
    Verdict,
    rising,
    verdict,
)
from cstr_lib.papers.gpc import experiment as gpc
from cstr_lib.papers.settings import Basis
from cstr_lib.papers.van_der_vusse import analysis
from cstr_lib.papers.van_der_vusse.analysis import VISIBLE, lag
from cstr_lib.reactors import VanDerVusse, linearise
from cstr_lib.simulation.result import Result

ALPHAS = (*gpc.ALPHA, 0.4)  # the text's, and the last of Table 2
TOLERANCE = 0.1  # of a cell of Table 2

_ADAPTIVE_BASIS: tuple[Basis, ...] = ("corrected", "assumed")
_GPC_BASIS: tuple[Basis, ...] = (*_ADAPTIVE_BASIS, "fitted")  # its horizons


def _model(_: Reading) -> Finding:
    gain, fit = linearise(VanDerVusse()).gain(), analysis.judge(gpc.MODEL).percent
    return Finding(
        verdict(abs(gpc.MODEL.gain / gain - 1) < 0.1, fit > 90),
        {"the reactor's gain [K/%]": gain, "fit [%]": fit},
    )


def _reference(reading: Reading) -> Finding:
    runs = _predictive(reading, reference=gpc.PRINTED_REFERENCE)
    S_y = [run.metrics["S_y"] for run in runs]
    published = [gpc.TABLE_2["gpc", "lambda_u", lambda_u][1] for lambda_u in gpc.LAMBDA_U]
    return Finding(verdict(*(np.abs(np.divide(S_y, published) - 1) <= TOLERANCE)), {"S_y": S_y})


def _cell(column: tuple[str, str, float], name: str, published: float, reading: Reading) -> Finding:
    experiment, setting, value = column
    knob: dict[str, Any] = {setting: value}
    computed = reading.run(experiment, **knob).metrics[name]
    return Finding(verdict(abs(computed / published - 1) <= TOLERANCE), computed)


def _cells() -> list[Claim]:
    claims = []
    for column, pair in gpc.TABLE_2.items():
        experiment, setting, value = column
        method, symbol = ("GPC", "λ_u") if experiment == "gpc" else ("Adaptive control", "α")
        in_book: Verdict = "reproduced" if symbol == "λ_u" and value >= 0.5 else "not-reproduced"
        for name, published in zip(("S_u", "S_y"), pair, strict=True):
            claim = Claim(
                id=f"gpc.table2.{setting.removesuffix('_u')}-{value:g}.{name}",
                statement=f"{method} with {symbol} = {value:g} gives the {name} of Table 2.",
                published=published,
                criterion=f"Within {100 * TOLERANCE:g} %.",
                basis=_GPC_BASIS if experiment == "gpc" else _ADAPTIVE_BASIS,
                check=partial(_cell, column, name, published),
                in_book=in_book,
            )
            claims.append(claim)
    return claims


def _adaptive(reading: Reading) -> list[Result]:
    return [reading.run("pole-placement", alpha=alpha) for alpha in ALPHAS]


def _predictive(reading: Reading, **settings: Any) -> list[Result]:
    return [reading.run("gpc", lambda_u=lambda_u, **settings) for lambda_u in gpc.LAMBDA_U]


def _alpha_faster(reading: Reading) -> Finding:
    lags = [lag(run) for run in _adaptive(reading)]
    return Finding(verdict(rising(lags[::-1])), {"lag [min]": lags})


def _alpha_overshoot(reading: Reading) -> Finding:
    peaks = [run.metrics["overshoot"] for run in _adaptive(reading)]
    small = any(max(VISIBLE, peaks[0]) < peak < 0.5 for peak in peaks[2:])
    return Finding(verdict(small), {"overshoot [K]": np.round(peaks, 4).tolist()})


def _alpha_effort(reading: Reading) -> Finding:
    S_u = [run.metrics["S_u"] for run in _adaptive(reading)]
    return Finding(verdict(rising(S_u)), {"S_u": S_u})


def _lambda_slower(reading: Reading) -> Finding:
    lags = [lag(run) for run in _predictive(reading)]
    return Finding(verdict(rising(lags)), {"lag [min]": lags})


def _comparison(reading: Reading) -> Finding:
    adaptive = reading.run("pole-placement", alpha=0.1)
    predictive = reading.run("gpc", lambda_u=0.5)
    ratios = {name: predictive.metrics[name] / adaptive.metrics[name] for name in ("S_u", "S_y")}
    ratios["lag"] = lag(predictive) / lag(adaptive)
    return Finding(
        verdict(ratios["lag"] < 1, 0.5 < ratios["S_y"] < 2),
        {f"{name}, GPC over adaptive": ratio for name, ratio in ratios.items()},
    )


_CLAIMS = (
    Claim(
        id="gpc.model",
        statement="(35) models the reactor.",
        published="(35), whose gain is −0.0318 K/%",
        criterion="Its gain is within 10 % of the reactor's; and it follows the four step "
        "responses in Q_c with a fit above 90 %.",
        basis=("corrected",),
        check=_model,
        in_book="partly",
        closed_loop=False,
    ),
    Claim(
        id="gpc.reference",
        statement="The printed reference, [2, −1, 1, 1, 1, 5], is the one behind Table 2.",
        published="S_y = 430.3, 653.3, 1194.8 for GPC",
        criterion="With those six levels held for equal times, each S_y of GPC is within 10 %.",
        basis=("printed", "corrected", "assumed", "fitted"),
        check=_reference,
        in_book="not-reproduced",
    ),
    *_cells(),
    Claim(
        id="gpc.alpha-faster",
        statement="A larger α is faster.",
        published="Fig. 3",
        criterion="The lag of y behind w falls over α = 0.05, 0.1, 0.2, 0.4.",
        basis=_ADAPTIVE_BASIS,
        check=_alpha_faster,
        in_book="reproduced",
    ),
    Claim(
        id="gpc.alpha-overshoot",
        statement="A larger α overshoots a little.",
        published="Fig. 3",
        criterion=f"At α = 0.2 or 0.4 the overshoot is between {VISIBLE} and 0.5 K, and more "
        "than at α = 0.05.",
        basis=_ADAPTIVE_BASIS,
        check=_alpha_overshoot,
        in_book="not-reproduced",
    ),
    Claim(
        id="gpc.alpha-effort",
        statement="A smaller α spares the input.",
        published="Fig. 4; S_u = 192.4, 492.3, 8571.5",
        criterion="S_u rises over α = 0.05, 0.1, 0.2, 0.4.",
        basis=_ADAPTIVE_BASIS,
        check=_alpha_effort,
        in_book="reproduced",
    ),
    Claim(
        id="gpc.lambda-slower",
        statement="A larger λ_u is slower.",
        published="Fig. 5",
        criterion="The lag of y behind w rises over λ_u = 0.05, 0.5, 2.",
        basis=_GPC_BASIS,
        check=_lambda_slower,
        in_book="reproduced",
    ),
    Claim(
        id="gpc.comparison",
        statement="α = 0.1 and λ_u = 0.5 are comparable, with GPC a little faster.",
        published="Figs. 7 and 8; in Table 2, GPC has 1.76 times the S_u and 0.70 times the S_y",
        criterion="GPC has the shorter lag; and S_y is within a factor of two. The paper compares "
        "the responses, so S_u is given but not judged.",
        basis=_GPC_BASIS,
        check=_comparison,
        in_book="reproduced",
    ),
)

_ERRATA = (
    *analysis.TABLE_1_ERRATA,
    *analysis.estimator_errata("(7)", "(7)", "(8)"),
    Erratum("(21)", "c_rc", "c_pc", "That is its name in Table 1. Our copy may be at fault."),
    Erratum(
        "Section 5",
        "five step changes, w = [2, −1, 1, 1, 1, 5]",
        "w = [2, −1, 1, −1, 1.5]",
        "The list has six values, two of them no change, and +5 K is beyond the cooling's range. "
        "A lost minus sign and a decimal comma explain it.",
    ),
    Erratum(
        "Section 5, Table 2",
        "α = 0.2 in the text, and 0.4 in the table",
        "both are run",
        "The table's S_y is nearer to that of 0.2, and its S_u is too low for 0.4.",
    ),
    Erratum(
        "Section 3.1",
        "(23) is called the CARMA model",
        "(13)",
        "(23) is the Arrhenius law.",
    ),
    Erratum(
        "Section 4",
        "(35) comes from the predictive control, for the controller of (25)",
        "from the adaptive control, for the controller of (16)",
        "Only the adaptive loop identifies a model, and (25) is that model's form.",
    ),
)

PAPER = Paper("gpc", "Adaptive control against GPC", _CLAIMS, _ERRATA, gpc.PLAUSIBLE)
