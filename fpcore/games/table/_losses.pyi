from typing import final

from typing_extensions import Self

from fpcore._base.types import Array, Shape
from fpcore.games._seam import Losses, Point

ISA: str

@final
class Table(Losses):
    def __new__(cls, payoffs: Array, shape: Shape, seconds: float) -> Self: ...

@final
class TablePoint(Point): ...
