"""Compile a user's function, for a loop that is compiled already and calls it by its address.

Numba freezes every global value that a function reads. So the code is kept only in memory, under
a key of all that it read, and an edit to any of that compiles it again.
"""

import inspect
import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import extending, literal_unroll, types

_POINTER = types.CPointer(types.float64)
_SIGNATURE = types.void(types.float64, types.float64, _POINTER, _POINTER, _POINTER)
_LIBRARIES = ("math", "cmath", "numpy", "numba", "scipy")  # Numba knows them, or it does not
_jit = numba.njit(error_model="numpy", boundscheck=True)


class Compiled(NamedTuple):
    """A C function ``(t, u, x, p, out)``."""

    code: object  # which keeps the address valid
    address: int
    whole_numbers: bool  # whether it computes any; their arithmetic is not Python's


_compiled: dict[object, Compiled] = {}
_lock = threading.Lock()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _ours(value: Any) -> bool:
    """Return whether this is a function or a module of the user's."""
    if not isinstance(value, FunctionType | ModuleType):
        return False
    home = value.__name__ if isinstance(value, ModuleType) else value.__module__
    return (home or "").partition(".")[0] not in _LIBRARIES


def _reads(value: Any, names: Sequence[str]) -> dict[str, Any]:
    """Return what a function, or a module that it names, holds under the names that are used."""
    if isinstance(value, ModuleType):
        return {name: vars(value)[name] for name in names if name in vars(value)}
    found = dict(inspect.getclosurevars(value).nonlocals)
    return {name: value.__globals__[name] for name in names if name in value.__globals__} | found


def _key(value: Any, names: Sequence[str] = (), within: tuple[Any, ...] = ()) -> Any:
    """Return something that changes whenever ``value``, or anything that it reads, does."""
    value = value.py_func if extending.is_jitted(value) else value
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, tuple | list):
        return type(value), *(_key(item, names, within) for item in value)
    if not _ours(value) or value in within:
        return repr(value)
    own: tuple[Any, ...] = ()
    if isinstance(value, FunctionType):
        own, names = (
            (value.__code__, _key([value.__defaults__, *(value.__kwdefaults__ or {}).values()])),
            list(_names(value.__code__)),
        )
    reads = _reads(value, names).items()
    return own, *((name, _key(item, names, (*within, value))) for name, item in reads)


def frozen(value: Any) -> Any:
    """Return a copy of a function that keeps what it reads now, and is still plain Python."""
    return _copied(value, None)


def _copied(
    value: Any, jitted: list[Any] | None, names: Sequence[str] = (), within: tuple[Any, ...] = ()
) -> Any:
    """Return a copy of a function, with copies of all that it reads.

    With a list ``jitted``, the copies are for Numba, and each function is added to that list.
    """
    value = value.py_func if extending.is_jitted(value) else value
    if isinstance(value, list):  # Numba reads a constant tuple, but no list
        return list(value) if jitted is None else tuple(value)
    if isinstance(value, np.ndarray):  # a large one would be read where it lies
        return np.array(value, dtype=value.dtype.newbyteorder("="), order="C")
    if not _ours(value) or value in within:
        return value
    if isinstance(value, FunctionType):
        names = list(_names(value.__code__))
    reads = {
        n: _copied(v, jitted, names, (*within, value)) for n, v in _reads(value, names).items()
    }
    if isinstance(value, ModuleType):
        module = ModuleType(value.__name__)
        vars(module).update(reads)
        return module
    cells = tuple(CellType(reads[name]) for name in value.__code__.co_freevars)
    scope = reads | {"__name__": value.__module__}
    copy = FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
    copy.__kwdefaults__ = value.__kwdefaults__
    if jitted is None:
        return copy
    jitted.append(_jit(copy))
    return jitted[-1]


def _computes_whole_numbers(jitted: list[Any]) -> bool:
    """Return whether Numba gave a product, a power or a call the type of a whole number."""
    listing = io.StringIO()
    for function in jitted:
        function.inspect_types(listing)
    return bool(
        re.search(r"= .*(\*|<<|call |arrayexpr).*(::|->) (array\()?u?int", listing.getvalue(), re.I)
    )


