"""That every starter fails its check and every solution passes, and that a check takes anything.

The chapters' verdicts are read from their stored outputs, which nbval holds true.
"""

import ast
import subprocess
import sys
import types
from pathlib import Path

import nbformat
import numpy as np
import pytest

from cstr_book import exercises
from cstr_book.exercises import NOT_YET, RIGHT, compare, numbers, verdict
from cstr_book.needs import binds, reads
from cstr_book.solutions import LABEL

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
CHAPTERS = sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb"))
FOR_REFERENCE = {"index", "ledger", "numbered", "support"}
NONSENSE = [..., None, "text", [], [[1], [1, 2]], np.nan, 1j, {}, object(), lambda *_: 1 / 0]

every_chapter = pytest.mark.parametrize("chapter", CHAPTERS)


def code_cells(chapter):
    cells = nbformat.read(NOTEBOOKS / f"{chapter}.ipynb", 4).cells
    return [cell for cell in cells if cell.cell_type == "code"]


def is_starter(cell):
    return "exercise" in cell.metadata.get("tags", [])


def starters_and_solutions(chapter):
    cells = code_cells(chapter)
    return [(cell, cells[i + 1]) for i, cell in enumerate(cells) if is_starter(cell)]


def last_call(cell):
    """Return the exercise that a cell ends by checking, and the number of its answers."""
    match ast.parse(cell.source).body[-1]:
        case ast.Expr(ast.Call(ast.Name("check"), [ast.Constant(exercise), *answers])):
            return exercise, len(answers)
    pytest.fail(f"this cell does not end in a check:\n{cell.source}")


def verdicts(cell):
    printed = "".join(output.get("text", "") for output in cell.outputs).splitlines()
    return [word for line in printed for word in (RIGHT, NOT_YET) if line.startswith(word)]


@every_chapter
def test_each_starter_fails_its_check_and_each_solution_passes(chapter):
    for starter, solution in starters_and_solutions(chapter):
        exercise, _ = last_call(starter)
        assert exercise.startswith(f"{chapter}-")
        assert solution.source.startswith(LABEL), exercise
        assert last_call(solution)[0] == exercise
        assert (verdicts(starter), verdicts(solution)) == ([NOT_YET], [RIGHT]), exercise


@pytest.mark.parametrize("chapter", sorted(set(CHAPTERS) - FOR_REFERENCE))
def test_a_chapter_that_teaches_has_two_exercises(chapter):
    assert len(starters_and_solutions(chapter)) >= 2


@every_chapter
def test_no_check_passes_nonsense_or_raises(chapter):
    for starter, _ in starters_and_solutions(chapter):
        exercise, count = last_call(starter)
        for answer in NONSENSE:
            assert verdict(exercise, *count * [answer]).startswith(NOT_YET), (exercise, answer)


@every_chapter
def test_a_starter_needs_no_other_exercise_and_only_its_solution_needs_it(chapter):
    cells, faults = code_cells(chapter), []
    origin, inside = {}, {}  # of each name, the cell that last set it; what a function reads
    for i, cell in enumerate(cells):
        for statement in ast.parse(cell.source).body:
            used = reads(statement) - binds(statement)
            used |= {name for function in used for name in inside.get(function, ())}
            for name in used & origin.keys():
                j = origin[name]
                from_starter = is_starter(cells[j]) and i > j + cell.source.startswith(LABEL)
                from_solution = is_starter(cell) and cells[j].source.startswith(LABEL)
                faults += [f"{name} in code cell {i}"] * (from_starter or from_solution)
            for name in binds(statement):
                inside[name] = used if isinstance(statement, ast.FunctionDef) else ()
                origin[name] = i
                if isinstance(statement, ast.Import | ast.ImportFrom):
                    del origin[name]
    assert faults == []


def test_the_checks_need_nothing_that_a_browser_lacks():
    names = [path.stem for path in Path(exercises.__file__).parent.glob("[a-z]*.py")]
    program = [
        "import sys",
        "sys.modules.update(dict.fromkeys(['IPython', 'control', 'ipywidgets', 'numba']))",
        "import cstr_book.exercises",
        *(f"import cstr_book.exercises.{name}" for name in names),
    ]
    subprocess.run([sys.executable, "-c", "\n".join(program)], cwd=NOTEBOOKS, check=True)


@pytest.fixture
def toy(monkeypatch):
    """A chapter with two exercises."""

    def half(value):
        compare(value, 0.5, "the half", [(2, "That is the double.")], hint="Divide.")

    def square(function):
        compare(function(np.arange(3)), [0, 1, 4], "the square")
        return "Well done."

    module = types.ModuleType(f"{exercises.__name__}.toy")
    module.__spec__ = exercises.__spec__
    module.half, module.square, module.numbers = half, square, numbers
    half.__module__ = square.__module__ = module.__name__
    monkeypatch.setitem(sys.modules, module.__name__, module)


def typed(code):
    """Return a function as a reader's cell would define it."""
    return eval(code, {"__name__": "__main__"})


@pytest.mark.usefixtures("toy")
@pytest.mark.parametrize(
    ("exercise", "answers", "said"),
    [
        ("half", [np.array([0.501])], "Right."),
        ("half", [2], "Not yet. That is the double."),
        ("half", [0.6], "Not yet. Your value for the half is too high. Divide."),
        ("half", [-0.5], "has the wrong sign"),
        ("half", [[1, 2]], "as a single number"),
        ("half", ["0.5"], "in real numbers"),
        ("half", [...], "in the place of each `...`"),
        ("half", [1, 2], "This check takes: value."),
        ("square", [typed("lambda x: x * x")], "Right. Well done."),
        ("square", [typed("lambda x: x")], "first goes wrong at the index [2]"),
        ("square", [typed("lambda x: x / 0")], "an infinity or a NaN"),
        ("square", [typed("lambda x: x * ...")], "in the place of each `...`"),
        ("square", [typed("lambda x: None")], "Is a `return` missing?"),
        ("square", [typed("lambda x: z")], "stopped at line 1 with NameError"),
        ("square", [3], "does not have the form"),
    ],
)
def test_a_check_says_what_is_wrong(exercise, answers, said, capsys):
    exercises.check(f"toy-{exercise}", *answers)
    assert said in capsys.readouterr().out


@pytest.mark.usefixtures("toy")
@pytest.mark.parametrize("exercise", ["toy-third", "toy-numbers", "toys-half", "", "a.b-c"])
def test_an_exercise_that_does_not_exist_is_an_error(exercise):
    with pytest.raises(ValueError, match="no exercise"):
        verdict(exercise, 1)
