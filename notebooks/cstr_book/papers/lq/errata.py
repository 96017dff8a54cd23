"""Where the LQ paper is wrong, and what it leaves out."""

from cstr_book.papers.errata import Gap, Remark
from cstr_book.papers.van_der_vusse import TABLE_1_ERRATA, estimator_gaps, estimator_remark

ERRATA = TABLE_1_ERRATA

REMARKS = (
    estimator_remark("(16), (17)"),
    Remark(
        "(24)",
        "Our copy has the limits ±jω. By Parseval's theorem they are ±j∞, so it may be at fault.",
    ),
    Remark(
        "(38)",
        "The highest power of (20) gives p_2 = √φ_w, and the printed p has p_2 = 1. That is the "
        "same controller once all of p and q are divided by p_2, a step that is not stated.",
    ),
)

GAPS = (
    Gap(
        "(16)",
        "the first estimate and its covariance",
        "0.1 for each parameter, and P = 10⁶·I",
        "A small guess with a large P is the usual way to say that nothing is known.",
    ),
    *estimator_gaps("(18)"),
    Gap(
        "(24)",
        "what Ũ is; the text explains only U",
        "the input's rate, s·U",
        "The factor f = s in (26) belongs to a cost on the rate.",
    ),
    Gap(
        "(24)",
        "the weight μ_w",
        "1",
        "Only φ_w/μ_w matters, and the paper varies φ_w alone.",
    ),
    Gap(
        "(37)",
        "how to find g_1 and g_2, each of which is given in terms of the other",
        "iteration",
        "The two equations are right, but one pass through them does not solve them.",
    ),
    Gap(
        "(38)",
        "how Q(s) is computed while its coefficients change",
        "s is read as δ, and the integrator comes last",
        "The loop around the δ-model then has the designed poles, and clipping u stops windup. "
        "This departs from Section 3, whose controller works in continuous time; the chapter "
        "measures the difference.",
    ),
    Gap(
        "Above (38)",
        "the feedforward part of 2DOF, which is announced but not printed",
        "R = q_0/(s·p)",
        "This is the law in (32) of the cascade paper, by the same group.",
    ),
    Gap(
        "Section 4.2",
        "the sampling period, the levels of w and any limit on u",
        "0.3 min; 2, −1 and 1 K for 150 min each; ±75 %",
        "The period and the levels are the GPC paper's. The limit leaves room to hold each level.",
    ),
    Gap(
        "Section 5",
        "the law and the factor of directional forgetting",
        "Kulhavý's, with a fixed factor of 0.99",
        "The GPC paper cites that method, and the factor is a usual one.",
    ),
    Gap(
        "Figs. 3 to 6",
        "the figures, which our copy of the paper lacks",
        "the text's account of them",
        "So the claims about them are tested as statements, and not against curves.",
    ),
)
