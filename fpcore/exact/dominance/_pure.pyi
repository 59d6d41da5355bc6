import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array, Shape
from fpcore._runtime.meter import Meter

def eliminate(
    meter: Meter, shape: Shape, payoffs: Array, noise: Array
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]: ...
