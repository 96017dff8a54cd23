"""Many independent runs, on this machine's cores or on any ``concurrent.futures.Executor``."""

import itertools
import math
import os
import sys
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import (
    FIRST_EXCEPTION,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from cstr_lib.compiler import checked_once
from cstr_lib.errors import describe, whole
from cstr_lib.sweeps.quota import cpu_quota

Row = dict[str, Any]
Lost = Callable[[Row, str], Row]  # the row of a task that an executor lost, from its status


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a sweep.

    Parameters
    ----------
    finished : DataFrame
        The rows that were done. The exception keeps them under this name. At a prompt or in a
        notebook, ``cstr_lib.SweepInterrupted.finished`` has those of the latest such sweep.
    total : int
        The number of runs that were asked for.

    Examples
    --------
    >>> import cstr_lib
    >>> try:
    ...     table = cstr_lib.sweep("gpc", lambda_u=[0.5, 2], duration=3)
    ... except cstr_lib.SweepInterrupted as stop:
    ...     table = stop.finished
    >>> len(table)
    2
    """

    finished: pd.DataFrame

    def __init__(self, finished: pd.DataFrame, total: int) -> None:
        super().__init__(
            f"stopped after {len(finished)} of {total} runs; "
            "they are in cstr_lib.SweepInterrupted.finished"
        )
        self.finished = SweepInterrupted.finished = finished


def cores() -> int:
    """Return the number of cores that this process may use, within a container's quota."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(seen, cpu_quota()))


def _chunk(job: Callable[[Row], Row], tasks: Sequence[Row], label: str) -> list[Row]:
    """Do tasks for about a second. An executor cannot be made to stop in the middle of a chunk.

    The ``label`` is unique, since Dask takes calls with equal arguments for one and the same.
    """
    rows, deadline = [], time.monotonic() + 1
    for task in tasks:
        rows.append(job(task))
        if time.monotonic() > deadline:
            break
    return rows


class _Threads:
    """Threads that take one task after another. The compiled loop lets them use every core."""

    def __init__(self, job: Callable[[Row], Row], tasks: Sequence[Row], lost: Lost) -> None:
        self.job, self.tasks, self.lost, self.stopped = job, tasks, lost, threading.Event()
        self.rows: dict[int, Row] = {}
        self.futures: dict[Future[Any], range] = {}

    def start(self, workers: Any) -> None:
        turns = itertools.count()

        def work() -> None:
            while not self.stopped.is_set() and (i := next(turns)) < len(self.tasks):
                self.rows[i] = self.job(self.tasks[i])

        if sys.platform == "emscripten":  # Python in a browser has no threads
            return work()
        pool = ThreadPoolExecutor(workers)
        self.futures = {pool.submit(work): range(0) for _ in range(workers)}
        pool.shutdown(wait=False)

    def collect(self, future: Future[Any]) -> None:
        del self.futures[future]
        future.result()

    def table(self) -> pd.DataFrame:
        done = sorted(self.rows.copy())
        return pd.DataFrame([self.rows[i] for i in done], index=done)


class _Chunks(_Threads):
    """The same work on an executor. What that loses becomes rows that say so."""

    def start(self, workers: Any) -> None:
        self.executor, size = workers, min(max(len(self.tasks) // 64, 1), 100)
        for i in range(0, len(self.tasks), size):
            self.submit(range(len(self.tasks))[i : i + size])

    def submit(self, share: range) -> None:
        if share and not self.stopped.is_set():
            tasks, label = self.tasks[share.start : share.stop], uuid.uuid4().hex
            try:
                self.futures[self.executor.submit(_chunk, self.job, tasks, label)] = share
            except Exception as error:  # a worker has died, or the executor was shut down
                self.lose(share, error)

    def collect(self, future: Future[Any]) -> None:
        share = self.futures.pop(future)
        try:
            done = future.result()
            for i, row in zip(share, done, strict=False):
                # Another process sends back copies, and a copy of a user's object equals nothing.
                own = {name: x for name, x in self.tasks[i].items() if not np.isscalar(x)}
                self.rows[i] = row | own
            self.submit(share[len(done) :])
        except Exception as error:
            self.lose(share, error)

    def lose(self, share: range, error: Exception) -> None:
        status = f"lost: the executor raised {describe(error)}"
        self.rows.update({i: self.lost(self.tasks[i], status) for i in share if i not in self.rows})


def tabulate(
    job: Callable[[Row], Row],
    tasks: Sequence[Row],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    lost: Lost = lambda task, status: task | {"status": status},
) -> pd.DataFrame:
    """Return the table of ``job(task)``, one row a task, in the tasks' order."""
    if executor is not None and workers is not None:
        raise ValueError("give workers or an executor, not both")
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError("executor must be an Executor, such as a Dask client's get_executor()")
    workers = cores() if workers is None else whole("workers", workers, at_least=1, at_most=1024)
    work = (_Threads if executor is None else _Chunks)(job, tasks, lost)
    shown = watched() if progress is None else progress
    line = _NotebookLine() if shown and _kernel() else None
    bar = tqdm(total=len(tasks), unit="run", delay=1, leave=False, disable=not shown, file=line)
    try:
        with checked_once():
            work.start(workers if executor is None else executor)
            while work.futures:
                wait(work.futures, timeout=0.2, return_when=FIRST_EXCEPTION)
                # That does not count a future which was cancelled before a worker took it.
                for future in [future for future in work.futures if future.done()]:
                    work.collect(future)
                bar.update(len(work.rows) - bar.n)
    except KeyboardInterrupt:
        work.stopped.set()
        for future in list(work.futures):
            if future.done() and not future.cancelled() and future.exception() is None:
                work.collect(future)
        raise SweepInterrupted(work.table(), len(tasks)) from None
    finally:
        work.stopped.set()
        for future in work.futures:
            future.cancel()
        bar.close()
    return work.table()


def _kernel() -> Any:
    """Return the notebook's kernel, if this is one."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    return kernel if hasattr(kernel, "get_parent") else None


class _NotebookLine:
    """Where a bar is drawn in a notebook. On stderr, it would leave an empty box behind."""

    encoding = "utf-8"
    # An output cannot be removed, but it can hide its own row.
    gone = "<style>.jp-OutputArea-child:has(.no-bar) {display: none}</style><i class=no-bar></i>"
    handle: Any = None

    def write(self, text: str) -> None:
        shown = {"text/plain": text.strip()} if text.strip() else {"text/html": self.gone}
        if self.handle:
            self.handle.update(shown, raw=True)
        else:
            self.handle = sys.modules["IPython"].display.display(shown, raw=True, display_id=True)


def watched() -> bool:
    """Return whether a progress bar has a reader: on a terminal, or in a notebook run by hand.

    A program that runs a notebook for its outputs offers the kernel no keyboard.
    """
    if os.environ.get("CSTR_QUIET"):
        return False
    if kernel := _kernel():
        return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))
    return bool(sys.stderr and sys.stderr.isatty())
