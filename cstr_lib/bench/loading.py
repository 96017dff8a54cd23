"""A user's controller factory, from ``FILE.py:NAME``."""

import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from cstr_lib.errors import USER_ERRORS, describe, nearest

_siblings: dict[str, Path] = {}  # each module that came from beside a user's file, and its folder


def load_factory(spec: str) -> Any:
    """Import the file, with its own folder on the path as for a script, and return ``NAME``."""
    file, _, name = spec.rpartition(":")
    if not file or not name.isidentifier():
        raise ValueError(f"--controller needs FILE.py:NAME, not {spec!r}")
    members = vars(_import(file))
    if name not in members:
        offered = [key for key, value in members.items() if callable(value) and key[0] != "_"]
        hint = f"; did you mean {nearest(name, offered)!r}?" if offered else ""
        raise ValueError(f"{file} defines no {name!r}{hint}")
    if not callable(members[name]):
        raise ValueError(
            f"{name} in {file} must be a function or class that takes the problem and makes a "
            f"fresh controller, not a {type(members[name]).__name__}"
        )
    return members[name]


def _import(file: str) -> ModuleType:
    try:
        path = Path(file).expanduser().absolute()
        source = path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {file}: {error.strerror}") from None
    # Not under its own name, which a library or another user's file may have too.
    module = ModuleType(f"_cstr_bench_{len(sys.modules)}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and pickle look for it there
    folder = path.resolve().parent
    sys.path.insert(0, str(folder))
    # Two versions of a controller, in two folders, must each get their own siblings.
    for sibling in [name for name, home in _siblings.items() if home != folder]:
        del _siblings[sibling]
        sys.modules.pop(sibling, None)
    known = set(sys.modules)
    try:
        exec(compile(source, path, "exec"), vars(module))
    except USER_ERRORS as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        where = f"{file}, line {lines[-1]}" if lines else file
        guard = '; put what a script does under if __name__ == "__main__"'
        hint = guard if isinstance(error, SystemExit) else ""
        raise ValueError(f"cannot load {where}: {describe(error)}{hint}") from None
    for name in sys.modules.keys() - known:
        top = folder / name.partition(".")[0]
        origin = Path(getattr(sys.modules[name], "__file__", None) or "")
        if origin == top.with_suffix(".py") or top in origin.parents:
            _siblings[name] = folder
    return module
