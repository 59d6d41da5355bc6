from typing import final

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array

ISA: str
PANEL_STATES: int

@final
class Elimination:
    def __init__(self, size: int, is_limit: bool, tolerance: float) -> None: ...
    def set_rows(
        self, states: NDArray[np.intp], targets: NDArray[np.intp], mantissas: Array, orders: Array
    ) -> None: ...
    def eliminate_panel(self, first: int) -> None: ...
    def update_rows(self, first: int, start: int, stop: int) -> None: ...
    def substitute(self) -> Array: ...
