"""What the fits to Table 2 predict, and one bounded search for the scores that they miss.

A reading must serve all three columns of its method at once, since with a setting for each cell
any table can be matched. It *explains* them if all six scores are within 10 %.
"""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from cstr_lib import GPC, ConstrainedGPC, PolePlacement, VanDerVusse, linearise
from cstr_lib.compiler import Array
from cstr_lib.models import LinearModel
from cstr_lib.papers.gpc import experiment as gpc
from cstr_lib.papers.rule import SHARE
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import Scenario, Steps
from cstr_lib.simulation.simulate import simulate

SCENARIO = Scenario(0.3, 500, Steps(gpc.PREDICTIVE.settings["reference"].default, 100))

#: The grid on which horizons are fitted to one column, to predict the other two.
HORIZONS: tuple[dict[str, Any], ...] = tuple(
    {"n2": n2, "nu": nu} for n2 in range(20, 101, 5) for nu in sorted({1, 3, 10, 20, n2})
)
#: The grid on which the third adaptive run is looked for.
THIRD_ALPHAS, COVARIANCES = (0.2, 0.25, 0.3, 0.35, 0.4), tuple(np.logspace(2, 9, 71).tolist())


class Trial(NamedTuple):
    """One idea, and the best of the variants in which it was tried."""

    idea: str
    variant: str
    variants: int
    gaps: Array  # to Table 2, as shares: one row a column of the table, with S_u and S_y


def scores(runs: Iterable[Result]) -> Array:
    """Return S_u and S_y, one row a run. A run that failed scores infinity."""
    return np.array([[r.metrics[s] if r.ok else np.inf for s in gpc.SCORES] for r in runs])


def predictive(weights: Iterable[float] = gpc.LAMBDA_U, **settings: Any) -> list[Result]:
    """Run GPC once for each weight λ_u."""
    return [gpc.PREDICTIVE.run(settings | {"lambda_u": weight}) for weight in weights]


def adaptive(alphas: Iterable[float], **settings: Any) -> list[Result]:
    """Run adaptive pole placement once for each α."""
    return [gpc.POLE_PLACEMENT.run(settings | {"alpha": alpha}) for alpha in alphas]


def trade_off() -> dict[str, Array]:
    """Return each method's S_u and S_y as its knob turns."""
    return {
        "adaptive pole placement": scores(adaptive(np.geomspace(0.03, 0.6, 25))),
        "GPC": scores(predictive(np.geomspace(0.001, 10, 41))),
    }


def leads(alphas: Iterable[float] = gpc.BOTH_ALPHAS, **settings: Any) -> Array:
    """Return by what per cent GPC's S_y is below the adaptive loop's at each α, at equal S_u."""
    effort, error = scores(adaptive(alphas, **settings)).T
    efforts, errors = np.log(trade_off()["GPC"][::-1].T)
    if not efforts[0] <= np.log(effort.min()) <= np.log(effort.max()) <= efforts[-1]:
        raise ValueError("GPC's curve does not reach that effort")
    return 100 * (1 - np.exp(np.interp(np.log(effort), efforts, errors)) / error)


def by_step(run: Result) -> Array:
    """Return one row for each step of w: its share of S_y, and how far y passes w, in K."""
    changes = np.diff(run.w, prepend=0.0)
    starts = np.flatnonzero(changes)
    errors = np.split(run.y - run.w, starts)[1:]
    return np.array(
        [
            [error @ error, max(0.0, np.max(direction * error))]
            for error, direction in zip(errors, np.sign(changes[starts]), strict=True)
        ]
    )


def on_grid(**settings: Any) -> Array:
    """Return GPC's gaps to Table 2, indexed by pair of ``HORIZONS``, by column and by score."""
    found = np.array([scores(predictive(**one, **settings)) for one in HORIZONS])
    return found / gpc.PUBLISHED_GPC - 1


def held_out() -> Iterator[tuple[Mapping[str, int], Array]]:
    """Fit GPC's horizons to each column of Table 2 alone; yield them, and the gaps of all three."""
    gaps = on_grid()
    for best in np.abs(gaps).max(axis=2).argmin(axis=0):
        yield HORIZONS[best], gaps[best]


def _with_first_move(runs: list[Result]) -> Array:
    return scores(runs) + np.array([[run.u[0] ** 2, 0] for run in runs])


def _best(ideas: Mapping[str, Mapping[str, Array]], published: Any) -> list[Trial]:
    """Keep, for each idea, the variant whose worst gap is the smallest."""
    trials = []
    for idea, variants in ideas.items():
        gaps = {name: found / published - 1 for name, found in variants.items()}
        best = min(gaps, key=lambda name: np.abs(gaps[name]).max())
        trials.append(Trial(idea, best, len(gaps), gaps[best]))
    return trials


