"""Distributions for seeded random settings. Any frozen ``scipy.stats`` one serves as well."""

import zlib
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.errors import number, whole


@runtime_checkable
class Distribution(Protocol):
    """What a setting can be drawn from."""

    def rvs(self, size: int, random_state: np.random.Generator) -> Array | list[object]:
        """Return ``size`` draws."""


@dataclass(frozen=True)
class Uniform:
    """Any value from ``low`` to ``high`` is as likely as another.

    Parameters
    ----------
    low, high : float
        In the unit of the setting that is drawn.

    Examples
    --------
    >>> import cstr_lib
    >>> table = cstr_lib.sweep("gpc", U=cstr_lib.Uniform(60, 75), draws=3, duration=3)
    >>> table["U"].between(60, 75).tolist()
    [True, True, True]
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        low = number("low", self.low)
        vars(self).update(low=low, high=number("high", self.high, at_least=low))

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        """Return ``size`` draws."""
        return random_state.uniform(self.low, self.high, size)


@dataclass(frozen=True)
class LogUniform:
    """Any decade from ``low`` to ``high`` is as likely as another.

    Parameters
    ----------
    low, high : float
        Both positive, in the unit of the setting that is drawn.

    Examples
    --------
    >>> import cstr_lib
    >>> table = cstr_lib.sweep("gpc", lambda_u=cstr_lib.LogUniform(0.01, 100), draws=3, duration=3)
    >>> table["lambda_u"].between(0.01, 100).tolist()
    [True, True, True]
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        low = number("low", self.low, above=0)
        vars(self).update(low=low, high=number("high", self.high, at_least=low))

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        """Return ``size`` draws."""
        return self.low * (self.high / self.low) ** random_state.random(size)


@dataclass(frozen=True)
class Choice:
    """Any of ``options`` is as likely as another.

    Parameters
    ----------
    options : sequence
        The values that the setting may take, in its own unit.

    Examples
    --------
    >>> import cstr_lib
    >>> table = cstr_lib.sweep("gpc", lambda_u=cstr_lib.Choice([0.5, 2]), draws=3, duration=3)
    >>> table["lambda_u"].isin([0.5, 2]).tolist()
    [True, True, True]
    """

    options: Sequence[Any]

    def __post_init__(self) -> None:
        # A set has no fixed order, so its draws would not repeat.
        listed = isinstance(self.options, Iterable) and not isinstance(self.options, str | Set)
        vars(self).update(options=tuple(self.options) if listed else ())
        if not self.options:
            raise ValueError("a Choice needs a list of options")

    def rvs(self, size: int, random_state: np.random.Generator) -> list[object]:
        """Return ``size`` draws."""
        return [self.options[int(x * len(self.options))] for x in random_state.random(size)]


def draw(distributions: Mapping[str, Distribution], count: int, seed: int) -> list[dict[str, Any]]:
    """Return ``count`` sets of settings.

    Each name has a random stream of its own. So adding a setting leaves the others' values
    as they were, and more draws only add to the end.
    """
    seed = whole("draw_seed", seed, at_least=0)
    columns = {}
    for name, distribution in distributions.items():
        stream = np.random.default_rng([seed, zlib.crc32(name.encode())])
        values = distribution.rvs(size=count, random_state=stream)
        columns[name] = values.tolist() if isinstance(values, np.ndarray) else values
    return [{name: values[i] for name, values in columns.items()} for i in range(count)]
