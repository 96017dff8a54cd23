"""The checks of the chapter on cascade control."""

from collections.abc import Callable

from cstr_book.exercises import compare


def share(share_of_the_way: Callable[[float], float]) -> None:
    """Compare with the loop itself, on a straight curve of steady states behind a lag."""
    for K_w in 0.15, 2.0:
        gone = 0.0
        for _ in range(500):
            gone += 0.1 * (K_w * (1 - gone) - gone)
        mistakes = [
            (K_w, "That is the first step. What does the next analysis find, and then ask for?"),
            (1 - gone, "That is the share of the error that stays."),
            (1, "Only an integrator goes all the way. This law forgets its earlier steps."),
        ]
        hint = "Write down the law at rest, where y = w."
        compare(share_of_the_way(K_w), gone, f"the share at K_w = {K_w}", mistakes, hint=hint)


def retune(gain_for: Callable[[float], float]) -> None:
    """Ask that the steps of an hour add up as they do in the paper's run."""
    for t_B in 20, 30:
        right = 0.15 * len(range(0, 60, 10)) / len(range(0, 60, t_B))
        mistakes = [
            (0.15, "With fewer steps of the same size, the reference climbs more slowly."),
            (0.15**2 / right, "That makes the steps both rarer and smaller."),
            (1 - 0.85 ** (t_B / 10), "That needs a reactor that follows at once. Ours is slow."),
        ]
        hint = "What is the gain of the outer loop, seen as an integrator?"
        compare(gain_for(t_B), right, f"K_w at t_B = {t_B} min", mistakes, hint=hint, rtol=0.1)
