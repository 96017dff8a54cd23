"""The test behind each of the LQ paper's claims.

The arguments after the reading say what is put to the test. The ledger leaves them alone; the
controls, which must not pass, replace them.
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import Polynomial

from cstr_lib.compiler import Array
from cstr_lib.papers.claims import Finding, Reading, rising, verdict
from cstr_lib.papers.gpc.experiment import MODEL
from cstr_lib.papers.lq.analysis import (
    LOAD,
    STARTUP,
    delta_errors,
    designed_step,
    family_errors,
    later_effort,
    loaded_run,
    printed_factors,
)
from cstr_lib.papers.lq.experiment import PHI_W
from cstr_lib.papers.rule import SHARE, differ, listed
from cstr_lib.papers.van_der_vusse.analysis import VISIBLE, best, lag, steady_surface, step_fit
from cstr_lib.reactors.linear import linearise
from cstr_lib.reactors.van_der_vusse import VanDerVusse
from cstr_lib.simulation.result import Result

STATED_Q_C, STATED_Q_R = -18.56, 2.365e-3  # the optimum, as published
AWKWARD = 20.0  # min: a dead time, or the time constant of a zero in the right half-plane

_CORRECTED, _PRINTED = VanDerVusse(), VanDerVusse.printed()


def _runs(reading: Reading, weights: Sequence[float] = PHI_W, dof: int = 1) -> list[Result]:
    return [reading.run("lq", phi_w=phi_w, dof=dof) for phi_w in weights]


def table1(_: Reading, reactor: VanDerVusse = _PRINTED) -> Finding:
    """Compare a reactor with the two numbers that the authors' simulations gave."""
    Q_c, gain = best(reactor, "Q_c", -200, 200), linearise(reactor).gain()
    return Finding(
        verdict(not differ(Q_c, STATED_Q_C), not differ(gain, MODEL.gain)),
        {"best Q_c [kJ/min]": Q_c, "gain [K/%]": gain},
        f"The table puts the best Q_c at {listed([Q_c], '+.0f')} kJ/min, against the stated "
        f"−18.56, and the gain is {100 * abs(gain / MODEL.gain - 1):.0f} % off that of the "
        "authors' model.",
    )


def optimum(
    _: Reading, reactor: VanDerVusse = _CORRECTED, share: float = SHARE, slack: float = SHARE
) -> Finding:
    """Search for the highest steady c_B along each input, and over both.

    The inputs may be off by ``share``, and another point may be higher by ``slack``.
    """
    Q_c, q_r = best(reactor, "Q_c", -200, 200), best(reactor, "q_r", 1e-3, 1e-2)
    Q_grid, c_B = steady_surface(reactor)[1:3]
    here, elsewhere = reactor.steady_state()[1], c_B[Q_grid <= 0].max()
    misses = [abs(Q_c / STATED_Q_C - 1), abs(q_r / STATED_Q_R - 1)]
    return Finding(
        verdict(misses[0] <= share, misses[1] <= share, elsewhere <= (1 + slack) * here),
        {
            "best Q_c [kJ/min]": Q_c,
            "best q_r [m3/min]": q_r,
            "c_B there, and best on the grid [kmol/m3]": [here, elsewhere],
        },
        f"The best Q_c and q_r are {listed(100 * np.array(misses), '.1f')} % from the stated ones, "
        f"and moving both raises c_B by {100 * (elsewhere / here - 1):.1f} %.",
    )


def _plane_miss(q_r: Array, Q_c: Array, values: Array) -> float:
    """Return the worst miss of the best plane through a surface, as a share of its range."""
    plane, values = np.column_stack([np.ones(q_r.size), q_r.ravel(), Q_c.ravel()]), values.ravel()
    return float(np.abs(values - plane @ np.linalg.lstsq(plane, values)[0]).max() / np.ptp(values))


