"""Search the poles and the delay with the least free-run error, from least-squares starts."""

import numpy as np

from cstr_lib.logs.fitting.output_error import Array, Candidate, Poles, Problem, regress

#: A longer log is searched in two views of this many samples, and only polished in full.
_VIEW = 8000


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


def significant(new: float, old: float, samples: int, level: float = 12) -> bool:
    """Tell whether a cost fell by more than chance: a likelihood ratio above `level`."""
    floor = 1e-12 * samples  # below it, both fits are exact
    return bool(samples * np.log((old + floor) / (new + floor)) > level)


def search(problem: Problem, order: int, delay: int | None) -> Candidate:
    """Return the best poles, and the best delay unless one is given."""
    length = len(problem.y)
    starts = starting_points(problem, order, delay)
    if length > 2 * _VIEW:
        return polish(problem, starts[0], delay is None)
    chosen = distinct(starts, 4)
    # A periodic input fits as well half a period later, so the shortest delay is always tried.
    short = min(starts, key=_by_delay)
    if all(short is not other for other in chosen):
        chosen.append(short)
    ends: list[Candidate] = []
    found = sorted((polish(problem, c, delay is None, ends) for c in chosen), key=_by_delay)
    best = found[0]
    for other in found[1:]:
        level = 0 if other.delay <= best.delay + order else 12
        if significant(other.cost, best.cost, length, level):
            best = other
    return _cautious(problem, found[0], best)


def _by_delay(candidate: Candidate) -> tuple[int, float]:
    return candidate.delay, candidate.cost


def starting_points(problem: Problem, order: int, delay: int | None) -> list[Candidate]:
    """Return rough fits, the best first."""
    find = _from_views if len(problem.y) > 2 * _VIEW else _starts
    return sorted(find(problem, order, delay), key=lambda c: c.cost)


def distinct(starts: list[Candidate], most: int) -> list[Candidate]:
    """Return the first few that are unlike each other."""
    chosen: list[Candidate] = []
    for start in starts:
        if len(chosen) < most and not any(_alike(start, other) for other in chosen):
            chosen.append(start)
    return chosen


def beyond_doubt(problem: Problem, new: Candidate, old_cost: float, level: float = 12) -> bool:
    """Tell whether a cost fell by more than a slowly wandering disturbance could explain.

    N errors whose neighbours have the correlation r are worth N (1 − r)/(1 + r) independent ones.
    """
    errors = problem.residuals(new.poles, new.delay)
    r = max(0.0, float(errors[1:] @ errors[:-1] / (errors @ errors + 1e-300)))
    return significant(new.cost, old_cost, max(1, round(len(errors) * (1 - r) / (1 + r))), level)


def _cautious(problem: Problem, short: Candidate, best: Candidate) -> Candidate:
    """Keep the shortest delay if a longer one changes the gain on weak evidence."""
    points = 100 * (np.sqrt(short.cost) - np.sqrt(best.cost)) / np.sqrt(len(problem.y))
    near = best.delay <= short.delay + len(best.poles)
    if near or points > 2 or beyond_doubt(problem, best, short.cost):
        return best
    agree = np.isclose(problem.gain(best), problem.gain(short), rtol=0.3, atol=0)
    return best if agree else short._replace(rival=best)


def polish(
    problem: Problem, start: Candidate, move_delay: bool, ends: list[Candidate] | None = None
) -> Candidate:
    """Refine the poles, and walk the delay downhill with the poles refitted at each step.

    A walk that comes to one of the `ends` of earlier walks stops there.
    """
    ends = [] if ends is None else ends
    best = problem.refine(start.poles, start.delay)
    if not move_delay:
        return best
    longest, tried = longest_delay(problem, len(start.poles) + len(problem.held)), {best.delay}
    step = best.delay // 8 or 1
    while step:
        for end in ends:
            if end.delay == best.delay and abs(end.cost - best.cost) < 1e-4 * end.cost:
                return end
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
    ends.append(best)
    return best


def longest_delay(problem: Problem, order: int) -> int:
    """Return the longest delay to try. A free start could mimic all that precedes a late one."""
    length = len(problem.y)
    return max(0, min(length // 2 if problem.free else length, length - 5 * order - 5))


def _alike(one: Candidate, other: Candidate) -> bool:
    near = np.abs(np.log(_speeds(one.poles) / _speeds(other.poles))).max() < 0.7
    return bool(near) and abs(one.delay - other.delay) <= 0.2 * one.delay


def _speeds(poles: Poles) -> Array:
    return np.sort(np.abs(1 - poles)) + 1e-12


def _starts(problem: Problem, order: int, delay: int | None) -> list[Candidate]:
    length = len(problem.y)

    def with_delays(poles: Poles) -> list[Candidate]:
        poles = poles * np.minimum(1, problem.radius / (np.abs(poles) + 1e-12) * (1 - 0.1 / length))
        if delay is not None:
            return [problem.candidate(poles, delay)]
        costs = problem.delay_costs(poles, longest_delay(problem, order))
        first = int(np.argmax(costs <= costs.min() + 0.05 * abs(costs.min())))
        return [problem.candidate(poles, d) for d in {0, first, int(np.argmin(costs))}]

    # Chains of lags give a first idea of the delay, which least squares needs.
    scales = [3**i for i in range(20) if 3**i <= length]
    lags = [np.exp(-(4.0 ** np.arange(order)) / scale).astype(complex) for scale in scales]
    if problem.radius > 1:
        lags += [np.append(lags[0][1:], np.exp(growth / length)) for growth in (2, 6, 15)]
    starts = [start for poles in lags for start in with_delays(poles)]
    guess = min(starts, key=lambda c: c.cost).delay
    # Noise biases least squares less at a slower sampling.
    for every in scales:
        slow = problem.part(0, length, every)
        for d in {guess // every, (delay or 0) // every}:
            if every == 1 or len(slow.y) - d > 8 * order:
                starts += with_delays(_faster(least_squares_poles(slow, order, d), every))
    return starts


def _faster(poles: Poles, times: int) -> Poles:
    """Return the same poles at a sample time that is `times` shorter."""
    if times == 1:
        return poles
    return np.where(poles.imag == 0, np.abs(poles) ** (1 / times), (poles + 1e-12) ** (1 / times))


def _from_views(problem: Problem, order: int, delay: int | None) -> list[Candidate]:
    """Search the whole log thinned out, for slow processes, and its liveliest part, for fast."""
    length = len(problem.y)
    every = length // _VIEW
    slow = search(problem.part(0, length, every), order, None if delay is None else delay // every)
    starts = [
        problem.candidate(
            _faster(slow.poles, every), slow.delay * every if delay is None else delay
        )
    ]
    if delay is None or delay < _VIEW // 2:
        first = max(range(0, length - _VIEW, _VIEW // 2), key=lambda i: problem.u[i:][:_VIEW].std())
        fast = search(problem.part(first, first + _VIEW), order, delay)
        starts.append(problem.candidate(fast.poles, fast.delay))
    return starts
