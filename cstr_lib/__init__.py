"""Adaptive and predictive control of chemical reactors.

The names that this package offers are listed once, in ``__init__.pyi``. Each loads on first use,
so that ``cstr --help`` need not wait for SciPy.
"""

import ast
from importlib import import_module
from pathlib import Path

__version__ = "0.2.0"

_HOMES = {
    alias.name: line.module
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(line, ast.ImportFrom)
    for alias in line.names
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'cstr_lib' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
