from typing import final

from typing_extensions import disjoint_base

from fpcore._base.types import Array, IntArray, Shape

ISA: str

@final
class Plan:
    def __init__(self, shape: Shape) -> None: ...
    def suits_slices(self, readers: int) -> bool: ...
    def table_size(self, games: int) -> int: ...
    def store_size(self) -> int: ...
    def table_runner(self, payoffs: Array, losses: Array, threads: int) -> TableRunner: ...
    def slice_runner(self, payoffs: Array, ranges: Array | None, store: Array) -> SliceRunner: ...
    def play_whole(
        self, payoffs: Array, starts: Array, stop: int, rows: Array, threads: int
    ) -> int: ...

@disjoint_base
class Runner:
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

@final
class TableRunner(Runner):
    def __init__(self, plan: Plan, payoffs: Array, losses: Array, threads: int) -> None: ...

@final
class SliceRunner(Runner):
    def __init__(self, plan: Plan, payoffs: Array, ranges: Array | None, store: Array) -> None: ...
