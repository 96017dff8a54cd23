"""An experiment, and its settings with the basis of each."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from types import SimpleNamespace
from typing import Any, Literal, NamedTuple, get_type_hints

import numpy as np

from cstr_lib.errors import nearest, number, one_of, whole
from cstr_lib.simulation.result import Result
from cstr_lib.simulation.scenario import Signal
from cstr_lib.simulation.simulate import run_loop

#: printed: as in the paper. corrected: a misprint mended. assumed: the paper is silent.
#: fitted: chosen by looking at the published result.
Basis = Literal["printed", "corrected", "assumed", "fitted"]

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}

#: What a setting needs if it is to act, and the test of that.
_NEEDS: dict[str, tuple[str, Callable[[SimpleNamespace], Any]]] = {
    "forgetting": (
        "estimator='constant' or 'directional', and p0 above 0",
        lambda s: getattr(s, "estimator", "constant") in ("constant", "directional") and s.p0,
    ),
    "K": ("estimator='changing'", lambda s: getattr(s, "estimator", "") in ("changing", "")),
    "estimator": ("p0 above 0", lambda s: s.p0),
    "startup_gain": ("a startup_time", lambda s: s.startup_time > s.sample_time / 2),
    "startup_time": ("a startup_gain", lambda s: s.startup_gain),
    "nu": ("an n2 that is at least as long", lambda s: s.nu <= s.n2),
    "t_s": ("being at least the sample_time", lambda s: s.t_s >= s.sample_time),
    "t_b": ("being at least the sample_time", lambda s: s.t_b >= s.sample_time),
    "load": ("a load_time within the run", lambda s: s.load_time < s.duration),
    "load_time": ("a load", lambda s: s.load),
    "seed": ("noise", lambda s: s.noise),
}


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

    def parse(self, name: str, value: Any) -> Any:
        """Return ``value``, which may be text, checked and in the setting's own type."""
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
        check = whole if isinstance(self.default, int) else number
        return check(name, value, above=self.above, at_least=self.at_least, at_most=self.at_most)


class Plausible(NamedTuple):
    """The range that a setting may have had where the paper is silent, and why that range."""

    values: Any  # a distribution of cstr_lib.sweeps.draws
    reason: str


@dataclass(frozen=True)
class Experiment:
    """A closed loop of one of the papers."""

    name: str
    summary: str
    settings: Mapping[str, Setting]
    #: From the settings to (reactor, controller, scenario).
    build: Callable[[SimpleNamespace], tuple[Any, Any, Any]]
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

    def idle(self, given: Mapping[str, Any], s: SimpleNamespace) -> Iterator[str]:
        """Yield a sentence for each given setting that does nothing, unless it is the default."""
        for name in given:
            if name in _NEEDS and vars(s)[name] != self.settings[name].default:
                needs, has = _NEEDS[name]
                if not has(s):
                    yield f"{name} does nothing without {needs}"
            if name in self.presets:
                preset = self.presets[name][vars(s)[name]]
                if preset and preset.keys() <= given.keys():
                    yield f"{name} does nothing once {', '.join(preset)} is given"

    def run(self, given: Mapping[str, Any], *, name_idle: bool = True) -> Result:
        """Run the experiment."""
        settings = self.resolve(given)
        reactor, controller, scenario = self.build(s := SimpleNamespace(**settings))
        result = run_loop(reactor, controller, scenario, name_idle=False)
        result.settings = settings
        if self.assess is not None:
            self.assess(result, reactor)
        result.warnings += self.idle(given, s) if name_idle else ()
        return result


def reactor_settings(kind: Any, basis: Basis, **exceptions: Basis) -> dict[str, Setting]:
    """Return a reactor's parameters as settings, all with one basis but for the exceptions."""
    settings = {}
    for name, hint in get_type_hints(kind, include_extras=True).items():
        unit, meaning = hint.__metadata__
        default = kind._field_defaults[name]
        settings[name] = Setting(default, unit, exceptions.get(name, basis), meaning)
    return settings


def reactor_from(kind: Any, s: SimpleNamespace) -> Any:
    """Return the reactor that has the parameters among the settings ``s``."""
    return kind._make(map(vars(s).get, kind._fields))


def upset_settings(time_unit: str, load_unit: str, where: str) -> dict[str, Setting]:
    """Return the settings of a load step and of sensor noise. No paper has either."""
    return {
        "load": Setting(0.0, load_unit, "printed", f"load step, added to {where}"),
        "load_time": Setting(0.0, time_unit, "printed", "when the load step comes", at_least=0),
        "noise": Setting(0.0, "K", "printed", "standard deviation of sensor noise", at_least=0),
        "seed": Setting(0, "-", "printed", "seed of the noise", at_least=0),
    }


def upsets(s: SimpleNamespace) -> dict[str, Any]:
    """Return the arguments of a ``Scenario`` that :func:`upset_settings` give."""
    load: Signal = (lambda t: s.load * (t >= s.load_time)) if s.load else 0.0
    return {"load": load, "noise": s.noise, "seed": s.seed}
