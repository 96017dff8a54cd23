"""Where the GPC paper is wrong, and where it is silent."""

from cstr_book.papers import van_der_vusse
from cstr_book.papers.errata import Erratum, Gap, Remark

ERRATA = (
    *van_der_vusse.TABLE_1_ERRATA,
    Erratum(
        "Section 5",
        "five step changes, w = [2, −1, 1, 1, 1, 5]",
        "w = [2, −1, 1, −1, 1.5]",
        "The list has six values, and two of them are no change. A lost minus sign and a decimal "
        "comma would explain both. Our copy may be at fault, and the repair is our guess.",
    ),
    Erratum(
        "Section 5, Table 2",
        "α = 0.2 in the text, and 0.4 in the table",
        "both are run; the claims on Table 2 use its own 0.4",
        "The two name the same run, so one is wrong. The table's S_y suits 0.2, and its S_u "
        "lies between ours for the two.",
    ),
    Erratum("Section 3.1", "(23) is called the CARMA model", "(13)", "(23) is the Arrhenius law."),
    Erratum(
        "Section 4",
        "(35) comes from the predictive control, for the controller of (25)",
        "from the adaptive control, for the controller of (16)",
        "Only the adaptive loop identifies a model, and (25) is that model's form.",
    ),
)

REMARKS = (
    van_der_vusse.estimator_remark("(7)"),
    Remark("(21)", "We read c_rc as c_pc of Table 1. Our copy may be at fault."),
)

GAPS = (
    Gap(
        "(16)",
        "the horizons N_1, N_2 and N_u",
        "1, 50 and 50 samples (fitted)",
        "They were chosen to match Table 2.",
    ),
    Gap(
        "(16)",
        "whether GPC knows the reference in advance",
        "it does not (fitted)",
        "The introduction describes both ways. With preview, S_y is far below that of Table 2.",
    ),
    Gap(
        "(15)",
        "the noise polynomial C",
        "C = 1 (assumed)",
        "The paper leaves the noise out, and this is the simplest choice.",
    ),
    Gap(
        "(34)",
        "how Q(s) is computed at each sample while its coefficients change",
        "the integrator last (assumed); for Table 2, the direct form (fitted)",
        "The forms agree while the coefficients stand still, and part when the estimates jump.",
    ),
    Gap(
        "(7)",
        "the initial estimate and covariance",
        "0.1 for each parameter, and 10⁶·I (assumed)",
        "A small estimate with a large covariance is the usual way to say that nothing is known.",
    ),
    *van_der_vusse.estimator_gaps("(8)"),
    Gap(
        "Section 5",
        "the limits of the input",
        "±75 %, by clipping (assumed)",
        "Holding +2 K takes about 65 %. Past 100 % the cooler would have to heat.",
    ),
    Gap(
        "Section 5",
        "when the reference changes",
        "every 100 min, from t = 0 (assumed)",
        "Five steps share 500 min.",
    ),
    Gap(
        "Figs. 3–8",
        "the curves, which our copy has lost",
        "the text's description of them",
        "Claims about the figures are judged on the paper's words.",
    ),
)
