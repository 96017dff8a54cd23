"""What the semi-batch paper says, and the criterion for each statement."""

from functools import partial

from cstr_lib.papers.claims import Claim, Earlier, Fit, Paper
from cstr_lib.papers.rule import before_the_rule
from cstr_lib.papers.semibatch import checks
from cstr_lib.papers.semibatch.analysis import NEAR, SWING, VISIBLE
from cstr_lib.papers.semibatch.experiment import PLAUSIBLE
from cstr_lib.papers.settings import Basis


def _listed(values: tuple[float, ...]) -> str:
    return ", ".join(f"{value:g}" for value in values)


def _fitted(predicts: str) -> tuple[Fit]:
    """Return the one fit that all the closed loops share, with what it predicts of one claim."""
    tuned = "T_0 = 65 s, y = T − 323.15 K, and the estimator's start, θ = 0 and P = 1000·I."
    to = "The best case of Figs. 2–4: a quick, smooth batch at α = 0.003, with no forgetting."
    tried = (
        "About 30,000 random settings, with no exact count. A second choice of T_0 was 30 s, at "
        "which the claims about a larger α do not pass."
    )
    return (Fit(tuned, to, tried, predicts),)


_GOOD = f"Its batch is usable, and overshoots by under {VISIBLE} K."
_BASIS: tuple[Basis, ...] = ("assumed", "fitted")
_ROBUST = "That the batch stays good if T_0 moves by up to 3 s. It does not."

