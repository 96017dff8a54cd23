"""What an erratum, a remark and a gap are. Each paper's `errata` has ERRATA, REMARKS and GAPS."""

from typing import NamedTuple


class Erratum(NamedTuple):
    """A place where a paper is wrong, and how the book reads it."""

    where: str
    printed: str
    read_as: str
    why: str


class Remark(NamedTuple):
    """A place that a reader may trip on, though the paper is not shown to be wrong there."""

    where: str
    text: str


class Gap(NamedTuple):
    """Something that a paper, or our copy of it, leaves out, and how the book fills it."""

    where: str
    missing: str
    filled_with: str
    why: str