def curved_temperature(_: Reading, columns: slice = np.s_[:]) -> Finding:
    """Lay a plane through the steady T_r, at the flows that ``columns`` picks."""
    q_r, Q_c, _c_B, T_r = (grid[:, columns] for grid in steady_surface())
    miss = _plane_miss(q_r, Q_c, T_r)
    return Finding(
        verdict(miss > SHARE),
        {"worst miss of a plane [%]": 100 * miss},
        f"A plane misses it by {100 * miss:.0f} % of its range. The runs hold q_r still.",
    )


def nonlinear(_: Reading, reactor: VanDerVusse = _CORRECTED, share: float = SHARE) -> Finding:
    """Lay a plane through the steady c_B, and step the cooling either way."""
    miss = _plane_miss(*steady_surface(reactor)[:3])
    moved = [reactor._replace(Q_c=reactor.Q_c * share).steady_state() for share in (0.8, 1.2)]
    changes = [state[1] - reactor.steady_state()[1] for state in moved]
    return Finding(
        verdict(miss > share, changes[0] * changes[1] > 0),
        {"worst miss of a plane [%]": 100 * miss, "change of c_B [kmol/m3]": changes},
        f"A plane misses the steady c_B by {100 * miss:.0f} % of its range, and less and more "
        f"cooling change c_B by {listed(1000 * np.array(changes), '+.2f')} mol/m³.",
    )


def elm_fit(_: Reading, order: int = 2) -> Finding:
    """Ask only that a model of this order fit the step responses."""
    fit = step_fit(order).percent
    return Finding(verdict(fit > 95), {"fit [%]": fit}, f"The model's fit is {fit:.1f} %.")


def _with_misfits(*parts: bool) -> Finding:
    misfits = [100 - step_fit(n).percent for n in (1, 2, 3)]
    return Finding(
        verdict(*parts),
        {"misfit of orders 1, 2, 3 [%]": np.round(misfits, 2).tolist()},
        f"The best models of orders 1, 2 and 3 miss by {listed(misfits, '.1f')} %.",
    )


def elm_order(_: Reading, order: int = 2) -> Finding:
    """Ask that this order fit, and fit better than the first."""
    first, own = (100 - step_fit(n).percent for n in (1, order))
    return _with_misfits(own <= 100 * SHARE, own < first)


def elm_halving(_: Reading) -> Finding:
    """Ask that the second order fit within 5 %, and be the last that halves the misfit."""
    first, own, third = (100 - step_fit(n).percent for n in (1, 2, 3))
    return _with_misfits(own < 5, own <= first / 2, third > own / 2)


def delta_limit(
    _: Reading,
    errors: Callable[[Sequence[float]], list[float]] = delta_errors,
    share: float = SHARE,
) -> Finding:
    """Follow the gap to the continuous parameters as the sampling period shrinks."""
    gaps = [100 * error for error in errors((0.3, 0.03, 0.003))]
    return Finding(
        verdict(rising(gaps[::-1]), gaps[-1] <= 100 * share),
        {"gap [%]": gaps},
        f"At T_v = 0.3, 0.03 and 0.003 min the largest gap is {listed(gaps, '.1f')} %.",
    )


def delta_family(
    _: Reading, errors: Callable[[Sequence[float], float], list[float]] = family_errors
) -> Finding:
    """Follow that gap for the forward, the central and the backward member of (8)."""
    gaps = 100 * np.array([errors((0.3, 0.03, 0.003), alpha) for alpha in (0.0, 0.5, 1.0)])
    return Finding(
        verdict(*(rising(own[::-1]) and own[-1] <= 100 * SHARE for own in gaps)),
        {"gap at 0.3 min [%]": gaps[:, 0].tolist(), "at 0.003 min [%]": gaps[:, -1].tolist()},
        f"For α = 0, 0.5 and 1 the gap is {listed(gaps[:, 0])} % at T_v = 0.3 min, and at most "
        f"{gaps[:, -1].max():.1f} % at 0.003 min.",
    )


