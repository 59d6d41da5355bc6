from fpcore._base.types import Array, Shape

ISA: str

def evaluate(
    shape: Shape, payoffs: Array, profiles: Array, out: Array, first: int, threads: int
) -> int: ...
def check(shape: Shape, payoffs: Array, profile: Array, tol: float, out: Array) -> None: ...
