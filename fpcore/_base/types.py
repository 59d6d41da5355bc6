"""Type aliases that the package shares."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
Shape: TypeAlias = tuple[int, ...]
Profile: TypeAlias = tuple[Array, ...]
Seed: TypeAlias = (
    int | np.integer | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None
)
