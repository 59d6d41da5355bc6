from typing import Any

from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.compat._bimatrix._game import Bimatrix

def polar_points(game: Bimatrix) -> Array: ...
def facet_place(facets: NDArray[Any], equilibrium: tuple[Array, Array]) -> int: ...
