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
from numba import extending
from numba.core import cgutils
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
_sized: set[type] = set()
_methods: set[str] = set()
_entries: dict[tuple[Any, ...], Callable[..., Any]] = {}
_dispatchers: list[Any] = []  # they own the entries' code
_lock = threading.Lock()


def source_digest(*folders: str, without: tuple[str, ...] = ()) -> str:
    """Return a hash of this file and of the source under the package's given folders."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in sorted(path for name in folders for path in (_PACKAGE / name).rglob("*.py")):
        if not any(path.is_relative_to(_PACKAGE / name) for name in without):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


_DIGEST_AT_IMPORT = source_digest(*_SOURCES)


def kernel(function: F) -> F:
    """Let compiled code call ``function``."""
    extending.register_jitable(**_INLINED)(function)
    return function


class _PartType(numba.types.NamedTuple):
    """Numba's type for a part, so that its methods do not shadow other programs' fields."""

    def __init__(self, value: Any) -> None:
        super().__init__(list(map(numba.typeof, value)), type(value))
        sized = type(value) in _sized
        self.shapes = tuple(x.shape if sized and type(x) is np.ndarray else None for x in value)

    @property
    def key(self) -> Any:
        return super().key, self.shapes


extending.register_model(_PartType)(extending.models.TupleModel)


@extending.lower_getattr_generic(_PartType)
def _read_field(context: Any, builder: Any, kind: _PartType, value: Any, name: str) -> Any:
    """Emit code that reads a field. An array of a :func:`sized` part gets its shape written in."""
    i = kind.fields.index(name)
    field = builder.extract_value(value, i)
    if kind.shapes[i] is None:
        return field
    array = context.make_array(kind[i])(context, builder, field)
    array.shape = cgutils.pack_array(builder, [cgutils.intp_t(n) for n in kind.shapes[i]])
    return array._getvalue()


def sized(cls: T) -> T:
    """Compile a part for the shapes of its arrays, so that its short loops are unrolled.

    That makes an adaptive step nearly twice as fast, at the cost of a compilation for each order.
    """
    _sized.add(cls)
    return cls


def part(cls: T) -> T:
    """Let compiled code call the methods of the ``NamedTuple`` ``cls``.

    Methods of the same name take the same arguments, and no field has the name of any method.
    """
    _parts.add(cls)
    extending.typeof_impl.register(cls, lambda value, _: _PartType(value))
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
    extending.overload_method(_PartType, name, strict=False, jit_options=_INLINED)(pick)


def _signature(value: Any, sized: bool = False) -> Any:
    """Return all that compiled code assumes of ``value``; None for a foreign object."""
    kind = type(value)
    if kind is np.ndarray:
        return value.dtype.char, value.flags.c_contiguous, value.shape if sized else value.ndim
    if kind in _parts:
        sized = kind in _sized
        return kind.__name__, *[type(x) is float or _signature(x, sized) for x in value]
    if isinstance(value, float):
        return True
    return kind.__name__ if value is None or isinstance(value, int | np.number) else None


def _compile(function: Any, signature: tuple[Any, ...], arguments: tuple[Any, ...]) -> Any:
    # Numba's cache watches only the file that defines a function, so it would miss an edit to a
    # reactor. The source's hash in the name gives edited source a cache file of its own. So does
    # the signature, lest two processes that compile different loops race for one index.
    stem = f"{function.__name__}_{_DIGEST_AT_IMPORT}"
    copy = types.FunctionType(function.__code__, function.__globals__, function.__name__)
    copy.__qualname__ = f"{stem}_{hashlib.sha256(repr(signature).encode()).hexdigest()[:12]}"
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(copy)
    # After an edit, this process may hold a mix of old and new modules: that is not stored.
    if source_digest(*_SOURCES) == _DIGEST_AT_IMPORT:
        with suppress(RuntimeError):  # no folder is writable
            dispatcher.enable_caching()
    # The loops here have about four turns, too few to repay the set-up of vector code.
    vectorise, numba.config.LOOP_VECTORIZE = numba.config.LOOP_VECTORIZE, 0
    try:
        with numba.core.event.install_listener("numba:compile", _Announcement()):
            entry = dispatcher.compile(tuple(numba.typeof(argument) for argument in arguments))
    finally:
        numba.config.LOOP_VECTORIZE = vectorise
    if dispatcher.stats.cache_path and dispatcher.stats.cache_misses:
        for path in Path(dispatcher.stats.cache_path).glob(f"*.{function.__name__}_*.nb?"):
            if stem not in path.name:
                with suppress(OSError):
                    path.unlink()
    # Numba's own dispatch cannot see the shapes, so the code is entered directly.
    _dispatchers.append(dispatcher)
    return entry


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
    signature = tuple(map(_signature, arguments))
    if numba.config.DISABLE_JIT or None in signature:
        with np.errstate(all="ignore"):  # as in compiled code; callers check for NaN
            return function(*arguments)
    key = (function, signature)
    if (entry := _entries.get(key)) is None:
        with _lock:
            entry = _entries.get(key) or _compile(function, signature, arguments)
            _entries[key] = entry
    return entry(*arguments)
