"""The bench's problems, and the five cases of each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cstr_lib.bench.drifts import ageing, buffer_loss, caking, uprating
from cstr_lib.controllers.robust.model import second_order
from cstr_lib.errors import one_of, whole
from cstr_lib.models import LinearModel
from cstr_lib.reactors.base import BuiltIn, Description
from cstr_lib.reactors.batch import batch_rules
from cstr_lib.reactors.consecutive import Consecutive
from cstr_lib.reactors.linear import linearise
from cstr_lib.reactors.neutralisation import Neutralisation
from cstr_lib.reactors.semibatch import SemiBatch
from cstr_lib.reactors.van_der_vusse import VanDerVusse
from cstr_lib.simulation.scenario import Scenario, Signal, Steps
from cstr_lib.simulation.scenario.instruments import Actuator

# The drift is the surprise that comes after commissioning, so no tuning sees it.
TUNING_CASES = ("nominal", "load", "noise", "parameters")
CASES = (*TUNING_CASES, "drift")
RANDOM_CASES = ("noise", "parameters", "drift")
SCORED_SEEDS = range(100, 110)
TUNING_SEEDS = range(1000, 1010)


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    """One of the bench's problems. A controller is made from it, and is not told the case.

    Attributes
    ----------
    name : str
    sample_time, duration : float
        In ``time_unit``. A batch ends sooner, once the vessel is full and the peak has passed.
    direction : {1, -1}
        The sign of the gain: 1 if a larger u raises y.
    effort_weight : float
        ρ of the cost S_y + ρ·(S_u + S_u0), where S_u0 is the square of the first move.
    reactor : built-in reactor
        The nominal one.
    reference : float or Steps
        In ``y_unit``.
    load, load_time : float
        The size and the time of the step in the case ``load``, in the reactor's units.
    noise : float
        The standard deviation in the cases ``noise`` and ``drift``, in ``y_unit``.
    spread : dict
        How far each parameter may be off, in its own unit, in the case ``parameters``.
    drift : dict
        The parameters that change in the case ``drift``, each as a function of time.
    delay : int
        The dead time of the input in every case, in samples.

    Examples
    --------
    >>> import cstr_lib
    >>> problem = cstr_lib.PROBLEMS["van-der-vusse"]
    >>> problem.sample_time, problem.time_unit, problem.limits, problem.model.order
    (0.3, 'min', (-75.0, 75.0), 2)
    """

    name: str
    sample_time: float
    duration: float
    direction: int
    effort_weight: float
    reactor: BuiltIn = field(repr=False)
    reference: Signal
    load: float
    load_time: float
    noise: float
    spread: Mapping[str, float] = field(repr=False)
    drift: Mapping[str, Signal] = field(default_factory=dict, repr=False)
    delay: int = 0

    @cached_property
    def _about(self) -> Description:
        return self.reactor.describe()

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest u."""
        return self._about.limits

    @property
    def safety_limit(self) -> float | None:
        """The limit of y, if there is one."""
        return self._about.safety_limit

    @property
    def time_unit(self) -> str:
        """The unit of t."""
        return self._about.time_unit

    @property
    def u_unit(self) -> str:
        """The unit of u."""
        return self._about.u_unit

    @property
    def y_unit(self) -> str:
        """The unit of y and w."""
        return self._about.y_unit

    @cached_property
    def model(self) -> LinearModel | None:
        """A second-order model of the nominal reactor; None for a batch, which is never steady.

        It is the least-squares fit to the linearisation's step response, dead time included.
        """
        if self._about.rules is batch_rules:
            return None
        full, wait = linearise(self.reactor).sampled(self.sample_time), [0.0] * self.delay
        return second_order(LinearModel([*full.a, *wait], [*wait, *full.b], full.sample_time), 200)

    @cached_property
    def _steady_curve(self) -> tuple[tuple[float, float], ...]:
        """The nominal reactor's steady (u, y), from one limit of the input to the other."""
        ((name, (_, absolute)),), y_zero = self._about.inputs.items(), self._about.y_zero
        return tuple(
            (u, self.reactor._replace(**{name: absolute(u)}).describe().y_zero - y_zero)
            for u in np.linspace(*self.limits, 201)[1:-1].tolist()
        )

    def trial(self, case: str = "nominal", seed: int = 0) -> tuple[BuiltIn, Scenario]:
        """Return the reactor and the scenario of one run, for :func:`~cstr_lib.simulate`.

        Parameters
        ----------
        case : {"nominal", "load", "noise", "parameters", "drift"}
        seed : int
            Of the noise, or of the errors in the parameters.

        Returns
        -------
        reactor
            The nominal one, except in the case ``parameters``.
        scenario : Scenario

        Examples
        --------
        >>> import cstr_lib
        >>> reactor, scenario = cstr_lib.PROBLEMS["semibatch"].trial("noise", seed=3)
        >>> scenario.noise, cstr_lib.simulate(reactor, cstr_lib.SafeFeed(), scenario).status
        (0.1, 'ok')
        """
        one_of("case", case, CASES)
        scenario = Scenario(
            self.sample_time,
            self.duration,
            self.reference,
            load=Steps((0.0, self.load), self.load_time) if case == "load" else 0.0,
            noise=self.noise if case in ("noise", "drift") else 0.0,
            seed=seed,
            drift=self.drift if case == "drift" else None,
            actuator=Actuator(dead_time=self.delay * self.sample_time) if self.delay else None,
        )
        if case != "parameters":
            return self.reactor, scenario
        # A stream of its own, so that a study may add this seed's noise to these errors.
        random = np.random.default_rng([whole("seed", seed), 1])
        return self.reactor_off_by(random.uniform(-1, 1, len(self.spread))), scenario

    def reactor_off_by(self, shares: Iterable[float]) -> BuiltIn:
        """Return the reactor with each parameter of ``spread`` off by a share, from −1 to 1."""
        errors = zip(self.spread.items(), shares, strict=True)
        return self.reactor._replace(
            **{name: getattr(self.reactor, name) + share * most for (name, most), share in errors}
        )


