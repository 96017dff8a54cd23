"""What identification returns."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cstr_lib.console import printable
from cstr_lib.files import PathLike, atomic_path
from cstr_lib.logs import report
from cstr_lib.logs.fitting.output_error import Array
from cstr_lib.logs.reading.columns import Column, time_unit
from cstr_lib.logs.reading.log import Log
from cstr_lib.models import LinearModel

if TYPE_CHECKING:
    from control import TransferFunction
    from matplotlib.figure import Figure


def score(log: Log, y_model: Array, part: slice) -> float:
    """Return 100 (1 − ‖y − ŷ‖/‖y − mean y‖) over a part's measured samples; NaN if y is level."""
    y, y_model = (x[part][log.measured[part]] for x in (log.y, y_model))
    if not len(y) or np.ptp(y) == 0:
        return np.nan
    with np.errstate(all="ignore"):  # an unstable model may overflow
        return float(100 * (1 - np.linalg.norm(y - y_model) / np.linalg.norm(y - y.mean())))


@dataclass(frozen=True, eq=False)
class Recursive:
    """The run of a recursive estimator over the fitted part of a log."""

    forgetting: str
    estimates: pd.DataFrame  #: the δ model's a0, …, b0, … at each sample, indexed by time
    model: LinearModel  #: the last estimate
    fit_percent: float  #: of that model's free run


