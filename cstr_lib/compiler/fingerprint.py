"""A hash of all that goes into a compiled function, by which it is found on disk.

Numba's own cache watches only the file that defines a function, so it would miss an edit to a
reactor. This follows the code in memory: its instructions, the constants that it reads, and the
kernels and methods that it calls. Docstrings, comments and other code do not count.
"""

import dis
import hashlib
import itertools
from collections.abc import Collection, Iterator
from types import CodeType, FunctionType

import numpy as np

from cstr_lib.compiler.marks import KERNELS, PARTS, methods

_as_first_seen: dict[FunctionType, str] = {}


def instructions(code: CodeType) -> Iterator[tuple[str, object]]:
    """Yield each operation with its argument, those of nested code too."""
    for this, following in itertools.pairwise([*dis.get_instructions(code), None]):
        assert this is not None
        if isinstance(this.argval, CodeType):
            yield from instructions(this.argval)
        elif following is None or following.argval not in ("__doc__", "__firstlineno__"):
            yield this.opname, this.argval


def _spelt(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.tolist()
    return getattr(value, "__name__", value)


def fingerprint(function: FunctionType, kinds: Collection[type]) -> str | None:
    """Return the hash for arguments of these kinds of parts and states.

    It is None if a constant has been changed in memory: Numba may still hold the old one.
    """
    texts = [f"{k} {PARTS.get(k)} {getattr(k, '_fields_', None) or k._fields}" for k in kinds]  # type: ignore[attr-defined]
    offered = [method for kind in kinds if kind in PARTS for method in methods(kind).items()]
    waiting, reached = {function}, set()
    while waiting:
        reached.add(function := waiting.pop())
        steps = list(instructions(function.__code__))
        names = [str(name) for operation, name in steps if operation == "LOAD_GLOBAL"]
        read = [function.__globals__.get(name) for name in names]
        text = repr([function.__qualname__, function.__defaults__, steps, *map(_spelt, read)])
        if _as_first_seen.setdefault(function, text) != text:
            return None
        texts.append(text)
        waiting.update(KERNELS[value] for value in read if callable(value) and value in KERNELS)
        waiting.update(method for name, method in offered if name in function.__code__.co_names)
        waiting -= reached
    return hashlib.sha256(repr(sorted(texts)).encode()).hexdigest()
