"""Running jobs on all cores."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager

from fhrmon.evaluation.job import Job, Result, run_job

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_jobs(jobs: Sequence[Job], processes: int) -> Generator[Result, None, None]:
    """Yield each result as it is ready. Closing the generator ends the workers."""
    processes = min(processes, len(jobs))
    if processes <= 1:
        yield from map(run_job, jobs)
        return
    # Forking a process that has threads can deadlock.
    context = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(processes, context, initializer=_end_with_parent) as pool:
        try:
            with _inherited_by_workers():
                futures = {pool.submit(run_job, job): job for job in jobs}
            for future in as_completed(futures):
                try:
                    yield future.result()
                except BrokenExecutor:
                    job = futures[future]
                    yield Result(job, error=f"{job.path}: a worker was killed; try --jobs 1.")
        finally:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()


@contextmanager
def _inherited_by_workers() -> Iterator[None]:
    """Workers keep to one thread each, and leave Ctrl-C to their parent."""
    added = [name for name in _THREAD_LIMITS if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        for name in added:
            del os.environ[name]


def _end_with_parent() -> None:
    """Otherwise a worker whose parent was killed waits for work for ever."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
