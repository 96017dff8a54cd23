"""Where the semi-batch paper is wrong, and what it or our copy of it leaves out."""

from cstr_book.papers.errata import Erratum, Gap, Remark

ERRATA = (
    Erratum("(7)", "d_d", "c_d", "No d_d is defined, and with c_d the equation is Tustin's."),
    Erratum(
        "(8)",
        "c_i/2",
        "as printed; `q1=tustin` gives c_i",
        "The law is presented as Tustin's, and his rule gives c_i. The printed law has three "
        "quarters of that integral gain.",
    ),
)

REMARKS = (
    Remark("(10), (13)", "We read p_I and T_i as the p_1 and T_I of (6) and (16)."),
    Remark(
        "Below (18)",
        "α is said to belong to a filter of the process output. In (7)–(11) it filters the "
        "derivative term alone, which acts on the error.",
    ),
    Remark(
        "Section 2.5",
        "Our copy gives sample i the weight φ to the power k − 1, where (25) and (26) give k − i. "
        "The copy may be at fault.",
    ),
)

GAPS = (
    Gap(
        "Our copy",
        "The title and the authors",
        "Probably Macků and Novosad; unverified",
        "The subject and the controller are those of their group at Tomas Bata University.",
    ),
    Gap(
        "Our copy",
        "The balances (1)–(4), and the signs in the other equations",
        "Balances rebuilt from the text and Table 1; the signs of the textbook forms",
        "The text names the four balances, and the table lists their symbols. Our heat balance "
        "depends on the zero of the temperature scale, and the chapter shows by how much.",
    ),
    Gap(
        "Our copy",
        "Figs. 1–4, with the values of α and of the forgetting factor in their legends",
        "Assumed values beside the printed α = 0.003 and no forgetting",
        "Only what the text says of the figures can be tested.",
    ),
    Gap(
        "Table 1",
        "Every value of the reactor, its start, its set point and its limits",
        "Assumed: recalled from the same group's papers on a chromium-sludge reactor",
        "They could not be checked against a source. Their many digits are no sign of accuracy.",
    ),
    Gap(
        "(15)–(17)",
        "How K_Pu and T_u follow from the model, and what to do if it has none",
        "Assumed: the rule of the Self-Tuning Controllers Simulink Library",
        "Its controller `zn2fd` has the paper's law, down to the c_i/2 of (8).",
    ),
    Gap(
        "(19)",
        "The model's order and dead time",
        "Assumed: second order, and no dead time",
        "That rule is written for second order, and the balances have no dead time.",
    ),
    Gap(
        "(6), (20), (23)",
        "The sample time, the zero of y, and the initial estimate and covariance",
        "Fitted: 65 s, 323.15 K, θ = 0 and P = 1000·I",
        "They were chosen to make the paper's best case work.",
    ),
    Gap(
        "(6)",
        "What happens at the pump's limits",
        "Assumed: the law and the estimator remember the feed that was applied",
        "Otherwise the law winds up, and the best case runs away.",
    ),
)
