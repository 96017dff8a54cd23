"""An experiment, and its settings with the basis of each."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cache, partial
from numbers import Real
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple

import numpy as np

from cstr_lib.errors import Idle, name_idle, nearest, number, one_of, whole
from cstr_lib.estimation.estimator import Estimator, as_estimator
from cstr_lib.estimation.least_squares import FORGETTING
from cstr_lib.reactors.base import Process, parameters_of_kind
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.result.recording import void_if_broken
from cstr_lib.simulation.scenario import Scenario, Signal
from cstr_lib.simulation.simulate import run_loop
from cstr_lib.sweeps.draws import Distribution
from cstr_lib.sweeps.grid import axis_of

#: printed: as in the paper. corrected: a misprint mended. assumed: the paper is silent.
#: fitted: chosen by looking at the published result.
Basis = Literal["printed", "corrected", "assumed", "fitted"]

Parts = tuple[Process, Any, Scenario]  # the second is the controller

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

# A list in which every second comma could be a decimal one.
_DECIMAL_COMMAS = re.compile(r"(?:(?:^|, *)[-+]?\d+,\d+(?:[eE][-+]?\d+)?)+")

#: The experiments' names for those settings of an ``Estimator`` that they name otherwise.
_RENAMED = {"forgetting": "estimator", "factor": "forgetting", "period": "t_s"}
#: What a user's ``Estimator`` may leave open, and the settings that then decide it.
_LEFT_OPEN = {"prefilter": ("prefilter", "c0", "c1"), "period": ("t_s",)}


@dataclass(frozen=True)
class Setting:
    """One setting. Its kind is that of its default: float, int, bool, text or a list of numbers."""

    default: Any
    unit: str
    basis: Basis
    meaning: str
    _: KW_ONLY
    choices: tuple[str, ...] = ()
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    takes_own: bool = False  # whether an object of the user's may stand in place of a choice
    #: If no part can tell that the setting is idle: what it needs to act, and the test of that.
    needs: tuple[str, Callable[[SimpleNamespace], object]] | None = None

    def parse(self, name: str, value: Any) -> Any:
        """Return ``value``, which may be text, checked and in the setting's own type."""
        if self.takes_own and not isinstance(value, str):
            as_estimator(value)
            return value
        if self.choices:
            return one_of(name, value, self.choices)
        if isinstance(self.default, bool):
            if (truth := _TRUTH.get(str(value).lower())) is None:
                raise ValueError(f"{name} must be true or false, not {value!r}")
            return truth
        if isinstance(self.default, tuple):
            items = value.strip("[]() ").split(",") if isinstance(value, str) else np.ravel(value)
            if len(items) == 0:
                raise ValueError(f"{name} needs at least one number")
            return tuple(number(f"each value of {name}", item) for item in items)
        if isinstance(value, str) and _DECIMAL_COMMAS.fullmatch(value):
            raise ValueError(f"{name} must be one number, with a point for decimals, not {value!r}")
        check = whole if isinstance(self.default, int) else number
        return check(name, value, above=self.above, at_least=self.at_least, at_most=self.at_most)


class Plausible(NamedTuple):
    """The range that a setting may have had where the paper is silent, and why that range."""

    values: Distribution
    reason: str


