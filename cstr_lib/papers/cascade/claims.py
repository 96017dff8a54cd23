"""The cascade paper's claims. ``checks.py`` computes their verdicts."""

from collections.abc import Callable
from functools import partial

from cstr_lib.papers.cascade import checks
from cstr_lib.papers.cascade.analysis import BAND, SPAN, TAIL
from cstr_lib.papers.cascade.experiment import PLAUSIBLE
from cstr_lib.papers.claims import Claim, Earlier, Finding, Fit, Paper
from cstr_lib.papers.rule import before_the_rule

# A claim lists a fit if its criterion needs a run that the fit was aimed at, and its verdict
# changes under an alternative that the fit rejected.
_SUM = Fit(
    tuned="The reading of (12): each step is added to the last reference.",
    to="That the runs of Figs. 8–27 reach their targets, as we infer from the text, and that a "
    "shorter t_B is faster.",
    tried="Five readings, the printed one among them.",
    predicts="A sum is an integrator of gain K_w/t_B. So only that ratio should set the speed, "
    "which the chapter tests from B and C. And too high a gain should unsettle the loop: that half "
    "of cascade.kw-limit and of cascade.area2-sensitive was not aimed at.",
)
_FORM = Fit(
    tuned="The inner law's realisation, incremental, and the initial covariance, 10⁶ I.",
    to="That twelve runs, standing for Figs. 8–27, all settle with little overshoot. They include "
    "the runs that this claim needs to settle or to agree.",
    tried="About three realisations and two covariances.",
    predicts="The inner loop should behave as designed in other runs too. The chapter tests that "
    "α matters little from B, C and D, and that the runs to 1.675 settle with each other's tuning.",
)


def _sized_for_a_while(check: Callable[..., Finding]) -> tuple[Earlier, Earlier]:
    """Return the history of an ordering that was given a size of effect, and lost it again."""
    return (
        Earlier("Each rise time falls.", check, "The slightest saving counted as faster."),
        before_the_rule("Each falls by more than 10 %.", partial(check, saving=0.1)),
    )


