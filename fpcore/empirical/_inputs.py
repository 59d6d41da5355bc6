"""From a caller's arrays, or from what a reader has seen, to the evidence of a game."""

import functools
import itertools
import numbers
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base import limits
from fpcore._base.arrays import as_array, to_floats
from fpcore._base.checks import check_int, check_list
from fpcore._base.types import Array, IntArray
from fpcore.empirical._evidence import Evidence
from fpcore.empirical._matches import MatchEvidence, check_agents
from fpcore.empirical._samples import gather
from fpcore.empirical._trials import RoleEvidence, TableEvidence
from fpcore.formats._observations import Matches, Observations, RoleTrials, Trials
from fpcore.games._labels import check_entries, check_labels, find, listing, name_of, order_of
from fpcore.games._rounding import error_bounds
from fpcore.games.adapters._labelled import axes_of, counts_from_zero, is_of, is_pandas

_LARGEST_COUNT = 1e18  # so that no total overflows


def evidence_of(seen: Observations) -> Evidence:
    """The evidence in what a reader has seen."""
    if isinstance(seen, Matches):
        return _of_matches(seen)
    return _of_trials(seen) if isinstance(seen, Trials) else _of_role_trials(seen)


def from_matches(first: Any, second: Any, score: Any) -> MatchEvidence:
    """Check a log, and add up each pair's points."""
    sides = {"first": _column("first", first), "second": _column("second", second)}
    scores = to_floats("score", _vector("score", as_array("score", _listed(score))))
    if not len(sides["first"]) == len(sides["second"]) == len(scores):
        raise ValueError(
            f"first, second and score have {len(sides['first']):,}, {len(sides['second']):,} and "
            f"{len(scores):,} entries, but each needs one for every match"
        )
    if (wrong := (scores < 0) | (scores > 1)).any():
        raise ValueError(
            f"score[{wrong.argmax()}] is {scores[wrong.argmax()]:g}, but must be from 0 to 1: "
            "1 if the first side won, 0 if it lost, and 0.5 for a draw"
        )
    names, (i, j) = _numbered(sides, "{name}[{row}]")
    check_agents(m := len(names))
    won, lost = np.bincount(i * m + j, scores, m * m), np.bincount(j * m + i, 1 - scores, m * m)
    return _one_pool(np.add(won, lost, dtype=float).reshape(m, m), names)


def from_counts(wins: Any, draws: Any, actions: Any) -> MatchEvidence:
    """Check tables of counts. Frames are aligned by their labels."""
    wins, draws = (
        _without_totals(table.to_pandas() if is_of(table, "xarray", "DataArray") else table)
        for table in (wins, draws)
    )
    labels = _agents_in(wins, draws)
    if labels is None and _axes(draws):
        raise ValueError("draws has labels but wins has none: pass both as frames, or as arrays")
    points = _counts("wins", wins, labels)
    if draws is not None:
        drawn = _counts("draws", draws, labels)
        if drawn.shape != points.shape:
            raise ValueError(f"draws has shape {drawn.shape}, but wins has {points.shape}")
        points += _both_ways(drawn, labels if _axes(draws) else None) / 2
    if actions is None:
        return _one_pool(points, labels)
    names = [name_of(name) for name in check_entries("actions", actions, len(points), "agents")]
    if labels and (order := order_of(labels, names)):
        points = points[np.ix_(order, order)]
    return _one_pool(points, names)


def from_trials(profiles: Any, payoffs: Any) -> TableEvidence:
    """Check a row of actions and a row of payoffs for each trial."""
    players, columns = _headings(profiles), _columns(profiles)
    check_int("the number of players", len(columns), 1, limits.MAX_PLAYERS)
    paid = as_array("payoffs", _listed(payoffs))
    paid = to_floats("payoffs", paid[:, None] if paid.ndim == len(columns) == 1 else paid)
    if paid.shape != (len(columns[0]), len(columns)):
        raise ValueError(
            f"payoffs has shape {paid.shape}, but must have that of profiles, "
            f"{len(columns[0]), len(columns)}: a row for each trial, and a column for each player"
        )
    if players and (order := order_of(_headings(payoffs) or [], players)):
        paid = paid[:, order]
    coded = [_numbered({str(i): own}, "profiles[{row}, {name}]") for i, own in enumerate(columns)]
    actions = tuple(tuple(names) for names, _ in coded)
    return _of_trials(Trials(actions, players, np.vstack([own for _, own in coded]).T, paid))


