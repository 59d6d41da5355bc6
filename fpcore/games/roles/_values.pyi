from fpcore._base.types import Array
from fpcore.games.roles._store import Store

ISA: str

def evaluate(store: Store, profiles: Array, out: Array, first: int, threads: int) -> int: ...
def check(store: Store, profile: Array, tol: float, out: Array) -> None: ...
