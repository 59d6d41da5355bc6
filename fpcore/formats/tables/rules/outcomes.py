"""The column of a log that tells how each match ended."""

from collections.abc import Sequence
from typing import NamedTuple

from fpcore.formats._options import composed, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import is_blank
from fpcore.formats.tables.columns import Column, Listing, count_profiles, share_names
from fpcore.formats.tables.headings import is_qualified, tags
from fpcore.formats.tables.names import resemble
from fpcore.formats.tables.results import DRAW, LOSS, TURNED, WIN, outcome_marks
from fpcore.formats.tables.rules.sides import side_named, speaks_of_second

_TELLING = {"winner", "loser", "outcome", "wins", "losses"}
_TRUTHS = {"true": WIN, "yes": WIN, "y": WIN, "false": LOSS, "no": LOSS, "n": LOSS}
_POINTS = {"1": WIN, "0": LOSS, "0.5": DRAW, "1/2": DRAW}
_SIGNS = {"1": WIN, "-1": LOSS, "0": DRAW}


class Outcomes(NamedTuple):
    """Each row's outcome for the first side."""

    each: list[int]
    column: Column
    how: str


def read_outcomes(listing: Listing, pair: Sequence[Column], rest: list[Column]) -> Outcomes | None:
    """Read the column that names each winner, or that gives one side's results."""
    told = [c for c in rest if c.kind in _TELLING and not c.recorded and (c.named or _is_coded(c))]
    told += [c for c in rest if c.kind in {"winner", "loser"} and c not in told]
    headings = [column.heading for column in pair]
    told = [c for c in told if not is_qualified(c.heading, headings)] or told
    others = [c for c in rest if c.named and not c.kind and c.heading not in words.STARTERS]
    alone = len(others) == 1 and not any(c.kind == "payoff" or c.recorded for c in rest)
    paid = sum(c.kind == "payoff" and c.heading not in words.SCORES for c in rest) == 2

    found, faults = [], []
    for column in sorted(told, key=lambda c: not share_names(c, pair[0])) or others:
        names_sides = column.kind in {"winner", "loser"} or (column.named and (told or alone))
        try:
            outcomes = _by_winner(listing, pair, column) if names_sides and not paid else None
        except ValueError as error:
            outcomes = None
            faults.append(error)
        if outcomes := outcomes or _by_result(listing, pair, column):
            found.append(outcomes)
    if faults and not found:
        raise faults[0]
    for other in found[1:]:
        if other.column.kind == found[0].column.kind and other.each != found[0].each:
            raise ValueError(
                f"{listing.start}: the columns {shown(found[0].column.heading)} and "
                f"{shown(other.column.heading)} tell different results: choose one with "
                "action_columns= and payoff_columns= (--action-columns, --payoff-columns)"
            )
    return found[0] if found else None


def _is_coded(column: Column) -> bool:
    return len(column.sample) < 7 and column.heading not in words.RATES


def _by_winner(listing: Listing, pair: Sequence[Column], column: Column) -> Outcomes | None:
    """The column names the winner, or the winner's side."""
    each = _winners(column, pair)
    if drawn := _unknown_draw(column, pair, each):
        each = [DRAW if outcome < 0 else outcome for outcome in each]
    if -1 in each and (column.kind == "winner" or 2 * each.count(-1) < len(each)):
        row = each.index(-1)
        raise ValueError(
            f"{listing.place(row, column)}: {shown(column.cells[row])} does not tell whether "
            f"{shown(pair[0].cells[row])} or {shown(pair[1].cells[row])} won: write the "
            "winner's name, or 'draw'"
        )
    if -1 in each or set(each) == {DRAW}:
        return None
    if column.kind in {"loser", "losses"}:
        each = [TURNED[outcome] for outcome in each]
    how = f"by the column {shown(listing.title_of(column))}"
    if column.numeric and DRAW in each:
        drawn = column.cells[each.index(DRAW)]
    if drawn or any(is_blank(cell) or cell in words.NOBODY for cell in column.sample):
        how += f", {shown(drawn) if drawn else 'no winner'} being a draw"
    return Outcomes(each, column, how)


def _unknown_draw(column: Column, pair: Sequence[Column], outcomes: list[int]) -> str:
    """The one word that is neither side's in several pairings, if no other word means a draw."""
    if set(outcomes) != {WIN, LOSS, -1} or 2 * outcomes.count(-1) > len(outcomes):
        return ""
    rows = zip(outcomes, column.cells, pair[0].cells, pair[1].cells, strict=True)
    odd = {(cell, frozenset(both)) for outcome, cell, *both in rows if outcome < 0}
    word, *others = {cell for cell, _ in odd}
    names = [*pair[0].sample, *pair[1].sample, pair[0].heading, pair[1].heading]
    is_name = any(resemble(word, name) if len(name) > 2 else word == name for name in names)
    plain = word.isalpha() and word not in words.MISHAPS and not is_name
    return word if plain and len(odd) > 1 and not others else ""


