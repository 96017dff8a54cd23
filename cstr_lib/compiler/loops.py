"""Teach Numba the parts that :mod:`cstr_lib.compiler` has marked, and compile a function of them.

What goes beyond Numba's documented interface is here, each piece with its reason.
``book/speed.md`` says what each is worth, and ``pyproject.toml`` bounds Numba's version.
"""

import hashlib
import inspect
import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, imputils

from cstr_lib.compiler import marks as compiled

# Without Numba's runtime there is no reference counting, which would dominate a step.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED = _OPTIONS | {"forceinline": True}

_taught: set[Any] = set()
_dispatchers: list[Any] = []  # they own the entries' code


class _PartType(types.NamedTuple):
    """Numba's type for a part, so that its methods do not shadow other programs' fields."""

    def __init__(self, value: Any, _: Any) -> None:
        super().__init__(list(map(numba.typeof, value)), type(value))
        sized = compiled.PARTS[type(value)]
        self.shapes = tuple(x.shape if sized and type(x) is np.ndarray else None for x in value)

    @property
    def key(self) -> Any:
        return super().key, self.shapes


extending.register_model(_PartType)(extending.models.TupleModel)


@extending.lower_getattr_generic(_PartType)
def _read_field(context: Any, builder: Any, kind: _PartType, value: Any, name: str) -> Any:
    """Emit code that reads a field. An array of a sized part gets its shape written in."""
    i = kind.fields.index(name)
    field = builder.extract_value(value, i)
    if kind.shapes[i] is not None:
        array = context.make_array(kind[i])(context, builder, field)
        array.shape = cgutils.pack_array(builder, [cgutils.intp_t(n) for n in kind.shapes[i]])
        field = array._getvalue()
    return imputils.impl_ret_borrowed(context, builder, kind[i], field)


@extending.intrinsic
def _with_values(_: Any, reactor: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(values)(context, builder, arguments[1]).data

        def filled(kind: Any, value: Any) -> Any:
            if isinstance(kind[0], _PartType):  # it wraps a reactor
                inner = filled(kind[0], builder.extract_value(value, 0))
                return builder.insert_value(value, inner, 0)
            if set(kind.types) == {types.float64}:  # any other reads the array itself
                for i in range(len(kind)):
                    number = builder.load(builder.gep(data, [cgutils.intp_t(i)]))
                    value = builder.insert_value(value, number, i)
            return value

        return filled(reactor, arguments[0])

    return reactor(reactor, values), emit


@extending.intrinsic
def _call_address(_: Any, address: Any, t: Any, u: Any, x: Any, p: Any, out: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = zip((x, p, out), arguments[3:], strict=True)
        passed = [
            *arguments[1:3],
            *(context.make_array(k)(context, builder, v).data for k, v in arrays),
        ]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(arguments[0], function.as_pointer()), passed)
        return context.get_dummy_value()

    return types.none(types.int64, types.float64, types.float64, x, p, out), emit


def _stand_in(function: Any, body: Any) -> None:
    extending.overload(function, jit_options=_INLINED, strict=False)(lambda *_: body)


_stand_in(compiled.with_values, lambda reactor, values: _with_values(reactor, values))
_stand_in(compiled.call_address, lambda f, t, u, x, p, out: _call_address(f, t, u, x, p, out))


def _teach_method(name: str, example: Callable[..., Any]) -> None:
    def pick(self: Any, *args: Any) -> Any:
        return getattr(self.instance_class, name, None)

    pick.__signature__ = inspect.signature(example)  # type: ignore[attr-defined]
    extending.overload_method(_PartType, name, strict=False, jit_options=_INLINED)(pick)


def _teach() -> None:
    """Tell Numba of all that has been marked since the last time."""
    for function in compiled.KERNELS.keys() - _taught:
        _stand_in(function, compiled.KERNELS[function])
    for cls in compiled.STATES - _taught:
        record = numba.from_dtype(np.dtype(cls))
        extending.typeof_impl.register(cls, lambda value, _, record=record: record)
    for cls in compiled.PARTS.keys() - _taught:
        extending.typeof_impl.register(cls, _PartType)
        for name, method in compiled.methods(cls).items():
            if name not in _taught:
                _taught.add(name)
                _teach_method(name, method)
    _taught.update(compiled.KERNELS, compiled.STATES, compiled.PARTS)


def compile_entry(function: Any, signature: str, arguments: tuple[Any, ...]) -> Any:
    """Return ``function`` compiled for these arguments, from the cache on disk if it is there."""
    _teach()
    # Numba's cache watches only the file that defines a function, so it would miss an edit to a
    # reactor. The source's hash in the name gives edited source a cache file of its own. So does
    # the signature, lest two processes that compile different loops race for one index.
    stem = f"{function.__name__}_{compiled.DIGEST_AT_IMPORT}"
    copy = FunctionType(function.__code__, function.__globals__, function.__name__)
    copy.__qualname__ = f"{stem}_{hashlib.sha256(signature.encode()).hexdigest()[:12]}"
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(copy)
    # After an edit, this process may hold a mix of old and new modules: that is not stored.
    if compiled.source_digest(*compiled.SOURCES) == compiled.DIGEST_AT_IMPORT:
        with suppress(RuntimeError):  # no folder is writable
            dispatcher.enable_caching()
    with numba.core.event.install_listener("numba:compile", _Announcement()):
        entry = dispatcher.compile(tuple(map(numba.typeof, arguments)))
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