def _one_pool(
    points: Array,
    names: Sequence[str] | None,
    players: Sequence[str] | None = None,
    title: str = "",
) -> MatchEvidence:
    agents = np.arange(len(points), dtype=np.int64)
    labels = check_labels(points.shape, players, None if names is None else [names, names])
    return MatchEvidence(labels, title, points, agents, agents)


def _of_matches(seen: Matches) -> MatchEvidence:
    check_agents(agents := len(seen.rows) + len(seen.columns or ()))
    if seen.columns is None:
        return _one_pool(seen.wins + seen.draws / 2, seen.rows, seen.players, seen.title)
    rows, columns = np.split(np.arange(agents, dtype=np.int64), [len(seen.rows)])
    points = np.zeros((agents, agents))
    points[np.ix_(rows, columns)] = seen.wins + seen.draws / 2
    points[np.ix_(columns, rows)] = (seen.losses + seen.draws / 2).T
    labels = check_labels(seen.wins.shape, seen.players, [seen.rows, seen.columns])
    return MatchEvidence(labels, seen.title, points, rows, columns)


def _of_trials(seen: Trials) -> TableEvidence:
    labels = check_labels(tuple(map(len, seen.actions)), seen.players, seen.actions)
    observed = ~np.isnan(seen.payoffs).all(axis=1)
    profiles, payoffs = seen.profiles[observed], seen.payoffs[observed]
    repeats = np.ones(len(profiles), np.int64)
    if seen.mirrored and len(profiles):
        profiles, payoffs, repeats = _in_either_seat(profiles, payoffs, labels.shape[0])
    keys, samples = gather(profiles, payoffs, repeats)
    entries = np.arange(keys.size, dtype=np.int64).reshape(keys.shape)
    if seen.mirrored:
        apart = keys[:, 0] != keys[:, 1]
        keys, entries = (np.vstack([rows, rows[apart, ::-1]]) for rows in (keys, entries))
    return TableEvidence(labels, seen.title, (1,) * len(labels.shape), keys, entries, samples)


def _in_either_seat(
    profiles: IntArray, payoffs: Array, actions: int
) -> tuple[IntArray, Array, IntArray]:
    """Seat the lower action first. Under a constant sum, an action against itself gets half."""
    payoffs = np.where(profiles[:, :1] > profiles[:, 1:], payoffs[:, ::-1], payoffs)
    profiles, repeats = np.sort(profiles, axis=1), np.ones(len(profiles), np.int64)
    alike = profiles[:, 0] == profiles[:, 1]
    mine, theirs = payoffs[alike].T  # of which one may be unknown
    payoffs[alike] = (np.fmin(mine, theirs) / 2 + np.fmax(mine, theirs) / 2)[:, None]
    if (
        np.isfinite(payoffs).all()
        and np.ptp(payoffs.sum(axis=1)) <= 4 * error_bounds(payoffs).max()
    ):
        unseen = np.setdiff1d(np.arange(actions), profiles[alike, 0])
        profiles = np.vstack([profiles, np.column_stack([unseen, unseen])])
        payoffs = np.vstack([payoffs, np.full((len(unseen), 2), (payoffs[0] / 2).sum())])
        repeats = np.concatenate([repeats, np.zeros(len(unseen), np.int64)])
    return profiles, payoffs, repeats


def _of_role_trials(seen: RoleTrials) -> RoleEvidence:
    used = seen.counts > 0
    rows = (used & ~np.isnan(seen.payoffs)).any(axis=1)
    payoffs, deviations = (np.where(used, x, 0)[rows] for x in (seen.payoffs, seen.deviations))
    keys, samples = gather(
        seen.counts[rows], payoffs, np.maximum(seen.repeats[rows], 1), deviations
    )
    entries = np.arange(keys.size, dtype=np.int64).reshape(keys.shape)
    header = seen.header
    return RoleEvidence(header.labels, header.title, header.sizes, keys, entries, samples)


