"""The GPC paper's claims: what each says, how it is judged, and what was fitted to it."""

from collections.abc import Callable
from functools import partial

from cstr_lib.papers.claims import Claim, Earlier, Finding, Fit, Paper
from cstr_lib.papers.gpc import checks
from cstr_lib.papers.gpc.experiment import PLAUSIBLE, SCORES, TABLE_2
from cstr_lib.papers.rule import before_the_rule
from cstr_lib.papers.settings import Basis
from cstr_lib.papers.van_der_vusse.analysis import VISIBLE

_ADAPTIVE_BASIS: tuple[Basis, ...] = ("corrected", "assumed")
_FITTED_BASIS: tuple[Basis, ...] = (*_ADAPTIVE_BASIS, "fitted")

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
    claim = partial(
        Claim,
        id=f"gpc.table2.{name}",
        published=TABLE_2[column][SCORES.index(score)],
        basis=_FITTED_BASIS,
        in_book="reproduced" if name in _MATCHED else "not-reproduced",
        against="The run of a neighbouring column does not pass.",
    )
    if experiment == "gpc":
        return claim(
            statement=f"GPC with λ_u = {value:g} gives the {score} of Table 2.",
            criterion="Within 10 %.",
            check=partial(checks.cell, column, score),
            fits=(HORIZONS,),
        )
    default_form = Earlier(
        "Within 10 %, in the default form, with the integrator last.",
        partial(checks.cell_in_default_form, column, score),
        "That form missed all six adaptive scores, and the direct form was then found by trying "
        "others against them.",
    )
    return claim(
        statement=f"Adaptive control with α = {value:g} gives the {score} of Table 2.",
        criterion="Within 10 %, in the direct form. For the support, each reading draws its form.",
        check=partial(checks.cell_in_fitted_form, column, score),
        fits=(DIRECT_FORM,),
        earlier=(default_form,),
    )


def _sized_for_a_while(criterion: str, check: Callable[..., Finding]) -> tuple[Earlier, Earlier]:
    """Return the history of an ordering that was given a size of effect, and lost it again."""
    return (
        Earlier(criterion, check, "A difference that nobody could see would have passed."),
        before_the_rule(
            f"The same, by a factor of more than {checks.CLEARLY:g}.",
            partial(check, least=checks.CLEARLY),
        ),
    )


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
        against="A model of the reactor with Table 1 as printed fails both parts.",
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
        assumed="The six levels are held for equal times. The horizons were fitted with the "
        "corrected reference; the search in the book also fits them anew.",
        against="A reference of half the size does not pass.",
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
        criterion="The lag falls over α = 0.05, 0.1, 0.2, 0.4.",
        basis=_ADAPTIVE_BASIS,
        check=checks.alpha_faster,
        in_book="reproduced",
        against="The runs in reverse order do not pass.",
        earlier=_sized_for_a_while("The lag falls at each step.", checks.alpha_faster),
    ),
    Claim(
        id="gpc.alpha-overshoot",
        statement="A larger α overshoots a little.",
        published="Fig. 3",
        criterion=f"At α = 0.2 or 0.4 the overshoot is at least {VISIBLE} K, enough to see in a "
        "figure, and more than at α = 0.05.",
        basis=_ADAPTIVE_BASIS,
        check=checks.alpha_overshoot,
        in_book="not-reproduced",
        against="The direct form's runs pass, but not in reverse order.",
        earlier=(
            before_the_rule(
                f"The same, and below {checks.SMALL} K.",
                partial(checks.alpha_overshoot, most=checks.SMALL),
            ),
        ),
    ),
    Claim(
        id="gpc.alpha-effort",
        statement="A smaller α spares the input.",
        published="Fig. 4; S_u = 192.4, 492.3, 8571.5",
        criterion="S_u rises over α = 0.05, 0.1, 0.2, 0.4.",
        basis=_ADAPTIVE_BASIS,
        check=checks.alpha_effort,
        in_book="reproduced",
        against="The runs in reverse order do not pass.",
        earlier=_sized_for_a_while("S_u rises at each step.", checks.alpha_effort),
    ),
    Claim(
        id="gpc.lambda-slower",
        statement="A larger λ_u is slower.",
        published="Fig. 5",
        criterion="The lag rises over λ_u = 0.05, 0.5, 2.",
        basis=_FITTED_BASIS,
        check=checks.lambda_slower,
        in_book="reproduced",
        assumed="The horizons were fitted to the scores of Table 2, not to this ordering.",
        against="The runs in reverse order do not pass.",
        earlier=_sized_for_a_while("The lag rises at each step.", checks.lambda_slower),
    ),
    Claim(
        id="gpc.comparison",
        statement="GPC at λ_u = 0.5 is faster than adaptive control at α = 0.1.",
        published="Figs. 7 and 8; in Table 2, GPC has 1.76 times the S_u and 0.70 times the S_y",
        criterion="GPC has the shorter lag. The paper adds “comparable” and “a little”. We do "
        "not test those words, since its own two values of S_y differ by 30 %.",
        basis=_FITTED_BASIS,
        check=checks.comparison,
        in_book="reproduced",
        against="With λ_u = 5, GPC does not pass.",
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
                "It let a loop that is twice as fast pass as “a little faster”. The next bounds "
                "were set with that ratio known.",
            ),
            before_the_rule(
                "GPC's lag is between {:.2f} and {:.2f} of the adaptive loop's; and S_y is within "
                "a factor of two.".format(*checks.A_LITTLE),
                checks.comparison_by_a_little,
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
    assumed="Each level of w lasts 100 min, and the input is clipped at ±75 %. The estimate starts "
    "at 0.1 in each parameter, with the covariance 10⁶·I. Unless a criterion names another form, "
    "the adaptive law has its integrator last. In GPC, the noise polynomial C is 1.",
)
