from fpcore._base.types import Array
from fpcore._numerics.arithmetic import Indices, Mask
from fpcore._runtime.meter import Meter

ISA: str

def rule_out(
    meter: Meter,
    for_losses: Array,
    floors: Array,
    for_gains: Array,
    ceilings: Array,
    losing: Indices,
    one_link: bool,
) -> Indices: ...
def live_cells(meter: Meter, tables: list[Array], noise: Array) -> tuple[Mask, Mask]: ...