@dataclass(frozen=True, eq=False, repr=False)
class Identified:
    """A model fitted to a log. Controllers and `simulate` take it as they take its `model`.

    Attributes
    ----------
    model : LinearModel
        Leads from u − ``u0`` to y − ``y0``.
    u0, y0 : float
        The operating point: the first input, and the model's steady output for it. For an
        integrating process, ``u0`` is the input at which the output stands still.
    y_model : ndarray
        The free run of the model, from the input alone, with any ``drift`` added.
    band, drift : ndarray
        Half the width of the free run's 95 % interval, and the slow disturbance (or None).
    gain_interval, time_constant_interval, dead_time_interval : (float, float)
        95 % intervals; the second is that of the slowest lag. An end that the log leaves open is
        infinite.
    slope : float or None
        For an integrating process, the output's rate for each unit of input. ``slope_interval``
        then stands in for ``gain_interval``, which is None.
    pi : dict or None
        ``kp`` and ``ti`` for `PID` by the SIMC rule, the loop's time constant ``tau_c``, and the
        ``gain_margin`` and ``phase_margin`` on the model, with ``least_gain_margin`` and
        ``least_phase_margin`` on all that fit the log. None if no settings suit them all.
    feedback : bool
        Whether the log was found to be taken in a closed loop.
    start : {"rest", "free"}
        Whether the process was taken to start at rest, or its initial state was estimated.
    fitted : int
        The number of samples fitted. The rest were held out.
    recursive : Recursive or None
        The recursive estimates, if they were asked for.
    log : Log
        The evenly sampled signals, with their names and units.
    notes, warnings : tuple of str
        What was assumed, resampled, filled or dropped; and reasons not to trust the model or rig.

    Examples
    --------
    A log of the output alone, which rises from 0 to 2 one row after a step of 1:

    >>> import cstr_lib
    >>> found = cstr_lib.identify(b"0\\n" + b"2\\n" * 19, output=1, steps=[(0, 1)])
    >>> found.model.delay, found.warnings
    (0, ())
    """

    model: LinearModel
    u0: float
    y0: float
    y_model: Array
    start: str
    fitted: int
    log: Log
    gain_interval: tuple[float, float] | None
    slope: float | None
    slope_interval: tuple[float, float] | None
    time_constant_interval: tuple[float, float]
    dead_time_interval: tuple[float, float]
    band: Array
    drift: Array | None
    feedback: bool
    pi: dict[str, float] | None = None
    recursive: Recursive | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def gain(self) -> float:
        """The steady-state gain, in the output's unit for each unit of input.

        Examples
        --------
        >>> import cstr_lib
        >>> found = cstr_lib.identify(b"0\\n" + b"2\\n" * 19, output=1, steps=[(0, 1)])
        >>> round(found.gain, 2)
        2.0
        """
        return self.model.gain

    @property
    def time_unit(self) -> str | None:
        """The unit of the model's time: ms, s, min, h or d, or None if the log does not say.

        Examples
        --------
        >>> import cstr_lib
        >>> log = "time [s],u,y\\n" + "".join(f"{t},1,{2 - 2 * 0.8**t}\\n" for t in range(20))
        >>> cstr_lib.identify(log.encode(), "u", "y", input_before=0).time_unit
        's'
        """
        return time_unit(self.log.time)

    @property
    def fit_percent(self) -> float:
        """The fit of the free run in per cent, over the measured samples that were fitted.

        Examples
        --------
        >>> import cstr_lib
        >>> found = cstr_lib.identify(b"0\\n" + b"2\\n" * 19, output=1, steps=[(0, 1)])
        >>> round(found.fit_percent)
        100
        """
        return score(self.log, self.y_model, slice(self.fitted))

    @property
    def holdout_fit_percent(self) -> float | None:
        """The fit of the same free run in per cent, over the held-out samples; None without any.

        Examples
        --------
        >>> import cstr_lib
        >>> found = cstr_lib.identify(b"1,0\\n0,2\\n0,0\\n" * 9, input=1, output=2, holdout=0.5)
        >>> round(found.holdout_fit_percent)
        100
        """
        held_out = self.fitted < len(self.log.t)
        return score(self.log, self.y_model, slice(self.fitted, None)) if held_out else None

    def summary(self) -> str:
        """Return the report that ``cstr identify`` prints.

        Returns
        -------
        str
            A line for each finding, note and warning.

        Examples
        --------
        >>> import cstr_lib
        >>> found = cstr_lib.identify(b"0\\n" + b"2\\n" * 19, output=1, steps=[(0, 1)])
        >>> found.summary().splitlines()[2]
        'Log              20 rows, sample time 1 samples'
        """
        return printable(report.summary(self))

    def __repr__(self) -> str:
        return printable(self.summary(), "cp1252")  # it may be written to any Western file

    def to_dict(self) -> dict[str, object]:
        """Return what ``cstr identify --json`` prints.

        Returns
        -------
        dict
            Plain numbers, text and lists, in the log's units.

        Examples
        --------
        >>> import cstr_lib
        >>> found = cstr_lib.identify(b"0\\n" + b"2\\n" * 19, output=1, steps=[(0, 1)])
        >>> found.to_dict()["rows"]
        20
        """
        return report.as_dict(self)

    def to_control(self) -> TransferFunction:
        """Return the model as a discrete ``control.TransferFunction``, delay included.

        Returns
        -------
        control.TransferFunction
            From u − ``u0`` to y − ``y0``, at the log's sample time.

        Examples
        --------
        >>> import cstr_lib
        >>> found = cstr_lib.identify(b"0\\n" + b"2\\n" * 19, output=1, steps=[(0, 1)])
        >>> print(f"{found.to_control().dcgain():.2f}")
        2.00
        """
        return self.model.to_control()

    def to_pandas(self) -> pd.DataFrame:
        """Return ``t, u, y, y_model`` in the log's units, then any recursive estimates.

        Returns
        -------
        DataFrame
            A row for each sample.

        Examples
        --------
        >>> import cstr_lib
        >>> found = cstr_lib.identify(b"0\\n" + b"2\\n" * 19, output=1, steps=[(0, 1)])
        >>> list(found.to_pandas())
        ['t', 'u', 'y', 'y_model']
        """
        log = self.log
        frame = pd.DataFrame({"t": log.t, "u": log.u, "y": log.y, "y_model": self.y_model})
        return frame.join(self.recursive.estimates, on="t") if self.recursive else frame

    def to_csv(self, path: PathLike) -> None:
        """Write `to_pandas` at full precision, with ``name [unit]`` in the header.

        Parameters
        ----------
        path : str or path
            The file to write. It appears whole or not at all.

        Examples
        --------
        >>> import cstr_lib
        >>> found = cstr_lib.identify(b"0\\n" + b"2\\n" * 19, output=1, steps=[(0, 1)])
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     found.to_csv(path := pathlib.Path(folder, "fit.csv"))
        ...     print(path.read_text().splitlines()[0])
        t [samples],u,y,y_model
        """
        log = self.log
        units = {"t": log.time, "u": log.input, "y": log.output, "y_model": log.output}
        # No text from the log can start a cell, and so none can become a spreadsheet's formula.
        labels = {k: Column("", k, re.sub('[;,"]', " ", c.unit)).label for k, c in units.items()}
        with atomic_path(path) as temporary:
            self.to_pandas().rename(columns=labels).to_csv(temporary, index=False, compression=None)

    def plot(self) -> Figure:
        """Draw the log and the model's free run, and any recursive estimates over time.

        Returns
        -------
        matplotlib.figure.Figure
            The output above the input.

        Examples
        --------
        >>> import cstr_lib
        >>> found = cstr_lib.identify(b"0\\n" + b"2\\n" * 19, output=1, steps=[(0, 1)])
        >>> len(found.plot().axes)
        2
        """
        from cstr_lib.display.log_figures import fit_figure

        return fit_figure(self)
