"""The marks that let Numba compile a part.

A function marked :func:`kernel`, and a method of a ``NamedTuple`` marked :func:`part`, stays
ordinary Python. Numba compiles the same source when a loop reaches it, and without Numba it runs
as it is. Compiled code allocates nothing, and cannot assign to a part's fields. So a part keeps
its vectors in arrays, and its changing numbers in a record marked :func:`state`.
"""

import ctypes
import math
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
F = TypeVar("F", bound=Callable[..., object])
C = TypeVar("C", bound=type)

_C_TYPES = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}
_C_FUNCTION = ctypes.CFUNCTYPE(None, *[ctypes.c_double] * 2, *[ctypes.c_void_p] * 3)

KERNELS: dict[object, Any] = {}  # each function, and what compiled code runs in its place
PARTS: dict[type, bool] = {}  # each class, and whether it is sized
STATES: set[type] = set()

_names: list[str] = []  # of all that was marked; a reload marks a name again
_owners: list[object] = []  # where code can be replaced: functions and classes,
_attributes: list[str] = []  # under which name,
_as_marked: list[object] = []  # and what stood there


class Record(ctypes.Structure):
    """Named numbers that Python and compiled code both read and write, and quickly."""

    data = property(memoryview, doc="Where Numba finds a record's bytes, as in NumPy's.")


def _watch(thing: Any, places: list[tuple[object, str]]) -> None:
    _names.append(f"{thing.__module__}.{thing.__qualname__}")
    for owner, attribute in places:
        _owners.append(owner)
        _attributes.append(attribute)
        _as_marked.append(getattr(owner, attribute))


def replaced() -> bool:
    """Return whether marked code has been reloaded or patched."""
    return len(set(_names)) < len(_names) or list(map(getattr, _owners, _attributes)) != _as_marked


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


def part(cls: C) -> C:
    """Let compiled code call the methods of the ``NamedTuple`` ``cls``.

    Methods of the same name take the same arguments, and no field has the name of any method.
    """
    PARTS.setdefault(cls, False)
    own = methods(cls)
    _watch(cls, [(cls, name) for name in own] + [(method, "__code__") for method in own.values()])
    return cls


def is_part(thing: object) -> bool:
    """Return whether ``thing`` is a part. A subclass of one may override anything, and is not."""
    return type(thing) in PARTS


def sized(cls: C) -> C:
    """Compile a part for the shapes of its arrays, so that its short loops are unrolled."""
    PARTS[cls] = True
    return cls


def state(cls: C) -> C:
    """Give a :class:`Record` its annotated fields: floats, ints and bools, which start at zero."""
    hints = get_type_hints(cls)
    cls._fields_ = [(name, _C_TYPES[kind]) for name, kind in hints.items()]  # type: ignore[attr-defined]
    STATES.add(cls)
    return cls


def with_values(reactor: Any, values: Array) -> Any:
    """Return the reactor with ``values`` for all its parameters. Compiled code can call this."""
    if hasattr(reactor, "_with_values"):
        return reactor._with_values(values)
    return reactor._make(values.tolist())


def call_address(address: int, t: float, u: float, x: Array, p: Array, out: Array) -> None:
    """Call a function that :mod:`cstr_lib.compiler.balances` made. Compiled code can call this."""
    _C_FUNCTION(address)(t, u, x.ctypes.data, p.ctypes.data, out.ctypes.data)
