"""Where chunks are played: on this process's threads, or on a Dask cluster.

A chunk always runs on one thread, and a pool runs no more chunks at once than it has threads.
"""

import concurrent.futures
import contextlib
import queue
import warnings
from typing import Protocol

from fpcore._base import limits
from fpcore._base.checks import check_int
from fpcore._runtime.jobs import start_thread, take
from fpcore._runtime.threads import resolve_threads, usable_cores
from fpcore.study.chunks import Chunk, Outcome, play_chunk
from fpcore.study.cluster import joined_cluster, local_cluster


class Pool(Protocol):
    def slots(self) -> int:
        """How many chunks to have in flight."""

    def submit(self, chunk: Chunk) -> None:
        """Begin a chunk."""

    def collect(self) -> Outcome:
        """Wait for any chunk to end."""


def choose_pool(
    threads: int | None, workers: int | None, scheduler: str | None
) -> contextlib.AbstractContextManager[Pool]:
    """Check the options. Nothing starts until the result is entered."""
    if scheduler is not None:
        if not isinstance(scheduler, str):
            raise TypeError(f"scheduler must be an address, not {scheduler!r:.40}")
        if not scheduler.strip():
            raise ValueError("the scheduler's address is empty")
        if workers is not None or threads is not None:
            raise ValueError("a scheduler's cluster has its own workers and threads: set neither")
        return joined_cluster(scheduler)
    if workers is None:
        return contextlib.closing(_Threads(resolve_threads(threads, openmp=False)))
    workers = check_int("workers", workers, 1, limits.MAX_THREADS)
    threads = 1 if threads is None else check_int("threads", threads, 1, limits.MAX_THREADS)
    cores = usable_cores()
    if workers * threads > cores:
        workers = min(workers, cores)
        threads = min(threads, cores // workers)
        message = f"there are {cores} cores, so {workers} workers run {threads} thread(s) each"
        warnings.warn(message, stacklevel=3)
    return local_cluster(workers, threads)


class _Threads:
    """A daemon thread per chunk, so that neither Ctrl-C nor the process's exit waits for one."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._finished: queue.SimpleQueue[Outcome | Exception] = queue.SimpleQueue()
        self._closed = False

    def slots(self) -> int:
        return self._threads

    def submit(self, chunk: Chunk) -> None:
        if not start_thread(lambda: self._play(chunk), "fpcore-study"):
            self._play(chunk)

    def collect(self) -> Outcome:
        outcome: Outcome | Exception = take(self._finished)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def close(self) -> None:
        self._closed = True

    def _poll(self, *_: object) -> None:
        if self._closed:
            raise concurrent.futures.CancelledError

    def _play(self, chunk: Chunk) -> None:
        try:
            self._finished.put(play_chunk(chunk, self._poll))
        except Exception as error:
            self._finished.put(error)
