"""How plain Python becomes the compiled loop.

A function marked :func:`kernel`, and a method of a ``NamedTuple`` marked :func:`part`, stays
ordinary Python. Numba compiles the same source when :func:`call` reaches it. Compiled code
allocates nothing: a part keeps its state and its scratch space in arrays that it owns.
"""

import hashlib
import inspect
import logging
import threading
import types
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import models, overload_method, register_jitable, register_model, typeof_impl
from numpy.typing import NDArray

Array = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T", bound=type)

# Without Numba's runtime there is no reference counting, which would dominate a step.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INLINED = _OPTIONS | {"forceinline": True}
_PACKAGE = Path(__file__).parent
_SOURCES = ("controllers", "estimation", "reactors", "simulation", "synthesis")

_parts: set[type] = set()
_methods: set[str] = set()
_dispatchers: dict[tuple[Any, ...], Callable[..., Any]] = {}
_lock = threading.Lock()


def source_digest(*folders: str) -> str:
    """Return a hash of this file and of the source under the package's given folders."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in sorted(path for name in folders for path in (_PACKAGE / name).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


_DIGEST_AT_IMPORT = source_digest(*_SOURCES)


def kernel(function: F) -> F:
    """Let compiled code call ``function``."""
    register_jitable(**_INLINED)(function)
    return function


class _PartType(numba.types.NamedTuple):
    """Numba's type for a part, so that its methods do not shadow other programs' fields."""


register_model(_PartType)(models.TupleModel)


def part(cls: T) -> T:
    """Let compiled code call the methods of the ``NamedTuple`` ``cls``.

    Methods of the same name take the same arguments, and no field has the name of any method.
    """
    _parts.add(cls)
    typeof_impl.register(cls, lambda value, _: _PartType(list(map(numba.typeof, value)), cls))
    for name, member in vars(cls).items():
        if isinstance(member, types.FunctionType) and name[0] != "_" and name not in _methods:
            _methods.add(name)
            _register_method(name, member)
    return cls


def is_part(thing: Any) -> bool:
    """Return whether ``thing`` can be compiled. A subclass may override anything, so it cannot."""
    return type(thing) in _parts


def _register_method(name: str, example: Callable[..., Any]) -> None:
    def pick(self: Any, *args: Any) -> Any:
        return getattr(self.instance_class, name, None)

    pick.__signature__ = inspect.signature(example)  # type: ignore[attr-defined]
    overload_method(_PartType, name, strict=False, jit_options=_INLINED)(pick)


def _shape(value: Any) -> tuple[Any, ...] | None:
    """Return the nested part classes of ``value``, or None if it is a foreign object."""
    if not is_part(value):
        return () if value is None or isinstance(value, float | int | np.ndarray) else None
    inner = [_shape(field) for field in value if type(field) in _parts]
    return (type(value).__name__, *inner)


def _compile(function: Any, shapes: tuple[Any, ...], arguments: tuple[Any, ...]) -> Any:
    # Numba's cache watches only the file that defines a function, so it would miss an edit to a
    # reactor. The source's hash in the name gives edited source a cache file of its own. So do
    # the parts' classes, lest two processes that compile different loops race for one index.
    stem = f"{function.__name__}_{_DIGEST_AT_IMPORT}"
    copy = types.FunctionType(function.__code__, function.__globals__, function.__name__)
    copy.__qualname__ = f"{stem}_{hashlib.sha256(repr(shapes).encode()).hexdigest()[:12]}"
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(copy)
    # After an edit, this process may hold a mix of old and new modules: that is not stored.
    if source_digest(*_SOURCES) == _DIGEST_AT_IMPORT:
        with suppress(RuntimeError):  # no folder is writable
            dispatcher.enable_caching()
    # The loops here have about four turns, too few to repay the set-up of vector code.
    vectorise, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, 0
    try:
        with numba.core.event.install_listener("numba:compile", _Announcement()):
            dispatcher.compile(tuple(numba.typeof(argument) for argument in arguments))
    finally:
        numba.config.LOOP_VECTORIZE = vectorise
    if dispatcher.stats.cache_path and dispatcher.stats.cache_misses:
        for path in Path(dispatcher.stats.cache_path).glob(f"*.{function.__name__}_*.nb?"):
            if stem not in path.name:
                with suppress(OSError):
                    path.unlink()
    return dispatcher


class _Announcement(numba.core.event.Listener):
    """Logs once that the cache had no answer, since compiling takes some seconds."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said:
            self.said = True
            logging.getLogger("cstr_lib").info("compiling the loop; later runs will reuse it")

    def on_end(self, event: Any) -> None:
        pass


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call ``function``: compiled if every argument is a part or a number, else as Python."""
    shapes = tuple(_shape(argument) for argument in arguments)
    if numba.config.DISABLE_JIT or None in shapes:
        with np.errstate(all="ignore"):  # as in compiled code; callers check for NaN
            return function(*arguments)
    key = (function, shapes)
    if key not in _dispatchers:
        with _lock:
            if key not in _dispatchers:
                _dispatchers[key] = _compile(function, shapes, arguments)
    return _dispatchers[key](*arguments)
