from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore._runtime.meter import Meter
from fpcore.exact.zero_sum._results import MinimaxResult

ISA: str
ROUTINES: object

def answer_quickly(
    matrix: Any, init: Any, tol: Any, time_limit: Any, threads: Any
) -> MinimaxResult | None: ...
def solve_stack(
    meter: Meter,
    payoffs: Array,
    starts: Array | None,
    legal: NDArray[np.uint8] | None,
    tol: float,
    profiles: Array,
    verdicts: Array,
    basis: Array | None = None,
) -> int: ...
def gain_allowed(tol: float, span: float, spread: float, value: float) -> float: ...
