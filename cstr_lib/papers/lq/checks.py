"""The test behind each of the LQ paper's claims.

The arguments after the reading say what is put to the test. The ledger leaves them alone; the
controls, which must not pass, replace them.
"""

import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.polynomial import Polynomial

from cstr_lib.compiler import Array
from cstr_lib.papers.claims import Finding, Reading, rising, verdict
from cstr_lib.papers.gpc.experiment import MODEL
from cstr_lib.papers.lq.analysis import (
    LOAD,
    STARTUP,
    delta_errors,
    later_effort,
    loaded_run,
    printed_factors,
)
from cstr_lib.papers.lq.experiment import PHI_W
from cstr_lib.papers.van_der_vusse.analysis import VISIBLE, best, lag, steady_surface, step_fit
from cstr_lib.reactors.linear import linearise
from cstr_lib.reactors.van_der_vusse import VanDerVusse
from cstr_lib.simulation.result import Result

STATED_Q_C, STATED_Q_R = -18.56, 2.365e-3  # the optimum, as published
EFFECT = 0.1  # the least share by which two runs differ; the book's tolerance for a match

_CORRECTED, _PRINTED = VanDerVusse(), VanDerVusse.printed()


def _listed(values: Iterable[float], form: str) -> str:
    *others, last = (format(value, form).replace("-", "−") for value in values)
    return f"{', '.join(others)} and {last}" if others else last


def _runs(reading: Reading, weights: Sequence[float] = PHI_W, dof: int = 1) -> list[Result]:
    return [reading.run("lq", phi_w=phi_w, dof=dof) for phi_w in weights]


def table1(_: Reading, reactor: VanDerVusse = _PRINTED) -> Finding:
    """Compare a reactor with the two numbers that the authors' simulations gave."""
    Q_c, gain = best(reactor, "Q_c", -200, 200), linearise(reactor).gain()
    return Finding(
        verdict(abs(Q_c / STATED_Q_C - 1) < 0.1, abs(gain / MODEL.gain - 1) < 0.1),
        {"best Q_c [kJ/min]": Q_c, "gain [K/%]": gain},
        f"The table puts the best Q_c at {_listed([Q_c], '+.0f')} kJ/min, against the stated "
        f"−18.56, and the gain is {100 * abs(gain / MODEL.gain - 1):.0f} % off that of the "
        "authors' model.",
    )


def optimum(_: Reading, reactor: VanDerVusse = _CORRECTED) -> Finding:
    """Search for the highest steady c_B along each input, and over both."""
    Q_c, q_r = best(reactor, "Q_c", -200, 200), best(reactor, "q_r", 1e-3, 1e-2)
    Q_grid, c_B = steady_surface(reactor)[1:3]
    here, elsewhere = reactor.steady_state()[1], c_B[Q_grid <= 0].max()
    misses = [abs(Q_c / STATED_Q_C - 1), abs(q_r / STATED_Q_R - 1)]
    return Finding(
        verdict(misses[0] < 0.05, misses[1] < 0.05, elsewhere <= here),
        {
            "best Q_c [kJ/min]": Q_c,
            "best q_r [m3/min]": q_r,
            "c_B there, and best on the grid [kmol/m3]": [here, elsewhere],
        },
        f"Taken one at a time, the best Q_c and q_r are {_listed(100 * np.array(misses), '.1f')} % "
        f"from the stated ones; moving both gives c_B = {elsewhere:.4f} kmol/m³, against "
        f"{here:.4f} at the stated point.",
    )


def nonlinear(_: Reading, reactor: VanDerVusse = _CORRECTED) -> Finding:
    """Lay a plane through the steady c_B, and step the cooling either way."""
    q_r, Q_c, c_B = (grid.ravel() for grid in steady_surface(reactor)[:3])
    plane = np.column_stack([np.ones_like(q_r), q_r, Q_c])
    miss = np.abs(c_B - plane @ np.linalg.lstsq(plane, c_B)[0]).max() / np.ptp(c_B)
    moved = [reactor._replace(Q_c=reactor.Q_c * share).steady_state() for share in (0.8, 1.2)]
    changes = [state[1] - reactor.steady_state()[1] for state in moved]
    return Finding(
        verdict(miss > 0.2, changes[0] * changes[1] > 0),
        {"worst miss of a plane [%]": 100 * miss, "change of c_B [kmol/m3]": changes},
        f"A plane misses the steady c_B by {100 * miss:.0f} % of its range, and less and more "
        f"cooling change c_B by {_listed(1000 * np.array(changes), '+.2f')} mol/m³.",
    )


def elm_fit(_: Reading, order: int = 2) -> Finding:
    """Ask only that a model of this order fit the step responses."""
    fit = step_fit(order).percent
    return Finding(verdict(fit > 95), {"fit [%]": fit}, f"The model's fit is {fit:.1f} %.")