_CLAIMS = (
    Claim(
        id="cascade.start-points",
        statement="The four starting points are steady states.",
        published="(c_B, T_r) = (1.2, 324.8), (0.9, 350.8), (1.443, 328.4), (1.024, 349.06)",
        criterion="At the printed q_c of A and B, the steady c_B and T_r round to the printed "
        "ones. C and D have no q_c: there, the T_r that gives the printed c_B does.",
        basis=("printed",),
        check=checks.start_points,
        in_book="reproduced",
        closed_loop=False,
        assumed="Nothing. The flows that we fit for C and D are not used here.",
        against="With c_Af higher by 2 %, none of the four does.",
    ),
    Claim(
        id="cascade.intervals",
        statement="The operating intervals end at the stated temperatures.",
        published="at c_B = 0.9, 1.6, 1.675: 320.9, 331.6, 334.8 K and 350.8, 339.5, 336.8 K",
        criterion="Each of the six rounds to the printed value.",
        basis=("printed",),
        check=checks.intervals,
        in_book="partly",
        closed_loop=False,
        assumed="The temperatures are meant as steady states, and not as rough bounds.",
        against="With c_Af higher by 2 %, none of the six does.",
        earlier=(before_the_rule("Each is within 0.1 K.", partial(checks.intervals, most=0.1)),),
    ),
    Claim(
        id="cascade.maximum",
        statement="The maximum of the steady c_B is slightly above 1.675 kmol/m³.",
        published="Section III, Fig. 2",
        criterion="It is above 1.675, by at most 10 %.",
        basis=("printed",),
        check=checks.maximum,
        in_book="reproduced",
        closed_loop=False,
        against="With k_10 lower by 5 %, or twice as high, it is outside that band.",
        earlier=(before_the_rule("The same, with 1 %.", partial(checks.maximum, share=0.01)),),
    ),
    Claim(
        id="cascade.fits",
        statement="The polynomials (8)–(11) approximate the inverse characteristic.",
        published="Figs. 3 and 4",
        criterion="On its interval, each errs by at most 10 % of the change of T_r there.",
        basis=("printed",),
        check=checks.fits,
        in_book="reproduced",
        closed_loop=False,
        against="A reactor with c_Af higher by 5 % does not pass.",
        earlier=(
            before_the_rule(
                f"Each errs by at most 0.01 in ξ, or {0.01 * SPAN:.3f} K.",
                partial(checks.fits, most=0.01 * SPAN),
            ),
        ),
    ),
    Claim(
        id="cascade.derivatives",
        statement="(13)–(16) are the derivatives of (8)–(11).",
        published="(13)–(16)",
        criterion="On its interval, each equals its polynomial's derivative, to the rounding of "
        "the printed coefficients.",
        basis=("printed",),
        check=checks.derivatives,
        in_book="reproduced",
        closed_loop=False,
        against="With the two areas' formulas swapped, all four fail.",
        earlier=(before_the_rule("Each is within 1 %.", partial(checks.derivatives, share=0.01)),),
    ),
    Claim(
        id="cascade.controller-equations",
        statement="(36)–(38) solve (30), (33) and (34), and r_0 = q_0 solves (31).",
        published="(30)–(38)",
        criterion="For stable and unstable models and both values of α, the formulas as printed "
        "leave residuals below 1e-9.",
        basis=("printed",),
        check=checks.controller_equations,
        in_book="reproduced",
        closed_loop=False,
        assumed="Four models stand for all: a_0 = ±0.01 and a_1 = ±0.2, with b_0 = −3.",
        against="With one sign changed, (36) does not pass.",
    ),
    Claim(
        id="cascade.kw-faster",
        statement="A larger K_w makes every signal faster.",
        published="Figs. 8–10",
        criterion="From A, each step along K_w = 0.1, 0.15, 0.2 shortens the 90 % rise times of "
        "w, y and c_B.",
        basis=("corrected", "assumed", "fitted"),
        check=checks.kw_faster,
        in_book="reproduced",
        assumed="The three gains and the target are ours. In a sum, a larger K_w acts as "
        "a shorter t_B does, so this claim comes with cascade.tb-faster.",
        against="The gains in reverse order do not pass.",
        fits=(_SUM,),
        earlier=_sized_for_a_while(checks.kw_faster),
    ),
    Claim(
        id="cascade.kw-limit",
        statement="K_w cannot grow without limit.",
        published="Section VI; no value",
        criterion="From A, K_w = 0.15 settles, and one of 1, 2 and 4 does not.",
        basis=("corrected", "assumed", "fitted"),
        check=checks.kw_limit,
        in_book="reproduced",
        assumed="The fitted choices were made so that 0.15 settles, which is half of the "
        "criterion. No high gain played a part in them.",
        against="With the step of (12) added to the measured temperature, and time to arrive, it "
        "settles at all four.",
        fits=(_SUM, _FORM),
    ),
    Claim(
        id="cascade.tb-faster",
        statement="A shorter t_B is faster.",
        published="Figs. 11–13",
        criterion="From A, each step along t_B = 20, 15, 10, 5 min shortens the 90 % rise time of "
        "c_B.",
        basis=("corrected", "assumed", "fitted"),
        check=checks.tb_faster,
        in_book="reproduced",
        assumed="The four periods and the target are ours.",
        against="The periods in reverse order do not pass.",
        fits=(_SUM,),
        earlier=_sized_for_a_while(checks.tb_faster),
    ),
    Claim(
        id="cascade.alpha-minor",
        statement="The choice of α matters little.",
        published="Figs. 14–16",
        criterion="From A, between α = 0.2 and 0.4, none of w, y and c_B ever differs by "
        "more than 10 % of its whole change.",
        basis=("corrected", "assumed", "fitted"),
        check=checks.alpha_minor,
        in_book="reproduced",
        assumed="The paper's two values of α are those of its other captions.",
        against="With the inner law in observer form, they do.",
        earlier=(before_the_rule("The same, with 5 %.", partial(checks.alpha_minor, share=0.05)),),
        fits=(_FORM,),
    ),
    Claim(
        id="cascade.area2-sensitive",
        statement="Area 2 is highly sensitive to the gain, and needs a low one.",
        published="Figs. 17–19",
        criterion="At α = 0.4, K_w = 0.1 settles from both A and B; and four bisections of "
        "the range from 0.1 to 0.8 find a gain that settles from A alone.",
        basis=("corrected", "assumed", "fitted"),
        check=checks.area2_sensitive,
        in_book="reproduced",
        assumed="“Highly sensitive” gives no size, so we judge that area 2 bears less gain than "
        "area 1, and report how much less. The fitted choices were made so that 0.1 settles, which "
        "is half of the criterion. No high gain played a part in them. The search was written with "
        "the book's own runs in view.",
        against="With the starts swapped it fails, and with both starts in area 1.",
        fits=(_SUM, _FORM),
    ),
    Claim(
        id="cascade.transitions",
        statement="From C and from D, the loop passes from one fit to the next and reaches 1.675.",
        published="Figs. 21–27",
        criterion="Both runs settle, with the captions' settings.",
        basis=("corrected", "assumed", "fitted"),
        check=checks.transitions,
        in_book="reproduced",
        assumed="The coolant flows at C and D are fitted to the printed starting points, "
        "and not to how the runs end.",
        against="Without the sum, both stop short. At K_w = 0.2, the one from D passes the peak.",
        fits=(_SUM, _FORM),
    ),
)

PAPER = Paper(
    "cascade",
    "Cascade control",
    _CLAIMS,
    PLAUSIBLE,
    conditional_on="Every reading sums the steps of (12), which the paper does not print. With "
    "the step taken as the reference itself, the loop stops far short of its target, and five of "
    "the six claims about it fail. Every reading also has the reactor of Table I, no noise, and "
    "1000 min in which to settle.",
    assumed="Equation (12) is summed, and the inner loop has the settings listed under the gaps. "
    f"To settle is to keep c_B within {100 * BAND:g} % of its step for the last {100 * TAIL:g} % "
    "of the run, on the starting side of the peak. We wrote that with our own runs in view.",
)
