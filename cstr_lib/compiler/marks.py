"""How plain Python becomes the compiled loop.

A function marked :func:`kernel`, and a method of a ``NamedTuple`` marked :func:`part`, stays
ordinary Python. Numba compiles the same source when :func:`bound` reaches it, and without Numba
it runs as it is. Compiled code allocates nothing, and cannot assign to a part's fields. So a part
keeps its vectors in arrays, and its changing numbers in a record marked :func:`state`.
"""

import ctypes
import hashlib
import logging
import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T", bound=type)

_PACKAGE = Path(__file__).parents[1]
SOURCES = ("compiler", "controllers", "estimation", "reactors", "simulation", "synthesis")
_C_TYPES = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}
_NUMBERS = {np.dtype(float): "f", np.dtype(np.int64): "i"}  # in this machine's byte order
_PLAIN = {float: "f", np.float64: "f", int: "i", bool: "b", type(None): "-"}  # and the states

KERNELS: dict[Any, Any] = {}  # each function, and what compiled code runs in its place
PARTS: dict[type, bool] = {}  # each class, and whether it is sized
STATES: set[type] = set()

_marked: set[str] = set()
_reloaded: list[str] = []
_owners: list[Any] = []  # where code can be replaced: functions and classes,
_attributes: list[str] = []  # under which name,
_as_marked: list[Any] = []  # and what stood there
_modes: list[str] = []  # of the blocks that are running: "python" or "checked"
_entries: dict[tuple[Any, ...], Callable[..., Any]] = {}
_lock = threading.Lock()


class Record(ctypes.Structure):
    """Named numbers that Python and compiled code both read and write, and quickly."""

    data = property(memoryview, doc="Where Numba finds a record's bytes, as in NumPy's.")


def source_digest(*folders: str, without: tuple[str, ...] = ()) -> str:
    """Return a hash of this file and of the source under the package's given folders."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in sorted(path for name in folders for path in (_PACKAGE / name).rglob("*.py")):
        if not any(path.is_relative_to(_PACKAGE / name) for name in without):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


DIGEST_AT_IMPORT = source_digest(*SOURCES)


def _watch(thing: Any, places: list[tuple[Any, str]]) -> None:
    name = f"{thing.__module__}.{thing.__qualname__}"
    if name in _marked:
        _reloaded.append(name)
    _marked.add(name)
    for owner, attribute in places:
        _owners.append(owner)
        _attributes.append(attribute)
        _as_marked.append(getattr(owner, attribute))


def kernel(function: F) -> F:
    """Let compiled code call ``function``."""
    KERNELS[function] = function
    _watch(function, [(function, "__code__")])
    return function


def door(check: F) -> F:
    """Mark a check that returns its first argument. Compiled code is past it, and skips it."""
    KERNELS[check] = lambda given, expected: given
    return check


def exp(x: Any) -> Any:
    """Return eˣ, to the last bit as compiled code does. NumPy's own may round the other way."""
    return math.exp(x) if isinstance(x, float) and x < 709 else np.exp(x)


KERNELS[exp] = lambda x: math.exp(x)


def methods(cls: type) -> dict[str, FunctionType]:
    """Return the methods of a part that compiled code may call."""
    members = {name: getattr(cls, name) for name in dir(cls) if name[0] != "_"}
    return {name: member for name, member in members.items() if type(member) is FunctionType}


def part(cls: T) -> T:
    """Let compiled code call the methods of the ``NamedTuple`` ``cls``.

    Methods of the same name take the same arguments, and no field has the name of any method.
    """
    PARTS.setdefault(cls, False)
    own = methods(cls)
    _watch(cls, [(cls, name) for name in own] + [(method, "__code__") for method in own.values()])
    return cls


def sized(cls: T) -> T:
    """Compile a part for the shapes of its arrays, so that its short loops are unrolled."""
    PARTS[cls] = True
    return cls


