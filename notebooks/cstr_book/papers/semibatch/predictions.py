"""What the fitted settings predict that they were not tuned to.

If the fit had caught the authors' loop, the paper's statements would also hold at values of α
and λ that the fit never saw, and the best case would survive a small change of the fit itself.
"""

from cstr_lib.papers.claims import Finding, Reading, verdict
from cstr_lib.papers.semibatch import checks
from cstr_lib.papers.semibatch.analysis import good

_SEEN = checks.SMALL_ALPHAS + checks.USUAL_ALPHAS
LARGER_ALPHAS = tuple(a for a in checks.FINE_ALPHAS if a > 0.01 and a not in _SEEN)
USUAL_ALPHAS = tuple(float(a) for a in range(4, 20) if a not in _SEEN)
FORGETTING = (0.99, 0.98, 0.97, 0.93, 0.85, 0.75, 0.7, 0.6, 0.5)
SHIFTS = (-3.0, -2.0, -1.0, 1.0, 2.0, 3.0)  # s
OFFSETS = tuple(i / 10 for i in range(-5, 5))  # decades: together, one whole rung of the ladder


def _neighbours(reading: Reading) -> Finding:
    fitted = reading.run("semibatch").settings["sample_time"]
    runs = checks.rivals(reading, "sample_time", (fitted + shift for shift in SHIFTS))
    peaks = [run.metrics["peak"] for run in runs]
    return Finding(
        verdict(*map(good, runs)),
        {"peak [K]": peaks},
        f"{sum(map(good, runs))} of {len(runs)} batches are good; their peaks run from "
        f"{min(peaks):.1f} to {max(peaks):.1f} K.",
    )


def predictions(reading: Reading) -> dict[str, Finding]:
    """Return each prediction in words, with its outcome."""
    return {
        "Every other α from 0.013 to 20 overshoots more": checks.alpha_overshoot(
            reading, LARGER_ALPHAS
        ),
        "No other whole α from 4 to 19 is usable": checks.alpha_range(reading, USUAL_ALPHAS),
        "No other λ from 0.5 to 0.99 does better": checks.forgetting_no_gain(
            reading, factors=FORGETTING
        ),
        "The batch stays good if T_0 moves by 1, 2 or 3 s": _neighbours(reading),
    }


def identification_nearby() -> tuple[list[Finding], list[Finding]]:
    """Repeat the test of identification at each of :data:`SHIFTS`, and of :data:`OFFSETS`.

    Unlike :func:`predictions`, these were chosen after the claim's narrow pass was known.
    """
    book = Reading()
    fitted = book.run("semibatch").settings["sample_time"]
    ladders = [tuple(p0 * 10**offset for p0 in checks.LADDER) for offset in OFFSETS]
    return (
        [checks.identification(Reading({"sample_time": fitted + shift})) for shift in SHIFTS],
        [checks.identification(book, ladder=ladder) for ladder in ladders],
    )
