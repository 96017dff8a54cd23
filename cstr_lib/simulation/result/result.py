"""The result of a run."""

from __future__ import annotations

import csv
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from cstr_lib.errors import nearest
from cstr_lib.files import PathLike, atomic_path

if TYPE_CHECKING:
    import pandas as pd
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
        ``S_u``, ``S_y``, ``overshoot`` and more. The sums of a run that broke off are NaN.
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
    """

    signals: dict[str, Array]
    units: dict[str, str]
    metrics: dict[str, float]
    status: str = "ok"
    warnings: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    safety_limit: float | None = None
    error: BaseException | None = None

    def __getitem__(self, name: str) -> Array:
        if name not in self.signals:
            raise KeyError(f"no signal {name!r}; the nearest is {nearest(name, self.signals)!r}")
        return self.signals[name]

    @property
    def t(self) -> Array:
        """The sample times."""
        return self.signals["t"]

    @property
    def w(self) -> Array:
        """The reference."""
        return self.signals["w"]

    @property
    def y(self) -> Array:
        """The true output."""
        return self.signals["y"]

    @property
    def u(self) -> Array:
        """The input that was applied."""
        return self.signals["u"]

    @property
    def ok(self) -> bool:
        """Whether the run was completed."""
        return self.status == "ok"

    def __repr__(self) -> str:
        sums = f"S_u = {self.metrics['S_u']:.4g}, S_y = {self.metrics['S_y']:.4g}"
        return (
            f"<Result: {'; '.join([self.status, *self.warnings])}; {len(self.t)} samples, {sums}>"
        )

    def to_pandas(self) -> pd.DataFrame:
        """Return one column a signal. The units are in ``attrs["units"]``."""
        import pandas as pd

        frame = pd.DataFrame(self.signals)
        frame.attrs["units"] = dict(self.units)
        return frame

    def to_csv(self, path: PathLike) -> None:
        """Write one column a signal, at full precision, under the header ``name [unit]``."""
        with atomic_path(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as f:
            writer = csv.writer(f, lineterminator="\n")
            writer.writerow(f"{name} [{self.units[name]}]" for name in self.signals)
            for start in range(0, len(self.t), 10_000):
                block = [values[start : start + 10_000] for values in self.signals.values()]
                writer.writerows(np.transpose(block).tolist())

    def plot(self, ax: Any = None) -> Figure:
        """Draw the output with its reference, and the input; on the axes ``ax`` if given."""
        from cstr_lib.display.plots import plot_runs

        return plot_runs({"": self}, ax=ax)
