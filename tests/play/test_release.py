"""A seed gives the bits that it gave in the first release.

release_digests.json is what tests/support/play_digests.py prints when that release runs it.
"""

import json
from pathlib import Path

import pytest

from fpcore._runtime import isa

RELEASED = json.loads(Path(__file__).with_name("release_digests.json").read_text())
SUPPORT = Path(__file__).parents[1] / "support"


@pytest.mark.parametrize("isa_name", isa.available())
def test_every_shape_and_initializer_gives_the_released_bits(isa_name, run_python):
    script = f"""
        import json, sys
        sys.path.append({str(SUPPORT)!r})
        import play_digests
        print(json.dumps([play_digests.of_all(threads=threads) for threads in (1, 3)]))
    """
    assert json.loads(run_python(script, FPCORE_ISA=isa_name)) == [RELEASED, RELEASED]
