"""Deeper losses of the buffer than the protocol's. They were chosen after its run."""

from dataclasses import replace

from cstr_book.study.protocol import BY_NAME
from cstr_lib import Neutralisation

SUDDEN_LOSS = BY_NAME["pH: buffer lost, sudden"]

#: The sudden loss, by the buffer's flow that is left, in mL/s. The first is no loss at all.
DEPTHS = {
    q2: replace(SUDDEN_LOSS, what=f"buffer at {q2}", factors={"q2": q2 / Neutralisation().q2})
    for q2 in (0.55, 0.05, 0.02, 0.01)
}
DEEPEST = DEPTHS[min(DEPTHS)]
