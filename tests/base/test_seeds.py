"""The quick ways from a seed give what NumPy's default_rng gives."""

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from fpcore._base.checks import check_rng, draw_seed


@given(st.integers(0, 2**65))
@example(2**32)
@example(2**64 - 1)
@example(2**64)
def test_a_seed_gives_numpys_stream(seed):
    wanted = np.random.default_rng(seed).bit_generator.random_raw(3).tolist()
    assert check_rng(seed).bit_generator.random_raw(3).tolist() == wanted
    assert draw_seed(seed) == draw_seed(np.random.default_rng(seed)) == wanted[0]
