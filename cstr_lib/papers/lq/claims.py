"""What the LQ paper claims, and what would count against each claim."""

from functools import partial

from cstr_lib.papers.claims import Claim, Earlier, Fit, Paper
from cstr_lib.papers.lq import checks
from cstr_lib.papers.lq.analysis import LOAD, STARTUP
from cstr_lib.papers.lq.experiment import PLAUSIBLE
from cstr_lib.papers.rule import before_the_rule
from cstr_lib.papers.van_der_vusse.analysis import VISIBLE

_NO_SIZE = "A difference of any size would have passed, so we asked for 10 %, knowing the outcome."

_CLAIMS = (
    Claim(
        id="lq.table1",
        statement="Table 1 describes the reactor that was simulated.",
        published="best Q_c = −18.56 kJ/min; the GPC paper's model (35) has a gain of −0.0318 K/%",
        criterion="With Table 1 as printed, the best Q_c and the gain are each within 10 %.",
        basis=("printed",),
        check=checks.table1,
        in_book="not-reproduced",
        closed_loop=False,
        assumed="The GPC paper, which prints the same table, simulated the same reactor.",
        against="The benchmark's values pass, and either of the two corrections alone does not.",
    ),
    Claim(
        id="lq.optimum",
        statement="The steady c_B peaks at the stated q_r and Q_c.",
        published="q_r = 0.002365 m³/min, Q_c = −18.56 kJ/min",
        criterion="With the other input as stated, the best Q_c and the best q_r are each within "
        "10 %; and no point of the grid of Fig. 3 with Q_c ≤ 0 has a c_B over 10 % higher.",
        basis=("corrected", "assumed", "fitted"),
        check=checks.optimum,
        in_book="reproduced",
        closed_loop=False,
        assumed="The grid's ranges are ours. The paper read its optimum off a grid that it does "
        "not state, so we do not hold it to its digits.",
        against="Table 1 as printed does not pass.",
        earlier=(
            before_the_rule(
                "The best Q_c and q_r are each within 5 %, and no point has a higher c_B at all.",
                partial(checks.optimum, share=0.05, slack=0.0),
            ),
        ),
        fits=(
            Fit(
                tuned="The choice of the benchmark's feed temperature and enthalpies over those of "
                "Table 1. No value was adjusted.",
                to="The stated best Q_c, which is our main ground for that choice.",
                tried="Four: with neither correction, with either, and with both.",
                predicts="That the best q_r is near the stated one too, which is tested here; and "
                "that the gain is near that of the GPC paper's (35), which the reactor's chapter "
                "shows. Both hold.",
            ),
        ),
    ),
    Claim(
        id="lq.nonlinear",
        statement="The steady c_B is strongly nonlinear, and a hard output to control.",
        published="Section 4.1, Figs. 3 and 4",
        criterion="The best plane through the steady c_B misses by over 10 % of its range; and "
        "steps of −20 % and +20 % in Q_c move it the same way.",
        basis=("corrected", "assumed"),
        check=checks.nonlinear,
        in_book="reproduced",
        closed_loop=False,
        assumed="The corrected Table 1, and ranges of 1 to 10 dm³/min and ±150 kJ/min. Over a "
        "narrow enough range, any smooth surface is a plane.",
        against="A reactor with only A → B, at a high rate that hardly depends on the "
        "temperature, does not pass.",
        earlier=(before_the_rule("The same, with 20 %.", partial(checks.nonlinear, share=0.2)),),
    ),
    Claim(
        id="lq.curved-temperature",
        statement="The steady T_r is strongly nonlinear in q_r and Q_c.",
        published="Section 4.1, Fig. 3",
        criterion="The best plane through the steady T_r misses by over 10 % of its range.",
        basis=("corrected", "assumed"),
        check=checks.curved_temperature,
        in_book="reproduced",
        closed_loop=False,
        assumed="The ranges of `lq.nonlinear`. The paper's controller moves only Q_c, and over "
        "far less of a range.",
        against="At the two flows nearest to the working point's, it does not pass.",
    ),
    Claim(
        id="lq.elm-order",
        statement="A second-order model fits T_r.",
        published="(29)",
        criterion="One δ-model of the form (29) follows all four step responses in Q_c with a "
        "misfit of at most 10 %, and better than the best first-order model does.",
        basis=("corrected",),
        check=checks.elm_order,
        in_book="reproduced",
        closed_loop=False,
        assumed="The responses last 30 min and are sampled every 0.3 min. The misfit is "
        "‖y − ŷ‖/‖y‖. The paper's relative order of one is not tested: the reactor's own is two, "
        "but sampling gives its model a zero.",
        against="Put in the second order's place, the first order does not pass.",
        earlier=(
            Earlier(
                "One such model follows all four step responses in Q_c with a fit above 95 %.",
                checks.elm_fit,
                "A first-order model passes that too, so it did not test the order.",
            ),
            before_the_rule(
                "The misfit is below 5 %; that is at most half the best first-order model's; and a "
                "third order does not halve it again.",
                checks.elm_halving,
            ),
        ),
    ),
    Claim(
        id="lq.delta-limit",
        statement="The δ-model's parameters tend to the continuous ones as T_v shrinks.",
        published="Section 3.1",
        criterion="For the continuous counterpart of the GPC paper's (35), at T_v = 0.3, 0.03 and "
        "0.003 min, the largest relative gap falls, and ends within 10 %.",
        basis=("printed",),
        check=checks.delta_limit,
        in_book="reproduced",
        closed_loop=False,
        assumed="The input is held between samples. One model stands for all.",
        against="The parameters of the same model in the shift operator do not pass.",
        earlier=(before_the_rule("The same, with 1 %.", partial(checks.delta_limit, share=0.01)),),
    ),
    Claim(
        id="lq.delta-family",
        statement="Each α from 0 to 1 in (8) gives a δ-model.",
        published="(8)",
        criterion="The criterion of `lq.delta-limit` holds for each of α = 0, 0.5 and 1.",
        basis=("printed",),
        check=checks.delta_family,
        in_book="reproduced",
        closed_loop=False,
        assumed="To be a δ-model is to have parameters that tend to the continuous ones.",
        against="The parameters in the shift operator do not pass.",
    ),
    Claim(
        id="lq.real-pid",
        statement="The controller corresponds to a real PID.",
        published="Section 3",
        criterion="A real PID, one with a filtered derivative, is (38) without the term s² of p. "
        "For each φ_w, dropping that term moves the response to a step by at most 10 % of it.",
        basis=("corrected", "assumed"),
        check=checks.real_pid,
        in_book="reproduced",
        closed_loop=False,
        assumed="The plant is the second-order model that best fits the reactor, and is known.",
        against="Dropping the term in s as well does not pass.",
    ),
    Claim(
        id="lq.awkward-plants",
        statement="The polynomial design also serves non-minimum-phase plants, and dead time.",
        published="Section 1; no figure",
        criterion=f"That model is given a zero at +1/({checks.AWKWARD:g} min), or a dead time of "
        f"{checks.AWKWARD:g} min. For each φ_w, the error from 150 to 300 min after a step is at "
        "most 10 % of it.",
        basis=("corrected", "assumed"),
        check=checks.awkward_plants,
        in_book="reproduced",
        closed_loop=False,
        assumed="The design knows the plant, with the dead time as a first-order Padé term. The "
        "sentence is about the design, so the estimator is not tested.",
        against="A design that is not told of the zero or the dead time does not pass.",
    ),
    Claim(
        id="lq.factorization",
        statement="The coefficients (37) solve the spectral factorisations (26).",
        published="(26), (37)",
        criterion="Iterated to its fixed point for each φ_w, (37) leaves residuals below 1e-9.",
        basis=("printed",),
        check=checks.factorization,
        in_book="reproduced",
        closed_loop=False,
        assumed="μ_w = 1, and the GPC paper's (35) as the model.",
        against="A single pass through (37) does not pass.",
    ),
    Claim(
        id="lq.faster",
        statement="A lower φ_w is faster.",
        published="Fig. 5",
        criterion="The lag rises over φ_w = 0.05, 0.5, 1.5.",
        basis=("corrected", "assumed"),
        check=checks.faster,
        in_book="reproduced",
        against="The runs in reverse order do not pass.",
        earlier=(
            Earlier("The lag rises over φ_w = 0.05, 0.5, 1.5.", checks.faster, _NO_SIZE),
            before_the_rule(
                "The lag rises by over 10 % at each step.", partial(checks.faster, effect=0.1)
            ),
        ),
    ),
    Claim(
        id="lq.overshoot",
        statement="A low φ_w overshoots.",
        published="Fig. 5",
        criterion=f"At φ_w = 0.05 the overshoot is at least {VISIBLE} K, enough to see in a "
        "figure, and more than at φ_w = 1.5.",
        basis=("corrected", "assumed"),
        check=checks.overshoot,
        in_book="not-reproduced",
        assumed="The paper gives no size for the overshoot.",
        against="The observer form, which overshoots more at the highest weight, does not pass. "
        "Several other readings do, such as μ_w = 2 or a single pass through (37), but to "
        "adopt one now would be a fit.",
    ),
    Claim(
        id="lq.startup",
        statement="The estimates give trouble only at the start.",
        published="Fig. 6",
        criterion=f"For each φ_w, from {STARTUP:g} min on, the estimated model is stable, always "
        "gives a controller, and has a gain within 10 % of the reactor's.",
        basis=("corrected", "assumed"),
        check=checks.startup,
        in_book="reproduced",
        assumed="The start is the first tenth of the run.",
        against="A run with a load of 30 %, for which the model has no term, does not pass.",
        earlier=(before_the_rule("The same, with 25 %.", partial(checks.startup, share=0.25)),),
    ),
    Claim(
        id="lq.2dof",
        statement="2DOF is slower than 1DOF, with a smoother input.",
        published="Section 5; no figure",
        criterion="For each φ_w, 2DOF has the longer lag; and the smaller S_u, counted from the "
        "second change of w on.",
        basis=("corrected", "assumed"),
        check=checks.two_dof,
        in_book="reproduced",
        assumed="The 2DOF law is the cascade paper's. The paper does not say at which "
        "weights it compared the two.",
        against="With the two swapped, or 1DOF against itself, neither part passes.",
        earlier=(
            Earlier(
                "For each φ_w, 2DOF has the longer lag, and the smaller S_u over the whole run.",
                partial(checks.two_dof, effort=checks.whole_effort),
                "The paper treats the start-up as a problem of its own, so we leave it out. We "
                "chose that knowing that the whole run's S_u goes against the claim at two of the "
                "three weights.",
            ),
            Earlier(
                "For each φ_w, 2DOF has the longer lag, and the smaller S_u from the second "
                "change of w on.",
                checks.two_dof,
                _NO_SIZE,
            ),
            before_the_rule(
                "The same, each by more than 10 %.", partial(checks.two_dof, effect=0.1)
            ),
        ),
    ),
    Claim(
        id="lq.forgetting",
        statement="No forgetting, exponential and directional forgetting give nearly the same "
        "response.",
        published="Section 5; no figure",
        criterion="At φ_w = 0.5, forgetting moves y by at most 10 % of the range of w: for the "
        "paper's exponential forgetting (18), and for the directional kind.",
        basis=("corrected", "assumed"),
        check=checks.forgetting,
        in_book="reproduced",
        assumed="Directional forgetting has the factor 0.99. The test is an easy one, "
        "since the reactor does not change and there is nothing to forget.",
        against="Much stronger forgetting on a noisy measurement does not pass.",
        earlier=(
            Earlier(
                "Within 0.1 K, and under a constant factor as well.",
                partial(checks.forgetting, kinds=("changing", "constant", "directional"), most=0.1),
                "A constant factor is not among the paper's three estimators. We dropped it after "
                "seeing the outcome, and the claim then held under many more choices of the "
                "unstated settings.",
            ),
            before_the_rule("Within 0.1 K.", partial(checks.forgetting, most=0.1)),
        ),
    ),
    Claim(
        id="lq.load",
        statement="A step in the load leaves no lasting error.",
        published="Sections 1 and 3.3; no figure",
        criterion=f"After the paper's run, w is held and a load of ±{LOAD:g} % is added to the "
        "input. For each φ_w and either sign, the error from 270 to 300 min later is at most 10 % "
        "of the shift that the load would cause without control.",
        basis=("corrected", "assumed"),
        check=checks.load,
        in_book="reproduced",
        assumed="The paper simulates no load, so its size, place and time are ours. We "
        "take its attenuation of a load to mean the lasting error, which is what an integrator "
        "removes. Read as a smaller peak than without control, it fails at the two higher weights. "
        "The verdict rests on our form of the control law: with three of the other four, or with "
        "2DOF, the claim fails at some weight.",
        against="A proportional controller does not pass.",
        earlier=(before_the_rule("The same, with 5 %.", partial(checks.load, share=0.05)),),
    ),
)

PAPER = Paper(
    "lq",
    "δ-model LQ adaptive control",
    _CLAIMS,
    PLAUSIBLE,
    conditional_on="Every reading has the corrected Table 1, no sensor noise, the cascade paper's "
    "2DOF law, a p that is not monic, (37) solved exactly, and s read as δ in the controller.",
    assumed="The corrected Table 1, and our values of μ_w, the sampling period, the reference, the "
    "first estimate, the input's limit and the form of the control law.",
)
