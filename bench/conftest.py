"""What the benchmarks share: one thread, peers that may be absent, and the table of ratios.

A *group* is one job. Its first contender is the yardstick, and the summary gives every other
contender's time as a multiple of it. Tests in tests/ can be imported from here.
"""

import importlib
import statistics
import timeit
from collections import defaultdict

import pytest
from threadpoolctl import threadpool_limits

_groups = defaultdict(dict)


@pytest.fixture(autouse=True)
def _one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def peer():
    """Import another library, or skip by its name: ``peer("quantecon.game_theory")``."""

    def load(module):
        try:
            return importlib.import_module(module)
        except ImportError:
            pytest.skip(f"{module.partition('.')[0]} is not installed")

    return load


@pytest.fixture
def report():
    """Enter a time that was measured in some other way, such as in a child process."""

    def enter(group, contender, seconds, *, target=None, note=""):
        _groups[group][contender] = (seconds, target, note)

    return enter


@pytest.fixture
def measure(benchmark, report):
    """Time a contender with pytest-benchmark, once per test, and return what it returned.

    ``per`` is how many jobs one call does, ``rounds`` fixes the number of calls for a slow
    contender, and ``target`` is the ratio to the yardstick that we aim for.
    """

    def run(group, contender, function, *, per=1, rounds=None, target=None, note=""):
        benchmark.group = group
        benchmark.extra_info.update(contender=contender, jobs_per_call=per)
        result = benchmark.pedantic(function, rounds=rounds) if rounds else benchmark(function)
        if benchmark.stats:
            report(group, contender, benchmark.stats.stats.median / per, target=target, note=note)
        return result

    return run


@pytest.fixture
def alternate(benchmark, report):
    """Time the yardstick and one rival in turns, so that a machine's drift slows both alike.

    It is for ratios near 1, which drift would swamp. Each contender is a name and a function. The
    times are means: a shared core flips between two speeds, and a median may land on either.
    """

    def run(group, yardstick, rival, *, rounds, target=None):
        seconds = []

        def time_rival():
            seconds.append(timeit.timeit(rival[1], number=1))

        benchmark.group = group
        benchmark.pedantic(yardstick[1], setup=time_rival, rounds=rounds)
        mean = statistics.mean(seconds)
        benchmark.extra_info.update(contender=yardstick[0], rival=rival[0], rival_mean=mean)
        if benchmark.stats:
            report(group, yardstick[0], benchmark.stats.stats.mean)
            report(group, rival[0], mean, target=target)

    return run


def _duration(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("us", 1e-6)):
        if seconds >= size:
            return (
                f"{seconds / size:.1f} {unit}"
                if seconds >= 100 * size
                else f"{seconds / size:.3g} {unit}"
            )
    return f"{seconds * 1e9:.0f} ns"


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter):
    if _groups:
        terminalreporter.section("time per job, and its ratio to the first contender's")
    for group, contenders in _groups.items():
        terminalreporter.line(group, bold=True)
        yardstick = next(iter(contenders.values()))[0]
        for contender, (seconds, target, note) in contenders.items():
            ratio = seconds / yardstick
            shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
            verdict = (
                f"target {target:,}x {'met' if ratio >= target else 'MISSED'}" if target else ""
            )
            line = f"  {contender:<30}{_duration(seconds):>10}{shown:>9}x  {verdict}  {note}"
            terminalreporter.line(line.rstrip())
