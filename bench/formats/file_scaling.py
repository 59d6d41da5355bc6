"""Time and peak memory for reading and playing a 3, 30 and 300 MB .nfg.

    python bench/formats/file_scaling.py [MEGABYTES ...]

Each step runs in a fresh process, on one thread. It needs Linux or macOS.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import fpcore

PLAYERS = 3
BYTES_PER_PAYOFF = 19.27  # of a U[0, 1] number, written in full


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def make(path, megabytes):
    actions = round((megabytes * 1e6 / BYTES_PER_PAYOFF / PLAYERS) ** (1 / PLAYERS))
    game = fpcore.random_game([actions] * PLAYERS, rng=0)
    fpcore.write_game(game, path.with_suffix(".nfg"))
    fpcore.write_game(game, path.with_suffix(".npy"))
    return "x".join(map(str, game.shape)), game.payoffs.nbytes / 1e6


def read(path):
    before, began = peak_megabytes(), time.perf_counter()
    fpcore.read_game(path.with_suffix(".nfg"))
    return time.perf_counter() - began, peak_megabytes() - before


def play(path):
    """The game comes from its .npy, so that the peak of reading text does not hide this one."""
    before = peak_megabytes()
    game = fpcore.read_game(path.with_suffix(".npy"))
    began = time.perf_counter()
    fpcore.fictitious_play(game, rng=0, threads=1)
    return time.perf_counter() - began, peak_megabytes() - before


def in_a_fresh_process(function, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main():
    print("Peaks are above that of a process which has only imported fpcore.")
    print("file MB        shape  payoffs MB  read s  read peak MB  play s  play peak MB")
    for megabytes in map(float, sys.argv[1:] or [3, 30, 300]):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "game")
            shape, payoffs = in_a_fresh_process(make, path, megabytes)
            size = path.with_suffix(".nfg").stat().st_size / 1e6
            line = f"{size:7.1f}{shape:>13}{payoffs:12.1f}"
            for step in read, play:
                seconds, peak = in_a_fresh_process(step, path)
                line += f"{seconds:8.3f}{peak:14.1f}"
            print(line, flush=True)


if __name__ == "__main__":
    main()
