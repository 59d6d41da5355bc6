"""Read a list's columns of payoffs, and make sure that they hold nothing else."""

from collections.abc import Sequence

import numpy as np

from fpcore._base.types import Array
from fpcore.formats._options import joined, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.columns import Column, Listing
from fpcore.formats.tables.names import are_siblings, in_player_order, listed, ranks


def read_payoffs(listing: Listing, columns: Sequence[Column], paired: bool) -> tuple[Array, str]:
    """The columns' numbers, less any errors as in 3.1 ± 0.2."""
    if not all(column.recorded and "±" in column.cells[0] for column in columns):
        return listing.numbers(columns, paired)
    bare = [
        Column(c.at, c.heading, [cell.partition("±")[0].strip() for cell in c.cells])
        for c in columns
    ]
    values, note = listing.numbers(bare)
    return values, joined(note, "the errors after ± are left out")


def are_players(actions: list[Column], payoffs: list[Column]) -> bool:
    """Whether the payoffs' headings name the players, or are made alike."""
    headings = [column.heading for column in payoffs]
    if in_player_order([column.heading for column in actions], headings)[1]:
        return True
    kinds = {column.kind for column in payoffs}
    return kinds == {"payoff"} or (len(kinds) == 1 and are_siblings(headings))


def check_payoffs(listing: Listing, actions: list[Column], payoffs: list[Column]) -> None:
    """Refuse a column that looks like a count or an error, unless its heading vouches for it."""
    headings = [[column.heading for column in each] for each in (actions, payoffs)]
    if len(payoffs) < 2 or (listing.header and in_player_order(*headings)[1]):
        return
    doubted = listing.header and not are_players(actions, payoffs)
    if not doubted and (len(actions) > 2 or (ranks(headings[1]) and len(headings[1][0]) > 1)):
        return
    values, _ = read_payoffs(listing, payoffs, False)
    for at, other in (-1, 0), (0, -1):
        looks = _looks_like(values[:, at], values[:, other])
        if (
            len(actions) == 2
            and (beside := _beside_rates(actions, values[:, at], values[:, other])) is not None
        ):
            looks = looks or beside
        elif not doubted or payoffs[at].kind == "payoff":
            continue
        if looks:
            raise ValueError(
                f"{listing.start}: the column {shown(listing.title_of(payoffs[at]))} could hold "
                f"{looks}, and not a player's payoffs"
            )
    measured = any(name in words.MEASURES or name in words.COSTS for name in headings[1])
    if measured and not are_siblings(headings[1]):
        raise ValueError(
            f"{listing.start}: the columns {listed(list(map(shown, headings[1])))} could measure "
            "different things, and not be the players' payoffs"
        )


def _looks_like(column: Array, other: Array) -> str:
    whole = bool((column == column.round()).all())
    size = np.abs(other).max()
    if whole and column.min() >= 1:
        unlike = (
            (other != other.round()).any()
            or column.min() / 2 > size
            or other.min() < 0 < column.min() - 4
        )
        return "counts" if unlike or (np.ptp(column) == 0 and column[0] > 1) else ""
    return "errors" if not whole and column.min() >= 0 and column.max() < size / 3 else ""


def _beside_rates(pair: list[Column], column: Array, rates: Array) -> str | None:
    """None unless opposite rows' rates add up, and then "counts" if they agree in the column."""
    if not 0 <= rates.min() < rates.max() <= 100 or np.isin(rates, [0, 1]).all():
        return None
    rows = {both: k for k, both in enumerate(zip(*(each.cells for each in pair), strict=True))}
    here = [k for (a, b), k in rows.items() if (b, a) in rows]
    there = [rows[b, a] for a, b in rows if (b, a) in rows]
    sums = rates[here] + rates[there]
    if len(here) < 4 or not any(np.allclose(sums, unit, rtol=0.02) for unit in (1, 100)):
        return None
    whole = column.min() >= 1 and (column == column.round()).all()
    return "counts" if whole and np.array_equal(column[here], column[there]) else ""
