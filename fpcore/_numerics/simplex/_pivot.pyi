from typing import Any

from numpy.typing import NDArray

from fpcore._base.types import Array

ISA: str

def choose(
    tableau: NDArray[Any], squares: NDArray[Any], limits: tuple[Any, Any, Any]
) -> tuple[int, int]: ...
def exchange(tableau: Array, row: int, column: int, squares: Array) -> None: ...
