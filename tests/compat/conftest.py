import numpy as np
import pytest


@pytest.fixture
def seed_globally():
    """``numpy.random.seed``, undone after the test."""
    before = np.random.get_state()  # noqa: NPY002
    yield np.random.seed
    np.random.set_state(before)  # noqa: NPY002
