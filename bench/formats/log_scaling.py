"""Time and peak memory for reading a log of 100,000 matches and one of 1,000,000.

    python bench/formats/log_scaling.py [ROWS ...]

Each file is read in a fresh process. It needs Linux or macOS.
"""

import json
import random
import sys
import tempfile
import time
from pathlib import Path

from file_scaling import in_a_fresh_process, peak_megabytes

import fpcore

AGENTS = [f"agent {k}" for k in range(30)]
LOGS = {
    "matches.csv": (["id", "player1", "player2", "winner", "seconds"], {}),
    "trials.csv": (["seed", "player1", "player2", "payoff1", "payoff2"], {"repeats": "mean"}),
    "matches.jsonl": (["id", "player1", "player2", "winner", "seconds"], {}),
}


def make(path, rows):
    rng, fields = random.Random(0), LOGS[path.name][0]
    with open(path, "w") as file:
        if path.suffix == ".csv":
            print(*fields, sep=",", file=file)
        for k in range(rows):
            pair = rng.choices(AGENTS, k=2)
            result = rng.choice([*pair, "draw"]) if "winner" in fields else rng.random()
            row = [k, *pair, result, round(rng.random(), 4)]
            if path.suffix == ".csv":
                print(*row, sep=",", file=file)
            else:
                print(json.dumps(dict(zip(fields, row, strict=True))), file=file)


def read(path):
    before, began = peak_megabytes(), time.process_time()
    game = fpcore.read_game(path, **LOGS[path.name][1])
    assert game.shape == (len(AGENTS),) * 2
    return time.process_time() - began, peak_megabytes() - before


def main():
    print("Peaks are above that of a process which has only imported fpcore.")
    print("file                rows  file MB  CPU s  peak MB")
    for name in LOGS:
        for rows in map(int, sys.argv[1:] or [100_000, 1_000_000]):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, name)
                make(path, rows)
                seconds, peak = in_a_fresh_process(read, path)
                size = path.stat().st_size / 1e6
                print(f"{name:14}{rows:10,}{size:9.1f}{seconds:7.2f}{peak:9.0f}", flush=True)


if __name__ == "__main__":
    main()
