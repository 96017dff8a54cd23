"""An identified model in words and as plain data."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cstr_lib.logs.reading.cells import count
from cstr_lib.models import LinearModel

if TYPE_CHECKING:
    from cstr_lib.logs.result import Identified

#: A free-run fit below this many per cent is called poor.
POOR_FIT = 70.0


def inert(text: str) -> str:
    """Return text without the marks at which a spreadsheet could start a new cell."""
    return re.sub(r'[;,"]', " ", text)


def spell_delta(text: str) -> str:
    """Return a report without its one letter that Western code pages lack."""
    return text.replace("δ form    ", "delta form").replace("δ", "delta")


def printable(text: str) -> str:
    """Return a report that the console can show, whatever script the log's names are in."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if not "δ".encode(encoding, errors="ignore"):
        text = spell_delta(text)
    return text.encode(encoding, errors="backslashreplace").decode(encoding)


def doubts(result: Identified) -> Iterator[str]:
    """Yield each reason not to trust the model."""
    log, model, fit = result.log, result.model, result.fit_percent
    held_out, span = result.holdout_fit_percent, (result.fitted - model.delay) * log.dt
    yield from log.doubts
    if not fit >= POOR_FIT:
        yield (
            f"Poor fit: the free run reaches only {fit:.1f} %. Check the columns; noise, another"
            " input, feedback or a nonlinearity may drive the output, or --order may be too low."
        )
    elif held_out is not None and held_out < min(POOR_FIT, fit - 15):
        yield f"Poor fit on the held-out part: {held_out:.1f} %, against {fit:.1f} % where fitted."
    if not model.stable:
        yield "The model is unstable: its output grows without bound, so its gain is never reached."
    elif (slowest := model.time_constants[0]) > span / 2 and not log.doubts:
        yield (
            f"The gain is an extrapolation: the slowest time constant, {slowest:.4g}, is long"
            f" against the {span:.4g} fitted. The process may integrate or drift; log for longer."
        )
    yield from result._doubts
    y = log.y[: result.fitted]
    errors = np.abs(y - result.y_model[: result.fitted])
    spiky = errors > max(20 * np.quantile(errors, 0.9), 0.2 * y.std())
    # An estimated initial state can fit a wild first reading, which then leaves no error.
    spiky[0] |= abs(y[0] - y[1]) > 3 * np.ptp(y[1:])
    spikes = np.flatnonzero(spiky)
    if len(spikes):
        yield (
            f"The output is far off in {count(len(spikes), 'sample')}, first at"
            f" t = {log.t[spikes[0]]:.10g}. If the sensor failed there, empty those cells."
        )


def _forms(model: LinearModel) -> dict[str, dict[str, list[float]] | None]:
    """Return numerator and denominator of each form, in falling powers and without the delay."""
    forms: dict[str, dict[str, list[float]] | None] = {}
    forms["z"] = {"numerator": list(model.b), "denominator": list(model.a)}
    for name, form in ("delta", model.delta), ("s", model.continuous):
        try:
            a, b = form()
            forms[name] = {"numerator": b.coef[::-1].tolist(), "denominator": a.coef[::-1].tolist()}
        except ValueError:
            forms[name] = None
    return forms


def as_dict(result: Identified) -> dict[str, Any]:
    """Return the report as plain data."""
    log, model, recursive = result.log, result.model, result.recursive
    return {
        "rows": log.rows,
        "samples": len(log.t),
        "dt": log.dt,
        "time_unit": log.time.unit,
        "input": {"name": log.input.name, "unit": log.input.unit},
        "output": {"name": log.output.name, "unit": log.output.unit},
        "order": model.order,
        "gain": model.gain,
        "time_constants": model.time_constants.tolist(),
        "delay": model.delay,
        "dead_time": model.delay * log.dt,
        "stable": model.stable,
        "u0": result.u0,
        "y0": result.y0,
        "start": result.start,
        "fit_percent": result.fit_percent,
        "holdout_fit_percent": result.holdout_fit_percent,
        **_forms(model),
        "recursive": recursive
        and {
            "forgetting": recursive.forgetting,
            "estimates": recursive.estimates.iloc[-1].to_dict(),
            "gain": recursive.model.gain,
            "stable": recursive.model.stable,
            "fit_percent": recursive.fit_percent,
        },
        "notes": list(result.notes),
        "warnings": list(result.warnings),
    }


