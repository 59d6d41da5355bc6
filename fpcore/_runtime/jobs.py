"""Run jobs on Python threads.

No thread is kept between calls, so a forked child inherits nothing. ``concurrent.futures`` would
not do: it refuses all work once the main thread has ended.
"""

import collections
import contextlib
import queue
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from fpcore._runtime import binding

T = TypeVar("T")

# A wait without an end can miss Ctrl-C, if it comes just before the wait or goes to another thread.
WAKE_SECONDS = 0.2


def run_jobs(
    jobs: Sequence[Callable[[], T]], threads: int, stop: Callable[[], object] = lambda: None
) -> list[T]:
    """Return what each job returns, having run them on the caller's thread and others.

    Threads take the jobs in order, and no job may wait for another: the caller runs them all if no
    thread can be started. A job on the caller's thread must heed Ctrl-C, as a ``Meter`` does. After
    Ctrl-C or an error, no further job begins, ``stop`` is called to end those that are running,
    and once they have ended, the first exception is raised. Any thread may call ``stop``, and
    more than once.
    """
    if threads == 1 or len(jobs) <= 1:
        return [job() for job in jobs]
    return _Crew(jobs, stop).run(min(threads, len(jobs)) - 1)


def run_aside(job: Callable[[], T], stop: Callable[[], object]) -> T:
    """Run a job that does not heed Ctrl-C on another thread. ``stop`` must end it."""
    return _Crew([job], stop).run(1, joins_in=False)[0]


def start_thread(target: Callable[[], object], name: str) -> threading.Thread | None:
    """Start a daemon thread, or return ``None`` if the system or the interpreter allows no more."""

    def run() -> None:
        binding.spread()
        target()

    if sys.is_finalizing():  # before Python 3.12, start() would wait for ever
        return None
    try:
        thread = threading.Thread(target=run, name=name, daemon=True)
        thread.start()
    except RuntimeError:
        return None
    return thread


def take(items: "queue.SimpleQueue[T]", meanwhile: Callable[[], object] = lambda: None) -> T:
    """Wait for a queue's next item, heeding Ctrl-C and calling ``meanwhile`` now and then."""
    while True:
        with contextlib.suppress(queue.Empty):
            return items.get(timeout=WAKE_SECONDS)
        meanwhile()


class _Crew(Generic[T]):
    """It shares only what C updates in one step: Ctrl-C can leave an Event locked for ever, and
    makes an interrupted ``join`` take a live thread for dead.
    """

    def __init__(self, jobs: Sequence[Callable[[], T]], stop: Callable[[], object]) -> None:
        self._waiting = collections.deque(enumerate(jobs))
        self._stop = stop
        self._results: list[Any] = [None] * len(jobs)
        self._errors: list[BaseException] = []
        self._helping: set[int] = set()  # a helper enters before it takes a job
        self._bell: queue.SimpleQueue[None] = queue.SimpleQueue()

    def run(self, helpers: int, joins_in: bool = True) -> list[T]:
        started: list[threading.Thread] = []
        try:
            while len(started) < helpers and self._waiting:
                if not (thread := start_thread(self._help, "fpcore")):
                    break
                started.append(thread)
            if joins_in or not started:
                self._work()
            self._wait()
        except BaseException as error:
            # An error that follows another thread's may be no more than the effect of stopping.
            self._errors.insert(len(self._errors) if isinstance(error, Exception) else 0, error)
            self._abandon()
            self._wait()
        try:
            for thread in started:
                thread.join()
            if self._errors:
                raise self._errors[0]
        finally:
            self._errors.clear()  # their tracebacks lead back here, and would keep the jobs' memory
        return self._results

    def _work(self) -> None:
        while True:
            try:
                number, job = self._waiting.popleft()
            except IndexError:
                return
            self._results[number] = job()

    def _help(self) -> None:
        self._helping.add(threading.get_ident())
        try:
            self._work()
        except BaseException as error:
            self._errors.append(error)
            self._abandon()
        finally:
            self._helping.remove(threading.get_ident())
            self._bell.put(None)

    def _abandon(self) -> None:
        self._waiting.clear()
        self._stop()

    def _wait(self) -> None:
        while self._waiting or self._helping:
            # Stopping is repeated for a job that had not yet begun to listen.
            take(self._bell, lambda: self._errors and self._stop())
