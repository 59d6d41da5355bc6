"""How many threads a call may use, and what keeps them safe across a fork."""

import functools
import os

from fpcore._base.checks import check_int
from fpcore._base.limits import MAX_THREADS
from fpcore._runtime import binding, host
from fpcore._runtime.quota import cores_in_quota

_can_start_threads = host.OPENMP
_released_before_fork = True


def resolve_threads(threads: int | None, openmp: bool = True) -> int:
    """Check a ``threads`` argument; ``None`` becomes the cores that the process may use.

    Pass ``openmp=False`` if the count is only for ``run_jobs``, whose threads need no OpenMP.
    """
    if binding.CORES:
        binding.stay_unpinned()
    if threads is None:
        threads = _max_threads()
        if threads > 1 and (cores := usable_cores()) < threads:
            threads = cores
    elif type(threads) is not int or not 1 <= threads <= MAX_THREADS:
        threads = check_int("threads", threads, 1, MAX_THREADS)
    return threads if _can_start_threads or not openmp else 1


def usable_cores() -> int:
    """The cores within the affinity mask and the container's quota."""
    # Where OpenMP pins, another library may have left this thread's mask at one place.
    cores = len(binding.CORES) or host.allowed_cores() or os.cpu_count() or 1
    quota = _quota()
    return cores if cores < quota else quota


@functools.cache
def _quota() -> int:
    return min(cores_in_quota() or MAX_THREADS, MAX_THREADS)


@functools.cache
def _max_threads_without_openmp() -> int:
    first = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return (int(first) if first.isdecimal() else 0) or MAX_THREADS


_max_threads = host.max_threads if host.OPENMP else _max_threads_without_openmp


# A forked child inherits libgomp's record of its workers but not the workers, and would wait for
# them for ever. So end them before the fork, or else keep the child's kernels to one thread.
def _before_fork() -> None:
    global _released_before_fork
    _released_before_fork = host.release_threads()


def _in_child() -> None:
    global _can_start_threads
    _can_start_threads = _can_start_threads and _released_before_fork


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)
