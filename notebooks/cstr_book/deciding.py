"""Which of the unstated settings decides whether a claim holds."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

BINS = 5  # of a setting that is drawn from a continuous range
MOST_CHOICES = 12


class Deciding(NamedTuple):
    """A setting, and how often a claim holds in each group of its values."""

    setting: str
    explained: float  # the share of the outcome's variance that lies between the groups
    groups: pd.DataFrame  # columns: lowest and highest value, readings that held, all readings


def _groupings(settings: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    for name, values in settings.items():
        few = values.nunique() <= MOST_CHOICES
        yield str(name), pd.factorize(values, sort=True)[0] if few else pd.qcut(values, BINS, False)


def deciding(settings: pd.DataFrame, held: pd.Series) -> Deciding:
    """Return the one setting that best predicts ``held``, which must vary.

    Readings are grouped by each setting in turn: by its choices, or by fifths of its draws. The
    measure is the first-order sensitivity index, less what the grouping would explain by chance.
    """
    found = []
    for name, labels in _groupings(settings):
        groups = pd.DataFrame({"value": settings[name], "held": held}).groupby(np.asarray(labels))
        table = groups.agg(
            low=("value", "min"), high=("value", "max"), held=("held", "sum"), of=("held", "size")
        )
        within = (table["held"] * (1 - table["held"] / table["of"])).sum()
        explained = 1 - within / (len(held) - len(table)) / held.astype(float).var()
        found.append(Deciding(name, float(explained), table))
    return max(found, key=lambda one: one.explained)
