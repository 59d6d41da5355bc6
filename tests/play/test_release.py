"""A seed gives the bits that it gave in the first release.

release_digests.json is what tests/support/play_digests.py prints when that release runs it.
"""

import json
from pathlib import Path

import play_digests

RELEASED = json.loads(Path(__file__).with_name("release_digests.json").read_text())


def test_every_shape_and_initializer_gives_the_released_bits():
    assert play_digests.of_all(threads=1) == RELEASED


def test_so_do_three_threads():
    assert play_digests.of_all(threads=3) == RELEASED