def _listed(values: Any) -> Any:
    """NumPy would take an iterator, such as a ``zip``, for a single value."""
    return list(values) if isinstance(values, Iterator) else values


def _vector(name: str, array: NDArray[Any]) -> NDArray[Any]:
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}, but needs one entry for each match")
    return array


def _column(name: str, values: Any) -> list[Any]:
    if hasattr(values, "__array__"):
        return list(_vector(name, np.asarray(values)).tolist())
    return check_list(name, values, "a list with an agent for each match")


def _headings(table: Any) -> list[str] | None:
    """A frame's columns, unless they have pandas' default numbering."""
    headings = list(getattr(table, "columns", []))
    return None if counts_from_zero(headings) else list(map(name_of, headings))


def _columns(profiles: Any) -> list[list[Any]]:
    """Each player's actions, trial by trial. A flat list is of one player."""
    if is_pandas(profiles) and profiles.ndim == 2:
        return [own.tolist() for _, own in profiles.items()]
    rows = profiles
    if not hasattr(profiles, "__array__"):
        rows = np.array(check_list("profiles", profiles, "a row for each trial"), object)
    table = np.asarray(rows)
    if table.ndim == 1 and len(table) and isinstance(table[0], list | tuple | np.ndarray):
        for k, row in enumerate(table):
            if np.ndim(row) != 1 or len(row) != len(table[0]):
                raise ValueError(
                    f"profiles[{k}] is {row!r:.40}, but must hold {len(table[0])} actions"
                )
        table = np.array([list(row) for row in table], object)
    if not len(table):
        raise ValueError("there are no trials: profiles is empty")
    if table.ndim > 2:
        raise ValueError(f"profiles has shape {table.shape}, but needs a row for each trial")
    return list(table.reshape(len(table), -1).T.tolist())


def _numbered(columns: dict[str, list[Any]], place: str) -> tuple[list[str], IntArray]:
    """The names in some columns, and a row of their indices for each column.

    Numbers are put in rising order, and other names in the order in which they first come.
    """
    try:
        labels = list(
            dict.fromkeys(itertools.chain.from_iterable(zip(*columns.values(), strict=True)))
        )
    except TypeError as error:
        raise TypeError(f"an action must be a name or a number: {error}") from None
    for label in filter(_is_blank, labels):
        name, row = next(
            (name, row) for name, own in columns.items() for row, x in enumerate(own) if x is label
        )
        raise ValueError(f"{place.format(name=name, row=row)} is {label!r}, which names no action")
    if all(isinstance(label, numbers.Real) for label in labels):
        labels.sort()
    names: dict[str, int] = {}
    index = {label: names.setdefault(name_of(label), len(names)) for label in labels}
    codes = [
        np.fromiter(map(index.__getitem__, own), np.int64, len(own)) for own in columns.values()
    ]
    return list(names), np.array(codes)


def _is_blank(label: Any) -> bool:
    return label is None or (not isinstance(label, str) and str(label) in ("nan", "<NA>", "NaT"))


def _axes(table: Any) -> list[list[Any]]:
    """A frame's labels of rows and columns, if it has any. One labelled axis may name both."""
    if not is_pandas(table) or table.ndim != 2:
        return []
    both = axes_of("counts", table)
    axes = [list(axis.labels) for axis in both]
    labelled = [list(axis.labels) for axis in both if not axis.default]
    if len(axes[0]) == len(axes[1]) and (not labelled or set(axes[0]).isdisjoint(axes[1])):
        return labelled * 2 if len(labelled) < 2 else axes
    return axes


def _without_totals(table: Any) -> Any:
    """Drop the last row and column of a frame if they are sums, as a crosstab's margins are.

    No agent's are like that: its matches against itself would be as many as all the others'.
    """
    if not (axes := _axes(table)) or min(table.shape) < 2 or axes[0][-1:] != axes[1][-1:]:
        return table
    try:
        cells = table.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        return table  # whose bad cell is named later
    with np.errstate(all="ignore"):
        sums = (np.allclose(np.nansum(x[:-1], axis=0), x[-1], atol=0) for x in (cells, cells.T))
        return table.iloc[:-1, :-1] if cells[-1, -1] > 0 and all(sums) else table