def state(cls: T) -> T:
    """Give a :class:`Record` its annotated fields: floats, ints and bools, which start at zero."""
    hints = get_type_hints(cls)
    cls._fields_ = [(name, _C_TYPES[kind]) for name, kind in hints.items()]  # type: ignore[attr-defined]
    STATES.add(cls)
    _PLAIN[cls] = cls.__name__
    return cls


def with_values(reactor: Any, values: Array) -> Any:
    """Return the reactor with ``values`` for all its parameters. Compiled code can call this."""
    if hasattr(reactor, "_with_values"):
        return reactor._with_values(values)
    return reactor._make(values.tolist())


def call_address(address: int, t: float, u: float, x: Array, p: Array, out: Array) -> None:
    """Call a function that :mod:`cstr_lib.compiler.balances` made, from compiled code."""
    raise NotImplementedError("as Python, the loop calls the Reactor itself")


@contextmanager
def _mode(mode: str) -> Iterator[None]:
    _modes.append(mode)
    try:
        yield
    finally:
        _modes.remove(mode)


def interpreted(wanted: bool = True) -> Any:
    """Return a context in which nothing is compiled, for runs too short to repay it."""
    return _mode("python" if wanted else "")


def checked_once() -> Any:
    """Return a context for many runs, which looks for edited code only at its start."""
    return _mode("checked" if _as_imported() else "python")


def compiler() -> ModuleType | None:
    """Return the module that compiles, or None if Numba is missing or turned off."""
    return None if "python" in _modes else _load_compiler()


@cache
def _load_compiler() -> ModuleType | None:
    if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        return None
    try:
        import numba
    except ImportError:
        notice = "Numba is not installed, so loops run as plain Python, which is far slower"
        logging.getLogger("cstr_lib").warning(notice)
        return None
    from cstr_lib.compiler import loops

    return None if numba.config.DISABLE_JIT else loops


def _as_imported() -> bool:
    """Return whether the marked code is still what the cache was made from."""
    same = list(map(getattr, _owners, _attributes)) == _as_marked
    if (_reloaded or not same) and source_digest(*SOURCES) != DIGEST_AT_IMPORT:
        raise RuntimeError(
            "cstr_lib was edited and reloaded, and its compiled loops cannot follow: "
            "restart Python or the kernel"
        )
    return same


def _signature(value: Any, sized: bool = False) -> Any:
    """Return all that compiled code assumes of ``value``; raise KeyError if it is foreign."""
    if (kind := type(value)) is np.ndarray:
        if not value.flags.carray:
            raise KeyError("compiled code reads plain C arrays only")
        return _NUMBERS[value.dtype], value.shape if sized else value.ndim
    if kind in _PLAIN:
        return _PLAIN[kind]
    sized, plain = PARTS[kind], _PLAIN.get
    return kind.__name__, *[plain(type(x)) or _signature(x, sized) for x in value]


def entry(function: Callable[..., Any], *arguments: Any) -> Callable[..., Any] | None:
    """Return ``function`` compiled for arguments like these, or None if it must run as Python.

    A subclass of a part may override anything, and so runs as Python. So does a patched method.
    """
    try:
        key = (function, *map(_signature, arguments))
    except KeyError:
        return None
    if (loops := compiler()) is None or not ("checked" in _modes or _as_imported()):
        return None
    if key not in _entries:
        with _lock:
            if key not in _entries:
                _entries[key] = loops.compile_entry(function, repr(key[1:]), arguments)
    return _entries[key]


def bound(thing: Any, name: str, *examples: Any) -> Callable[..., Any]:
    """Return a method, compiled if it can be. Its arguments must be like the ``examples``."""
    found = entry(getattr(type(thing), name), thing, *examples) if type(thing) in PARTS else None
    return partial(found, thing) if found else getattr(thing, name)


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call ``function``: compiled if every argument is a part or a number, else as Python."""
    if found := entry(function, *arguments):
        return found(*arguments)
    with np.errstate(all="ignore"):  # as in compiled code; callers check for NaN
        return function(*arguments)
