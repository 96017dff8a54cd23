"""What the two fitted choices predict for comparisons that played no part in choosing them.

These are our statements and not the paper's, so they stand outside its ledger.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from cstr_lib.papers.cascade import checks
from cstr_lib.papers.cascade.analysis import rise_time
from cstr_lib.papers.cascade.experiment import TRANSITIONS
from cstr_lib.papers.claims import Finding, Reading, verdict
from cstr_lib.papers.rule import listed


def same_ratio(reading: Reading, start: str) -> Finding:
    """Compare three tunings that a sum of steps cannot tell apart, having one K_w/t_B."""
    runs = [reading.run("cascade", start=start, k_w=0.015 * t_b, t_b=t_b) for t_b in (5, 10, 20)]
    times = [rise_time(run, "c_B") for run in runs]
    return Finding(
        verdict(np.max(times) < 1.1 * np.min(times)),
        {"rise of c_B [min]": times},
        f"At t_B = 5, 10 and 20 min, c_B rises in {listed(times)} min.",
    )


_SWAPPED = [TRANSITIONS["C"] | {"start": "D"}, TRANSITIONS["D"] | {"start": "C"}]

PREDICTIONS: dict[str, Callable[[Reading], Finding]] = {
    **{
        f"From {start}, rise times at K_w/t_B = 0.015 per min agree within 10 %.": partial(
            same_ratio, start=start
        )
        for start in "BC"
    },
    **{
        f"From {start} too, α = 0.2 and 0.4 never part by 5 %.": partial(
            checks.alpha_minor, start=start, share=0.05
        )
        for start in "BCD"
    },
    "The two runs to 1.675 settle with each other's tuning.": partial(
        checks.transitions, cases=_SWAPPED
    ),
}
