"""Run a function of parts compiled where that is possible, and as plain Python where not."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache, partial
from typing import Any

import numpy as np

from cstr_lib.compiler.fingerprint import fingerprint
from cstr_lib.compiler.marks import PARTS, STATES, is_part, replaced

Compiled = Callable[..., Any]

_NUMBERS = {np.dtype(float): "f", np.dtype(np.int64): "i"}  # in this machine's byte order
_PLAIN = {float: "f", np.float64: "f", int: "i", bool: "b", type(None): "-"}

_modes: list[str] = []  # of the blocks that are running: "python" or "checked"
_entries: dict[object, Compiled | None] = {}
_lock = threading.Lock()


@contextmanager
def _mode(mode: str) -> Iterator[None]:
    _modes.append(mode)
    try:
        yield
    finally:
        _modes.remove(mode)


def interpreted(wanted: bool = True) -> AbstractContextManager[None]:
    """Return a context in which nothing is compiled, for runs too short to repay it."""
    return _mode("python" if wanted else "")


def checked_once() -> AbstractContextManager[None]:
    """Return a context for many runs, which looks for replaced code only at its start."""
    return _mode("" if replaced() else "checked")


@cache
def _as_python(cause: str) -> None:
    logging.getLogger("cstr_lib").warning(f"{cause}, so loops run as plain Python, far more slowly")


def available() -> bool:
    """Return whether Numba is installed, and not turned off."""
    return "python" not in _modes and _has_numba()


@cache
def _has_numba() -> bool:
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        return False
    try:
        import numba
    except ImportError:
        _as_python("Numba is not installed")
        return False
    return not numba.config.DISABLE_JIT


def _signature(value: Any, sized: bool = False) -> object:
    """Return all that compiled code assumes of ``value``; raise KeyError if it is foreign."""
    if (kind := type(value)) is np.ndarray:
        if not value.flags.carray:
            raise KeyError("compiled code reads plain C arrays only")
        return _NUMBERS[value.dtype], value.shape if sized else value.ndim
    if kind in STATES:
        return (kind,)
    if kind in _PLAIN:
        return _PLAIN[kind]
    sized, plain = PARTS[kind], _PLAIN.get
    return kind, *[plain(type(x)) or _signature(x, sized) for x in value]


def _kinds(signature: object) -> set[type]:
    if isinstance(signature, tuple):
        return set().union(*map(_kinds, signature))
    return {signature} if isinstance(signature, type) else set()


def entry(function: Any, *arguments: object) -> Compiled | None:
    """Return ``function`` compiled for arguments like these, or None if it must run as Python."""
    try:
        signature = tuple(map(_signature, arguments))
    except KeyError:
        return None
    if not available():
        return None
    if "checked" not in _modes and replaced():
        _as_python("cstr_lib was reloaded or patched, and Python has not been restarted")
        return None
    if (key := (function, signature)) not in _entries:
        from cstr_lib.compiler.loops import compile_entry

        with _lock:
            if key not in _entries:
                code = fingerprint(function, _kinds(signature))
                identity = repr([code, signature])
                _entries[key] = compile_entry(function, identity, arguments) if code else None
    return _entries[key]


def bound(thing: object, name: str, *examples: object) -> Compiled:
    """Return a method, compiled if it can be. Its arguments must be like the ``examples``."""
    found = entry(getattr(type(thing), name), thing, *examples) if is_part(thing) else None
    return partial(found, thing) if found else getattr(thing, name)


def call(function: Compiled, *arguments: object) -> Any:
    """Call ``function``: compiled if every argument is a part or a number, else as Python."""
    with np.errstate(all="ignore"):  # as in compiled code; callers check for NaN
        return (entry(function, *arguments) or function)(*arguments)
