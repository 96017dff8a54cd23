"""A hash of what source code does, which no edit of a docstring, comment or layout changes."""

import ast
import hashlib
from pathlib import Path

_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)


def code_digest(source: str | bytes) -> str:
    """Return a hash of the syntax tree of Python source, without its docstrings."""
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node) is not None:
            del node.body[0]
    return hashlib.sha256(ast.dump(tree).encode()).hexdigest()


def folder_digest(folder: Path, without: tuple[str, ...] = ()) -> str:
    """Return a hash of the names and the code of a folder's modules, except in some subfolders."""
    for needed in (folder, *(folder / name for name in without)):
        if not needed.is_dir():
            raise FileNotFoundError(f"there is no folder {needed}")
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        if not any(path.is_relative_to(folder / name) for name in without):
            name = path.relative_to(folder).as_posix()
            digest.update(f"{name} {code_digest(path.read_bytes())}".encode())
    return digest.hexdigest()
