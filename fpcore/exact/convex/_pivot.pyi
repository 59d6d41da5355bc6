from fpcore._base.types import Array

ISA: str

def exchange(tableau: Array, row: int, column: int, squares: Array) -> None: ...
