"""What ``minimax`` takes for ``A``, read as one matrix or a stack, and its faults by name."""

import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpcore._base.arrays import as_array, check_finite, copy_as_floats
from fpcore._base.checks import check_payoff_count, check_result_size
from fpcore._base.types import Array, Shape
from fpcore._numerics.arithmetic import Mask
from fpcore.exact.zero_sum._sparse import SparseGame
from fpcore.games._any_game import as_any_game
from fpcore.games._base import BaseGame
from fpcore.games._labels import Labels
from fpcore.games._rounding import is_constant_sum
from fpcore.games.adapters._labelled import holds_labels, is_labelled, is_pandas
from fpcore.games.table._game import Game

_FLOAT = np.dtype(np.float64)
_PLAIN = (np.ndarray, list, tuple, range, numbers.Number, str, bytes, type(None))
_OF_ARRAYS = ("__array__", "toarray", "tolist")


class Matrices(NamedTuple):
    """The row player's payoffs, whose numbers are yet to be checked."""

    payoffs: NDArray[Any] | SparseGame  # with two axes, or three for a stack
    labels: tuple[Labels, ...] | None = None  # of each matrix, if any has names
    games: tuple[Game | None, ...] = ()  # for each matrix, the game that it was taken from

    @property
    def shape(self) -> Shape:
        return tuple(self.payoffs.shape[-2:])


def read_matrices(given: Any, has_gaps: bool) -> Matrices:
    """Refuse what is neither a matrix, a constant-sum game, nor a stack of them.

    With ``has_gaps``, a mask may yet excuse the empty cells of a DataFrame.
    """
    if type(given) is np.ndarray:
        return _read_array(given)
    if hasattr(given, "tocsr") and len(given.shape) == 2:
        _check_shape(given.shape)
        return Matrices(_read_sparse(given))
    if isinstance(given, list | tuple) and any(map(_has_names, given)):
        return _read_list(given, has_gaps)
    if _has_names(given) or (isinstance(given, list | tuple) and holds_labels(given)):
        return _read_named(given, has_gaps)
    if is_labelled(given) and len(given.shape) == 3 and given.size:  # xarray's, with shared labels
        labels = Game.zero_sum(given[0].copy(data=np.zeros(given.shape[1:])))._labels
        return _read_array(given)._replace(labels=(labels,) * len(given))
    return _read_array(given)


def _read_array(given: Any) -> Matrices:
    payoffs = as_array("A", given)
    _check_shape(payoffs.shape)
    check_payoff_count(payoffs.shape[-2:])
    return Matrices(payoffs)


def _has_names(value: Any) -> bool:
    """Whether a value is a matrix with labels, or no array and so at best some library's game."""
    if isinstance(value, _PLAIN):
        return False
    if is_labelled(value):
        return len(value.shape) == 2
    return isinstance(value, BaseGame) or not any(hasattr(value, name) for name in _OF_ARRAYS)


def _read_named(given: Any, has_gaps: bool = False) -> Matrices:
    """One game, or one matrix with labels."""
    if has_gaps and is_pandas(given) and given.ndim == 2 and (gaps := given.isna()).any(axis=None):
        filled = _read_named(given.mask(gaps, 0))
        return filled._replace(payoffs=np.where(gaps, np.nan, np.asarray(filled.payoffs)))
    if is_labelled(given) or isinstance(given, list | tuple | np.ndarray):
        game = Game.zero_sum(given)
        return Matrices(game.payoffs[0], (game._labels,))
    whole = as_any_game(given)
    if (players := sum(whole._sizes)) != 2:
        raise ValueError(f"minimax needs two players, not {players:,}: use solve")
    game = whole._table()
    if not is_constant_sum(game.payoffs, game._precision):
        raise ValueError(
            "minimax needs a game whose payoffs have a constant sum: use solve for an equilibrium, "
            "or pass game.payoffs[0] for what the first player can guarantee"
        )
    return Matrices(game.payoffs[0], (game._labels,), (game,))


def _read_list(given: list[Any] | tuple[Any, ...], has_gaps: bool) -> Matrices:
    """A stack of which some have names. Each keeps the order of its own actions."""
    parts = []
    for k, entry in enumerate(given):
        try:
            parts.append(_read_named(entry, has_gaps))
        except (TypeError, ValueError) as error:
            raise type(error)(f"A[{k}]: {error}") from None
    stack = as_array("A", [part.payoffs for part in parts])
    labels = tuple(labels for part in parts for labels in part.labels or ())
    return Matrices(stack, labels, tuple(part.games[0] if part.games else None for part in parts))


def _check_shape(axes: Shape) -> None:
    if len(axes) not in (2, 3):
        found = f"has shape {axes}" if axes else "is a single value"
        raise ValueError(f"A {found}, but must be a matrix (m, n) or a stack (games, m, n)")
    if 0 in axes[-2:]:
        raise ValueError(f"A has shape {axes}, but each player needs an action")
    check_result_size("the result", (axes[0] if len(axes) == 3 else 1) * sum(axes[-2:]))


def _read_sparse(given: Any) -> SparseGame:
    """Entries that SciPy lists twice for one cell are added, as SciPy means them to be."""
    as_array("A", np.empty(0, given.dtype))
    matrix = given.tocsr(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    entries = copy_as_floats(matrix.data, str)
    return SparseGame(matrix.shape, rows, matrix.indices.astype(np.intp), entries)


def as_floats(payoffs: NDArray[Any], first: int | None = None) -> Array:
    """A matrix, or the games of a stack from number ``first`` on, as float64 in C order."""
    if payoffs.dtype is _FLOAT and payoffs.flags.c_contiguous and payoffs.flags.aligned:
        return payoffs
    offset = first or 0
    return copy_as_floats(payoffs, lambda index: f"A{[index[0] + offset, *index[1:]]}")


def name_the_fault(matrix: Array | SparseGame, legal: Mask | None, game: int | None = None) -> None:
    """Raise the error for the first legal payoff that is not finite."""
    if isinstance(matrix, SparseGame):
        rows, columns, entries = matrix.rows, matrix.columns, matrix.entries
    else:
        rows, columns = np.nonzero(~np.isfinite(matrix))
        entries = matrix[rows, columns]
    if legal is not None:
        entries = np.where(legal[rows] & legal[matrix.shape[0] + columns], entries, 0)
    stack = [] if game is None else [game]

    def cell(index: Sequence[int]) -> str:
        return f"A{[*stack, int(rows[index[0]]), int(columns[index[0]])]}"

    try:
        check_finite("A", entries, cell=cell)
    except ValueError as error:
        raise ValueError(f"{error}, or rule the action out with mask") from None