def elm_order(_: Reading, order: int = 2) -> Finding:
    """Ask that this order fit, and be the last that halves the misfit. No model misses by all."""
    misfits = [100.0] + [100 - step_fit(n).percent for n in (1, 2, 3)]
    lower, own, higher = misfits[order - 1 : order + 2]
    return Finding(
        verdict(own < 5, own <= lower / 2, higher > own / 2),
        {"misfit of orders 1, 2, 3 [%]": np.round(misfits[1:], 2).tolist()},
        f"The best models of orders 1, 2 and 3 miss by {_listed(misfits[1:], '.1f')} %.",
    )


def delta_limit(
    _: Reading, errors: Callable[[Sequence[float]], list[float]] = delta_errors
) -> Finding:
    """Follow the gap to the continuous parameters as the sampling period shrinks."""
    gaps = [100 * error for error in errors((0.3, 0.03, 0.003))]
    return Finding(
        verdict(rising(gaps[::-1]), gaps[-1] < 1),
        {"gap [%]": gaps},
        f"At T_v = 0.3, 0.03 and 0.003 min the largest gap is {_listed(gaps, '.1f')} %.",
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


def faster(reading: Reading, weights: Sequence[float] = PHI_W, effect: float = EFFECT) -> Finding:
    """Ask that each weight lengthen the lag by more than the share ``effect``."""
    lags = [lag(run) for run in _runs(reading, weights)]
    return Finding(
        verdict(all(slow > (1 + effect) * fast for fast, slow in itertools.pairwise(lags))),
        {"lag [min]": lags},
        f"At φ_w = {_listed(weights, 'g')}, y trails w by {_listed(lags, '.0f')} min.",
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


def startup(reading: Reading) -> Finding:
    """Inspect the estimates once the start is over."""
    true_gain, errors, sound = linearise(_CORRECTED).gain(), [], []
    for run in _runs(reading):
        a0, a1, b0, held = (run[name][run.t >= STARTUP] for name in ("a0", "a1", "b0", "held"))
        errors.append(100 * float(np.abs(b0 / a0 / true_gain - 1).max()))
        sound.append(a0.min() > 0 and a1.min() > 0 and not held.any())
    return Finding(
        verdict(*(ok and error < 25 for ok, error in zip(sound, errors, strict=True))),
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
    effect: float = EFFECT,
) -> Finding:
    """Ask that the second configuration be slower and smoother, each by more than ``effect``."""
    pairs = list(zip(*(_runs(reading, dof=dof) for dof in dofs), strict=True))
    lags = np.array([lag(two) / lag(one) for one, two in pairs])
    efforts = np.array([effort(two) / effort(one) for one, two in pairs])
    return Finding(
        verdict(lags.min() > 1 + effect, efforts.max() < 1 - effect),
        {"lag, 2DOF over 1DOF": lags.tolist(), "S_u, 2DOF over 1DOF": efforts.tolist()},
        f"At the three weights, 2DOF changes the lag by {_listed(100 * (lags - 1), '+.0f')} %, "
        f"and S_u by {_listed(100 * (efforts - 1), '+.0f')} %.",
    )


def forgetting(reading: Reading, kinds: Sequence[str] = ("changing", "directional")) -> Finding:
    """Compare the response under each kind of forgetting with that under none."""
    plain = reading.run("lq", estimator="none")
    gaps = [float(np.abs(reading.run("lq", estimator=kind).y - plain.y).max()) for kind in kinds]
    return Finding(
        verdict(*(gap < 0.1 for gap in gaps)),
        {"largest gap [K]": np.round(gaps, 2).tolist()},
        f"Forgetting moves y by at most {max(gaps):.2f} K, where 0.1 K is allowed.",
    )


def load(reading: Reading) -> Finding:
    """Measure what is left of a load step, as a share of its effect without control.

    The largest error on the way is reported beside it, but is not judged.
    """
    unopposed, left, peaks = abs(LOAD * linearise(_CORRECTED).gain()), [], []
    for phi_w in PHI_W:
        runs = [loaded_run(reading, phi_w, size) for size in (-LOAD, LOAD)]
        t, errors = runs[0].t, np.max([np.abs(run.w - run.y) for run in runs], axis=0)
        left.append(100 * float(errors[t >= t[-1] - 30].max()) / unopposed)
        peaks.append(float(errors[t >= runs[0].settings["load_time"]].max()))
    worse = sum(peak > unopposed for peak in peaks)
    return Finding(
        verdict(*(share < 5 for share in left)),
        {
            "error left [% of the load's effect]": np.round(left, 1).tolist(),
            "largest error on the way [K]": np.round(peaks, 1).tolist(),
            "error without control [K]": round(unopposed, 2),
        },
        f"Only the lasting error is judged, and it is at most {max(left):.1f} % of the load's "
        f"effect. On the way the error peaks at {max(peaks):.1f} K, against {unopposed:.2f} K with "
        f"no control at all: at {worse} of the {len(peaks)} weights, the loop first makes matters "
        "worse.",
    )
