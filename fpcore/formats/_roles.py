"""Role games as JSON: gameanalysis's and EGTAOnline's layouts in, and gameanalysis's out."""

import array
import json
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array, IntArray
from fpcore.formats._drop import kept_actions
from fpcore.formats._lone import TWO_PLAYERS
from fpcore.formats._observations import RoleTrials
from fpcore.formats._options import ESTIMATE, Options, shown
from fpcore.formats._reading import Notes, Reading
from fpcore.formats._roles_profiles import expect, groups_of, observations_of
from fpcore.games._labels import distinct
from fpcore.games.roles._game import RoleGame, adopt_store
from fpcore.games.roles._header import Header, check_header
from fpcore.games.roles._rows import from_parts, list_counts
from fpcore.games.table._game import Game

_TYPES = ("game", "samplegame")
_MOST_SAMPLES = 2**26


def is_role_document(document: Any) -> bool:
    """Whether parsed JSON begins as a role game does."""
    if not isinstance(document, dict):
        return False
    if "roles" in document and ("profiles" in document or _lists_roles(document["roles"])):
        return True
    strategies = document.get("strategies")
    return isinstance(strategies, dict) and (
        any(isinstance(names, list) for names in strategies.values())
        and (isinstance(document.get("players"), dict) or "profiles" in document)
    )


def _lists_roles(roles: Any) -> bool:
    return isinstance(roles, list) and any(isinstance(r, dict) and "count" in r for r in roles)


def read_document(document: dict[str, Any]) -> RoleGame:
    """Read a role game. Roles and actions keep the file's order."""
    header, profiles, cells = _read_profiles(document)
    try:
        store = from_parts(header, len(profiles), cells.counts, cells.payoffs, "profiles")
    except ValueError as error:
        gaps = bool(profiles) and "missing" in str(error)
        raise ValueError(f"{error}" + f"; if these are samples, {ESTIMATE}" * gaps) from None
    return adopt_store(header, store)


def read_samples(document: dict[str, Any], options: Options) -> Reading:
    """Read a role game's observations. Profiles may be missing."""
    if options.transpose:
        raise ValueError(TWO_PLAYERS)
    header, profiles, _ = _read_profiles(document)
    means, spreads = _Cells(header), _Cells(header)
    repeats: list[int] = []
    summaries = []  # the rows that have deviations
    width = sum(header.labels.shape)
    for k, profile in enumerate(profiles):
        try:
            for observation, count, spread in observations_of(profile):
                means.add(observation, False)
                if spread is not None:
                    spreads.add(spread, False)
                    summaries.append(len(repeats))
                repeats.append(count)
        except ValueError as error:
            raise ValueError(f"profiles[{k}]: {error}") from None
        if len(repeats) * width > _MOST_SAMPLES:
            raise ValueError(f"the observations are past the limit of {_MOST_SAMPLES:,} payoffs")
    every = slice(0, len(repeats))
    counts, deviations = means.counts(every), np.zeros((len(repeats), width))
    deviations[summaries] = spreads.payoffs(every)
    payoffs = np.where(counts > 0, means.payoffs(every), 0)
    if np.isinf(payoffs).any() or not (deviations >= 0).all():
        raise ValueError("profiles: a payoff is infinite, or its deviation is no number from 0 up")

    notes, names = Notes(), header.labels.actions
    kept = kept_actions(names, options, notes)
    starts = np.cumsum([0, *header.labels.shape])
    columns = [starts[role] + a for role, each in enumerate(kept) for a in each]
    rows = counts[:, columns].sum(axis=1) == sum(header.sizes)  # nobody plays a dropped action
    actions = [[names[role][a] for a in each] for role, each in enumerate(kept)]
    header = check_header(
        header.sizes, map(len, kept), header.labels.players, actions, header.title
    )
    at, weights = np.ix_(rows, columns), np.array(repeats, np.int64)[rows]
    return Reading(
        RoleTrials(header, counts[at], payoffs[at], weights, deviations[at]), notes, "roles"
    )


def _read_profiles(document: dict[str, Any]) -> tuple[Header, list[Any], "_Cells"]:
    kind = expect(document.get("type", "samplegame"), str, "type").partition(".")[0]
    if kind not in _TYPES:
        raise ValueError(
            f"the type {shown(document['type'])} is no list of profiles: "
            "have gameanalysis convert it to the type 'game' or 'samplegame'"
        )
    header = _read_header(document)
    profiles = document.get("profiles")
    profiles = [] if profiles is None else expect(profiles, list, "profiles")
    cells = _Cells(header)
    for k, profile in enumerate(profiles):
        try:
            cells.add(profile, kind == "samplegame")
        except ValueError as error:
            raise ValueError(f"profiles[{k}]: {error}") from None
    return header, profiles, cells


