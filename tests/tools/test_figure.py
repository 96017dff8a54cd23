import ast
import re

import pandas as pd
import pytest

import cstr_lib
from cstr_book.needs import needed
from tools import figure


def test_a_figure_comes_as_vectors_as_pixels_and_with_its_data(tmp_path):
    pdf, png, output, _ = figure.make("lq-fig5", tmp_path)
    assert pdf == tmp_path / "lq-fig5/lq-fig5.pdf"
    assert set(re.findall(rb"/Subtype /(Type\d|Image)", pdf.read_bytes())) == {b"Type0"}
    assert png.read_bytes().startswith(b"\x89PNG")
    curve = pd.read_csv(output).query("series == 'varphi_w = 0.05'")["y [K]"]
    assert curve.to_numpy() == pytest.approx(cstr_lib.run("lq", phi_w=0.05).y)


def test_a_table_comes_as_csv_and_as_plain_latex(tmp_path):
    csv, latex = figure.make("gpc-table2", tmp_path)
    scores = pd.read_csv(csv).query("Knob == 'λ_u' and Value == 2")
    assert list(scores.Paper) == [265.3, 1194.8]
    found = cstr_lib.run("gpc", lambda_u=2).metrics
    assert list(scores.Here) == pytest.approx([found["S_u"], found["S_y"]], abs=0.05)
    assert r"$\lambda_{u}$ & $2$ & S$_{u}$ [\%$^2$] & $265.3$" in latex.read_text("ascii")


def test_only_what_the_figure_needs_is_run():
    code = ast.unparse(figure.code_for("semibatch-fig3", figure.ROOT / "notebooks/semibatch.ipynb"))
    assert code.count("run(") == 1
    assert "sweep(" not in code


def test_a_statement_needs_its_names_latest_values_and_what_altered_them():
    code = "a = 1; a = 2; b = []; c = 3; b.append(a); c += 1\nif c: a = 4\nd = 5; print(a, b)"
    kept = ast.unparse(needed(ast.parse(code).body))
    assert kept == "a = 2\nb = []\nc = 3\nb.append(a)\nc += 1\nif c:\n    a = 4\nprint(a, b)"


@pytest.mark.parametrize(
    ("wrong", "advice"),
    [
        ("lq-figure5", "nearest are lq-fig5"),
        ("gpc-fig3-4", "nearest are gpc-fig3, gpc-fig4"),
        ("../x", "nearest are"),
        ("", "ID=lq-fig5"),
    ],
)
def test_an_unknown_id_gets_the_nearest(wrong, advice, capsys):
    assert figure.main([wrong]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert advice in line
