"""What a claim is, and how one is checked under a reading of its paper."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from cstr_lib.papers.experiments import find
from cstr_lib.papers.settings import Basis, Plausible
from cstr_lib.simulation.result import Result

Verdict = Literal["reproduced", "partly", "not-reproduced", "untestable"]

#: One number, or named numbers or lists of numbers. A name ends with its unit: "peak [K]".
Computed = float | Mapping[str, Any]


class Finding(NamedTuple):
    """A verdict, and the values that it follows from."""

    verdict: Verdict
    computed: Computed
    reason: str = ""  # why, in one sentence with the deciding numbers


def verdict(*parts: Any) -> Verdict:
    """Return ``reproduced`` if all parts of a criterion hold, and ``partly`` if some do."""
    return "reproduced" if all(parts) else "partly" if any(parts) else "not-reproduced"


def rising(values: Iterable[float]) -> bool:
    """Return whether each value is greater than the one before. NaN is not."""
    return all(a < b for a, b in itertools.pairwise(values))


class RunFailedError(Exception):
    """A run that a claim needs did not end well."""


class Reading:
    """One way to fill in what a paper leaves out. With no settings, it is the book's own."""

    def __init__(self, settings: Mapping[str, Any] | None = None) -> None:
        self.settings = dict(settings or {})
        self._results: dict[tuple[Any, ...], Result] = {}

    def run(self, experiment: str, *, may_fail: bool = False, **settings: Any) -> Result:
        """Run an experiment under this reading, once however many claims ask for it.

        ``settings`` override the reading's. A failed run counts against the claim, unless
        the claim is about failing and passes ``may_fail``.
        """
        known = find(experiment)
        given = {name: v for name, v in self.settings.items() if name in known.settings} | settings
        key = (experiment, *known.resolve(given).values())
        if key not in self._results:
            self._results[key] = known.run(given)
        if not (self._results[key].ok or may_fail):
            raise RunFailedError(self._results[key].status)
        return self._results[key]


class Fit(NamedTuple):
    """Settings that were chosen by looking at a published result."""

    tuned: str  # which settings, and the values that were chosen
    to: str  # the published numbers or statements that were aimed at
    tried: str  # roughly how many alternatives
    predicts: str  # what else follows from the fit, and where that is tested


class Earlier(NamedTuple):
    """A criterion that was replaced after its outcome was known. It is still computed."""

    criterion: str
    check: Callable[[Reading], Finding]
    why_changed: str


def evaluate(check: Callable[[Reading], Finding], reading: Reading) -> Finding:
    """Apply a check. A run that fails counts against the claim."""
    try:
        return check(reading)
    except RunFailedError as failure:
        return Finding("not-reproduced", {"failed run": str(failure)}, f"A run {failure}.")


@dataclass(frozen=True, kw_only=True)
class Claim:
    """Something that a paper says, and the test of it."""

    id: str
    statement: str  # in our words
    published: float | str  # the paper's own value, or where it says so
    criterion: str
    basis: tuple[Basis, ...]
    check: Callable[[Reading], Finding]
    #: The verdict that the book's prose is written for. It is never reported as a result:
    #: ``cstr claims`` and the build fail if the computed verdict differs.
    in_book: Verdict
    closed_loop: bool = True  # if so, the claim gets its support over many readings
    assumed: str = ""  # what the test rests on that the paper does not state
    against: str = ""  # what would count against the claim, and the control that shows it can
    fits: tuple[Fit, ...] = ()  # those that were made by looking at this very result
    earlier: tuple[Earlier, ...] = ()

    @property
    def fitted_to_it(self) -> bool:
        """Whether a setting was chosen by looking at this result: a match is then no evidence."""
        return bool(self.fits)

    def evaluate(self, reading: Reading) -> Finding:
        """Check the claim."""
        return evaluate(self.check, reading)


class Erratum(NamedTuple):
    """A place where a paper is wrong, and how the book reads it."""

    where: str
    printed: str
    read_as: str
    why: str


class Gap(NamedTuple):
    """Something that a paper, or our copy of it, leaves out, and how the book fills it."""

    where: str
    missing: str
    filled_with: str
    why: str


@dataclass(frozen=True)
class Paper:
    """A paper's claims, its errata, and the ranges of the settings that it leaves out."""

    key: str  # its claims' ids begin with this
    title: str  # the book's short name for it
    claims: tuple[Claim, ...]
    errata: tuple[Erratum, ...]
    plausible: Mapping[str, Plausible]
    gaps: tuple[Gap, ...] = ()
    conditional_on: str = ""  # what every reading takes for granted, and so its support too