@dataclass(frozen=True)
class Experiment:
    """A closed loop of one of the papers."""

    name: str
    summary: str
    settings: Mapping[str, Setting]
    #: From the settings to (reactor, controller, scenario).
    build: Callable[[SimpleNamespace], Parts]
    #: For a setting that is a choice: the defaults of other settings that each choice brings.
    presets: Mapping[str, Mapping[str, Mapping[str, Any]]] = field(default_factory=dict)
    #: Adds the experiment's own metrics and warnings to a result.
    assess: Callable[[Result, Any], None] | None = None

    def setting(self, name: str) -> Setting:
        """Return a setting by name, or say which name is nearest."""
        if name not in self.settings:
            raise ValueError(
                f"{self.name} has no setting {name!r}; "
                f"did you mean {nearest(name, self.settings)!r}?"
            )
        return self.settings[name]

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return every setting: as given, else from a preset, else its default."""
        chosen = {name: self.setting(name).parse(name, value) for name, value in given.items()}
        values = {name: setting.default for name, setting in self.settings.items()}
        for name, presets in self.presets.items():
            values |= presets[chosen.get(name, values[name])]
        return values | chosen

    def axis_of(self, name: str, value: object) -> list[object]:
        """Return the values of a setting to sweep over. A single one is checked at once."""
        setting, values = self.setting(name), axis_of(name, value)
        # A default of one value, such as theta0's, stands for "the same for all": sweep over it.
        if np.size(setting.default) > 1 and all(isinstance(x, Real) for x in values):
            return [setting.parse(name, values)]
        single = values[0] is value and not isinstance(value, Distribution)
        if not single:
            return values
        parsed = setting.parse(name, value)
        doubtful = any(_decimal_commas({name: value}, {name: parsed}))
        return [value if doubtful else parsed]  # so that each run says how it was read

    def name_idle(
        self, given: Collection[str], s: SimpleNamespace, idle: Iterable[Idle]
    ) -> Iterator[str]:
        """Yield a sentence for each given setting that does nothing, unless it is the default."""
        whys = {_renamed(one.setting): _renamed(one.why) for one in idle}
        if "estimator" in given and not isinstance(own := s.estimator, str):
            whys |= dict.fromkeys(("forgetting", "K", "theta0", "p0"), "with your own estimator")
            if isinstance(own, Estimator):
                yield from (f"the Estimator's {x}" for x in name_idle(own.idle(s.sample_time)))
                for part, names in _LEFT_OPEN.items():
                    if getattr(own, part) is not None:
                        whys |= dict.fromkeys(names, f"once your Estimator has a {part}")
        for name in given:
            setting, value = self.settings[name], vars(s)[name]
            if setting.needs and not setting.needs[1](s):
                whys[name] = f"without {setting.needs[0]}"
            if name in whys and value != setting.default:
                yield f"{name} does nothing {whys[name]}"
            preset = self.presets[name][value] if name in self.presets else {}
            if preset and all(other in given for other in preset):
                yield f"{name} does nothing once {', '.join(preset)} is given"

    def run(self, given: Mapping[str, object], *, name_idle: bool = True) -> Result:
        """Run the experiment."""
        settings = self.resolve(given)
        reactor, controller, scenario = self.build(s := SimpleNamespace(**settings))
        naming = partial(self.name_idle, given if name_idle else (), s)
        result = run_loop(reactor, controller, scenario, naming)
        result.settings = settings
        if self.assess is not None:
            self.assess(result, reactor)
            void_if_broken(result)
        result.warnings += _decimal_commas(given, settings)
        return result


def _decimal_commas(given: Mapping[str, object], settings: Mapping[str, Any]) -> Iterator[str]:
    """Say how a list was read that could as well be numbers with a decimal comma."""
    for name, text in given.items():
        if isinstance(text, str) and _DECIMAL_COMMAS.fullmatch(text.strip()):
            values = [f"{x:g}" for x in settings[name]]
            yield (
                f"{name}={text} is read as the {len(values)} values {' and '.join(values)}: "
                f"write a decimal with a point, or confirm the list as [{','.join(values)}]"
            )


@cache
def _renamed(text: str) -> str:
    return re.sub(r"\w+", lambda word: _RENAMED.get(word[0], word[0]), text)


def reactor_settings(kind: Any, basis: Basis, **exceptions: Basis) -> dict[str, Setting]:
    """Return a reactor's parameters as settings, all with one basis but for the exceptions."""
    settings = {}
    for name, (unit, meaning) in parameters_of_kind(kind).items():
        default = kind._field_defaults[name]
        settings[name] = Setting(default, unit, exceptions.get(name, basis), meaning)
    return settings


def reactor_from(kind: Any, s: SimpleNamespace) -> Any:
    """Return the reactor that has the parameters among the settings ``s``."""
    return kind._make(map(vars(s).get, kind._fields))


def estimator_setting(default: str, basis: Basis) -> Setting:
    """Return the setting ``estimator``. From Python, it takes a user's own as well."""
    return Setting(default, "-", basis, "kind of forgetting", choices=FORGETTING, takes_own=True)


def estimator_from(s: SimpleNamespace, **model: Any) -> Estimator:
    """Return the estimator of the settings ``s``, for the paper's zeros, prefilter and period."""
    if not isinstance(s.estimator, str):
        return as_estimator(s.estimator, order=2, **model)
    K = getattr(s, "K", Estimator.K)
    return Estimator(
        forgetting=s.estimator, factor=s.forgetting, K=K, theta0=s.theta0, p0=s.p0, **model
    )


def upset_settings(time_unit: str, load_unit: str, where: str) -> dict[str, Setting]:
    """Return the settings of a load step and of sensor noise. No paper has either."""
    return {
        "load": Setting(
            0.0,
            load_unit,
            "printed",
            f"load step, added to {where}",
            needs=("a load_time within the run", lambda s: s.load_time < s.duration),
        ),
        "load_time": Setting(
            0.0,
            time_unit,
            "printed",
            "when the load step comes",
            at_least=0,
            needs=("a load", lambda s: s.load),
        ),
        "noise": Setting(0.0, "K", "printed", "standard deviation of sensor noise", at_least=0),
        "seed": Setting(0, "-", "printed", "seed of the noise", at_least=0),
    }


def upsets(s: SimpleNamespace) -> dict[str, Any]:
    """Return the arguments of a ``Scenario`` that :func:`upset_settings` give."""
    load: Signal = (lambda t: s.load * (t >= s.load_time)) if s.load else 0.0
    return {"load": load, "noise": s.noise, "seed": s.seed}
