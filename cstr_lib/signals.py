"""How a part says which signals it adds to a run's result."""

from collections.abc import Mapping
from typing import NamedTuple

#: The unit of t, y, u and each of the reactor's states, by name.
Units = Mapping[str, str]

# Where a column stands: right after the states, among the controller's own, or at the very end.
# Released columns keep their places, so a signal that is new to a released part goes last.
FIRST, OWN, LAST = range(3)


class Column(NamedTuple):
    """A signal's name and unit, and its place among the result's columns."""

    name: str
    unit: str = "-"
    place: int = OWN


def recorded_by(own: object) -> Mapping[str, str]:
    """Return the attributes of a user's object that a run is to record, with their units."""
    named = getattr(own, "recorded_signals", {})
    if not isinstance(named, Mapping) or {*map(type, [*named, *named.values()])} - {str}:
        raise ValueError("recorded_signals must map attributes to units, such as {'integral': '%'}")
    return dict(named)
