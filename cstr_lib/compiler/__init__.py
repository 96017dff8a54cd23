"""How plain Python becomes the compiled loop. No other package knows of Numba.

The parts carry :mod:`.marks`, and :mod:`.dispatch` runs them compiled where it can. Numba itself
is imported only then, by :mod:`.loops`, :mod:`.store` and :mod:`.balances`.
"""

from cstr_lib.compiler.dispatch import available, bound, call, checked_once, entry, interpreted
from cstr_lib.compiler.marks import (
    Array,
    Record,
    call_address,
    door,
    exp,
    is_part,
    kernel,
    part,
    sized,
    state,
    with_values,
)

__all__ = [
    "Array",
    "Record",
    "available",
    "bound",
    "call",
    "call_address",
    "checked_once",
    "door",
    "entry",
    "exp",
    "interpreted",
    "is_part",
    "kernel",
    "part",
    "sized",
    "state",
    "with_values",
]
