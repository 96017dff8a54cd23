"""The command ``cstr bench``. Heavy imports wait until it runs."""

import argparse
import ctypes
import math
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any

from cstr_lib.display.text import brief
from cstr_lib.files import to_json

_COLUMNS = {  # the row's field: its heading
    "S_u": "S_u",
    "S_y": "S_y",
    "cost": "cost",
    "overshoot": "overshoot",
    "feeding_time": "feeding",
    "peak_MTSR": "MTSR",
    "input_violations": "u clipped",
}
_OF_A_BATCH = ("feeding_time", "peak_MTSR")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    add = parser.add_argument
    add(
        "--controller",
        action="append",
        default=[],
        metavar="FILE.py:NAME",
        help="add your own: NAME(problem) returns an object with step(t, w, y); may be repeated",
    )
    add(
        "--problem",
        action="append",
        metavar="NAME",
        help="only this one: van-der-vusse, consecutive, semibatch or neutralisation; "
        "may be repeated",
    )
    add("--no-built-in", action="store_true", help="score only your own controllers")
    add("--json", action="store_true", help="print the rows as JSON")
    parser.epilog = (
        "A controller that fails is a result: its rows say so, and the exit status is 0."
    )


def main(args: argparse.Namespace) -> int:
    """Score the controllers and print the rows."""
    from cstr_lib.bench.entrants import tuned
    from cstr_lib.bench.loading import load_factory
    from cstr_lib.bench.problems import PROBLEMS, as_problem
    from cstr_lib.bench.scoring import score

    problems = [as_problem(name) for name in dict.fromkeys(args.problem or PROBLEMS)]
    specs = {spec: spec.rpartition(":")[2] for spec in args.controller}
    names = [*specs.values(), *(name for problem in problems for name in tuned(problem))]
    with _prints_to_stderr():
        own = {
            name if names.count(name) == 1 else spec: load_factory(spec)
            for spec, name in specs.items()
        }
        table = score(own, problems=[p.name for p in problems], built_in=not args.no_built_in)
    rows = table.to_dict("records")
    if args.json:
        print(to_json(rows))
    else:
        print(
            "\n\n".join(
                _text(problem, [row for row in rows if row["problem"] == problem.name])
                for problem in problems
            )
        )
    if failed := sum(row["status"] != "ok" for row in rows):
        print(f"cstr: warning: runs failed in {failed} of {len(rows)} rows", file=sys.stderr)
    return 0


@contextmanager
def _prints_to_stderr() -> Iterator[None]:
    """Keep what a user's code prints out of the table, also if a compiled solver prints it."""
    sys.stdout.flush()
    table = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        if os.name == "posix":  # C has a buffer of its own
            ctypes.CDLL(None).fflush(None)
        os.dup2(table, 1)
        os.close(table)


def _text(problem: Any, rows: Sequence[Mapping[str, Any]]) -> str:
    """Return one problem's rows as a table."""
    batch = problem.model is None
    columns = {name: head for name, head in _COLUMNS.items() if batch or name not in _OF_A_BATCH}
    width = max(len("controller"), *(len(row["controller"]) for row in rows))
    heading = "".join(f"{head:>11}" for head in columns.values())
    lines = [
        f"{problem.name}: t in {problem.time_unit}, y in {problem.y_unit}, u in {problem.u_unit}; "
        f"cost = S_y + {problem.effort_weight:g} (S_u + first move^2)",
        f"{'case':<12}{'controller':<{width}}{heading}  status",
    ]
    for row in rows:
        cells = "".join(f"{'-' if math.isnan(row[c]) else brief(row[c]):>11}" for c in columns)
        unsafe = f"; UNSAFE in {row['unsafe_runs']} of {row['runs']} runs"
        unsafe += "" if math.isnan(row["peak"]) else f", up to {row['peak']:.2f} K"
        status = row["status"] + (unsafe if row["unsafe_runs"] else "")
        lines.append(f"{row['case']:<12}{row['controller']:<{width}}{cells}  {status}")
    return "\n".join(lines)
