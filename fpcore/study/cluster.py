"""Play chunks on a Dask cluster."""

import concurrent.futures
import contextlib
import logging
import os
import pickle
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from fpcore._base.errors import require
from fpcore._base.version import VERSION as RELEASE
from fpcore._runtime import binding
from fpcore._runtime.jobs import take
from fpcore.study.chunks import Chunk, Outcome, play_chunk

_CONNECT_SECONDS = 10.0
_QUIET_SECONDS = 3.0  # without a result, before asking whether the cluster has any workers
_RESUME = "the games so far are kept, and the same command resumes"
# A terminal's Ctrl-C reaches a local cluster's workers too, but it is for this process to end them.
_LEAVE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
_starting: dict[int, threading.Lock] = {}  # by process, as a fork may copy a lock that is held


class Cluster:
    """Dask plays a lost worker's chunks again elsewhere. Only this process writes the folder."""

    def __init__(self, distributed: Any, client: Any, address: str) -> None:
        self._distributed, self._client, self._address = distributed, client, address
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._flying: set[Any] = set()  # Dask drops a task whose future nobody holds
        self._task = _make_task()

    def slots(self) -> int:
        # A second chunk waits behind each running one, to hide the trip to the scheduler.
        return 2 * max(1, self._threads())

    def submit(self, chunk: Chunk) -> None:
        call = pickle.dumps((play_chunk, chunk))
        with self._explained():
            future = self._client.submit(self._task, RELEASE, call, pure=False)
        self._flying.add(future)
        future.add_done_callback(self._finished.put)

    def collect(self) -> Outcome:
        due = time.monotonic() + _QUIET_SECONDS

        def say_if_there_are_no_workers() -> None:
            nonlocal due
            if time.monotonic() < due:
                return
            if self._threads():
                due = time.monotonic() + _QUIET_SECONDS
            else:
                due = float("inf")  # a batch queue or an adaptive cluster may yet send some
                message = f"the Dask cluster at {self._address} has no workers: waiting for one"
                warnings.warn(message, stacklevel=6)

        future = take(self._finished, say_if_there_are_no_workers)
        self._flying.remove(future)
        with self._explained():
            outcome: Outcome = pickle.loads(future.result())
        return outcome

    def _threads(self) -> int:
        with self._explained():
            return int(sum(self._client.nthreads().values()))

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._distributed.KilledWorker as error:
            raise OSError(
                "several Dask workers died on the same games: check that they have enough memory, "
                f"and this version of Python; {_RESUME}"
            ) from error
        except Exception as error:
            lost = isinstance(error, OSError | concurrent.futures.CancelledError)
            if lost or self._client.status != "running":
                raise ConnectionError(f"the Dask scheduler was lost; {_RESUME}") from error
            raise


def _make_task() -> Callable[[str, bytes], bytes]:
    """A local function travels by value. So the scheduler needs no fpcore, and a worker that lacks
    it can say so, where it would otherwise drop its connection on reading the task.
    """

    def play(version: str, call: bytes) -> bytes:
        import importlib

        import distributed

        worker = f"the Dask worker at {distributed.get_worker().address}"
        remedy = f"install fpcore {version} on every worker"
        try:
            theirs = getattr(importlib.import_module("fpcore"), "__version__", "of no version")
        except ImportError as error:
            raise ImportError(f"{worker} cannot import fpcore ({error}): {remedy}") from None
        if theirs != version:
            raise ValueError(f"{worker} has fpcore {theirs}: {remedy}")
        function, chunk = pickle.loads(call)
        return pickle.dumps(function(chunk))

    return play


@contextlib.contextmanager
def joined_cluster(address: str) -> Iterator[Cluster]:
    """Work on the cluster of the scheduler at ``address``."""
    distributed = require("distributed", "cluster", "a Dask cluster")
    try:
        client = _connect(distributed, address)
    except Exception as error:
        kind = ValueError if isinstance(error, ValueError) else ConnectionError
        raise kind(f"cannot reach a Dask scheduler at {address}: {_why(address, error)}") from error
    try:
        yield Cluster(distributed, client, address)
    finally:
        client.close()


def _connect(distributed: Any, address: str) -> Any:
    import asyncio

    class Client(distributed.Client):  # type: ignore[misc]
        # Dask's timeout leaves out the handshake, which a web server never answers.
        async def _start(self, **options: Any) -> Any:
            try:
                return await asyncio.wait_for(super()._start(**options), 1.2 * _CONNECT_SECONDS)
            except asyncio.TimeoutError:
                raise OSError("the port is open, but no scheduler answers there") from None

    client: Any = Client.__new__(Client)
    try:
        client.__init__(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except BaseException:
        with contextlib.suppress(Exception):  # its event loop is running, if it got that far
            client.close()
        raise
    return client


def _why(address: str, error: Exception) -> str:
    if isinstance(error, TypeError) and "ssl_context" in str(error):
        return (
            "TLS needs distributed.comm.tls.ca-file, .client.cert and .client.key in Dask's "
            "configuration"
        )
    reason = " ".join(str(error).split()) or type(error).__name__
    if address.startswith(("tls://", "wss://")):
        return f"{reason}. Check the port, and the certificates in Dask's configuration"
    return (
        f"{reason}. Give the scheduler's address, as in tcp://HOST:8786 or tls://HOST:8786, and "
        "not its dashboard's"
    )


@contextlib.contextmanager
def local_cluster(workers: int, threads: int) -> Iterator[Cluster]:
    """Work on new processes, which listen only on the loopback interface."""
    distributed = require("distributed", "cluster", "a Dask cluster")
    with contextlib.ExitStack() as stack:
        with _starting.setdefault(os.getpid(), threading.Lock()), binding.spreading():
            restore = _environment_keeper()
            stack.callback(restore)  # again at the end, in case a worker was restarted
            cluster = stack.enter_context(_start_workers(distributed, workers, threads))
            restore()
        yield stack.enter_context(joined_cluster(cluster.scheduler_address))


def _start_workers(distributed: Any, workers: int, threads: int) -> Any:
    try:
        return distributed.LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
            preload=[_LEAVE_CTRL_C],
        )
    except RuntimeError as error:
        raise RuntimeError(
            f"Dask's workers did not start ({error}). Each imports the main script, so a script "
            'must call run_study under if __name__ == "__main__":'
        ) from error


def _environment_keeper() -> Callable[[], None]:
    """Dask passes variables to a new worker by setting them in this process. Return the undoing."""
    import dask.config

    names = ["PYTHONHASHSEED", "__DASK_PARENT_PID"]
    names += dask.config.get("distributed.nanny.pre-spawn-environ")
    before = {name: os.environ.get(name) for name in names}

    def restore() -> None:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    return restore
