from typing import final

from fpcore._base.types import Array, IntArray, Shape

ISA: str

@final
class Plan:
    def __init__(self, shape: Shape) -> None: ...
    def loss_count(self, games: int) -> int: ...
    def paused_size(self) -> int: ...
    def prepare(self, payoffs: Array, losses: Array, threads: int) -> None: ...
    def advance(
        self,
        losses: Array,
        starts: Array,
        tallies: Array,
        done: IntArray,
        paused: Array,
        stop: int,
        marks: IntArray,
        recorded: Array,
        threads: int,
    ) -> tuple[int, float]: ...
    def play_whole(
        self, payoffs: Array, starts: Array, stop: int, rows: Array, threads: int
    ) -> int: ...
