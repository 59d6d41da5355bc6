from fpcore._base.types import Array
from fpcore._runtime.meter import Meter

ISA: str
ROUTINES: object

def add_product(meter: Meter, left: Array, right: Array, out: Array) -> None: ...
def solve_in_place(meter: Meter, matrix: Array, sides: Array) -> bool: ...
