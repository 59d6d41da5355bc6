from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore._runtime.meter import Meter
from fpcore.exact.zero_sum._results import MinimaxResult

ISA: str
ROUTINES: object

def answer_quickly(
    matrix: Any, init: Any, mask: Any, tol: Any, time_limit: Any, threads: Any
) -> MinimaxResult | None: ...
def solve_stack(
    meter: Meter,
    payoffs: Array,
    starts: Array | None,
    legal: NDArray[np.uint8] | None,
    tol: float,
    profiles: Array,
    verdicts: Array,
    converged: NDArray[np.uint8],
) -> int: ...
def are_profiles(profiles: Array, rows: int) -> bool: ...
def solve_one(
    meter: Meter, payoffs: Array, start: Array | None, tol: float, profile: Array, basis: Array
) -> tuple[float, float, bool] | None: ...
def judge_sums(
    tol: float, span: float, size: float, value: float, gain: float
) -> tuple[float, bool]: ...
