"""Time a statement in this checkout and in the first release, side by side.

    python bench/release.py "game = fpcore.random_game((3, 3), 0)" "fpcore.solve(game, rng=0)"

The release is built from git history into build/, once. FPCORE_RELEASE names a folder that holds a
build of it already. Each side runs in a process of its own, on the same instruction set, with
``fpcore`` and ``np`` imported and tests/support on the path.
"""

import argparse
import contextlib
import functools
import io
import os
import statistics
import subprocess
import sys
import tarfile
import unittest
from pathlib import Path

from fpcore._runtime import isa

COMMIT = "50693a4"
ROOT = Path(__file__).resolve().parents[1]
TURN_SECONDS = 0.02  # a quicker statement is repeated for about this long

# The release's own setup.py, less the kernels for other instruction sets.
BUILD = """
import sys, setup
suffix = "" if sys.argv[1] == "baseline" else "_" + sys.argv[1]
found = {extension.name: extension for extension in setup.extensions()}
wanted = [found.get(name + suffix, found[name]) for name in found if "_avx" not in name]
setup.setup(
    script_args=["build_ext", "--inplace"],
    ext_modules=wanted,
    cmdclass={"build_ext": setup.BuildKernels},
)
"""
# For each count that it reads, it runs the statement so many times and answers with the seconds.
TIMER = """
import os, sys, timeit
import numpy as np, fpcore
assert os.path.samefile(os.path.dirname(fpcore.__file__), "fpcore"), fpcore.__file__
answers, sys.stdout = sys.stdout, sys.stderr
names = {"np": np, "fpcore": fpcore}
exec(sys.argv[1], names)
timer = timeit.Timer(sys.argv[2], globals=names)
for count in sys.stdin:
    print(timer.timeit(int(count)), file=answers, flush=True)
"""


@functools.cache
def folder():
    """Where the release is built. Without git history, the benchmark that asks is skipped."""
    if given := os.environ.get("FPCORE_RELEASE"):
        return Path(given).resolve()
    target = ROOT / "build" / f"release-{COMMIT}-{sys.implementation.cache_tag}-{isa.chosen()}"
    if not (target / "built").exists():
        try:
            command = ["git", "-C", ROOT, "archive", COMMIT]
            archive = subprocess.run(command, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            raise unittest.SkipTest(f"no git history holds the release, {COMMIT}") from None
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)
            files.extractall(target)
        command = [sys.executable, "-c", BUILD, isa.chosen()]
        subprocess.run(command, cwd=target, stdout=subprocess.DEVNULL, check=True)
        (target / "built").touch()
    return target


@contextlib.contextmanager
def _timer(root, setup, statement):
    """A function that takes one turn in the package under ``root``, and gives seconds per call."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(root), str(ROOT / "tests" / "support")]),
        "FPCORE_ISA": isa.chosen(),
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-c", TIMER, setup, statement]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=root, env=environment, **pipes) as child:

        def turn(count):
            print(count, file=child.stdin, flush=True)
            if not (answer := child.stdout.readline()):
                raise RuntimeError(f"the code to be timed failed in {root}: see its traceback")
            return float(answer) / count

        seconds = turn(1)
        if seconds < TURN_SECONDS:  # it may have been mostly the cost of a first call
            seconds = turn(1)
        yield functools.partial(turn, max(1, int(TURN_SECONDS / seconds)))


def compare(setup, statement, released=None, *, rounds=15):
    """The seconds that ``statement`` takes here, and that it takes in the release.

    ``setup`` runs once on each side. ``released`` is the release's way to do the job, if it had
    another. The sides take turns, after one to warm up, and the round of median ratio is returned.
    """
    with (
        _timer(folder(), setup, released or statement) as then,
        _timer(ROOT, setup, statement) as now,
    ):
        pairs = [(now(), then()) for _ in range(rounds)]
    return statistics.median_low((old / new, (new, old)) for new, old in pairs)[1]


def enter(report, group, *code, per=1, target=None, **options):
    """``compare``, for a benchmark: ``report`` is the fixture, and a call does ``per`` jobs."""
    now, then = compare(*code, **options)
    report(group, "fpcore", now / per)
    report(group, f"release {COMMIT}", then / per, target=target)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("setup", help="code that runs once on each side")
    parser.add_argument("statement", help="the code to time")
    parser.add_argument("released", nargs="?", help="the code to time in the release, if other")
    parser.add_argument("--rounds", type=int, default=15)
    try:
        now, then = compare(**vars(parser.parse_args()))
    except (unittest.SkipTest, RuntimeError) as error:
        sys.exit(str(error))
    print(f"here {now * 1e6:,.1f} us, release {then * 1e6:,.1f} us: {then / now:.2f}x")


if __name__ == "__main__":
    main()
