"""Every claim with its verdict, and its support over the plausible readings of its paper."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module

import pandas as pd

from cstr_lib.errors import nearest, one_of, whole
from cstr_lib.papers import PAPERS
from cstr_lib.papers.claims import Claim, Paper, Reading, evaluate
from cstr_lib.papers.settings import Plausible
from cstr_lib.sweeps.draws import Distribution, draw
from cstr_lib.sweeps.parallel import Row, tabulate

DRAWS = 1000  # readings in the book
SEED = 0
TRIALS = 20  # readings in which a user's claim must show that it is varied


def paper(key: str) -> Paper:
    """Return one of :data:`PAPERS`."""
    return import_module(f"cstr_lib.papers.{one_of('paper', key, PAPERS)}.claims").PAPER


def draw_readings(source: Paper, draws: int = DRAWS) -> list[Row]:
    """Draw the settings that a paper leaves out from their plausible ranges."""
    ranges = {name: plausible.values for name, plausible in source.plausible.items()}
    return draw(ranges, whole("draws", draws, at_least=1, at_most=1_000_000), SEED)


def readings(source: Paper, draws: int = DRAWS) -> pd.DataFrame:
    """Return one row a random reading: its settings, then whether each claim held under it.

    Only claims about a closed loop are tried. To hold is to be ``reproduced``; ``partly`` and
    failed runs count against a claim. A claim's earlier criteria are the columns ``ID@1``, ….
    """
    return tabulate(partial(_try_reading, source), draw_readings(source, draws))


def _earlier_column(claim_id: str, index: int) -> str:
    return f"{claim_id}@{index + 1}"


def _try_reading(source: Paper, settings: Row) -> Row:
    reading, checks = Reading(settings), {}
    for claim in (claim for claim in source.claims if claim.closed_loop):
        checks[claim.id] = claim.check
        checks |= {_earlier_column(claim.id, i): old.check for i, old in enumerate(claim.earlier)}
    return settings | {
        name: evaluate(check, reading).verdict == "reproduced" for name, check in checks.items()
    }


def _row(source: Paper, claim: Claim, reading: Reading) -> Row:
    finding, shared = claim.evaluate(reading), source.assumed if claim.closed_loop else ""
    return {
        "id": claim.id,
        "paper": source.key,
        "statement": claim.statement,
        "published": claim.published,
        "computed": finding.computed,
        "criterion": claim.criterion,
        "verdict": finding.verdict,
        "basis": list(claim.basis),
        "reason": finding.reason,
        "assumed": f"{shared} {claim.assumed}".strip(),
        "against": claim.against,
        "fitted_to_it": claim.fitted_to_it,
        "assumed_reactor": source.assumed_reactor and claim.closed_loop,
        "fits": [fit._asdict() for fit in claim.fits],
        "earlier": [
            {"criterion": old.criterion, "why_changed": old.why_changed}
            | evaluate(old.check, reading)._asdict()
            for old in claim.earlier
        ],
        "conditional_on": source.conditional_on if claim.closed_loop else "",
    }


def with_support(rows: Iterable[Row], tried: pd.DataFrame) -> list[Row]:
    """Add ``support`` to the claims that :func:`readings` tried, and to their earlier criteria."""

    def support(column: str) -> Row:
        if column not in tried:
            return {}
        return {"support": {"held": int(tried[column].sum()), "of": len(tried)}}

    def earlier(row: Row) -> list[Row]:
        return [
            old | support(_earlier_column(row["id"], i)) for i, old in enumerate(row["earlier"])
        ]

    return [row | {"earlier": earlier(row)} | support(row["id"]) for row in rows]


def ledger(names: Iterable[str] = PAPERS, draws: int | None = None) -> list[Row]:
    """Recompute claims, in the book's order. With ``draws``, closed loops get their ``support``.

    A name is a claim's id, or its beginning up to a dot, such as ``lq`` or ``gpc.table2``.
    """
    sources = [paper(key) for key in PAPERS]
    ids = [claim.id for source in sources for claim in source.claims]
    wanted = {one for name in names for one in _ids_under(name, ids)}
    rows = []
    for source in sources:
        if claims := tuple(claim for claim in source.claims if claim.id in wanted):
            rows += _judged(replace(source, claims=claims), Reading(), draws)
    return rows


def _ids_under(name: str, ids: list[str]) -> list[str]:
    if found := [one for one in ids if f"{one}.".startswith(f"{name}.")]:
        return found
    raise ValueError(f"unknown claim {name!r}; did you mean {nearest(name, [*ids, *PAPERS])!r}?")


def _judged(source: Paper, reading: Reading, draws: int | None = None) -> list[Row]:
    rows = [_row(source, claim, reading) for claim in source.claims]
    return rows if draws is None else with_support(rows, readings(source, draws))


def check_claims(
    claims: Iterable[Claim],
    *,
    plausible: Mapping[str, Distribution] | None = None,
    draws: int = DRAWS,
) -> list[Row]:
    """Judge claims of your own, as ``cstr claims`` judges the papers'.

    Parameters
    ----------
    claims : list of Claim
    plausible : dict, optional
        A distribution for each setting that the paper leaves out. The verdict is that at the
        experiments' defaults, and ``support`` counts the random readings in which a claim holds.
    draws : int
        The number of readings.

    Returns
    -------
    list of dict
        One a claim, with the keys of ``cstr claims --json``. With ``plausible``, ``not_varied``
        lists those of its settings that the claim's runs did not get. A claim whose runs get none
        is refused, and one that makes no run through its reading has no ``support``.

    Examples
    --------
    >>> import cstr_lib
    >>> def check(reading):
    ...     overshoot = reading.run("gpc", duration=30).metrics["overshoot"]
    ...     return overshoot < 1, overshoot
    >>> claim = cstr_lib.Claim(id="calm", statement="Calm.", criterion="Below 1 K.", check=check)
    >>> unstated = {"lambda_u": cstr_lib.Uniform(0.5, 2)}
    >>> (row,) = cstr_lib.check_claims([claim], plausible=unstated, draws=3)
    >>> row["verdict"], row["support"]
    ('reproduced', {'held': 3, 'of': 3})
    """
    ranges = {name: Plausible(values, "") for name, values in (plausible or {}).items()}
    source = Paper("", "", tuple(claims), ranges)
    if len({claim.id for claim in source.claims}) < len(source.claims):
        raise ValueError("each claim needs an id of its own")
    for name, (values, _) in ranges.items():
        if not isinstance(values, Distribution):
            raise ValueError(f"{name} needs a distribution, such as Uniform or Choice")
    rows = _judged(source, Reading())
    if not ranges:
        return rows
    trials = draw_readings(source, TRIALS)
    varied = {}
    for claim in source.claims:
        if claim.closed_loop and (names := _reached(claim, trials)) is not None:
            varied[claim.id] = names
    if unknown := [name for name in ranges if not any(name in names for names in varied.values())]:
        raise ValueError(
            f"no experiment that the claims run has the setting {unknown[0]!r}, "
            "or each check fixes it"
        )
    for key, names in varied.items():
        if not names:
            raise ValueError(
                f"no run of the claim {key!r} gets {' or '.join(ranges)} from the reading, so its "
                "support would mean nothing: take it as an argument and leave it open in "
                "reading.run, or check this claim without plausible"
            )
    tried = replace(source, claims=tuple(claim for claim in source.claims if claim.id in varied))
    return [
        row | {"not_varied": [name for name in ranges if name not in varied.get(row["id"], ())]}
        for row in with_support(rows, readings(tried, draws))
    ]


def _reached(claim: Claim, trials: list[Row]) -> set[str] | None:
    """Return the plausible settings that a claim's runs get, or None if it makes no run."""
    reached, outcomes = set(), set()
    for settings in trials:
        found = claim.evaluate(reading := Reading(settings))
        reached |= reading.reached
        outcomes.add((reading.signature(), repr(found.computed)))
        if len(outcomes) > 1:  # with no run, the check has read the settings itself
            return reached if reading.signature() else set(settings)
    if reached and len(set(map(repr, trials))) > 1:
        warnings.warn(
            f"the runs of the claim {claim.id!r} were the same in {len(trials)} readings: "
            f"does its experiment use {' and '.join(sorted(reached))}?",
            stacklevel=3,
        )
    return reached if reading.signature() else None


def disagreements(rows: Iterable[Row]) -> list[str]:
    """Return a line for each computed verdict that differs from the book's."""
    lines = []
    for row in rows:
        (book,) = (claim.in_book for claim in paper(row["paper"]).claims if claim.id == row["id"])
        if row["verdict"] != book:
            lines.append(f"{row['id']} is {row['verdict']} here, but {book} in the book")
    return lines
