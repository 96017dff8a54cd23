"""The errata and gaps that the two papers on the van der Vusse reactor share."""

from cstr_book.papers.errata import Erratum, Gap

TABLE_1_ERRATA = (
    Erratum(
        "Table 1",
        "T_r0 = 387.05 K",
        "378.05 K",
        "Two digits are swapped. The stated Q_c is an optimum only with the benchmark's 378.05 K.",
    ),
    Erratum(
        "Table 1",
        "h_1, h_2, h_3 = −4200, 11000, 41850 kJ/kmol",
        "4200, −11000, −41850 kJ/kmol",
        "A → B takes up heat and the other two give it off. The heat balance subtracts h_r, so "
        "those two need the negative sign.",
    ),
    Erratum(
        "Table 1",
        "k_03 in 1/(min·mol)",
        "m³/(kmol·min)",
        "The rate k_3·c_A² must be in kmol/(m³·min). The number is right.",
    ),
)


def estimator_errata(*equations: str) -> tuple[Erratum, ...]:
    """Return the slip in the estimator's equations, which the two papers number differently."""
    return (
        Erratum(
            ", ".join(equations),
            "ε from y(k) and φ(k)",
            "from y_δ(k) and φ(k − 1)",
            "These are the target and the regressor of the paper's δ-model.",
        ),
    )


def estimator_gaps(factor: str) -> tuple[Gap, ...]:
    """Return what both papers leave out of the forgetting factor, given its equation's number."""
    return (
        Gap(
            factor,
            "a first value and a lower bound for λ_1 = 1 − Kγε²",
            "it starts at 1, and is at least 0.5",
            "One large error would make λ_1 negative, and P with it.",
        ),
    )
