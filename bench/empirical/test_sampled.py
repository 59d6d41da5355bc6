"""The time and memory of estimates with 1,000 draws, each beside what is allowed for it."""

import json
import subprocess
import sys
import time

import leagues
import numpy as np
import pytest
from shared_files import SHARED

import fpcore

LARGE_LEAGUE = """
import json, resource, sys, time
import numpy as np
import fpcore

began = time.perf_counter()
found = fpcore.confidence(fpcore.EmpiricalGame.from_counts(np.load(sys.argv[1])), rng=0)
unit = 1 if sys.platform == "darwin" else 1024
peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([time.perf_counter() - began, peak, found.converged]))
"""


def test_an_arena_from_the_command_line(report):
    path = SHARED / "empirical" / "logs" / "llmfao_crowd.csv"
    if not path.exists():
        pytest.skip("../shared is absent")
    began = time.perf_counter()
    command = [sys.executable, "-m", "fpcore", "rate", path, "--estimate"]
    subprocess.run(command, check=True, capture_output=True)
    group = "fpcore rate --estimate: 59 models, 8,931 votes"
    report(group, "fpcore", time.perf_counter() - began, note="with Python's start, on all cores")
    report(group, "the aim", 2, target=1)


@pytest.mark.skipif(sys.platform == "win32", reason="needs the module resource")
@pytest.mark.parametrize("unplayed", [0, 0.6])
def test_300_agents(report, tmp_path, unplayed):
    rng = np.random.default_rng(0)
    chances = leagues.true_chances(300, leagues.KINDS["partly cyclic"], rng)
    np.save(tmp_path / "wins.npy", leagues.season(chances, 10, unplayed, rng))
    command = [sys.executable, "-c", LARGE_LEAGUE, tmp_path / "wins.npy"]
    seconds, peak, converged = json.loads(subprocess.check_output(command))
    assert converged
    group = f"confidence: 300 agents, {unplayed:.0%} of pairs unplayed"
    report(group, "fpcore", seconds, note=f"on all cores, in {peak / 1e6:.0f} MB (1,000 allowed)")
    report(group, "the limit", 60, target=1)


@pytest.mark.parametrize("matches", [10, 10**6])
def test_more_matches_cost_no_more(measure, matches):
    rng = np.random.default_rng(0)
    chances = leagues.true_chances(30, leagues.KINDS["partly cyclic"], rng)
    wins = leagues.season(chances, matches, 0.4, rng)

    def solve():
        return fpcore.confidence(fpcore.EmpiricalGame.from_counts(wins), rng=0, threads=1)

    measure("confidence: 30 agents", f"{matches:,} matches a pair", solve, rounds=3)
