"""Checks that answer back: ``check("rls-mean", answer)`` calls ``mean(answer)`` of ``rls.py`` here.

A chapter's module is imported only when one of its checks is called. All of them also run in the
reader's browser, so they need nothing but NumPy, SciPy, pandas and ``cstr_lib`` as plain Python.
"""

import inspect
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable
from importlib import import_module
from importlib.util import find_spec

import numpy as np
from numpy.typing import ArrayLike, NDArray

RIGHT, NOT_YET = "Right.", "Not yet."
_BLANK = "Put your answer in the place of each `...`, and run the cell again."


class Mistake(Exception):
    """What is wrong with an answer, in words that do not give the solution away."""


def require(condition: object, complaint: str) -> None:
    """End the check with a complaint, unless a condition holds."""
    if not condition:
        raise Mistake(complaint)


def numbers(answer: object, name: str, shape: tuple[int, ...] | None = ()) -> NDArray[np.float64]:
    """Return an answer as finite real numbers: one by default, and any array if ``shape`` is None.

    ``name`` is what a complaint calls the answer, in the middle of a sentence: "the gain".
    """
    require(not _is_blank(answer), _BLANK)
    require(answer is not None, f"There is no value for {name}. Is a `return` missing?")
    try:
        values = np.real_if_close(np.asarray(answer))
    except ValueError:
        raise Mistake(f"The parts of {name} differ in length.") from None
    require(values.dtype.kind in "biuf", f"Give {name} in real numbers.")
    if shape is not None:
        wanted = f"an array of shape {shape}" if shape else "a single number"
        fits = values.shape == shape or values.size == 1 == np.prod(shape)
        require(fits, f"Give {name} as {wanted}. Yours has the shape {values.shape}.")
        values = values.reshape(shape)
    require(np.isfinite(values).all(), f"There is an infinity or a NaN in {name}.")
    return values.astype(float)


def compare(
    answer: object,
    right: ArrayLike,
    name: str,
    mistakes: Iterable[tuple[ArrayLike, str]] = (),
    *,
    hint: str = "",
    rtol: float = 0.01,
    atol: float = 1e-9,
) -> None:
    """End the check unless an answer is close to the right one.

    ``mistakes`` pairs the results of common mistakes with what to say of each. Any other wrong
    answer is told which way it errs, and is given the ``hint``.
    """
    right = np.asarray(right, float)
    values = numbers(answer, name, right.shape)
    if np.allclose(values, right, rtol, atol):
        return
    for result, complaint in mistakes:
        require(not np.allclose(values, result, rtol, atol), complaint)
    if np.allclose(-values, right, rtol, atol):
        fault = "has the wrong sign"
    elif right.ndim == 0:
        fault = "is too high" if values > right else "is too low"
    else:
        first = np.argwhere(~np.isclose(values, right, rtol, atol))[0]
        fault = f"first goes wrong at the index {first.tolist()}"
    raise Mistake(f"Your value for {name} {fault}. {hint}".strip())


def check(exercise: str, *answers: object) -> None:
    """Say whether the answers to an exercise are right, and if not, what is wrong with them."""
    text = verdict(exercise, *answers)
    if "ipykernel" in sys.modules:
        from cstr_book.solutions import current_fold  # a browser's Python has no IPython

        if fold := current_fold():
            fold.add(text)
            return
    print(text)


def verdict(exercise: str, *answers: object) -> str:
    """Return what ``check`` says. It begins with ``RIGHT`` or ``NOT_YET``, whatever the answers."""
    judge = _judge(exercise)
    try:
        inspect.signature(judge).bind(*answers)
    except TypeError:
        return f"{NOT_YET} This check takes: {', '.join(inspect.signature(judge).parameters)}."
    try:
        require(not _is_blank(answers), _BLANK)
        with warnings.catch_warnings(action="ignore"):  # a wrong answer may well overflow
            return f"{RIGHT} {judge(*answers) or ''}".strip()
    except Mistake as mistake:
        return f"{NOT_YET} {mistake}"
    except Exception as error:
        return f"{NOT_YET} {_explained(error)}"


def _judge(exercise: str) -> Callable[..., str | None]:
    chapter, _, name = exercise.partition("-")
    module = f"{__name__}.{chapter}"
    if chapter.isidentifier() and find_spec(module):
        judge = getattr(import_module(module), name.replace("-", "_"), None)
        if inspect.isfunction(judge) and judge.__module__ == module:
            return judge
    raise ValueError(f"there is no exercise {exercise!r}")


def _is_blank(answer: object) -> bool:
    parts = list(answer.values()) if isinstance(answer, dict) else answer
    return answer is ... or (isinstance(parts, list | tuple) and any(map(_is_blank, parts)))


def _explained(error: Exception) -> str:
    """Say what an error means for the reader, and where it arose if that was in their code."""
    if "ellipsis" in str(error).lower():
        return _BLANK
    what = f"{type(error).__name__}: {error}"
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_globals.get("__name__", "__main__") == "__main__":
            return f"Your `{frame.f_code.co_name}` stopped at line {line} with {what}"
    return f"The answer does not have the form that the exercise asks for ({what})."
