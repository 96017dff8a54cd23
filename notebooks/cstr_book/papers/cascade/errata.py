"""Where the cascade paper is wrong, and what it leaves out."""

from cstr_book.papers.errata import Erratum, Gap, Remark

ERRATA = (
    Erratum(
        "(12)",
        "the changes of the temperature's reference T_rw, and of the target c_Bw, are counted from "
        "the starting steady state",
        "c_Bw is counted from the latest measurement, and T_rw from its own last value",
        "Counted from the start, a gain of 0.15 goes only a small part of the way to the target, "
        "yet the paper's runs with that gain pass c_B = 1.6 (Figs. 21–26). Read as here, the P "
        "controller is an integrator. This mending is our inference from the results that the "
        "paper describes.",
    ),
)

REMARKS = (
    Remark(
        "Section IV",
        "The intervals are said to end at T_r = 331.6, 334.8 and 339.5 K. These are a little "
        "nearer to the peak than the steady states with the stated c_B, and may be meant as rough "
        "bounds. The controller does not use them: it sets the intervals by c_B alone.",
    ),
)

GAPS = (
    Gap(
        "Figs. 6 and 8–27",
        "the curves and legends, which our copy lacks; so also the swept values",
        "K_w = 0.1, 0.15, 0.2 from A, and 0.05, 0.1, 0.15, 0.3 from B; t_B = 5, 10, 15, 20 min; "
        "α = 0.2, 0.4 per min; runs of 1000 min",
        "The sweeps include every value in the captions. We can test what the text says of a "
        "figure, but cannot compare curves.",
    ),
    Gap(
        "Figs. 8–20",
        "the target",
        "c_Bw = 1.6 kmol/m³",
        "It is the highest target within the fits (8) and (11), though an overshoot crosses into "
        "the other two. The paper treats that passage afterwards.",
    ),
    Gap(
        "Figs. 21–27",
        "the coolant flow at the two starts",
        "q_c = 0.07 and 0.032 m³/min",
        "They give the printed c_B and T_r. How the runs end played no part in the choice.",
    ),
    Gap(
        "(13)–(16)",
        "what to do outside the fitted intervals, or past the peak",
        "the slope at the nearer end; one area's formulas for the whole run",
        "A value of c_B does not tell on which side of the peak the reactor is.",
    ),
    Gap(
        "Section V.B",
        "the formulas of the forgetting, their constants, and the initial estimate",
        "Kulhavý's adaptive factor with ρ = 0.99; 0.1 for each parameter; P = 10⁶ I",
        "The paper names the method and cites a book. The initial P is fitted: with 10³ I, some "
        "of the paper's runs fail.",
    ),
    Gap(
        "(32)",
        "the states in which the controller is realised, and its time step",
        "the incremental form, with a step of 0.05 min",
        "The forms part when the coefficients change. This one is fitted: it takes over from the "
        "start-up without a bump, and lets all of the paper's runs settle.",
    ),
    Gap(
        "(37)",
        "what to do when the estimate of b_0 is near zero, or of the wrong sign",
        "keep the last controller unless b_0 is below −10⁻⁶",
        "The design divides by b_0, and more coolant is known to lower the temperature.",
    ),
    Gap(
        "Section VI",
        "the gain and the length of the P controller's start-up",
        "−0.01 m³/(min K), for 30 min",
        "The paper says only that the gain is small.",
    ),
    Gap(
        "Section VI",
        "the limits of the coolant flow",
        "0.005 to 0.2 m³/min",
        "A flow cannot be negative, and the range holds all four starts.",
    ),
)
