"""The GPC paper's claims: what each says, how it is judged, and what was fitted to it."""

from functools import partial

from cstr_lib.papers.claims import Claim, Earlier, Fit, Paper
from cstr_lib.papers.gpc import checks
from cstr_lib.papers.gpc.experiment import PLAUSIBLE, SCORES, TABLE_2
from cstr_lib.papers.settings import Basis
from cstr_lib.papers.van_der_vusse.analysis import VISIBLE

_ADAPTIVE_BASIS: tuple[Basis, ...] = ("corrected", "assumed")
_FITTED_BASIS: tuple[Basis, ...] = (*_ADAPTIVE_BASIS, "fitted")

_RUN = "Each level of w lasts 100 min, and the input is clipped at ±75 %."
_ESTIMATOR = f"{_RUN} The estimate starts at 0.1 in each parameter, with the covariance 10⁶·I."
_ADAPTIVE = f"{_ESTIMATOR} The law is computed in the default form, with the integrator last."
_PREDICTIVE = f"{_RUN} The noise polynomial C is 1."
_LAG = "The lag is ∫|w − y| dt over the summed sizes of the steps."

HORIZONS = Fit(
    tuned="GPC's horizons, N_1 = 1 and N_2 = N_u = 50, and that it has no preview of w.",
    to="The six scores of GPC in Table 2, with the reference as we correct it.",
    tried="The first search was not counted. About 300 other readings have been tried since.",
    predicts="That horizons fitted to one column alone also give the others. Fitted to λ_u = 2, "
    "they give both scores of 0.5; fitted to 0.5, only the S_y of 2. Neither gives 0.05.",
)

DIRECT_FORM = Fit(
    tuned="The form in which the adaptive law is computed: one difference equation, with the "
    "clipped inputs in its memory.",
    to="The six adaptive scores of Table 2.",
    tried="About twenty forms and settings.",
    predicts="The small overshoot of Fig. 3, which was not aimed at. It appears at α = 0.2, but at "
    "one step of the five, and was known when the form was adopted. If the authors used the form "
    "in their LQ paper too, it should give that paper's overshoot; it does not.",
)

#: The cells that the book's prose takes to be within the tolerance.
_MATCHED = {
    "alpha-0.05.S_y",
    "alpha-0.1.S_u",
    "alpha-0.1.S_y",
    "lambda-0.5.S_u",
    "lambda-0.5.S_y",
    "lambda-2.S_u",
    "lambda-2.S_y",
}


def _cell(column: checks.Column, score: str) -> Claim:
    experiment, knob, value = column
    name = f"{knob.removesuffix('_u')}-{value:g}.{score}"
    within = f"Within {100 * checks.TOLERANCE:g} %"
    claim = partial(
        Claim,
        id=f"gpc.table2.{name}",
        published=TABLE_2[column][SCORES.index(score)],
        basis=_FITTED_BASIS,
        in_book="reproduced" if name in _MATCHED else "not-reproduced",
        against="A wider gap. As a control, the run of a neighbouring column fails.",
    )
    if experiment == "gpc":
        return claim(
            statement=f"GPC with λ_u = {value:g} gives the {score} of Table 2.",
            criterion=f"{within}.",
            check=partial(checks.cell, column, score),
            assumed=_PREDICTIVE,
            fits=(HORIZONS,),
        )
    default_form = Earlier(
        f"{within}, in the default form, with the integrator last.",
        partial(checks.cell_in_default_form, column, score),
        "That form missed all six adaptive scores, and the direct form was then found by trying "
        "others against them.",
    )
    return claim(
        statement=f"Adaptive control with α = {value:g} gives the {score} of Table 2.",
        criterion=f"{within}, in the direct form. For the support, each reading draws its form.",
        check=partial(checks.cell_in_fitted_form, column, score),
        assumed=_ESTIMATOR,
        fits=(DIRECT_FORM,),
        earlier=(default_form,),
    )


_NO_SIZE = "It asked for no size of effect, so a difference that nobody could see would pass."
_CLEARLY = f"by a factor of more than {checks.CLEARLY:g} at each step"