def _agents_in(wins: Any, draws: Any) -> list[str] | None:
    """The labels on any axis of the frames. A crosstab has no row for an agent that never won."""
    if not (axes := _axes(wins)):
        return None
    rows, columns = ([name_of(label) for label in axis] for axis in axes)
    # One agent may have won every match. But two pools are more likely a table without its losses.
    if min(len(rows), len(columns)) > 1 and set(rows).isdisjoint(columns):
        raise ValueError(
            f"wins has the rows {listing(rows)} and the columns {listing(columns)}, but both must "
            "name the agents: list them all on both axes, or pass wins.to_numpy() to go by position"
        )
    known = [*axes[0], *axes[1]]
    labels = _numbered({"wins": known}, "a label of {name}")[0]
    drawn = list(dict.fromkeys(itertools.chain(*_axes(draws))))
    only_drew = [x for x, place in zip(drawn, find(drawn, labels), strict=True) if place is None]
    if len(only_drew) == len(drawn):  # there are no draws, or none is known and they are refused
        return labels
    return _numbered({"draws": known + only_drew}, "a label of {name}")[0]


def _counts(name: str, table: Any, labels: list[str] | None) -> Array:
    """A square table of counts, in the order of the labels. Its diagonal is not read."""
    array = as_array(name, table.to_numpy() if is_pandas(table) else table)
    if array.ndim == 2:
        check_agents(len(labels or array))
    if labels and (axes := _axes(table)):
        cells, array = array, np.zeros((len(labels), len(labels)), array.dtype)
        array[np.ix_(*(_places(name, axis, labels) for axis in axes))] = cells
    if array.ndim != 2 or len(array) != array.shape[1]:
        raise ValueError(f"{name} has shape {array.shape}, but needs a row and a column per agent")

    cell = functools.partial(_cell, name, labels if labels and axes else None)
    blank = _blanks(array)
    if (lone := blank & ~blank.T).any():
        i, j = np.argwhere(lone)[0]
        raise ValueError(
            f"{cell((i, j))} is missing, though {cell((j, i))} is not: write 0 if there were none, "
            "as fillna(0) does"
        )
    counts = to_floats(name, np.where(blank | np.eye(len(array), dtype=bool), 0, array), cell=cell)
    for wrong, fault in (counts < 0, "negative"), (counts > _LARGEST_COUNT, "so large"):
        if wrong.any():
            place, count = cell(np.argwhere(wrong)[0]), counts[wrong][0]
            raise ValueError(f"{place} is {count:g}, but a count of matches cannot be {fault}")
    return counts


def _blanks(array: NDArray[Any]) -> NDArray[np.bool_]:
    """Where a table has NaN, None or pandas' NA."""
    if array.dtype.kind == "O":
        return np.array(list(map(_is_blank, array.flat)), bool).reshape(array.shape)
    return np.isnan(array) if array.dtype.kind == "f" else np.zeros(array.shape, bool)


def _cell(name: str, labels: list[str] | None, index: Iterable[int]) -> str:
    return f"{name}{[labels[k] if labels else int(k) for k in index]}"


def _places(name: str, axis: list[Any], labels: list[str]) -> list[int]:
    places = [place for place in find(axis, labels) if place is not None]
    if len(set(places)) < len(axis):
        raise ValueError(
            f"{name} has the labels {listing(axis)}, but each must come once, and be one of "
            f"{listing(labels)}"
        )
    return places


def _both_ways(draws: Array, labels: list[str] | None) -> Array:
    """Each pair's draws in both its cells. They may be given in both, or in one triangle."""
    if not (np.triu(draws).any() and np.tril(draws).any()):
        return draws + draws.T
    if (uneven := draws != draws.T).any():
        i, j = np.argwhere(uneven)[0]
        one, other = _cell("draws", labels, (i, j)), _cell("draws", labels, (j, i))
        raise ValueError(
            f"{one} is {draws[i, j]:g} and {other} is {draws[j, i]:g}, but both "
            "count the same matches: if each counts one seat's, pass draws + draws.T"
        )
    return draws