def _winners(column: Column, pair: Sequence[Column]) -> list[int]:
    """Each row's outcome for the first side, or -1 where the cell does not tell."""
    if len(column.levels) > len(pair[0].levels) + len(pair[1].levels) + 9:
        return [-1] * len(column.cells)
    drawn = {c for c in column.levels if c in words.DRAWS or is_blank(c) or c in words.NOBODY}
    if any(c in words.DRAWS for c in drawn):  # then a match with no winner is no draw
        drawn = {c for c in drawn if c in words.DRAWS}
    keys = {name: composed(name) for each in (column, *pair) for name in each.levels}
    for cell in column.levels.keys() - pair[0].levels - pair[1].levels.keys():
        name, _, verb = cell.rpartition(" ")  # Ada wins
        if verb in words.WINS:
            keys[cell] = keys.get(name, cell)
    by_name = [
        WIN if cell == one else LOSS if cell == other else DRAW if cell in drawn else -1
        for cell, one, other in zip(*(map(keys.get, c.cells) for c in (column, *pair)), strict=True)
    ]
    if -1 not in by_name:
        return by_name
    sides = (_numbered_sides if column.numeric else _worded_sides)(column, pair)
    meanings = {
        c: DRAW if c in drawn else -1 if side is None else side for c, side in sides.items()
    }
    by_side = list(map(meanings.__getitem__, column.cells))
    # Names and sides may be mixed, if each side is one plain word that is nobody's name.
    pool, worded = pair[0].levels | pair[1].levels, [c for c in sides if sides[c] is not None]
    headings = {each.heading for each in pair}
    if column.numeric or any(c in pool or not (c.isalnum() or c in headings) for c in worded):
        return min(by_name, by_side, key=lambda outcomes: outcomes.count(-1))
    return [side if name < 0 else name for name, side in zip(by_name, by_side, strict=True)]


def _worded_sides(column: Column, pair: Sequence[Column]) -> dict[str, int | None]:
    """Words for the winning side. W is "white" beside B, and "win" beside L."""
    initials = [each.heading[:1].upper() for each in pair]
    if set(initials) <= set(column.levels) and not set(initials) <= set("WLDT"):
        return {cell: initials.index(cell) if cell in initials else None for cell in column.levels}
    plain = len(outcome_marks(column.levels)) == len(column.levels)
    return {
        cell: None
        if cell in words.LOSSES or (plain and len(words.tokens(cell)) < 2)
        else side_named(words.WINS.removed(cell).split(), pair, cell)
        for cell in column.levels
    }


def _numbered_sides(column: Column, pair: Sequence[Column]) -> dict[str, int | None]:
    """Numbers for winners. A column of 0 and 1 is a side's number only if the headings are too."""
    numbers = {cell: cell.removesuffix(".0") for cell in column.levels}
    used, own = set(numbers.values()), tags([each.heading for each in pair])
    codes: dict[str, int] = {}
    if ["0"] in own and ["1"] in own:
        codes = {own[0][0]: WIN, own[1][0]: LOSS, "-1": DRAW}
    elif "2" in used or used <= {"1", "-1"}:
        first = int(own == [["2"], ["1"]])
        codes = {"1": first, "0": DRAW, "-1": DRAW if "2" in used else 1 - first, "2": 1 - first}
    return {cell: codes.get(number) for cell, number in numbers.items()}


def _by_result(listing: Listing, pair: Sequence[Column], column: Column) -> Outcomes | None:
    """The column says whether one side won: in a word, or in a number if pairs meet again."""
    if len(column.sample) > 9 or column.kind in {"winner", "loser"}:
        return None
    cells = {cell: cell.lower().removesuffix(".0").replace(",", ".") for cell in column.levels}
    used = set(cells.values())
    scoring = _SIGNS if "-1" in used else _POINTS
    codes: dict[str, int] = {}
    if column.kind == "outcome" and used == {"1", "x", "2"}:  # as on a betting slip
        codes = {"1": WIN, "x": DRAW, "2": LOSS}
    elif column.named:
        codes = outcome_marks(used)
        if column.kind in {"wins", "losses"} and "v" not in used:
            codes |= _TRUTHS
    elif count_profiles(pair) < listing.size or listing.options.counts:
        codes = scoring
    elif column.kind == "outcome" and not listing.options.matrix:
        each = [scoring.get(cells[cell], DRAW) for cell in column.cells]
        codes = scoring if _are_return_matches(pair, each) else {}
    if not used <= codes.keys():
        return None
    whose = bool(column.kind) and speaks_of_second(column, pair)
    order = TURNED if whose != (column.kind == "losses") else range(3)
    meanings = {cell: order[codes[key]] for cell, key in cells.items()}
    names = (shown(listing.title_of(each)) for each in (column, pair[whose]))
    how = "the column {} being the result for {}".format(*names)
    return Outcomes(list(map(meanings.__getitem__, column.cells)), column, how)


def _are_return_matches(pair: Sequence[Column], outcomes: list[int]) -> bool:
    """Whether a pair's two rows disagree and nobody meets itself, so that they are no chart's."""
    met = dict(zip(zip(pair[0].cells, pair[1].cells, strict=True), outcomes, strict=True))
    return all(one != other for one, other in met) and any(
        met.get((other, one), TURNED[outcome]) != TURNED[outcome]
        for (one, other), outcome in met.items()
    )
