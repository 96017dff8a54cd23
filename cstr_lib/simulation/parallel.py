"""Many independent runs, on this machine's cores or on any ``concurrent.futures.Executor``."""

import itertools
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Executor, Future, ThreadPoolExecutor, wait
from typing import Any

import pandas as pd
from tqdm import tqdm

from cstr_lib.errors import describe, whole

Row = dict[str, Any]


class SweepInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a sweep. ``finished`` is the table of the rows that were done.

    At a prompt or in a notebook, it is also ``cstr_lib.SweepInterrupted.finished``, which
    belongs to the latest interrupted sweep.
    """

    finished: pd.DataFrame

    def __init__(self, finished: pd.DataFrame, total: int) -> None:
        super().__init__(
            f"stopped after {len(finished)} of {total} runs; "
            "they are in cstr_lib.SweepInterrupted.finished"
        )
        self.finished = SweepInterrupted.finished = finished


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _chunk(job: Callable[[Row], Row], tasks: Sequence[Row]) -> list[Row]:
    """Do tasks for about a second. An executor cannot be made to stop in the middle of a chunk."""
    rows, deadline = [], time.monotonic() + 1
    for task in tasks:
        rows.append(job(task))
        if time.monotonic() > deadline:
            break
    return rows


def tabulate(
    job: Callable[[Row], Row],
    tasks: Sequence[Row],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Return the table of ``job(task)``, one row a task, in the tasks' order.

    The compiled loop releases the interpreter's lock, so threads use every core. If an executor
    loses a chunk of tasks, its rows say so in ``status``. A progress bar appears after a second,
    unless ``progress`` is False or the environment sets ``CSTR_QUIET``.
    """
    if executor is not None and workers is not None:
        raise ValueError("give workers or an executor, not both")
    if executor is not None and not isinstance(executor, Executor):
        raise ValueError("executor must be an Executor, such as a Dask client's get_executor()")
    workers = cores() if workers is None else whole("workers", workers, at_least=1, at_most=1024)
    rows: dict[int, Row] = {}
    futures: dict[Future[Any], range] = {}
    turns, stop = itertools.count(), threading.Event()

    def work() -> None:
        while not stop.is_set() and (i := next(turns)) < len(tasks):
            rows[i] = job(tasks[i])

    def submit(share: range) -> None:
        if share and executor is not None and not stop.is_set():
            futures[executor.submit(_chunk, job, tasks[share.start : share.stop])] = share

    def collect(future: Future[Any]) -> None:
        share = futures.pop(future)
        if executor is None:
            future.result()
            return
        try:
            done = future.result()
            rows.update(zip(share, done, strict=False))
            submit(share[len(done) :])
        except Exception as error:
            status = f"lost: the executor raised {describe(error)}"
            rows.update({i: {**tasks[i], "status": status} for i in share if i not in rows})

    def table() -> pd.DataFrame:
        done = sorted(rows.copy())
        return pd.DataFrame([rows[i] for i in done], index=done)

    pool = ThreadPoolExecutor(workers)
    bar = tqdm(total=len(tasks), unit="run", delay=1, leave=False, disable=not _shown(progress))
    try:
        if executor is None:
            futures = {pool.submit(work): range(0) for _ in range(workers)}
        else:
            size = min(max(len(tasks) // 64, 1), 100)
            for i in range(0, len(tasks), size):
                submit(range(len(tasks))[i : i + size])
        while futures:
            for future in wait(futures, timeout=0.2, return_when=FIRST_EXCEPTION).done:
                collect(future)
            bar.update(len(rows) - bar.n)
    except KeyboardInterrupt:
        stop.set()
        for future in list(futures):
            if future.done() and not future.cancelled() and future.exception() is None:
                collect(future)
        raise SweepInterrupted(table(), len(tasks)) from None
    finally:
        stop.set()
        for future in futures:
            future.cancel()
        pool.shutdown(wait=False)
        bar.close()
    return table()


def _shown(progress: bool | None) -> bool:
    # A notebook that is run for its stored outputs sets CSTR_QUIET: a bar differs every time.
    return not os.environ.get("CSTR_QUIET") if progress is None else progress
