"""Where chunks are played: on this process's threads, or on a Dask cluster.

A chunk always runs on one thread, and a pool runs no more chunks at once than it has threads.
"""

import concurrent.futures
import contextlib
import logging
import queue
import threading
import warnings
from collections.abc import Iterator
from typing import Any, Protocol

from fpcore._base import limits
from fpcore._base.checks import check_int
from fpcore._base.errors import require
from fpcore._base.version import VERSION as RELEASE
from fpcore._runtime.jobs import WAKE_SECONDS
from fpcore._runtime.threads import resolve_threads, usable_cores
from fpcore.study.chunks import Chunk, Outcome, play_chunk

_CONNECT_SECONDS = 10
_RESUME = "the games so far are kept, and the same command resumes"
# A terminal's Ctrl-C reaches a local cluster's workers too, but it is for this process to end them.
_LEAVE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"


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
        return _joined_cluster(scheduler)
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
    return _local_cluster(workers, threads)


def _next(finished: "queue.SimpleQueue[Any]") -> Any:
    while True:
        with contextlib.suppress(queue.Empty):
            return finished.get(timeout=WAKE_SECONDS)


class _Threads:
    """A daemon thread per chunk, so that neither Ctrl-C nor the process's exit waits for one."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._finished: queue.SimpleQueue[Outcome | Exception] = queue.SimpleQueue()
        self._closed = False

    def slots(self) -> int:
        return self._threads

    def submit(self, chunk: Chunk) -> None:
        threading.Thread(target=self._play, args=[chunk], name="fpcore-study", daemon=True).start()

    def collect(self) -> Outcome:
        outcome: Outcome | Exception = _next(self._finished)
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


class _Cluster:
    """Dask plays a lost worker's chunks again elsewhere. Only this process writes the folder."""

    def __init__(self, distributed: Any, client: Any) -> None:
        self._distributed, self._client = distributed, client
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._flying: set[Any] = set()  # Dask drops a task whose future nobody holds

    def slots(self) -> int:
        # A second chunk waits behind each running one, to hide the trip to the scheduler.
        with self._explained():
            return 2 * max(1, int(sum(self._client.nthreads().values())))

    def submit(self, chunk: Chunk) -> None:
        with self._explained():
            future = self._client.submit(_play_remotely, RELEASE, *chunk, pure=False)
        self._flying.add(future)
        future.add_done_callback(self._finished.put)

    def collect(self) -> Outcome:
        future = _next(self._finished)
        self._flying.remove(future)
        with self._explained():
            outcome: Outcome = future.result()
        return outcome

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._distributed.KilledWorker as error:
            raise OSError(
                "several Dask workers died on the same games: check that they have fpcore, and "
                f"enough memory; {_RESUME}"
            ) from error
        except Exception as error:
            lost = isinstance(error, OSError | concurrent.futures.CancelledError)
            if lost or self._client.status != "running":
                raise ConnectionError(f"the Dask scheduler was lost; {_RESUME}") from error
            raise


def _play_remotely(version: str, *chunk: Any) -> Outcome:
    if version != RELEASE:
        raise ValueError(f"a Dask worker has fpcore {RELEASE}, but this is {version}")
    return play_chunk(Chunk(*chunk))


@contextlib.contextmanager
def _joined_cluster(address: str) -> Iterator[Pool]:
    distributed = require("distributed", "cluster", "a Dask cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        kind = ValueError if isinstance(error, ValueError) else ConnectionError
        raise kind(f"cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        yield _Cluster(distributed, client)
    finally:
        client.close()


@contextlib.contextmanager
def _local_cluster(workers: int, threads: int) -> Iterator[Pool]:
    distributed = require("distributed", "cluster", "a Dask cluster")
    cluster = distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=threads,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
        preload=[_LEAVE_CTRL_C],
    )
    with cluster, _joined_cluster(cluster.scheduler_address) as pool:
        yield pool
