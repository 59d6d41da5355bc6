"""How many threads a call may use, and what keeps them safe across a fork."""

import functools
import math
import os
from pathlib import Path

from fpcore._base import limits
from fpcore._base.checks import check_int
from fpcore._runtime import host

_can_start_threads = host.OPENMP
_released_before_fork = True

# A wait without an end can miss Ctrl-C, if it comes just before the wait or goes to another thread.
WAKE_SECONDS = 0.2


def resolve_threads(threads: int | None) -> int:
    """Check a ``threads`` argument; ``None`` becomes the cores that the process may use."""
    if threads is None:
        threads = min(host.max_threads(), usable_cores(), limits.MAX_THREADS)
    else:
        threads = check_int("threads", threads, 1, limits.MAX_THREADS)
    return threads if _can_start_threads else 1


def usable_cores() -> int:
    """The cores within the affinity mask and the container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _quota() or limits.MAX_THREADS)


@functools.cache
def _quota(root: Path = Path("/")) -> int | None:
    """The tightest CPU quota, in cores, of this process's control groups and their parents."""
    quotas = []
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            folder = root / "sys/fs/cgroup" / controllers / level
            if controllers:
                words = [_read(folder / f"cpu.cfs_{part}_us") for part in ("quota", "period")]
            else:
                words = _read(folder / "cpu.max").split()
            if len(words) == 2 and all(word.isdigit() and int(word) for word in words):
                quotas.append(math.ceil(int(words[0]) / int(words[1])))
    return min(quotas, default=None)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


# A forked child inherits libgomp's record of its workers but not the workers, and would wait for
# them for ever. So end them before the fork, or else keep the child to one thread.
def _before_fork() -> None:
    global _released_before_fork
    _released_before_fork = host.release_threads()


def _in_child() -> None:
    global _can_start_threads
    _can_start_threads = _can_start_threads and _released_before_fork


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)