_CLAIMS = (
    Claim(
        id="gpc.model",
        statement="(35) models the reactor.",
        published="(35), whose gain is −0.0318 K/%",
        criterion="Its gain is within 10 % of the reactor's; and it follows the four step "
        "responses in Q_c with a fit above 90 %.",
        basis=("corrected",),
        check=checks.model,
        in_book="partly",
        closed_loop=False,
        assumed="The steps are the LQ paper's, ±10 and ±20 %, and each is followed for 30 min.",
        against="A wrong gain or a wrong speed. As a control, a model of the reactor with Table 1 "
        "as printed fails on both.",
    ),
    Claim(
        id="gpc.reference",
        statement="The printed reference, [2, −1, 1, 1, 1, 5], is the one behind Table 2.",
        published="For GPC, S_u = 3265.1, 868.3, 265.3 and S_y = 430.3, 653.3, 1194.8",
        criterion="For each λ_u, both S_u and S_y are within 10 %. The input has either our "
        "limit or none, whichever matches more columns.",
        basis=("printed", *_FITTED_BASIS),
        check=checks.reference,
        in_book="not-reproduced",
        assumed="The six levels are held for equal times. The noise polynomial C is 1. The "
        "horizons were fitted with the corrected reference; the chapter also fits them anew.",
        against="A column that misses on either score. As a control, a reference of half the "
        "size fails.",
        fits=(HORIZONS,),
        earlier=(
            Earlier(
                "With the input limited to ±75 %, each S_y of GPC is within 10 %.",
                checks.reference_on_output_alone,
                "Its evidence came from our own limit, under which +5 K cannot be reached.",
            ),
        ),
    ),
    *(_cell(column, score) for column in TABLE_2 for score in SCORES),
    Claim(
        id="gpc.alpha-faster",
        statement="A larger α is faster.",
        published="Fig. 3",
        criterion=f"Over α = 0.05, 0.1, 0.2, 0.4, the lag falls {_CLEARLY}. {_LAG}",
        basis=_ADAPTIVE_BASIS,
        check=checks.alpha_faster,
        in_book="reproduced",
        assumed=_ADAPTIVE,
        against="A lag that rises, or hardly falls. As controls, the runs in reverse order fail, "
        "and so do four nearly equal α.",
        earlier=(
            Earlier("The lag falls at each step.", partial(checks.alpha_faster, least=1), _NO_SIZE),
        ),
    ),
    Claim(
        id="gpc.alpha-overshoot",
        statement="A larger α overshoots a little.",
        published="Fig. 3",
        criterion=f"At α = 0.2 or 0.4 the overshoot is between {VISIBLE} and {checks.SMALL} K, "
        "and more than at α = 0.05.",
        basis=_ADAPTIVE_BASIS,
        check=checks.alpha_overshoot,
        in_book="not-reproduced",
        assumed=_ADAPTIVE,
        against="No overshoot that a figure would show, or a large one. As a control, the direct "
        "form's runs fail in reverse order, though they pass in their own.",
    ),
    Claim(
        id="gpc.alpha-effort",
        statement="A smaller α spares the input.",
        published="Fig. 4; S_u = 192.4, 492.3, 8571.5",
        criterion=f"Over α = 0.05, 0.1, 0.2, 0.4, S_u rises {_CLEARLY}.",
        basis=_ADAPTIVE_BASIS,
        check=checks.alpha_effort,
        in_book="reproduced",
        assumed=_ADAPTIVE,
        against="An S_u that falls, or hardly rises. As controls, the runs in reverse order fail, "
        "and so do four nearly equal α.",
        earlier=(
            Earlier("S_u rises at each step.", partial(checks.alpha_effort, least=1), _NO_SIZE),
        ),
    ),
    Claim(
        id="gpc.lambda-slower",
        statement="A larger λ_u is slower.",
        published="Fig. 5",
        criterion=f"Over λ_u = 0.05, 0.5, 2, the lag rises {_CLEARLY}. {_LAG}",
        basis=_FITTED_BASIS,
        check=checks.lambda_slower,
        in_book="reproduced",
        assumed=f"{_PREDICTIVE} The horizons were fitted to the scores of Table 2, not to this "
        "ordering; the support tries others.",
        against="A lag that falls, or hardly rises. As controls, the runs in reverse order fail, "
        "and so do three nearly equal λ_u.",
        earlier=(
            Earlier(
                "The lag rises at each step.", partial(checks.lambda_slower, least=1), _NO_SIZE
            ),
        ),
    ),
    Claim(
        id="gpc.comparison",
        statement="α = 0.1 and λ_u = 0.5 are comparable, with GPC a little faster.",
        published="Figs. 7 and 8; in Table 2, GPC has 1.76 times the S_u and 0.70 times the S_y",
        criterion="GPC's lag is between {:.2f} and {:.2f} of the adaptive loop's; and S_y is "
        "within a factor of two. The paper compares the responses, so S_u is given but not "
        "judged.".format(*checks.A_LITTLE),
        basis=_FITTED_BASIS,
        check=checks.comparison,
        in_book="partly",
        assumed=f"{_ADAPTIVE} In GPC, the noise polynomial C is 1.",
        against="A GPC that is slower, or much faster. As controls, it fails with λ_u = 5, and "
        "with λ_u = 0.05.",
        fits=(HORIZONS,),  # they set the speed of this very run
        earlier=(
            Earlier(
                "GPC has the shorter lag; and S_y and S_u are each within a factor of two.",
                partial(checks.comparison_of_any_size, SCORES),
                "The paper's sentence is about the responses, and does not speak of S_u.",
            ),
            Earlier(
                "GPC has the shorter lag; and S_y is within a factor of two.",
                partial(checks.comparison_of_any_size, ("S_y",)),
                "It let a loop that is twice as fast pass as “a little faster”. The present "
                "bounds are ours, and were set with that ratio known. The paper gives no lags, and "
                "its own runs might miss them too.",
            ),
        ),
    ),
)

PAPER = Paper(
    "gpc",
    "Adaptive control against GPC",
    _CLAIMS,
    PLAUSIBLE,
    conditional_on="Every reading takes Table 1 and the reference as we correct them, levels of "
    "equal length, and a sensor without noise. Its GPC plans with (35) and C = 1, and clips the "
    "input. The fitted settings are not taken for granted: the horizons, preview and the form "
    "of the adaptive law are drawn.",
)
