from typing import Any, final

from numpy.typing import NDArray
from typing_extensions import Self, disjoint_base

from fpcore._runtime.meter import Meter

ISA: str

_Table = tuple[NDArray[Any], NDArray[Any], float]
_Vertices = list[tuple[tuple[int, ...], tuple[int, ...], int]]

@disjoint_base
class Workshop:
    @property
    def meter(self) -> Meter: ...
    @property
    def used(self) -> int: ...
    @property
    def full(self) -> bool: ...

@final
class Brancher(Workshop):
    def __new__(cls, m: int, n: int, seconds: float) -> Self: ...
    def search(
        self, node: bytes, share: float, tables: tuple[_Table, _Table], work: float, limit: int
    ) -> tuple[list[tuple[bytes, float, bool]], list[tuple[_Vertices, _Vertices]]]: ...
