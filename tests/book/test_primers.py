"""That the primers' shown code stands alone, and that their checks name the usual mistakes."""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from numpy.polynomial import Polynomial

from cstr_book.exercises import NOT_YET, verdict

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
NOT_THE_TEXT = {"remove-input", "remove-cell", "hide-cell", "exercise"}
s = Polynomial([0, 1])


@pytest.mark.parametrize("chapter", ["delta", "rls", "polynomials", "predictive", "reactor"])
def test_the_shown_code_runs_and_draws_when_it_is_copied_out(chapter, tmp_path):
    shown = [
        cell.source
        for cell in nbformat.read(NOTEBOOKS / f"{chapter}.ipynb", 4).cells
        if cell.cell_type == "code" and not NOT_THE_TEXT & set(cell.metadata.get("tags", []))
    ]
    program = ["import sys; sys.modules['cstr_book'] = None", *shown, "assert plt.gca().lines"]
    (tmp_path / "copied.py").write_text("\n".join(program), encoding="utf-8")
    plain = os.environ | {"MPLBACKEND": "agg", "NUMBA_DISABLE_JIT": "1"}
    subprocess.run([sys.executable, "copied.py"], cwd=tmp_path, env=plain, check=True)


def fit_with_a_lost_sign(u, y):
    return np.linalg.lstsq(np.column_stack([-y[1:-1], y[:-2], u[1:-1], u[:-2]]), y[2:])[0]


@pytest.mark.parametrize(
    ("exercise", "answers", "said"),
    [
        ("delta-lag", [lambda tau, T_v: (1 / tau, 1 / tau)], "Euler"),
        ("delta-shift-fit", [fit_with_a_lost_sign], "A2 has the wrong sign"),
        ("rls-gain", [lambda lam: 1 / (1 - lam)], "length of the memory"),
        ("rls-spread", [lambda c, P, sigma: sigma**2 * c @ P @ c], "the variance"),
        ("polynomials-cancelling", [lambda a, b0, alpha: (s, s**2)], "So must the third"),
        ("polynomials-cancelling", [lambda a, b0, alpha: (s, a)], "differ at s = 0"),
        ("polynomials-cancelling", [lambda a, b0, alpha: (s, alpha**2 * a / b0)], "q is right"),
        ("polynomials-ramp", [s**2, (s + 0.8) ** 4], "not proper"),
        ("polynomials-ramp", [s**2, (s - 0.8) ** 5], "does not decay"),
        ("predictive-one-step", [lambda model, w, y_past, last_move: 0.0], "too low"),
        ("predictive-horizon", [7], "unstable"),
        ("predictive-horizon", [9], "so is a shorter one"),
        ("reactor-needed-input", [5 / -0.0311], "constant gain"),
        ("reactor-runaway", [6.65 / 0.68], "steeper elsewhere"),
    ],
)
def test_a_check_names_the_mistake(exercise, answers, said):
    text = verdict(exercise, *answers)
    assert text.startswith(NOT_YET)
    assert said in text