_CLAIMS = (
    Claim(
        id="semibatch.tustin",
        statement="(7)–(11) are the Tustin form of a PID with a filtered derivative.",
        published="Section 2.2",
        criterion="For K_Pu = 2, T_u = 8·T_0 and α = 0.003 and 10, each of the five coefficients "
        "is within 1e-9 of SciPy's bilinear transform.",
        basis=("corrected",),
        check=checks.tustin,
        in_book="partly",
        closed_loop=False,
        assumed="The signs, which our copy has lost, and that the d_d of (7) is c_d.",
        against="Any coefficient that differs. The law for twice the sample time fails on all "
        "five, and the law with c_i in (8) passes.",
    ),
    Claim(
        id="semibatch.alpha-best",
        statement="α = 0.003 is best.",
        published="Fig. 2",
        criterion=f"{_GOOD} Of {len(checks.FINE_ALPHAS)} values of α from 0.0001 to 20, ten a "
        f"decade, none does that with a feeding time over 10 % shorter.",
        basis=_BASIS,
        check=checks.alpha_best,
        in_book="reproduced",
        assumed="That the best batch is the fastest with no visible overshoot. The "
        "paper may mean only the best of the few values that it drew.",
        against="Put in its place, α = 0.01 does not pass, since it overshoots. The feeding time "
        "hardly depends on α, so every α with a good batch would pass.",
        fits=_fitted(_ROBUST),
        earlier=(
            Earlier(
                f"{_GOOD} Of the assumed α = {_listed(checks.SMALL_ALPHAS + checks.USUAL_ALPHAS)}, "
                "none does that with a shorter feeding time.",
                checks.alpha_best_of_seven,
                "The list had nothing between 0.003 and 0.01, where the rivals are, and asked for "
                "no size of effect. The finer search was chosen in the knowledge that they exist.",
            ),
            before_the_rule(
                "The present search, in which a rival need be only 1 % faster.",
                partial(checks.alpha_best, sooner=0.01),
            ),
        ),
    ),
    Claim(
        id="semibatch.alpha-overshoot",
        statement="A larger α overshoots.",
        published="Fig. 2",
        criterion=f"Each of the assumed α = {_listed(checks.LARGER_ALPHAS)} overshoots by at "
        f"least {VISIBLE} K more than α = 0.003 does.",
        basis=_BASIS,
        check=checks.alpha_overshoot,
        in_book="reproduced",
        assumed="The values of α, since the figure's legend is lost.",
        against="A loop in which α has no effect fails.",
        fits=_fitted("That other values of α, from 0.013 to 20, overshoot too. They do."),
    ),
    Claim(
        id="semibatch.alpha-range",
        statement="The usual 3 < α < 20 is unsuitable, and a far smaller α is needed.",
        published="Section 3.1",
        criterion=f"None of the assumed α = {_listed(checks.USUAL_ALPHAS)} gives a batch that is "
        f"usable, while one of {_listed(checks.SMALL_ALPHAS)} does.",
        basis=_BASIS,
        check=checks.alpha_range,
        in_book="reproduced",
        assumed="The values of α.",
        against="It fails at a sample time of 30 s, where α = 10 works.",
        fits=_fitted("That no other whole α from 4 to 19 is usable. None is."),
    ),
    Claim(
        id="semibatch.no-overshoot",
        statement="Without forgetting, the set point is reached very quickly, with no overshoot.",
        published="Fig. 3",
        criterion=f"Given that the batch is usable: it overshoots by under {VISIBLE} K; and it "
        "arrives no more than 10 % later than any usable batch with forgetting.",
        basis=_BASIS,
        check=checks.no_overshoot,
        in_book="partly",
        assumed="“Very quickly” gives no size, so we compare with the other curves of Fig. 3.",
        against="The batch with α = 0.01 does not pass.",
        fits=_fitted(_ROBUST),
        earlier=(
            before_the_rule(
                "The same, with the arrival in the first quarter of the feeding time.",
                partial(checks.no_overshoot, within=0.25),
            ),
        ),
    ),
    Claim(
        id="semibatch.feed-smooth",
        statement="Without forgetting, the feed does not oscillate.",
        published="Fig. 4",
        criterion=f"The batch is usable, and its feed turns back by over {SWING} kg/s at most "
        f"{checks.MOST_TURNS} times: after the burst, after the pause, and to settle.",
        basis=_BASIS,
        check=checks.feed_smooth,
        in_book="reproduced",
        assumed="That a burst, a pause and one hump are no oscillation. That "
        "allowance was set with this batch in view.",
        against="The batch with λ = 0.8 is usable, and fails.",
        fits=_fitted(_ROBUST),
    ),
    Claim(
        id="semibatch.forgetting-no-gain",
        statement="Forgetting improves neither the temperature nor the feed.",
        published="Figs. 3 and 4",
        criterion=f"Given that the batch with λ = 1 is usable: no usable batch with the "
        f"assumed λ = {_listed(checks.FORGETTING)} lowers the overshoot by {VISIBLE} K or the "
        "mean error by over 10 %; and none has fewer turns of the feed.",
        basis=_BASIS,
        check=checks.forgetting_no_gain,
        in_book="reproduced",
        assumed="The values of λ, since the figures' legends are lost. The fit leaves forgetting "
        "little to improve.",
        against="With λ = 0.8 in the place of λ = 1, both parts fail.",
        earlier=(
            before_the_rule(
                f"The same, with {VISIBLE} K for the mean error too.",
                partial(checks.forgetting_no_gain, most=VISIBLE),
            ),
        ),
        fits=_fitted("That no other λ from 0.5 to 0.99 does better. None does."),
    ),
    Claim(
        id="semibatch.identification",
        statement="The control depends closely on the quality of the identification.",
        published="Section 4",
        criterion=f"Given that the paper's batch is usable, take {len(checks.LADDER)} "
        "estimators that differ only in the initial P, from 1e-6·I to 100·I. The mean error "
        "of their loops varies by over 10 %; and it also has a positive rank correlation with "
        "their errors in predicting that one batch.",
        basis=_BASIS,
        check=checks.identification,
        in_book="reproduced",
        assumed="That quality means prediction one sample ahead. The paper "
        "itself varies only the forgetting. The initial P was tuned to give a good batch, so the "
        "fit itself makes the fast estimators control well.",
        against="A loop that ignores the change of estimator fails, and so do the same runs in "
        "reverse order.",
        earlier=(
            before_the_rule(
                "The same, with a factor of 2 and a rank correlation of 0.7.",
                partial(checks.identification, factor=2.0, closely=0.7),
            ),
        ),
        fits=_fitted(
            "That the test of identification passes if T_0 moves by up to 3 s. Tried after the "
            "verdict, it passes where the batch is still usable."
        ),
    ),
    Claim(
        id="semibatch.early-data",
        statement="Forgetting may fail because it loses the data from the beginning.",
        published="Section 4",
        criterion="Given that the batch with λ = 1 is usable, and that λ = "
        f"{checks.FORGETTING[-1]:g} raises its mean error: forget at that rate, but keep the "
        "early samples at their full weight. That lowers the mean error; it gives a usable batch "
        "whose mean error is at most 10 % above that of λ = 1; and it does better than keeping "
        "as many of the samples that follow. The last two count only with the first.",
        basis=_BASIS,
        check=checks.early_data,
        in_book="reproduced",
        assumed="That the beginning lasts until the batch with λ = 1 has made 90 % of its rise. "
        "The paper offers this explanation as a guess, and does not test it.",
        against="An estimator that keeps nothing fails, and one that keeps the wrong samples "
        "does not pass. The pass is narrow: it is lost if T_0 moves by 1 s.",
    ),
)

PAPER = Paper(
    "semibatch",
    "Self-tuning control of a semi-batch reactor",
    _CLAIMS,
    PLAUSIBLE,
    conditional_on="Every reading uses the rebuilt balances, the recalled values (of which A, ΔH "
    "and K vary by 10 %), a second-order model, and one rule for the ultimate point. About half "
    "have no anti-windup; the chapter gives the support with and without it.",
    assumed="The reactor's values, the rule for the ultimate point, and anti-windup. A batch "
    f"arrives when it comes within {NEAR:g} K of the set point. It is usable if it arrives, fills "
    "the vessel, and stays safe.",
    assumed_reactor=True,
)
