"""Which earlier statements of a chapter a statement needs, by the names that they bind and read."""

import ast
import symtable
from collections.abc import Sequence

_SCOPES = (ast.FunctionDef, ast.ClassDef, ast.Lambda)


def _tables(table: symtable.SymbolTable) -> list[symtable.SymbolTable]:
    return [table, *(inner for child in table.get_children() for inner in _tables(child))]


def _symbols(statement: ast.stmt) -> list[symtable.SymbolTable]:
    return _tables(symtable.symtable(ast.unparse(statement), "cell", "exec"))


def binds(statement: ast.stmt) -> set[str]:
    """Return the global names that a statement gives a value."""
    symbols = _symbols(statement)[0].get_symbols()
    return {one.get_name() for one in symbols if one.is_assigned() or one.is_imported()}


def reads(statement: ast.stmt) -> set[str]:
    """Return the global names that a statement uses, in its functions too."""
    top, *inner = _symbols(statement)
    found = {one.get_name() for one in top.get_symbols() if one.is_referenced()}
    for table in inner:
        found |= {one.get_name() for one in table.get_symbols() if one.is_global()}
    updated = (node.target for node in _outside(statement) if isinstance(node, ast.AugAssign))
    return found | {target.id for target in updated if isinstance(target, ast.Name)}


def _outside(node: ast.AST) -> list[ast.AST]:
    """Return a node and all below it, apart from the bodies of functions and classes."""
    children = () if isinstance(node, _SCOPES) else ast.iter_child_nodes(node)
    return [node, *(below for child in children for below in _outside(child))]


def alters(statement: ast.stmt) -> set[str]:
    """Return the names whose item or attribute is set, or whose method is called for its effect."""
    found = set()
    for node in _outside(statement):
        match node:
            case (
                ast.Expr(ast.Call(ast.Attribute(owner)))
                | ast.Subscript(owner, ctx=ast.Store() | ast.Del())
                | ast.Attribute(owner, ctx=ast.Store() | ast.Del())
            ):
                while isinstance(owner, ast.Subscript | ast.Attribute):
                    owner = owner.value
                found |= {owner.id} if isinstance(owner, ast.Name) else set()
    return found


def needed(statements: Sequence[ast.stmt]) -> list[ast.stmt]:
    """Return the last statement, after those of the others that it needs.

    A function that alters its argument is not seen, nor is a generator of random numbers.
    """
    *earlier, last = statements
    imports = [one for one in earlier if isinstance(one, ast.Import | ast.ImportFrom)]
    modules = {name for one in imports for name in binds(one)}
    kept, wanted = [last], reads(last)
    for statement in reversed(earlier):
        if wanted & (binds(statement) | (alters(statement) - modules)):
            kept.append(statement)
            if not isinstance(statement, ast.If | ast.For | ast.While | ast.Try | ast.With):
                wanted -= binds(statement)  # for certain
            wanted |= reads(statement)
    return kept[::-1]
