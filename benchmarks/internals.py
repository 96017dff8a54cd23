"""What each use of Numba's internals is worth: the time of a run without it, over that with it."""

import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from speed import header, row, spread

WITHOUT = {
    "nothing": "",
    "Shapes compiled in (`@sized`)": "marks.PARTS.update(dict.fromkeys(marks.PARTS, False))",
    "Reference counting turned off": "loops._OPTIONS['_nrt'] = loops._INLINED['_nrt'] = True",
    "Forced inlining": "loops._INLINED['forceinline'] = False",
}
# Each waits for a line, times some runs, and answers. So they can be timed in turns.
PROGRAM = """
import sys, timeit
from cstr_lib import run
from cstr_lib.compiler import loops, marks
{change}
for _ in sys.stdin:
    print(timeit.timeit(lambda: run("pole-placement"), number=100), flush=True)
"""


def ask(process: subprocess.Popen) -> float:
    print(file=process.stdin, flush=True)
    return float(process.stdout.readline())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        processes = [
            subprocess.Popen(
                [sys.executable, "-c", PROGRAM.format(change=change)],
                env=os.environ | {"NUMBA_CACHE_DIR": os.path.join(cache, str(i))},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            for i, change in enumerate(WITHOUT.values())
        ]
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(ask, processes))  # each compiles
        times = np.array([list(map(ask, processes)) for _ in range(11)])
        for process in processes:
            process.communicate()
    header("Without", "Times the time")
    for name, without in zip(list(WITHOUT)[1:], times.T[1:], strict=True):
        row(name, spread(np.percentile(without / times[:, 0], [50, 0, 100]), 2))
