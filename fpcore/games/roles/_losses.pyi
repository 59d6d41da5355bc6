from typing import final

from typing_extensions import Self

from fpcore.games._seam import Losses, Point
from fpcore.games.roles._store import Store

ISA: str

@final
class RoleLosses(Losses):
    def __new__(cls, store: Store, shape: tuple[int, ...], seconds: float) -> Self: ...

@final
class RolePoint(Point): ...
