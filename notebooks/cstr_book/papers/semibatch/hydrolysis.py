"""The paper's controller on a published reactor, with nothing fitted.

This is a study of the method, and no verdict on the paper. Its ranges, its outcomes and its test
of α were fixed before its first run.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.stats import binomtest

from cstr_book.papers.semibatch.feeds import best_constant_feed
from cstr_lib import Hydrolysis, ZieglerNichols, sweep
from cstr_lib.compiler import Array
from cstr_lib.estimation.estimator import Estimator
from cstr_lib.papers.semibatch.experiment import PLAUSIBLE
from cstr_lib.papers.settings import Plausible
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import Scenario
from cstr_lib.sweeps.draws import Choice, LogUniform, Uniform

REACTOR = Hydrolysis()
SET_POINT = 365.0  # K: as far under the limit as in the paper's experiment
GIVE_UP = 60.0  # min: about seven times the published feeding time
SMALL_ALPHA, USUAL_ALPHA = 0.003, 10.0
ALPHAS = (SMALL_ALPHA, 0.1, USUAL_ALPHA)
DRAWS = 1000
HELPS, CHANCE = 0.05, 0.01  # a gain in the share of successes, and the sign test's level

RANGES = {
    "sample_time": Plausible(
        LogUniform(0.02, 1.0), "From about 440 samples in the published feeding time to about 9."
    ),
    "output_zero": Plausible(
        Choice((0.0, 273.15, REACTOR.T_start)), PLAUSIBLE["output_zero"].reason
    ),
    **{name: PLAUSIBLE[name] for name in ("theta0", "p0", "delay", "anti_windup")},
    "q_max": Plausible(Uniform(50, 200), "From 1.3 to 5 times the best constant feed."),
}

#: The source's optimum.
PUBLISHED = {
    "feed [cm3/min]": 39.4,
    "feeding time [min]": 8.88,
    "end of the batch [min]": 17.1,
    "peak of T_j [°C]": 77.7,
}
COOLED = 338.15  # K: the source's batch ends at 65 °C


def optimum() -> Result:
    """Return the batch with the largest constant feed that is safe."""
    return best_constant_feed(REACTOR, REACTOR.T_max, sample_time=0.02)


def as_published(run: Result) -> dict[str, float]:
    """Return what :data:`PUBLISHED` lists, for a batch at a constant feed."""
    t, (_, _, _, T_j) = _cool_down(run)
    hottest = max(run["T_j"].max(), T_j.max()) - 273.15
    values = run.u[0], run.metrics["feeding_time"], t[-1], hottest
    return dict(zip(PUBLISHED, map(float, values), strict=True))


def _cool_down(run: Result) -> tuple[Array, Array]:
    """Carry on from the end of a run, with no feed, until T has fallen to :data:`COOLED`."""

    def balances(t: float, x: Array) -> Array:
        dx = np.empty_like(x)
        REACTOR.rhs(t, x, 0.0, 0.0, dx)
        return dx

    def cooled(t: float, x: Array) -> float:
        return REACTOR.measure(x) - COOLED

    cooled.terminal = True  # type: ignore[attr-defined]
    x = [run[name][-1] for name in REACTOR.describe().states]
    path = solve_ivp(balances, (run.t[-1], GIVE_UP), x, events=cooled, rtol=1e-9, max_step=0.02)
    return path.t, path.y


def loop(
    *,
    alpha: float,
    sample_time: float,
    theta0: Sequence[float],
    p0: float,
    q_max: float,
    **choices: Any,
) -> tuple[Hydrolysis, ZieglerNichols, Scenario]:
    """Return the published reactor under the paper's controller, which forgets nothing."""
    estimator = Estimator(forgetting="none", theta0=theta0, p0=p0)
    controller = ZieglerNichols(alpha, estimator=estimator, **choices)
    return REACTOR._replace(q_max=q_max), controller, Scenario(sample_time, GIVE_UP, SET_POINT)


def study(draws: int = DRAWS) -> pd.DataFrame:
    """Run each of :data:`ALPHAS` under the same random settings, and return one row a batch.

    A batch is ``safe`` if it never passes the limit, and a ``success`` if all the feed also
    goes in before :data:`GIVE_UP`. Its ``time_ratio`` is its feeding time over that of the best
    constant feed, and it is ``faster`` if it is a success with a ratio under 1.
    """
    ranges: dict[str, Any] = {name: plausible.values for name, plausible in RANGES.items()}
    batches = sweep(loop, draws=draws, progress=False, alpha=ALPHAS, **ranges)
    yardstick = optimum().metrics["feeding_time"]
    batches["safe"] = batches["peak"] <= REACTOR.T_max
    batches["success"] = batches["safe"] & (batches["status"] == "ok")
    batches["time_ratio"] = batches["feeding_time"] / yardstick
    batches["faster"] = batches["success"] & (batches["time_ratio"] < 1)
    return batches


class Comparison(NamedTuple):
    """The small α against the usual one, under the same settings."""

    only_small: int  # settings under which only the small α is a success
    only_usual: int
    of: int
    p_value: float  # of the two-sided sign test

    @property
    def helps(self) -> bool:
        """Whether the small α adds :data:`HELPS` to the share of successes, and not by chance."""
        return self.only_small - self.only_usual >= HELPS * self.of and self.p_value < CHANCE


def compare(batches: pd.DataFrame) -> Comparison:
    """Test whether a small α helps, on rows of :func:`study`."""
    small, usual = (
        batches["success"][batches["alpha"] == alpha].to_numpy()
        for alpha in (SMALL_ALPHA, USUAL_ALPHA)
    )
    wins, losses = int((small & ~usual).sum()), int((usual & ~small).sum())
    p_value = binomtest(wins, wins + losses).pvalue if wins + losses else 1.0
    return Comparison(wins, losses, len(small), float(p_value))
