"""Run lrsnash, from Debian's lrslib, and read its list of extreme equilibria."""

import itertools
import shutil
import subprocess
from fractions import Fraction

import pytest

needs_lrsnash = pytest.mark.skipif(not shutil.which("lrsnash"), reason="lrsnash is not installed")


def write_input(path, matrices):
    """Write two matrices of integers or Fractions. lrsnash silently misreads longer numbers."""
    entries = [Fraction(entry) for matrix in matrices for row in matrix for entry in row]
    assert all(max(abs(entry.numerator), entry.denominator) < 2**63 for entry in entries)
    m, n = len(matrices[0]), len(matrices[0][0])
    blocks = ["\n".join(" ".join(map(str, row)) for row in matrix) for matrix in matrices]
    path.write_text("\n\n".join([f"{m} {n}", *blocks]) + "\n")
    return path


def run(path, timeout=120):
    done = subprocess.run(["lrsnash", path], capture_output=True, timeout=timeout, check=True)
    return done.stdout.decode()


def read_output(text):
    """The set of pairs of strategies. Each block has some of player 2's, then one of player 1's."""
    assert "Number of equilibria found" in text, text
    pairs = set()
    for block in text.split("\n\n"):
        strategies = {"1": [], "2": []}
        for words in map(str.split, block.splitlines()):
            if words and words[0] in strategies:
                strategies[words[0]].append(tuple(map(Fraction, words[1:-1])))
        pairs.update(itertools.product(*strategies.values()))
    return pairs
