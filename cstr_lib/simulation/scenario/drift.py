"""The parameters that a scenario lets drift: their values in time, and whether they can drift."""

from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from types import FunctionType
from typing import Any, get_type_hints

import numpy as np

from cstr_lib.compiler import Array
from cstr_lib.errors import one_of
from cstr_lib.reactors.custom import Reactor
from cstr_lib.reactors.linear import LinearPlant
from cstr_lib.simulation.scenario.scenario import Signal, Steps, resampled, sampled

FINEST_CHANGE = 0.005  # of a drift's range: a sample in which it changes more is cut finer,
MOST_CUTS = 16  # into at most so many pieces
_PROBES = np.array([1e-6, 0.5, 1 - 1e-6])  # the shares of a sample at which a function is read


class Drift:
    """One parameter's values: at the samples for the record, and within them for the plant."""

    def __init__(self, name: str, signal: Signal, t: Array, T: float) -> None:
        self.name, self.signal, self.t, self.T = f"the drift of {name}", signal, t, T
        self.at_samples = sampled(self.name, signal, t)
        inside = self._between((t[:, None] + _PROBES * T).ravel())
        self.held = inside is None
        self.inside = (
            np.tile(self.at_samples, (3, 1)) if inside is None else inside.reshape(-1, 3).T
        )

    def _between(self, times: Array) -> Array | None:
        if not callable(self.signal):
            return None
        return resampled(self.name, self.signal, self.t, self.at_samples, times)

    def breaks(self) -> Iterator[Array]:
        """Yield the times at which a piece of a sample must start."""
        if isinstance(self.signal, Steps):
            yield self.signal.hold * np.arange(1, len(self.signal.levels), dtype=float)
        if not isinstance(self.signal, Steps) or self.signal.soft_start:
            change = np.abs(np.diff(self.inside, axis=0)).sum(axis=0) / (np.ptp(self.inside) or 1.0)
            cuts = np.clip(np.ceil(change / FINEST_CHANGE), 1, MOST_CUTS)
            for i in range(1, int(cuts.max())):
                yield self.t[cuts > i] + self.T * i / cuts[cuts > i]

    def in_pieces(self, k: Array, middles: Array) -> Array:
        """Return the values at the ``middles`` of pieces, which lie in the samples ``k``.

        A function that does not repeat itself, such as a random one, is held from each sample.
        """
        values = None if self.held or len(k) == len(self.t) else self._between(middles)
        return self.inside[1][k] if values is None else values


def parameters_of(reactor: Any) -> Mapping[str, float]:
    """Return the parameters that can drift, in the reactor's order."""
    built_in = hasattr(reactor, "_asdict") and not isinstance(reactor, LinearPlant)
    own = reactor.parameters if isinstance(reactor, Reactor) else None
    if not (built_in or own):
        raise ValueError("drift needs a built-in reactor, or a Reactor with parameters={…}")
    return own or reactor._asdict()


@lru_cache(maxsize=256)
def unit_of(kind: type, name: str) -> str:
    """Return a parameter's unit, if its kind of reactor has declared one."""
    hints = {} if issubclass(kind, Reactor) else get_type_hints(kind, include_extras=True)
    return getattr(hints.get(name), "__metadata__", "-")[0]


def check_drift(reactor: Any, drifts: Collection[str], pieces: Array) -> list[str]:
    """Refuse an unknown parameter or an impossible value; return warnings of idle drifts.

    ``pieces`` has a column of values for each of the names ``drifts``.
    """
    for name in drifts:
        one_of("parameter", name, parameters_of(reactor))
    if not drifts or isinstance(reactor, Reactor):
        return []
    for name, values in zip(drifts, pieces.T, strict=True):
        for value in float(values.min()), float(values.max()):
            try:
                reactor._replace(**{name: value}).describe()
            except ValueError as error:  # only the start needs a steady state
                if str(error).startswith(f"{name} must"):
                    raise ValueError(f"the drift is impossible: {error}") from None
    kind: Any = type(reactor)
    read = _read_by(kind, "rhs", "cutoff")
    return [
        f"the drift of {name} does nothing: it only sets the start or a limit"
        for name in drifts
        if name not in read
    ]


@lru_cache(maxsize=16)
def _read_by(kind: type, *methods: str) -> set[str]:
    """Return the names that these methods use, in any base class, and those that they call."""
    names, waiting = set(methods), list(methods)
    while waiting:
        name = waiting.pop()
        for method in (vars(base).get(name) for base in kind.__mro__):
            if isinstance(method, FunctionType):
                waiting += set(method.__code__.co_names) - names
                names.update(method.__code__.co_names)
    return names