def _tenth(reactor: BuiltIn, *names: str) -> dict[str, float]:
    return {name: 0.1 * abs(getattr(reactor, name)) for name in names}


#: The bench's problems, by name.
PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem(
            name="van-der-vusse",  # the scenario of the GPC paper's Table 2
            sample_time=0.3,
            duration=500.0,
            direction=-1,
            effort_weight=0.5,  # that paper's middle λ_u
            reactor=VanDerVusse(),
            reference=Steps((2.0, -1.0, 1.0, -1.0, 1.5), 100.0),
            load=20.0,
            load_time=250.0,
            noise=0.02,
            spread=_tenth(VanDerVusse(), "k01", "k02", "k03", "h1", "h2", "h3", "U"),
            drift=uprating(),
        ),
        Problem(
            name="consecutive",  # the cascade's inner loop, from start A to past the peak of c_B
            sample_time=1.0,
            duration=600.0,
            direction=-1,
            effort_weight=1e4,  # a move of 0.01 m³/min costs as much as an error of 1 K
            reactor=Consecutive(),
            reference=Steps((3.0, 7.0, 12.0, 8.0), 150.0),
            load=-0.01,
            load_time=375.0,
            noise=0.02,
            spread=_tenth(Consecutive(), "k10", "k20", "h1", "h2", "U"),
            drift=ageing(),
        ),
        Problem(
            name="semibatch",
            sample_time=30.0,
            duration=12000.0,
            direction=1,
            effort_weight=100.0,  # a move of 0.1 kg/s costs as much as an error of 1 K
            reactor=SemiBatch(),
            reference=370.0,
            load=10.0,
            load_time=1500.0,
            noise=0.1,
            # The errors are drawn in this order, so a new parameter goes last.
            spread={
                **_tenth(SemiBatch(), "A", "dH", "K"),
                "T_start": 3.0,
                **_tenth(SemiBatch(), "E"),
            },
            drift=caking(),
        ),
        Problem(
            name="neutralisation",  # across the steepest part of the titration curve, and back
            sample_time=15.0,
            duration=6000.0,
            direction=1,
            effort_weight=0.5,
            reactor=Neutralisation(),
            reference=Steps((-0.5, 1.0, 2.0, -1.0, 0.0), 1200.0),
            load=0.5,
            load_time=3000.0,
            noise=0.01,
            spread=_tenth(Neutralisation(), "V", "q2", "Wb2"),
            drift=buffer_loss(),
            delay=1,
        ),
    )
}


def as_problem(problem: Problem | str) -> Problem:
    """Return a problem, which may be given by name."""
    return (
        problem if isinstance(problem, Problem) else PROBLEMS[one_of("problem", problem, PROBLEMS)]
    )
