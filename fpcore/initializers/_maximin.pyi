from fpcore._base.types import Array, Shape

ISA: str

def extend(starts: Array, shape: Shape, max_work: int, threads: int) -> tuple[int, float]: ...
