from typing import final

from fpcore._base.types import Array, IntArray
from fpcore.games.roles._store import Store

ISA: str

@final
class RoleRunner:
    def __init__(self, store: Store) -> None: ...
    def paused_size(self) -> int: ...
    def advance(
        self,
        starts: Array,
        tallies: Array,
        done: IntArray,
        paused: Array,
        first: int,
        stop: int,
        marks: IntArray,
        recorded: Array,
        threads: int,
    ) -> tuple[int, float]: ...
