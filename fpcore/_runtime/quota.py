"""The CPU quota that Linux's control groups put on this process."""

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def cores_in_quota(root: Path = Path("/")) -> int | None:
    """The tightest quota, in cores, of this process's control groups and their parents."""
    quotas = []
    for line in _read(root / "proc/self/cgroup").splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        unified = not controllers
        if not unified and "cpu" not in controllers.split(","):
            continue
        for mount, top in _mounts(root, unified):
            group = PurePosixPath("/", name)
            group = group.relative_to(top if group.is_relative_to(top) else "/")
            quotas += [_quota_of(mount / level, unified) for level in (group, *group.parents)]
    return min(filter(None, quotas), default=None)


def _mounts(root: Path, unified: bool) -> Iterator[tuple[Path, str]]:
    """The folders that may show the CPU controller, each with the group that is at its top."""
    for line in _read(root / "proc/self/mountinfo").splitlines():
        mount, _, system = (part.split(" ") for part in line.partition(" - "))
        if len(mount) < 5 or len(system) < 3:
            continue
        has_cpu = system[0] == "cgroup" and "cpu" in system[2].split(",")
        if system[0] == "cgroup2" if unified else has_cpu:
            yield root / _unescape(mount[4]).lstrip("/"), _unescape(mount[3])
    # Some sandboxes list no mounts.
    for name in [""] if unified else ["cpu", "cpu,cpuacct", "cpuacct,cpu"]:
        yield root / "sys/fs/cgroup" / name, "/"


def _quota_of(group: Path, unified: bool) -> int | None:
    if unified:
        words = _read(group / "cpu.max").split()
    else:
        words = [_read(group / f"cpu.cfs_{part}_us") for part in ("quota", "period")]
    if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
        return math.ceil(int(words[0]) / int(words[1]))
    return None


def _unescape(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except (OSError, ValueError):
        return ""
