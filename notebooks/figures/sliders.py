"""The explorers, by the names that ``explore`` and ``data-explorer`` take."""

from figures import adaptation, delta, paper_sliders, polynomials, predictive, rls

EXPLORERS = {
    "delta": delta.SLIDERS,
    "rls": rls.LEARNING,
    "rls-forgetting": rls.FORGETTING,
    "polynomials": polynomials.PLACEMENT,
    "polynomials-lq": polynomials.LQ,
    "predictive": predictive.SLIDERS,
    "lq": paper_sliders.LQ,
    "gpc": paper_sliders.GPC,
    "cascade": paper_sliders.CASCADE,
    "semibatch": paper_sliders.SEMIBATCH,
    "adaptation": adaptation.RACE,
}
