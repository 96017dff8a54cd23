"""The explorers, by the names that ``explore`` and ``data-explorer`` take."""

from figures import paper_sliders

EXPLORERS = {
    "lq": paper_sliders.LQ,
    "gpc": paper_sliders.GPC,
    "cascade": paper_sliders.CASCADE,
    "semibatch": paper_sliders.SEMIBATCH,
}
