import pytest

from fpcore.empirical import _posterior


@pytest.fixture(autouse=True, scope="module")
def _short_chains():
    """Spare most of the extra sweeps that make a small league's mean more exact."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_posterior, "_LEAST_WORK", 10_000)
        yield
