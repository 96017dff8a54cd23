"""The book's recursive least squares, run over a log."""

import numpy as np
import pandas as pd

from cstr_lib.estimation import estimate_series
from cstr_lib.logs.result import Identified, Recursive, score
from cstr_lib.models import LinearModel


def run_recursive(fit: Identified, forgetting: str, factor: float) -> Recursive:
    """Estimate the δ model sample by sample, with the delay and operating point of `fit`."""
    log, samples = fit.log, fit.fitted
    u, y = log.u[:samples] - fit.u0, log.y[:samples] - fit.y0
    order, delay = fit.model.order, fit.model.delay
    # Scaled signals, and time in samples, make the initial covariance suit a log in any units.
    u_scale, y_scale = np.abs(u).max(), np.ptp(y)
    estimates = estimate_series(
        u / u_scale, y / y_scale, 1.0,
        delay=delay, order=order, forgetting=forgetting, factor=factor, theta0=0.0, p0=1e10,
    )  # fmt: skip
    per_time = log.dt ** np.arange(-order, 0.0)
    estimates *= np.concatenate([per_time, per_time * y_scale / u_scale])

    last = LinearModel.from_delta([*estimates[-1, :order], 1], estimates[-1, order:], log.dt)
    model = LinearModel(last.a, last.b, log.dt, delay)
    # The same start as the refined model's, so that the two fits differ in the dynamics alone.
    unforced = fit.y_model[:samples] - fit.model.response(u)
    percent = score(log, unforced + model.response(u), slice(samples))
    names = [f"{letter}{i}" for letter in "ab" for i in range(order)]
    index = pd.Index(log.t[:samples], name="t")
    return Recursive(forgetting, pd.DataFrame(estimates, index, names), model, percent)