def real_pid(_: Reading, kept: int = 2) -> Finding:
    """Compare the designed loop with the one whose p keeps only its lowest ``kept`` terms."""
    model, gaps = step_fit(2).model.continuous(), []
    for phi_w in PHI_W:
        whole, cut = (designed_step(model, model, phi_w, terms=n) for n in (3, kept))
        gaps.append(100 * float(np.abs(whole - cut).max()))
    return Finding(
        verdict(*(gap <= 100 * SHARE for gap in gaps)),
        {"largest gap [% of the step]": gaps},
        f"(38) is a real PID with one more lag. Without that lag the response moves by at most "
        f"{max(gaps):.1f} % of the step.",
    )


def awkward_plants(_: Reading, *, informed: bool = True) -> Finding:
    """Give the reactor's model an inverse response, or a dead time, and design for each.

    If it is not ``informed``, the design is made for the plain model.
    """
    (a, b), s, left = step_fit(2).model.continuous(), Polynomial([0, 1]), []
    inverse = a, b(0) * (1 - AWKWARD * s)
    pade = a * (1 + AWKWARD / 2 * s), b * (1 - AWKWARD / 2 * s)
    for plant, dead_time, model in (inverse, 0.0, inverse), ((a, b), AWKWARD, pade):
        steps = [designed_step(model if informed else (a, b), plant, w, dead_time) for w in PHI_W]
        left.append(100 * max(float(np.abs(y[len(y) // 2 :] - 1).max()) for y in steps))
    return Finding(
        verdict(*(share <= 100 * SHARE for share in left)),
        {"error left, with the zero and with the dead time [% of the step]": left},
        f"From 150 min on, the error is at most {left[0]:.0f} % of the step with the inverse "
        f"response, and {left[1]:.0f} % with the dead time.",
    )


def factorization(
    _: Reading, factors: Callable[[Sequence[float], float], tuple[Array, Array]] = printed_factors
) -> Finding:
    """Put g and n back into (26)."""
    (a, b), s, worst = MODEL.delta(), Polynomial([0, 1]), 0.0
    for phi_w in PHI_W:
        g, n = map(Polynomial, factors([*a.coef[:2], *b.coef], phi_w))
        residuals = g(-s) * g - phi_w * (a * s)(-s) * a * s - b(-s) * b, n(-s) * n - a(-s) * a
        worst = max(worst, *(np.abs(residual.coef).max() for residual in residuals))
    size = "below 1e-9" if worst < 1e-9 else f"{worst:.1g}"
    return Finding(
        verdict(worst < 1e-9),
        {"largest residual": worst},
        f"Put back into (26), the coefficients leave a largest residual {size}.",
    )


def faster(reading: Reading, weights: Sequence[float] = PHI_W, effect: float = 0.0) -> Finding:
    """Ask that each weight lengthen the lag by more than the share ``effect``."""
    lags = [lag(run) for run in _runs(reading, weights)]
    return Finding(
        verdict(all(slow > (1 + effect) * fast for fast, slow in itertools.pairwise(lags))),
        {"lag [min]": lags},
        f"At φ_w = {listed(weights, 'g')}, y trails w by {listed(lags, '.0f')} min.",
    )


def overshoots_as_described(lowest: float, highest: float) -> bool:
    """Return whether the overshoots at the lowest and the highest φ_w make the paper's pattern."""
    return lowest >= VISIBLE and lowest > highest


def overshoot(reading: Reading) -> Finding:
    """Look for a visible overshoot at the lowest weight."""
    peaks = [run.metrics["overshoot"] for run in _runs(reading)]
    return Finding(
        verdict(overshoots_as_described(peaks[0], peaks[-1])),
        {"overshoot [K]": np.round(peaks, 4).tolist()},
        f"The overshoot is {peaks[0]:.3f} K at φ_w = 0.05 and {peaks[-1]:.3f} K at 1.5, where "
        f"{VISIBLE} K would be visible.",
    )


def startup(reading: Reading, share: float = SHARE) -> Finding:
    """Inspect the estimates once the start is over."""
    true_gain, errors, sound = linearise(_CORRECTED).gain(), [], []
    for run in _runs(reading):
        a0, a1, b0, held = (run[name][run.t >= STARTUP] for name in ("a0", "a1", "b0", "held"))
        errors.append(100 * float(np.abs(b0 / a0 / true_gain - 1).max()))
        sound.append(a0.min() > 0 and a1.min() > 0 and not held.any())
    return Finding(
        verdict(*(ok and off <= 100 * share for ok, off in zip(sound, errors, strict=True))),
        {"worst error of the gain [%]": errors},
        f"From {STARTUP:g} min on, the model is stable and usable in {sum(sound)} of the 3 runs, "
        f"and its gain is at most {max(errors):.1f} % off the reactor's.",
    )


def whole_effort(run: Result) -> float:
    """Return S_u with the start-up in it."""
    return run.metrics["S_u"]


def two_dof(
    reading: Reading,
    dofs: tuple[int, int] = (1, 2),
    effort: Callable[[Result], float] = later_effort,
    effect: float = 0.0,
) -> Finding:
    """Ask that the second configuration be slower and smoother, each by more than ``effect``."""
    pairs = list(zip(*(_runs(reading, dof=dof) for dof in dofs), strict=True))
    lags = np.array([lag(two) / lag(one) for one, two in pairs])
    efforts = np.array([effort(two) / effort(one) for one, two in pairs])
    return Finding(
        verdict(lags.min() > 1 + effect, efforts.max() < 1 - effect),
        {"lag, 2DOF over 1DOF": lags.tolist(), "S_u, 2DOF over 1DOF": efforts.tolist()},
        f"At the three weights, 2DOF changes the lag by {listed(100 * (lags - 1), '+.0f')} %, "
        f"and S_u by {listed(100 * (efforts - 1), '+.0f')} %.",
    )


def forgetting(
    reading: Reading, kinds: Sequence[str] = ("changing", "directional"), most: float | None = None
) -> Finding:
    """Compare the response under each kind of forgetting with that under none.

    They may part by ``most``, in K, or else by the rule's share of the range of w.
    """
    plain = reading.run("lq", estimator="none")
    most = most or SHARE * float(np.ptp(np.append(plain.w, 0)))
    gaps = [float(np.abs(reading.run("lq", estimator=kind).y - plain.y).max()) for kind in kinds]
    return Finding(
        verdict(*(gap <= most for gap in gaps)),
        {"largest gap [K]": np.round(gaps, 2).tolist()},
        f"Forgetting moves y by at most {max(gaps):.2f} K, where {most:.1f} K is allowed.",
    )


def load(reading: Reading, share: float = SHARE) -> Finding:
    """Measure what is left of a load step, as a share of its effect without control.

    The largest error on the way is reported beside it, but is not judged.
    """
    unopposed, left, peaks = abs(LOAD * linearise(_CORRECTED).gain()), [], []
    for phi_w in PHI_W:
        runs = [loaded_run(reading, phi_w, size) for size in (-LOAD, LOAD)]
        t, errors = runs[0].t, np.max([np.abs(run.w - run.y) for run in runs], axis=0)
        left.append(100 * float(errors[t >= t[-1] - 30].max()) / unopposed)
        peaks.append(float(errors[t >= runs[0].settings["load_time"]].max()))
    return Finding(
        verdict(*(lasting <= 100 * share for lasting in left)),
        {
            "error left [% of the load's effect]": np.round(left, 1).tolist(),
            "largest error on the way [K]": np.round(peaks, 1).tolist(),
            "error without control [K]": round(unopposed, 2),
        },
        f"At most {max(left):.1f} % of the load's effect lasts. But on the way the error peaks at "
        f"{max(peaks):.1f} K, against {unopposed:.2f} K with no control.",
    )
