from collections.abc import Iterator
from typing import Any

from typing_extensions import disjoint_base

@disjoint_base
class Triple:
    value: Any
    strategies: Any
    epsilon: Any
    converged: Any
    def __iter__(self) -> Iterator[Any]: ...
    def __getitem__(self, place: int | slice, /) -> Any: ...
    def __reduce__(self) -> tuple[Any, ...]: ...
    def __setstate__(self, state: dict[str, Any]) -> None: ...