def _store(values: Any, out: Any) -> int:
    """Copy a number, a tuple, a list or an array into ``out``; return how many there were."""
    raise NotImplementedError


@extending.overload(_store, strict=False, jit_options={"boundscheck": True})
def _store_of(values: Any, out: Any) -> Any:
    def number(values: Any, out: Any) -> int:
        out[0] = values
        return 1

    def mixed(values: Any, out: Any) -> int:
        i = 0
        for value in literal_unroll(values):
            out[i] = value
            i += 1
        return i

    def alike(values: Any, out: Any) -> int:
        for i in range(len(values)):
            out[i] = values[i]
        return len(values)

    if isinstance(values, types.Array) and values.ndim != 1:
        return lambda values, out: _store(values.ravel(), out)
    if isinstance(values, types.Number):
        return number
    return mixed if isinstance(values, types.Tuple) else alike


_ENTRY = """
def entry(t, u, x_at, p_at, out_at):
    x, p, out = carray(x_at, {states}), carray(p_at, {parameters}), carray(out_at, {results})
    try:
        count = store(function({arguments}), out)
    except Exception:  # the loop then calls the function as Python, to say what it raised
        count = 0
    if count != {results}:
        for i in range({results}):
            out[i] = nan
"""


def compile_function(
    function: Callable[..., Any], states: int, parameters: Sequence[str] | None
) -> Compiled:
    """Compile a user's function.

    It calls the balances with the named ``parameters``, or if those are None, ``output(x)``.
    """
    plain = getattr(function, "py_func", function)
    if not isinstance(plain, FunctionType):
        raise ValueError(f"compiled=True needs a plain function, not a {type(plain).__name__}")
    # By position, since Numba swaps keyword arguments inside a try block.
    given = {name: f"p[{i}]" for i, name in enumerate(parameters or ())}
    signature = inspect.signature(plain, follow_wrapped=False)
    if any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in signature.parameters.values()):
        raise ValueError(f"to be compiled, {plain.__name__} must name each of its arguments")
    try:
        call = signature.bind("x") if parameters is None else signature.bind("t", "x", "u", **given)
    except TypeError as error:
        raise ValueError(f"{plain.__name__} does not take its arguments: {error}") from None
    defaults = {f"default_{n}": p.default for n, p in signature.parameters.items()}
    source = _ENTRY.format(
        states=states,
        parameters=len(given),
        results=1 if parameters is None else states,
        arguments=", ".join(
            str(call.arguments.get(n, f"default_{n}")) for n in signature.parameters
        ),
    )
    key = source, _key(plain)
    with _lock:
        if key not in _compiled:
            scope = {"carray": numba.carray, "nan": np.nan, "store": _store, "__name__": __name__}
            code = plain.__code__
            every = code.replace(
                co_argcount=code.co_argcount + code.co_kwonlyargcount, co_kwonlyargcount=0
            )
            function = FunctionType(every, plain.__globals__, closure=plain.__closure__)
            jitted: list[Any] = []
            scope |= {n: _copied(x, jitted) for n, x in {"function": function, **defaults}.items()}
            exec(source, scope)
            try:
                with warnings.catch_warnings(action="ignore"):
                    made = numba.cfunc(_SIGNATURE, error_model="numpy")(scope["entry"])
            except Exception as error:
                raise ValueError(_why_not(plain, error)) from error
            _compiled[key] = Compiled(made, made.address, _computes_whole_numbers(jitted))
        return _compiled[key]


def _why_not(function: FunctionType, error: Exception) -> str:
    """Return one line from Numba's many: the place in the user's code, and the first cause."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    places = re.findall(r'File "(.+?)", line (\d+)', text)
    theirs = (p for p in places if p[0] != "<string>" or function.__code__.co_filename == p[0])
    start = function.__code__.co_filename, function.__code__.co_firstlineno
    file, line = next((p for p in theirs if "numba" not in re.split(r"[\\/]", p[0])), start)
    causes = (row.strip() for row in text.splitlines() if not row.startswith("Failed in"))
    cause = next(filter(None, causes), type(error).__name__)
    return (
        f"cannot compile {function.__name__}, at line {line} of {file}: {cause[:200]}. "
        "Use numbers, arrays, math and NumPy there, or leave out compiled=True"
    )