def _read_header(document: dict[str, Any]) -> Header:
    if document.get("roles") is not None:
        entries = [expect(r, dict, "a role") for r in expect(document["roles"], list, "roles")]
        roles = [(r.get("name"), r.get("count"), r.get("strategies")) for r in entries]
    elif "strategies" in document:
        players = expect(document.get("players"), dict, "players")
        strategies = expect(document["strategies"], dict, "strategies")
        for name in [*players, *strategies]:
            if name not in players or name not in strategies:
                raise ValueError(f"the role {shown(name)} must be in both players and strategies")
        roles = [(name, players[name], names) for name, names in strategies.items()]
    else:
        roles = []
    if not roles:
        raise ValueError("the game has no roles")
    for name, size, names in roles:
        role = f"the role {shown(expect(name, str, 'the name of a role'))}"
        if expect(size, int, f"the number of players in {role}") < 1:
            raise ValueError(f"{role} has {size} players, but needs at least 1")
        if not expect(names, list, f"the strategies of {role}"):
            raise ValueError(f"{role} has no strategies")
        _check_distinct([expect(s, str, f"a strategy of {role}") for s in names], f"in {role}")
    names, sizes, actions = zip(*roles, strict=True)
    _check_distinct(list(names), "among the roles")
    title = document.get("name")
    return check_header(
        map(int, sizes), map(len, actions), names, actions, title if isinstance(title, str) else ""
    )


def _check_distinct(names: list[str], where: str) -> None:
    for name, key in zip(names, distinct(names), strict=True):
        if name != key:
            raise ValueError(f"the name {shown(name)} comes twice {where}")


class _Cells:
    """The counts and payoffs of the actions in use. Rows are made of them a few at a time."""

    def __init__(self, header: Header) -> None:
        self._sizes = dict(zip(header.labels.players, header.sizes, strict=True))
        roles = zip(self._sizes, header.labels.actions, strict=True)
        pairs = [(role, action) for role, actions in roles for action in actions]
        self._column_of = {pair: column for column, pair in enumerate(pairs)}
        self._columns, self._counts = array.array("q"), array.array("q")
        self._payoffs, self._ends = array.array("d"), array.array("q", [0])

    def add(self, profile: Any, paired: bool) -> None:
        totals, seen = dict.fromkeys(self._sizes, 0), set()
        for role, strategy, count, payoff in groups_of(profile, paired):
            if role not in totals:
                raise ValueError(f"the role {shown(role)} is not declared")
            column = self._column_of.get((role, strategy))
            if column is None or column in seen or not 0 <= count <= self._sizes[role]:
                fault = "comes twice" if column in seen else f"has a count of {count:,}"
                fault = "is not declared" if column is None else fault
                raise ValueError(f"the strategy {shown(strategy)} of {shown(role)} {fault}")
            if not count and abs(payoff) > 0:
                raise ValueError(f"nobody plays {shown(strategy)}, but it has a payoff of {payoff}")
            seen.add(column)
            totals[role] += count
            self._columns.append(column)
            self._counts.append(count)
            self._payoffs.append(payoff)
        if totals != self._sizes:
            role = next(role for role, size in self._sizes.items() if totals[role] != size)
            raise ValueError(
                f"the counts of the role {shown(role)} add up to {totals[role]:,}, "
                f"but it has {self._sizes[role]:,} players"
            )
        self._ends.append(len(self._columns))

    def counts(self, part: slice) -> IntArray:
        return self._spread(np.asarray(self._counts), part)

    def payoffs(self, part: slice) -> Array:
        return self._spread(np.asarray(self._payoffs), part)

    def _spread(self, values: NDArray[Any], part: slice) -> NDArray[Any]:
        ends = np.asarray(self._ends)[part.start : part.stop + 1]
        rows = np.zeros((len(ends) - 1, len(self._column_of)), values.dtype)
        cells = slice(ends[0], ends[-1])
        owners = np.repeat(np.arange(len(rows)), np.diff(ends))
        rows[owners, np.asarray(self._columns)[cells]] = values[cells]
        return rows


def write(game: Game | RoleGame, file: IO[bytes]) -> None:
    """Write the type ``game.1``, a profile to a line. Each player of a table is a role."""
    if isinstance(game, Game):
        game = RoleGame.from_game(
            game, {name: [i] for i, name in enumerate(distinct(game.players))}
        )
    roles, actions = distinct(game.roles), list(map(distinct, game.actions))
    head = {
        "type": "game.1",
        **({"name": game.title} if game.title else {}),
        "players": dict(zip(roles, game.sizes, strict=True)),
        "strategies": dict(zip(roles, actions, strict=True)),
    }
    file.write(f'{json.dumps(head)[:-1]}, "profiles": ['.encode())
    owner = np.repeat(np.arange(len(roles)), game.shape)
    names = [json.dumps(action) for names in actions for action in names]
    # What comes before an action's cell: a comma, or the opening of its role.
    leads = [",", *(f"],{json.dumps(role)}:[" for role in roles)]
    leads[1] = f"]}},\n{{{json.dumps(roles[0])}:["
    skipped = len("]},")
    for counts in list_counts(game._header, game._store):
        rows, columns = counts.nonzero()
        opens = np.diff(rows * len(roles) + owner[columns], prepend=-1) > 0
        cells = zip(
            (opens * (owner[columns] + 1)).tolist(),
            columns.tolist(),
            counts[rows, columns].tolist(),
            game._store.get(counts)[rows, columns].tolist(),
            strict=True,
        )
        text = "".join(f"{leads[k]}[{names[j]},{count},{paid!r}]" for k, j, count, paid in cells)
        file.write(text[skipped:].encode())
        skipped = 0
    file.write(b"]}\n]}\n")
