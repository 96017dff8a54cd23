"""Search the poles and the delay with the least free-run error, from least-squares starts."""

import numpy as np
from scipy import signal

from cstr_lib.logs.fitting.output_error import Array, Poles, Problem, Trial, regress

#: A longer log is searched in two views of this many samples, and only polished in full.
VIEW = 6000


def significant(new: float, old: float, samples: int, level: float = 12) -> bool:
    """Tell whether a cost fell by more than chance: a likelihood ratio above `level`."""
    floor = 1e-12 * samples  # below it, both fits are exact
    return bool(samples * np.log((old + floor) / (new + floor)) > level)


def beyond_doubt(errors: Array, old_cost: float, level: float = 12) -> bool:
    """Tell whether a cost fell to that of `errors` by more than a wandering disturbance explains.

    N errors with the autocorrelation ρ are worth N/(1 + 2ρ₁ + 2ρ₂ + …) independent ones.
    """
    rho = signal.correlate(errors, errors)[len(errors) :] / (errors @ errors + 1e-300)
    memory = 1 + 2 * rho[: np.argmax(rho <= 0)].sum()
    return significant(np.sum(errors**2), old_cost, len(errors), level * memory)


def surely_better(new: Trial, old: Trial, level: float = 12) -> bool:
    """Tell whether one fit is better than another beyond doubt."""
    return beyond_doubt(new.problem.residuals(new.poles, new.delay), old.cost, level)


def search(problem: Problem, order: int, delay: int | None) -> Trial:
    """Return the best poles, and the best delay unless one is given."""
    starts = starting_points(problem, order, delay)
    if len(problem.y) > 2 * VIEW:
        return polish(problem, starts[0], delay is None)
    # A periodic input fits as well half a period later, so the shortest delay is always tried.
    chosen = dict.fromkeys([*starts[:4], min(starts, key=lambda start: start.delay)])
    found = [polish(problem, start, delay is None) for start in chosen]
    best, *others = sorted(found, key=lambda trial: (trial.delay, trial.cost))
    for other in others:
        far = other.delay > best.delay + order
        # A longer delay that brings another gain with it must stand out from a disturbance too.
        doubtful = far and other.cost > best.cost / 2 and not np.isclose(best.gain, other.gain, 0.3)
        if significant(other.cost, best.cost, problem.samples, 12 * far):
            best = best if doubtful and not surely_better(other, best, 25) else other
    return best


def polish(problem: Problem, start: Trial, move_delay: bool) -> Trial:
    """Refine the poles, and walk the delay downhill with the poles refitted at each step."""
    best = problem.refine(start.poles, start.delay)
    longest, tried = longest_delay(problem, best.order), {best.delay}
    step = move_delay and (best.delay // 8 or 1)
    while step:
        for delay in min(best.delay + step, longest), max(best.delay - step, 0):
            if delay not in tried:
                tried.add(delay)
                trial = problem.refine(best.poles, delay)
                # B can hide a sample of delay in a zero first coefficient: ties go to the longer.
                level = -0.01 if delay > best.delay else 0.01
                if significant(trial.cost, best.cost, len(problem.y), level):
                    best, step = trial, 2 * step
                    break
        else:
            step //= 2
    return best


def longest_delay(problem: Problem, order: int) -> int:
    """Return the longest delay to try. A free start could mimic all that precedes a late one."""
    length = len(problem.y)
    return max(0, min(length // 2 if problem.free else length, length - 5 * order - 5))


def least_squares_poles(problem: Problem, order: int, delay: int) -> Poles:
    r"""Return the poles of the δ model that predicts one step best (ARX).

    This is the book's regression, :math:`\delta^n y = -\sum a_i \delta^i y + \sum b_i \delta^i u`,
    with a constant for the offset, solved for all samples at once.
    """
    y, u = problem.y[delay:], problem.u[: len(problem.u) - delay]
    rows = len(y) - order
    regressors = [np.diff(x, i)[:rows] for x in (-y, u) for i in range(order)]
    theta = regress(np.array([*regressors, np.ones(rows)]), np.diff(y, order))
    return 1 + np.roots([1, *theta[:order][::-1]]).astype(complex)


def starting_points(problem: Problem, order: int, delay: int | None) -> list[Trial]:
    """Return rough fits that are unlike each other in speed or in delay, the best first."""
    find = _from_views if len(problem.y) > 2 * VIEW else _starts
    unlike: dict[tuple[int, ...], Trial] = {}
    for start in sorted(find(problem, order, delay), key=lambda start: start.cost):
        speeds = np.log(np.sort(np.abs(1 - start.poles)) + 1e-12)
        unlike.setdefault((*speeds.round(), round(3 * np.log1p(start.delay))), start)
    return list(unlike.values())


def _starts(problem: Problem, order: int, delay: int | None) -> list[Trial]:
    length = len(problem.y)

    def with_delays(poles: Poles) -> list[Trial]:
        poles = poles * np.minimum(1, problem.radius / (np.abs(poles) + 1e-12) * (1 - 0.1 / length))
        if delay is not None:
            return [problem.trial(poles, delay)]
        costs = problem.delay_costs(poles, longest_delay(problem, order))
        first = int(np.argmax(costs <= costs.min() + 0.05 * abs(costs.min())))
        return [problem.trial(poles, d) for d in {0, first, int(np.argmin(costs))}]

    # Chains of lags give a first idea of the delay, which least squares needs.
    scales = [3**i for i in range(20) if 3**i <= length]
    lags = [np.exp(-(4.0 ** np.arange(order)) / scale).astype(complex) for scale in scales]
    if problem.radius > 1:
        lags += [np.append(lags[0][1:], np.exp(growth / length)) for growth in (2, 6, 15)]
    starts = [start for poles in lags for start in with_delays(poles)]
    guess = min(starts, key=lambda start: start.cost).delay
    # Noise biases least squares less at a slower sampling.
    for every in scales:
        slow = problem.part(0, length, every)
        for d in {guess // every, (delay or 0) // every}:
            if every == 1 or len(slow.y) - d > 8 * order:
                starts += with_delays(_faster(least_squares_poles(slow, order, d), every))
    return starts


def _faster(poles: Poles, times: int) -> Poles:
    """Return the same poles at a sample time that is `times` shorter."""
    real = np.abs(poles) ** (1 / times) if times > 1 else poles
    return np.where(poles.imag == 0, real, (poles + 1e-12) ** (1 / times))


def _from_views(problem: Problem, order: int, delay: int | None) -> list[Trial]:
    """Search the whole log thinned out, for slow processes, and its liveliest part, for fast."""
    length, every = len(problem.y), len(problem.y) // VIEW
    slow = search(problem.part(0, length, every), order, delay and delay // every)
    starts = [problem.trial(_faster(slow.poles, every), delay or slow.delay * every)]
    if delay is None or delay < VIEW // 2:
        first = max(range(0, length - VIEW, VIEW // 2), key=lambda i: problem.u[i:][:VIEW].std())
        fast = search(problem.part(first, first + VIEW), order, delay)
        starts.append(problem.trial(fast.poles, fast.delay))
    return starts
