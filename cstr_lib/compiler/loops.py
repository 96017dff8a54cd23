"""Teach Numba the parts that are marked, and compile a function of them.

What goes beyond Numba's documented interface is here and in :mod:`.store`, each with its reason.
``book/speed.md`` says what each is worth, and ``pyproject.toml`` bounds Numba's version.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, imputils
from numba.core.registry import cpu_target

from cstr_lib.compiler import marks
from cstr_lib.compiler.fingerprint import instructions
from cstr_lib.compiler.store import Store

# Without Numba's runtime there is no reference counting, which would dominate a step.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED = _OPTIONS | {"forceinline": True}
_THIS_MODULE = list(instructions(sys._getframe().f_code))

_taught: set[Any] = set()
_dispatchers: list[Any] = []  # they own the entries' code


class _PartType(types.NamedTuple):
    """Numba's type for a part, so that its methods do not shadow other programs' fields."""

    def __init__(self, value: Any, _: Any) -> None:
        super().__init__(list(map(numba.typeof, value)), type(value))
        sized = marks.PARTS[type(value)]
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


_stand_in(marks.with_values, lambda reactor, values: _with_values(reactor, values))
_stand_in(marks.call_address, lambda f, t, u, x, p, out: _call_address(f, t, u, x, p, out))


def _teach_method(name: str, example: Callable[..., Any]) -> None:
    def pick(self: Any, *args: Any) -> Any:
        return getattr(self.instance_class, name, None)

    pick.__signature__ = inspect.signature(example)  # type: ignore[attr-defined]
    extending.overload_method(_PartType, name, strict=False, jit_options=_INLINED)(pick)


def _teach() -> None:
    """Tell Numba of all that has been marked since the last time."""
    for function in marks.KERNELS.keys() - _taught:
        _stand_in(function, marks.KERNELS[function])
    for cls in marks.STATES - _taught:
        record = numba.from_dtype(np.dtype(cls))
        extending.typeof_impl.register(cls, lambda value, _, record=record: record)
    for cls in marks.PARTS.keys() - _taught:
        extending.typeof_impl.register(cls, _PartType)
        for name, method in marks.methods(cls).items():
            if name not in _taught:
                _taught.add(name)
                _teach_method(name, method)
    _taught.update(marks.KERNELS, marks.STATES, marks.PARTS)


def compile_entry(function: FunctionType, identity: str, arguments: tuple[object, ...]) -> Any:
    """Return ``function`` compiled for these arguments, from the store if it is there.

    ``identity`` differs whenever the code or the arguments' kinds do.
    """
    _teach()
    machine = cpu_target.target_context.codegen().magic_tuple()
    tools = sys.version, numba.__version__, np.__version__, _THIS_MODULE, _OPTIONS, _INLINED
    digest = hashlib.sha256(repr([identity, machine, tools]).encode()).hexdigest()[:24]
    # A name of its own, since Numba's names for machine code do not tell the shapes apart.
    copy = FunctionType(function.__code__, function.__globals__, function.__name__)
    copy.__qualname__ = f"{function.__name__}_{digest}"
    _dispatchers.append(dispatcher := numba.njit(nogil=True, **_OPTIONS)(copy))
    dispatcher._cache = Store(copy.__qualname__)
    # Numba's own dispatch cannot see the shapes either, so the code is entered directly.
    return dispatcher.compile(tuple(map(numba.typeof, arguments)))
