"""The result of a run."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cstr_lib.errors import nearest
from cstr_lib.files import PathLike, atomic_path
from cstr_lib.simulation.health.watch import Terms, diagnose

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from cstr_lib.compiler import Array


@dataclass(repr=False, eq=False)
class Result:
    """The signals of one run, one value a control step, and what they add up to.

    ``result["T_r"]`` gives a signal by name. A row holds the state at ``t`` and the input held
    from ``t``. ``y`` is the true output, without sensor noise.

    Attributes
    ----------
    signals : dict
        Each signal's values.
    units : dict
        Each signal's unit.
    metrics : dict
        ``S_u``, ``S_y``, ``overshoot`` and more. Those of a run that broke off are NaN,
        except for a count of violations that did occur.
    status : str
        ``"ok"``, or when and why the run failed.
    warnings : list of str
        What a completed run did that it should not, such as passing a safety limit.
    settings : dict
        Every setting of the experiment; empty after ``simulate``.
    safety_limit : float or None
        The reactor's limit on y, if it has one.
    error : Exception or None
        What a user's controller or reactor raised, with its traceback.

    Examples
    --------
    >>> import cstr_lib
    >>> scenario = cstr_lib.Scenario(sample_time=0.3, duration=60, reference=1.0)
    >>> result = cstr_lib.simulate(cstr_lib.VanDerVusse(), cstr_lib.PID(-10, 4), scenario)
    >>> result.ok, result.units["t"], result.units["y"], result.units["u"]
    (True, 'min', 'K', '%')
    >>> result.health
    ()
    >>> print(f"{result.t[-1]:.1f} {result.w[-1]:.1f} {result.y[-1]:.1f} {result.u[-1]:.0f}")
    59.7 1.0 1.0 -32
    >>> print(f"{result['T_r'][0]:.1f} K")
    387.3 K
    """

    signals: dict[str, Array]
    units: dict[str, str]
    metrics: dict[str, float]
    status: str = "ok"
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    safety_limit: float | None = None
    error: BaseException | None = None
    _terms: Terms | None = field(default=None, init=False)  # by which its health is judged

    def __getitem__(self, name: str) -> Array:
        if name not in self.signals:
            raise KeyError(f"no signal {name!r}; the nearest is {nearest(name, self.signals)!r}")
        return self.signals[name]

    @property
    def t(self) -> Array:
        """The sample times, in the reactor's unit of time."""
        return self.signals["t"]

    @property
    def w(self) -> Array:
        """The reference, in the unit of y."""
        return self.signals["w"]

    @property
    def y(self) -> Array:
        """The true output, in ``units["y"]``."""
        return self.signals["y"]

    @property
    def u(self) -> Array:
        """The input that was applied, in ``units["u"]``."""
        return self.signals["u"]

    @property
    def ok(self) -> bool:
        """Whether the run was completed."""
        return self.status == "ok"

    @cached_property
    def health(self) -> tuple[str, ...]:
        """What ``online`` would say of the loop at the end of the run; empty if all is well."""
        if self._terms is None:
            return ()
        series = self.t, self.w, self.signals.get("y_measured", self.y), self.u
        with np.errstate(all="ignore"):
            found = diagnose(self._terms, zip(*(map(float, x) for x in series), strict=True))
        advice = f" {self._terms.traits.on_swing}" * self.status.startswith("diverged")
        return found if self.ok else (f"The run {self.status}.{advice}", *found)

    def __repr__(self) -> str:
        sums = f"S_u = {self.metrics['S_u']:.4g}, S_y = {self.metrics['S_y']:.4g}"
        head = f"<Result: {'; '.join([self.status, *self.warnings])}; {len(self.t)} samples, {sums}"
        return "\n unwell: ".join([head, *(self.health if self.ok else ())]) + ">"

    def to_pandas(self) -> pd.DataFrame:
        """Return the signals as a table.

        Returns
        -------
        DataFrame
            One column a signal, and one row a sample. The units are in ``attrs["units"]``.

        Examples
        --------
        >>> import cstr_lib
        >>> table = cstr_lib.run("gpc", duration=30).to_pandas()
        >>> len(table), list(table)[:4], table.attrs["units"]["y"]
        (100, ['t', 'w', 'y', 'u'], 'K')
        """
        import pandas as pd

        frame = pd.DataFrame(self.signals)
        frame.attrs["units"] = dict(self.units)
        return frame

    def to_csv(self, path: PathLike) -> None:
        """Write one column a signal, at full precision, under the header ``name [unit]``.

        Parameters
        ----------
        path : str or path
            The file to write. It appears whole or not at all.

        Examples
        --------
        >>> import cstr_lib, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     cstr_lib.run("gpc", duration=30).to_csv(path := pathlib.Path(folder, "run.csv"))
        ...     path.read_text().split(",")[:4]
        ['t [min]', 'w [K]', 'y [K]', 'u [%]']
        """
        with atomic_path(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as f:
            writer = csv.writer(f, lineterminator="\n")
            writer.writerow(f"{name} [{self.units[name]}]" for name in self.signals)
            for start in range(0, len(self.t), 10_000):
                block = [values[start : start + 10_000] for values in self.signals.values()]
                writer.writerows(np.transpose(block).tolist())

    def plot(self, ax: Axes | Sequence[Axes] | None = None) -> Figure:
        """Draw the output with its reference, and the input.

        Parameters
        ----------
        ax : matplotlib Axes, or a sequence of them, optional
            Your own, one for each panel. With fewer, the later panels are left out.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it, and its ``savefig`` writes it to a file.

        Examples
        --------
        >>> import cstr_lib
        >>> figure = cstr_lib.run("gpc", duration=30).plot()
        >>> [panel.get_ylabel() for panel in figure.axes]
        ['$y$ [K]', '$u$ [%]']
        """
        from cstr_lib.display.plots import plot_runs

        return plot_runs({"": self}, ax=ax)
