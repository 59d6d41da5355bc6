"""How many threads a call takes, and where they may run."""

import os
import sys

import pytest
from threadpoolctl import threadpool_limits

from fpcore._runtime import host, threads
from fpcore._runtime.quota import cores_in_quota

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
DEFAULT_THREADS = "from fpcore._runtime import threads; print(threads.resolve_threads(None))"


def test_the_default_respects_omp_num_threads(run_python):
    assert run_python(DEFAULT_THREADS, OMP_NUM_THREADS="1") == "1"
    assert run_python(DEFAULT_THREADS, OMP_NUM_THREADS="999") == str(threads.usable_cores())


@linux
def test_the_default_respects_affinity_set_after_import():
    mask, before = os.sched_getaffinity(0), threads.resolve_threads(None)
    os.sched_setaffinity(0, [min(mask)])
    try:
        assert threads.resolve_threads(None) == 1
    finally:
        os.sched_setaffinity(0, mask)
    assert threads.resolve_threads(None) == before


def test_the_default_respects_threadpoolctl():
    before = threads.resolve_threads(None)
    with threadpool_limits(1):
        assert threads.resolve_threads(None) == 1
    assert threads.resolve_threads(None) == before


def test_the_default_respects_a_quota(monkeypatch):
    monkeypatch.setattr(threads, "_quota", lambda: 1)
    assert threads.resolve_threads(None) == 1


@pytest.mark.parametrize(("setting", "limit"), [("", 8), ("3", 3), (" 2,1", 2), ("0", 8), ("x", 8)])
def test_python_threads_need_no_openmp(setting, limit, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    monkeypatch.setattr(threads, "_can_start_threads", False)
    monkeypatch.setattr(threads, "_max_threads", threads._max_threads_without_openmp.__wrapped__)
    monkeypatch.setattr(threads, "usable_cores", lambda: 8)
    assert threads.resolve_threads(None, openmp=False) == limit
    assert threads.resolve_threads(5, openmp=False) == 5
    assert threads.resolve_threads(None) == threads.resolve_threads(5) == 1


PINNED = """
    import os, sys, threading, warnings
    mask = os.sched_getaffinity(0)
    {before}
    import numpy as np
    import fpcore
    from fpcore._runtime.jobs import run_jobs
    from fpcore._runtime.threads import resolve_threads

    def mask_after_a_call():
        fpcore.fictitious_play_batch(np.ones((40, 3, 5, 5, 5)), iterations=10)
        return os.sched_getaffinity(0)

    def mask_of_a_helper():
        barrier.wait()
        return mask_after_a_call() if threading.current_thread().name == "fpcore" else mask

    barrier, seen = threading.Barrier(2), [mask_after_a_call()]
    thread = threading.Thread(target=lambda: seen.append(mask_after_a_call()))
    thread.start()
    thread.join()
    print(resolve_threads(None), run_jobs([mask_of_a_helper] * 2, 2) == [mask] * 2)
    print(seen == [mask] * 2)
"""


@linux
@pytest.mark.skipif(not host.OPENMP, reason="built without OpenMP")
@pytest.mark.parametrize(
    "setting", ["OMP_PROC_BIND=true", "OMP_PROC_BIND=spread", "OMP_PLACES=threads"]
)
def test_openmps_pinning_takes_no_core_from_us_or_the_host(setting, run_python):
    name, value = setting.split("=")
    printed = run_python(PINNED.format(before=""), **{name: value, "OMP_NUM_THREADS": "999"})
    assert printed.split() == [str(threads.usable_cores()), "True", "True"]


@linux
@pytest.mark.skipif(not host.OPENMP, reason="built without OpenMP")
def test_the_cores_are_found_when_another_library_has_pinned_the_thread(run_python):
    script = PINNED.format(before=f"import ctypes; ctypes.CDLL({host.__file__!r})")
    printed = run_python(script, OMP_PROC_BIND="true", OMP_NUM_THREADS="999")
    assert printed.split()[:2] == [str(threads.usable_cores()), "True"]


def v1(folder, cores):
    quota = str(int(cores * 100_000))
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "100000"}


def mount(top, place, system="cgroup cgroup rw,cpu,cpuacct"):
    return f"33 32 0:30 {top} {place} rw,relatime shared:9 - {system}\n"


USUAL = "sys/fs/cgroup"


@pytest.mark.parametrize(
    ("groups", "mounts", "files", "cores"),
    [
        ("0::/", "", {f"{USUAL}/cpu.max": "150000 100000"}, 2),
        ("0::/", "", {f"{USUAL}/cpu.max": "max 100000"}, None),
        (
            "0::/pod/box",
            "",
            {f"{USUAL}/pod/cpu.max": "50000 100000", f"{USUAL}/pod/box/cpu.max": "max 100000"},
            1,
        ),
        ("0::/seen/only/by/the/host", "", {f"{USUAL}/cpu.max": "300000 100000"}, 3),
        ("0::/a:b", mount("/", "/cg", "cgroup2 none rw"), {"cg/a:b/cpu.max": "500 100"}, 5),
        ("5:memory:/box\n4:cpu,cpuacct:/box", "", v1(f"{USUAL}/cpu,cpuacct", 4), 4),
        ("4:cpuacct,cpu:/box", "", v1(f"{USUAL}/cpu,cpuacct/box", 2.5), 3),
        ("4:cpu,cpuacct:/", "", v1(f"{USUAL}/cpuacct,cpu", 2), 2),
        ("4:cpu,cpuacct:/job", mount("/", r"/my\040groups"), v1("my groups/job", 6), 6),
        ("4:cpu:/docker/1/job", mount("/docker/1", "/cg"), v1("cg/job", 2) | v1("cg", 7), 2),
        ("4:cpu:/\n3:cpuset:/job", mount("/", "/cg"), v1("cg/job", 1), None),
        ("4:cpu:/", mount("/", "/cg", "cgroup cgroup rw,cpuset"), v1("cg", 1), None),
        ("4:cpu:/", "", v1(f"{USUAL}/cpu", -1e-5), None),
        ("nonsense", "nonsense", {}, None),
        ("", "", {}, None),
    ],
)
def test_a_containers_quota_is_read(groups, mounts, files, cores, tmp_path):
    named = {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts} | files
    for name, text in named.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cores_in_quota(tmp_path) == cores
