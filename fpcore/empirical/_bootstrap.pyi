import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array, IntArray

def resample(
    residuals: Array, starts: IntArray, seeds: NDArray[np.uint64], means: Array
) -> None: ...
