"""What a claim is, and how one is checked under a reading of its paper."""

import inspect
import itertools
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from cstr_lib.papers.experiments import find
from cstr_lib.papers.settings import Basis, Plausible
from cstr_lib.simulation.result import Result
from cstr_lib.sweeps.runs import run_built

Verdict = Literal["reproduced", "partly", "not-reproduced", "untestable"]

#: One number, or named numbers or lists of numbers. A name ends with its unit: "peak [K]".
Computed = float | Mapping[str, Any]


class Finding(NamedTuple):
    """A verdict, and the values that it follows from."""

    verdict: Verdict
    computed: Computed
    reason: str = ""  # why, in one sentence with the deciding numbers


def verdict(*parts: object) -> Verdict:
    """Return ``reproduced`` if all parts of a criterion hold, and ``partly`` if some do."""
    return "reproduced" if all(parts) else "partly" if any(parts) else "not-reproduced"


def rising(values: Iterable[float]) -> bool:
    """Return whether each value is greater than the one before. NaN is not."""
    return all(a < b for a, b in itertools.pairwise(values))


class RunFailedError(Exception):
    """A run that a claim needs did not end well."""


class Reading:
    """One way to fill in what a paper leaves out. A claim's check is given one.

    Parameters
    ----------
    settings : dict, optional
        The values that this reading takes, each in its own unit. With none, it is the book's own.

    Examples
    --------
    >>> from cstr_lib.papers.claims import Reading
    >>> Reading({"lambda_u": 2}).run("gpc", duration=3).settings["lambda_u"]
    2.0
    """

    def __init__(self, settings: Mapping[str, object] | None = None) -> None:
        self.settings = dict(settings or {})
        self.reached: set[str] = set()  # those of its settings that a run was given
        self._results: dict[tuple[object, object], Result] = {}

    def run(
        self, experiment: str | Callable[..., object], *, may_fail: bool = False, **settings: object
    ) -> Result:
        """Run an experiment under this reading, once however many claims ask for it.

        Parameters
        ----------
        experiment : str or function
            A name, or a function as for :func:`~cstr_lib.sweep`. It gets those of the reading's
            settings that it has, and with ``**kwargs`` all of them.
        may_fail : bool
            A failed run counts against the claim, unless the claim is about failing and says so.
        **settings
            These override the reading's, in the experiment's units.

        Returns
        -------
        Result
            Other claims may be given the same one, so do not alter it.

        Examples
        --------
        >>> from cstr_lib.papers.claims import Reading
        >>> result = Reading({"lambda_u": 2, "U": 60}).run("gpc", lambda_u=1, duration=3)
        >>> result.settings["lambda_u"], result.settings["U"]
        (1.0, 60.0)
        """
        known = experiment if callable(experiment) else find(experiment)
        offered = _taken_by(known, self.settings) if callable(known) else known.settings
        taken = {name: v for name, v in self.settings.items() if name in offered}
        self.reached.update(taken.keys() - settings.keys())
        given = taken | settings
        key = experiment, _frozen(given if callable(known) else known.resolve(given))
        if key not in self._results:
            self._results[key] = (
                run_built(known, "claims", **given)
                if callable(known)
                else known.run(given, name_idle=False)
            )
        if not (self._results[key].ok or may_fail):
            raise RunFailedError(self._results[key].status)
        return self._results[key]

    def signature(self) -> tuple[bytes, ...]:
        """Return what its runs have recorded, to tell whether another reading's did the same."""
        return tuple(x.tobytes() for run in self._results.values() for x in run.signals.values())


def _taken_by(function: Callable[..., object], settings: Collection[str]) -> Collection[str]:
    parameters = inspect.signature(function).parameters
    return settings if any(p.kind is p.VAR_KEYWORD for p in parameters.values()) else parameters


_PLAIN = frozenset({bool, int, float, np.float64, str, tuple})


def _frozen(settings: Mapping[str, object]) -> object:
    """Return a key that only equal settings share."""
    plain = _PLAIN.issuperset(map(type, settings.values()))
    lists = [x for value in settings.values() if type(value) is tuple for x in value]
    return (
        frozenset(settings.items()) if plain and _PLAIN.issuperset(map(type, lists)) else object()
    )


class Fit(NamedTuple):
    """Settings that were chosen by looking at a published result.

    Parameters
    ----------
    tuned, to : str
        Which settings, and to which published numbers.
    tried : str
        How many alternatives there were.
    predicts : str
        What else follows from the fit, and so can test it.

    Examples
    --------
    >>> import cstr_lib
    >>> fit = cstr_lib.Fit("the sample time", "the feeding time", "5 values", "the overshoot")
    >>> cstr_lib.Claim(id="fed", statement="", criterion="", check=print, fits=(fit,)).fitted_to_it
    True
    """

    tuned: str
    to: str
    tried: str
    predicts: str


class Earlier(NamedTuple):
    """A criterion that was replaced after its outcome was known. It is still computed."""

    criterion: str
    check: Callable[[Reading], Finding]
    why_changed: str


def evaluate(check: Callable[[Reading], object], reading: Reading) -> Finding:
    """Apply a check. A run that fails counts against the claim."""
    try:
        found = check(reading)
    except RunFailedError as failure:
        return Finding("not-reproduced", {"failed run": str(failure)}, f"A run {failure}.")
    if isinstance(found, Finding):
        return found
    if not (isinstance(found, tuple) and len(found) == 2 and isinstance(found[0], bool | np.bool_)):
        raise ValueError(f"a check must return (whether it holds, the values), not {found!r}")
    return Finding(verdict(found[0]), found[1])


@dataclass(frozen=True, kw_only=True)
class Claim:
    """Something that a paper says, and the test of it.

    Parameters
    ----------
    id, statement, criterion : str
        A short name, what the paper says, and in words what would bear that out.
    check : function
        ``check(reading)`` makes its runs with ``reading.run(experiment, **settings)``. It returns
        whether the criterion holds, and the values that decide: a number or a dict.
    published : float or str
        The paper's own value, or where it says so.
    basis : tuple of {"printed", "corrected", "assumed", "fitted"}
        Where the settings of the test come from.
    fits : tuple of Fit
        The settings that were chosen by looking at this very result. They set ``fitted_to_it``.

    Examples
    --------
    >>> import cstr_lib
    >>> def check(reading):
    ...     overshoot = reading.run("gpc", duration=30).metrics["overshoot"]
    ...     return overshoot < 1, overshoot
    >>> claim = cstr_lib.Claim(id="calm", statement="Calm.", criterion="Below 1 K.", check=check)
    >>> cstr_lib.check_claims([claim])[0]["verdict"]
    'reproduced'
    """

    id: str
    statement: str
    criterion: str
    check: Callable[[Reading], Finding | tuple[bool, Computed]]
    published: float | str = ""
    basis: tuple[Basis, ...] = ()
    #: The verdict that the book's prose is written for. It is never reported as a result:
    #: ``cstr claims`` and the build fail if the computed verdict differs.
    in_book: Verdict | None = None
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


@dataclass(frozen=True)
class Paper:
    """A paper's claims, and the ranges of the settings that it leaves out."""

    key: str  # its claims' ids begin with this
    title: str  # the book's short name for it
    claims: tuple[Claim, ...]
    plausible: Mapping[str, Plausible]
    conditional_on: str = ""  # what every reading takes for granted, and so its support too
    assumed: str = ""  # what all its claims about a closed loop rest on, beside their own
    assumed_reactor: bool = False  # if so, those claims are no verdict on its authors
