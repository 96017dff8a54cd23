"""What an erratum and a gap are. Each paper's folder has its `errata`, with ERRATA and GAPS."""

from typing import NamedTuple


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
