"""Keep OpenMP's pinning to OpenMP's own workers.

Under OMP_PROC_BIND or OMP_PLACES, OpenMP pins the thread that loads it to the first of its places,
and likewise each thread that enters a parallel region, even a region of one thread. The threads
and processes that those start inherit the mask, and would all share one core. OpenMP pins a thread
only once, so giving it back its mask is enough.
"""

import contextlib
import os
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def _mask_kept() -> Iterator[None]:
    mask = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    try:
        yield
    finally:
        if mask and mask != os.sched_getaffinity(0):
            _set_mask(mask)


def _set_mask(cores: set[int]) -> None:
    with contextlib.suppress(OSError):  # the cores may have been taken from the process since
        os.sched_setaffinity(0, cores)


with _mask_kept():
    from fpcore._runtime import host

    CORES = host.bound_cores()  # empty unless OpenMP pins

_this_thread = threading.local()


def stay_unpinned() -> None:
    """Let the calling thread keep its affinity mask through the parallel regions to come."""
    if CORES and not hasattr(_this_thread, "placed"):
        _this_thread.placed = True
        with _mask_kept():
            host.take_place()


def spread() -> None:
    """Let a thread of ours run on all of OpenMP's cores, whatever mask it has inherited."""
    if CORES:
        stay_unpinned()
        _set_mask(CORES)


@contextlib.contextmanager
def spreading() -> Iterator[None]:
    """Spread the caller's thread for a while, for the sake of the processes that it starts."""
    with _mask_kept():
        spread()
        yield
