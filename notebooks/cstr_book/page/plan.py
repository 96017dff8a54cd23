"""Where each cell of a page gets its names from, were the cells run from top to bottom."""

import ast
import copy
import dis
from collections.abc import Iterator, Sequence
from types import CodeType
from typing import NamedTuple

from cstr_book.needs import alters

_RUN_AT_ONCE = ("<listcomp>", "<setcomp>", "<dictcomp>")


class Needs(NamedTuple):
    """What one cell takes from those above it."""

    cells: dict[str, int]  # for each name, the last cell that gave it a value
    imports: set[str]  # statements, which can be run without the rest of their cells
    altered: set[str]  # the names whose objects this cell changes in place


def _uses(code: CodeType, later: bool = False) -> Iterator[tuple[str, str]]:
    """Yield in order each global name that code "binds", "reads", or reads "later", when called."""
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_NAME", "LOAD_GLOBAL"):
            yield "later" if later else "reads", step.argval
        elif step.opname in ("STORE_NAME", "STORE_GLOBAL") and not later:
            yield "binds", step.argval
        elif isinstance(inner := step.argval, CodeType):
            yield from _uses(inner, later or inner.co_name not in _RUN_AT_ONCE)


def _names(statement: ast.stmt) -> tuple[set[str], set[str], set[str]]:
    """Return the names that a statement binds, needs now, and needs when its functions run."""
    binds, reads, later = set[str](), set[str](), set[str]()
    only_defines = isinstance(statement, ast.FunctionDef) and not statement.decorator_list
    for use, name in _uses(compile(ast.Module([statement], []), "cell", "exec")):
        if use == "binds":
            binds.add(name)
        if use == "later":
            later.add(name)
        if name not in binds and not (use == "later" and only_defines):
            reads.add(name)
    if isinstance(statement, ast.If):  # it may leave them as they were
        reads |= binds
    return binds, reads, later


def _single_imports(statement: ast.Import | ast.ImportFrom) -> Iterator[tuple[str, str]]:
    """Yield each imported name, with a statement that imports it alone."""
    for alias in statement.names:
        single = copy.copy(statement)
        single.names = [alias]
        yield alias.asname or alias.name.partition(".")[0], ast.unparse(single)


def needs_of(codes: Sequence[str]) -> list[Needs]:
    """Return what each cell needs. A function that alters its argument is not seen."""
    origins: dict[str, int | str] = {}  # a cell, or an import
    # A function looks up its globals when it is called, and any value may hold a function.
    carried: dict[str, set[str]] = {}
    found = []
    for place, code in enumerate(codes):
        needs = Needs({}, set(), set())
        for statement in ast.parse(code).body:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                for name, single in _single_imports(statement):
                    origins[name], carried[name] = single, set()
                continue
            binds, reads, later = _names(statement)
            while more := {one for name in reads for one in carried.get(name, ())} - reads:
                reads |= more
            for name in reads & origins.keys():
                later |= carried[name]
                if isinstance(origin := origins[name], str):
                    needs.imports.add(origin)
                elif origin != place:
                    needs.cells[name] = origin
            changed = {name for name in alters(statement) if isinstance(origins.get(name), int)}
            if isinstance(statement, ast.AugAssign):
                changed |= binds
            needs.altered.update(changed & needs.cells.keys())
            for name in binds | changed:
                origins[name], carried[name] = place, later
        found.append(needs)
    return found


def in_order(needs: Sequence[Needs], place: int) -> list[int]:
    """Return the cells to run for one of them, itself last."""
    wanted = {place}
    for earlier in range(place, -1, -1):
        if earlier in wanted:
            wanted.update(needs[earlier].cells.values())
    return sorted(wanted)
