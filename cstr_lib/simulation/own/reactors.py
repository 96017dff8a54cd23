"""Whatever a user calls a reactor, in the forms that the loop runs."""

from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from cstr_lib.compiler import Array, is_part, with_values
from cstr_lib.errors import USER_ERRORS, UserCodeError, kind_of, number, same_sample_time
from cstr_lib.models import LinearModel, as_model
from cstr_lib.reactors.base import Description, Process
from cstr_lib.reactors.custom import CompiledReactor, Reactor
from cstr_lib.reactors.linear import Linearised, LinearPlant, realise
from cstr_lib.reactors.rules import Balances
from cstr_lib.reactors.sampled_balances import wrapped_systems
from cstr_lib.simulation.own import python_control


class Admitted(NamedTuple):
    """A reactor that has passed the door."""

    reactor: Process
    about: Description
    time_unit: str  # a model's, where its signals have none
    fast: Balances  # a part, if it can be
    plain: Balances  # the same in Python, which can say what a user's function raised


@lru_cache(maxsize=8, typed=True)
def _described(reactor: Process) -> Description:
    return reactor.describe()  # the runs of a sweep mostly share one reactor


def as_reactor(given: Any, sample_time: float) -> Admitted:
    """Recognise a reactor, or refuse it."""
    reactor, about, unit = given, None, None
    if python_control.is_system(given):
        reactor, about = python_control.as_plant(given, sample_time)
    elif isinstance(given, LinearPlant):
        reactor, unit = given.checked(), getattr(given, "time_unit", None)
        if type(given) not in (LinearPlant, Linearised):
            reactor = type(given)(*reactor)
    elif is_part(given):
        if set(map(type, given)) != {float}:  # an int would cost a compilation
            reactor = given._make(map(number, given._fields, given))
        about = _described(reactor)
    elif isinstance(getattr(given, "model", given), LinearModel):
        reactor, unit = realise(as_model(given)), as_model(given).time_unit
    elif isinstance(given, type) or not isinstance(given, Process):
        raise ValueError(
            "reactor must be a built-in reactor, a Reactor, a LinearModel or a "
            f"python-control system, not {kind_of(given)}"
        )
    about = about or reactor.describe()
    if about.sample_time:
        same_sample_time("plant", about.sample_time, sample_time)
    fast = plain = reactor
    if not is_part(reactor):
        if compiled := isinstance(reactor, Reactor) and reactor.as_part():
            reactor = reactor.frozen()
        plain = GuardedReactor(reactor, sample_time, about.sample_time > 0)
        fast = compiled or plain
    return Admitted(reactor, about, unit or about.time_unit, fast, plain)


def doubts(admitted: Admitted) -> Iterator[str]:
    """Yield a sentence for each likely slip in a user's balances."""
    if isinstance(admitted.reactor, Reactor):
        yield from wrapped_systems(admitted.reactor.balances)


def miscompiled(
    admitted: Admitted, signals: Mapping[str, Array], drifts: Collection[str], T: float
) -> bool:
    """Return whether compiled balances differ from the user's Python, at samples of their run."""
    reactor, fast, n = admitted.reactor, admitted.fast, len(signals["t"])
    if not (
        isinstance(reactor, Reactor)
        and isinstance(fast, CompiledReactor)
        and n
        and fast.whole_numbers
    ):
        return False
    # Early samples, while things move, and others spread over the run.
    picked = sorted(
        {*np.geomspace(1, n, 16).astype(int) - 1, *np.linspace(0, n - 1, 48).astype(int)}
    )
    x = np.array([signals[name][picked] for name in reactor.states]).T.copy()
    u = signals.get("u_actual", signals["u"]) + signals.get("v", 0.0)
    points = [
        (float(signals["t"][k]), x[i], float(u[k]), {p: signals[f"{p}_drift"][k] for p in drifts})
        for i, k in enumerate(picked)
    ]
    return not reactor.agrees(fast, points, T)


class GuardedReactor:
    """A reactor in plain Python, whose exceptions end the run and not the program."""

    def __init__(self, reactor: Balances, sample_time: float, discrete: bool) -> None:
        self.reactor, self.t = reactor, 0.0
        self.instant, self.patience = 1e-6 * sample_time, 0 if discrete else 5
        self.failed_at, self.repeats = -np.inf, 0

    def rhs(self, t: float, x: Array, u: float, v: float, dx: Array) -> None:
        self.t = t
        try:
            self.reactor.rhs(t, x, u, v, dx)
        except (ArithmeticError, ValueError) as error:
            # A trial step may go too far, say to the root of a negative level. NaN makes the
            # integrator try a shorter one. The error is real if it keeps coming at one instant.
            if not np.isnan(x).any():
                self.repeats = self.repeats + 1 if abs(t - self.failed_at) < self.instant else 0
                self.failed_at = t
                if self.repeats >= self.patience:
                    raise UserCodeError("reactor", t, error) from error
            dx[:] = np.nan
        except USER_ERRORS as error:
            raise UserCodeError("reactor", t, error) from error

    def _with_values(self, values: Array) -> "GuardedReactor":
        self.reactor = with_values(self.reactor, values)
        return self

    def __getattr__(self, name: str) -> Any:
        def guarded(*arguments: Any) -> Any:
            try:
                return getattr(self.reactor, name)(*arguments)
            except USER_ERRORS as error:
                raise UserCodeError("reactor", self.t, error) from error

        return guarded
