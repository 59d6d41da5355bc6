from typing import Any, final

from numpy.typing import NDArray
from typing_extensions import Self

from fpcore.exact.enumeration.extreme._face import Workspace

ISA: str

_Table = tuple[NDArray[Any], NDArray[Any], float]
_Vertices = list[tuple[tuple[int, ...], tuple[int, ...], int]]

@final
class Brancher(Workspace):
    def __new__(cls, m: int, n: int, seconds: float) -> Self: ...
    def search(
        self, node: bytes, share: float, tables: tuple[_Table, _Table], work: float, limit: int
    ) -> tuple[list[tuple[bytes, float, bool]], list[tuple[_Vertices, _Vertices]]]: ...
