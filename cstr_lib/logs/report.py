"""The fields of an `Identified` in words and as plain data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cstr_lib.logs.reading.cells import count
from cstr_lib.models import LinearModel

if TYPE_CHECKING:
    from cstr_lib.logs.result import Identified

Forms = dict[str, dict[str, list[float]] | None]


def _forms(model: LinearModel) -> Forms:
    """Return numerator and denominator of each form, in falling powers and without the delay."""
    forms: Forms = {"z": {"numerator": list(model.b), "denominator": list(model.a)}}
    for name, form in ("delta", model.delta), ("s", model.continuous):
        try:
            a, b = (part.coef[::-1].tolist() for part in form())
            forms[name] = {"numerator": [0.0] * (model.order - len(b)) + b, "denominator": a}
        except ValueError:
            forms[name] = None
    return forms


def as_dict(result: "Identified") -> dict[str, object]:
    """Return the report as plain data."""
    log, model, recursive = result.log, result.model, result.recursive
    integrating = result.slope is not None
    return {
        "rows": log.rows,
        "samples": len(log.t),
        "dt": log.dt,
        "time_unit": log.time.unit,
        "input": {"name": log.input.name, "unit": log.input.unit},
        "output": {"name": log.output.name, "unit": log.output.unit},
        "order": model.order,
        "gain": model.gain,
        "gain_interval": result.gain_interval and list(result.gain_interval),
        "integrating": integrating,
        "slope": result.slope,
        "slope_interval": result.slope_interval and list(result.slope_interval),
        "time_constants": [np.inf] * integrating + model.time_constants[integrating:].tolist(),
        "time_constant_interval": list(result.time_constant_interval),
        "delay": model.delay,
        "dead_time": model.delay * log.dt,
        "dead_time_interval": list(result.dead_time_interval),
        "stable": model.stable and not integrating,
        "feedback": result.feedback,
        "drift": None if result.drift is None else float(np.ptp(result.drift)),
        "pi": result.pi,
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
        text += f" {'-' if value < 0 else '+'} {f'{size} {variable}'.strip()}" * (value != 0)
    return f"({'-' * text.startswith(' -')}{text[3:] or 0})"


def _time_constants(model: LinearModel, unit: str, integrating: bool) -> str:
    parts = ["an integrator"] * integrating
    poles = sorted(model.poles, key=abs, reverse=True)
    for pole, constant in list(zip(poles, model.time_constants, strict=True))[integrating:]:
        angle = float(np.angle(pole))
        if angle > 0 or (angle < 0 and pole.imag == 0):
            period = 2 * np.pi * model.sample_time / abs(angle)
            kind = "a pair, oscillating" if pole.imag else "alternating"
            parts.append(f"{constant:.4g}{unit} ({kind} with period {period:.4g}{unit})")
        elif angle == 0:
            parts.append(f"{constant:.4g}{unit}")
    return ", ".join(parts)


def _between(interval: Sequence[float], unit: str = "") -> str:
    if np.isinf(interval).all():
        return "95 % interval: any value"
    return f"95 % interval {interval[0]:.4g} to {interval[1]:.4g}{unit}"


def summary(result: "Identified") -> str:
    """Return the report as text."""
    log, model, recursive = result.log, result.model, result.recursive
    unit, dead_time = f" {log.time.unit}".rstrip(), model.delay * log.dt
    per = f" {log.output.unit} per {log.input.unit}" if log.input.unit and log.output.unit else ""
    integrating = result.slope is not None
    per += f" per {log.time.unit or 'unit of time'}" * integrating
    interval = _between(result.gain_interval or result.slope_interval or ())
    lags = _time_constants(model, unit, integrating)
    if result.time_constant_interval[1] > log.dt / 2:
        lags += f" (the slowest lag: {_between(result.time_constant_interval, unit)})"
    delay = f"dead time {dead_time:.4g}{unit}, {_between(result.dead_time_interval, unit)}"
    fit = f"{result.fit_percent:.1f} % in a free run"
    if result.holdout_fit_percent is not None:
        held_out = count(len(log.t) - result.fitted, "held-out sample")
        fit += f"; {result.holdout_fit_percent:.1f} % on {held_out}"
    lines = [
        ("Input", log.input.label),
        ("Output", log.output.label),
        ("Log", f"{count(log.rows, 'row')}, sample time {log.dt:.6g}{unit}"),
        ("Fit", fit),
        ("Slope" if integrating else "Gain", f"{result.slope or model.gain:.4g}{per} ({interval})"),
        ("Time constants", lags),
        ("Delay", f"{count(model.delay, 'sample')} ({delay})"),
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
        lines.append((f"{name} form", text))
    if (pi := result.pi) is None:
        lines.append(("PI settings", "none: the model is in doubt; see the warnings"))
    else:
        settings = f"kp = {pi['kp']:.4g}, ti = {pi['ti']:.4g}{unit}"
        margins = f"gain {pi['gain_margin']:.1f}, phase {pi['phase_margin']:.0f} degrees"
        lines.append(("PI settings", f"{settings} (SIMC, tau_c = {pi['tau_c']:.3g}{unit})"))
        lines.append(("Margins", f"{margins}, on the model"))
    if recursive is not None:
        last = ", ".join(f"{k} = {v:.4g}" for k, v in recursive.estimates.iloc[-1].items())
        outcome = f"{'unstable; ' * (not recursive.model.stable)}gain {recursive.model.gain:.4g}"
        lines.append(("Recursive", f"forgetting: {recursive.forgetting}; last estimate {last}"))
        lines.append(("", f"{outcome}, fit {recursive.fit_percent:.1f} % in a free run"))
    lines += [("Note", note) for note in result.notes] + [("Warning", w) for w in result.warnings]
    return "\n".join(f"{name:<16} {text}" for name, text in lines)