def _polynomial(coefficients: Sequence[float], symbol: str, digits: int) -> str:
    text = ""
    for power, value in zip(range(len(coefficients) - 1, -1, -1), coefficients, strict=True):
        variable = "" if power == 0 else symbol if power == 1 else f"{symbol}^{power}"
        size = "" if value == 1 and power else f"{abs(value):.{digits}g}"
        text += f" {'-' if value < 0 else '+'} {f'{size} {variable}'.strip()}"
    return f"({text[3:] if text[1] == '+' else '-' + text[3:]})"


def _time_constants(model: LinearModel, unit: str) -> str:
    parts = []
    poles = sorted(model.poles, key=abs, reverse=True)
    for pole, constant in zip(poles, model.time_constants, strict=True):
        angle = float(np.angle(pole))
        if angle > 0 or (angle < 0 and pole.imag == 0):
            period = 2 * np.pi * model.sample_time / abs(angle)
            kind = "a pair, oscillating" if pole.imag else "alternating"
            parts.append(f"{constant:.4g}{unit} ({kind} with period {period:.4g}{unit})")
        elif angle == 0:
            parts.append(f"{constant:.4g}{unit}")
    return ", ".join(parts)


def summary(result: Identified) -> str:
    """Return the report as text."""
    log, model, recursive = result.log, result.model, result.recursive
    unit = f" {log.time.unit}".rstrip()
    dead_time = model.delay * log.dt
    both = log.input.unit and log.output.unit
    fit = f"{result.fit_percent:.1f} % in a free run"
    if result.holdout_fit_percent is not None:
        held_out = count(len(log.t) - result.fitted, "held-out sample")
        fit += f"; {result.holdout_fit_percent:.1f} % on {held_out}"
    lines = [
        ("Input", log.input.label),
        ("Output", log.output.label),
        ("Log", f"{count(log.rows, 'row')}, sample time {log.dt:.6g}{unit}"),
        ("Fit", fit),
        (
            "Gain",
            f"{model.gain:.4g}" + (f" {log.output.unit} per {log.input.unit}" if both else ""),
        ),
        ("Time constants", _time_constants(model, unit)),
        ("Delay", f"{count(model.delay, 'sample')} (dead time {dead_time:.4g}{unit})"),
        ("Operating point", f"u0 = {result.u0:.6g}, y0 = {result.y0:.6g}"),
        ("Start", "at rest" if result.start == "rest" else "initial state estimated"),
    ]
    # Near z = 1 the gain lives in the last digits of the coefficients.
    z_digits = 4 + int(np.clip(-np.log10(abs(sum(model.a)) + 1e-13), 0, 13))
    for name, form in _forms(model).items():
        text = "none: a pole at z <= 0 has no continuous counterpart"
        if form is not None:
            symbol, digits = "δ" if name == "delta" else name, z_digits if name == "z" else 4
            text = " / ".join(_polynomial(part, symbol, digits) for part in form.values())
            if model.delay:
                text += f" * exp(-{dead_time:.4g} s)" if name == "s" else f" * z^-{model.delay}"
        lines.append((f"{name.replace('delta', 'δ')} form", text))
    if recursive is not None:
        last = ", ".join(f"{k} = {v:.4g}" for k, v in recursive.estimates.iloc[-1].items())
        outcome = (
            f"gain {recursive.model.gain:.4g}, fit {recursive.fit_percent:.1f} % in a free run"
        )
        lines += [
            ("Recursive", f"forgetting: {recursive.forgetting}; last estimate {last}"),
            ("", outcome if recursive.model.stable else f"unstable; {outcome}"),
        ]
    lines += [("Note", note) for note in result.notes]
    lines += [("Warning", warning) for warning in result.warnings]
    return "\n".join(f"{name:<16} {text}" for name, text in lines)