def refitted() -> list[Trial]:
    """Refit GPC's horizons to Table 2, once with a tighter limit and once with a dead time."""

    def grid(name: str, values: Iterable[int], label: str) -> dict[str, Array]:
        variants = {}
        for value, n2, nu in product(values, (45, 50, 55, 60), (10, 12, 15, 20, 60)):
            settings: dict[str, Any] = {name: value, "n2": n2, "nu": nu}
            text = f"{label.format(value)}, N_2 = {n2}, N_u = {min(nu, n2)}"
            variants[text] = scores(predictive(**settings))
        return variants

    ideas = {
        "A tighter limit": grid("u_limit", range(46, 58, 2), "±{} %"),
        "A dead time in the model": grid("delay", (1, 2, 3), "{} samples"),
    }
    return _best(ideas, gpc.PUBLISHED_GPC)


def third_run() -> list[tuple[float, float, int]]:
    """Search α and the first covariance together for both scores of the third adaptive run.

    Return each pair that gives them, with how many of the other four scores that covariance gives.
    """

    def hits(alphas: Iterable[float], p0: float, published: Any) -> Array:
        found = scores(adaptive(alphas, p0=p0, realisation="direct"))
        return np.abs(found / published - 1) <= SHARE

    return [
        (alpha, p0, int(hits(gpc.ALPHA[:2], p0, gpc.PUBLISHED_ADAPTIVE[:2]).sum()))
        for alpha, p0 in product(THIRD_ALPHAS, COVARIANCES)
        if hits([alpha], p0, gpc.PUBLISHED_ADAPTIVE[2]).all()
    ]


def search_predictive() -> list[Trial]:
    """Try seven explanations of GPC's first column, at the book's horizons."""

    def loops(plant: Any, model: LinearModel, kind: Any = GPC, **options: Any) -> Array:
        return scores(simulate(plant, kind(model, w, **options), SCENARIO) for w in gpc.LAMBDA_U)

    reactor, (b1, b2) = VanDerVusse(), gpc.MODEL.b
    unrounded = [(b1 + one, b2 + two) for one, two in product((-5e-5, 5e-5), repeat=2)]
    ideas = {
        "S_u counts the first move": {"": _with_first_move(predictive())},
        "The plan respects the limits": {"": loops(reactor, gpc.MODEL, ConstrainedGPC)},
        "B of (35) is rounded": {
            f"B = {b[0]:.5f}, {b[1]:.5f}": loops(reactor, LinearModel(gpc.MODEL.a, b, 0.3))
            for b in unrounded
        },
        "GPC had the reactor's true model": {"": loops(reactor, linearise(reactor).sampled(0.3))},
        "(35) stood in for the reactor": {"": loops(gpc.MODEL, gpc.MODEL)},
        "The costing starts later": {
            f"N_1 = {n1}": scores(predictive(n1=n1)) for n1 in (2, 3, 5, 10)
        },
        "The first λ_u is misprinted": {
            f"λ_u = {weight}": scores(predictive((weight, *gpc.LAMBDA_U[1:])))
            for weight in (0.005, 0.01, 0.02, 0.08, 0.1, 0.15, 0.2)
        },
    }
    return _best(ideas, gpc.PUBLISHED_GPC)


def search_adaptive() -> list[Trial]:
    """Try seven explanations of the third column's S_u, in the direct form, with either α."""

    def direct(third: float, **settings: Any) -> list[Result]:
        return adaptive((*gpc.ALPHA[:2], third), realisation="direct", **settings)

    def varied(name: str, labels: Mapping[str, float]) -> dict[str, Array]:
        return {
            f"α = {third}, {label}": scores(direct(third, **{name: value}))
            for third in thirds
            for label, value in labels.items()
        }

    def fixed(alpha: float) -> Result:
        controller = PolePlacement(alpha, model=gpc.MODEL, realisation="direct")
        return simulate(VanDerVusse(), controller, SCENARIO)

    thirds = gpc.BOTH_ALPHAS[2:]
    limits = {"±50 %": 50, "±100 %": 100, "no limit": gpc.NO_LIMIT}
    ideas = {
        "S_u counts the first move": {f"α = {a}": _with_first_move(direct(a)) for a in thirds},
        "The third α is neither": {f"α = {a}": scores(direct(a)) for a in (0.25, 0.3, 0.35)},
        "Another input limit": varied("u_limit", limits),
        "Another initial covariance": varied("p0", {f"P_0 = 1e{n}": 10**n for n in range(3, 10)}),
        "Another initial estimate": varied(
            "theta0", {f"θ_0 = {x}": x for x in (-0.1, 0.01, 0.05, 0.2, 0.5, 1)}
        ),
        "Two degrees of freedom": varied("dof", {"2DOF": 2}),
        "The model was (35) throughout": {
            f"α = {a}": scores(map(fixed, (*gpc.ALPHA[:2], a))) for a in thirds
        },
    }
    return _best(ideas, gpc.PUBLISHED_ADAPTIVE)
