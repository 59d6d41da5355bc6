from typing import final

from fpcore._base.types import Array
from fpcore._runtime.meter import Meter

ISA: str

@final
class Cholesky:
    def __init__(self, meter: Meter, matrices: Array) -> None: ...
    def solve(self, side: Array) -> Array: ...
    def half_solve(self, sides: Array) -> Array: ...
