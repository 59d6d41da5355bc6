"""The public game files and reported cases in ../shared, for tests that skip without them."""

import csv
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"
GAMES = SHARED / "games"
CASES = SHARED / "cases"

needs_shared = pytest.mark.skipif(not GAMES.is_dir(), reason="../shared is absent")


def expected_rows():
    """The rows of expected.tsv, with the keys file, shape, matrix and payoffs."""
    if not GAMES.is_dir():
        return []
    with open(GAMES / "expected.tsv", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def each_game(refused=False):
    """Parametrize a test over the ``row`` of each file that reads, or of each that is refused."""
    rows = [row for row in expected_rows() if (row["shape"] == "refused") == refused]
    return pytest.mark.parametrize("row", rows, ids=[row["file"] for row in rows])
