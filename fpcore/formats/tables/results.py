"""Cells that tell how matches went: ``6-4``, ``12-8-1``, ``38% (56-93)``, ``0.44 ± 0.02``."""

import math
import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpcore._base.types import Array
from fpcore.formats._numerals import TO_ASCII
from fpcore.formats._options import Options, joined, shown
from fpcore.formats.tables import words
from fpcore.formats.tables.cells import holds_number, is_pair, is_value, is_word, parse_payoffs
from fpcore.formats.tables.cross import share_won

_LONGEST = 100
_COUNT = r"(\d+(?:[.,]\d+)?½?|½|1/2(?= ?-)|(?<=-)1/2)"
_RECORD = re.compile(rf"{_COUNT} ?[-:] ?{_COUNT}(?: ?[-:] ?{_COUNT})?|(\d+) ?/ ?(\d+) ?/ ?(\d+)")
_LETTERED = [
    re.compile(r"(?:\d+ ?[wldt胜勝승负敗패平分무][-/,: ]*){2,3}", re.I),
    re.compile(r"(?:[-+=wldt]:? ?\d+[/, ]*){3}|w:? ?\d+[-/, ]*l:? ?\d+", re.I),
]
_PLACE_OF = {"w+胜勝승": 0, "l-负敗패": 1, "dt=平分무": 2}
_SLASHED = re.compile(r"(\d+(?:\.\d+)?) ?/ ?(\d+(?:\.\d+)?)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d\d?[-/.]\d\d?[-/.](?:19|20)\d\d|\d\d:\d\d:00")
_REMARKED = re.compile(
    r"(.+?)\s*(?:[(\[](.*)[)\]]|(±|\+/?-|\n|(?<=%) )(.+)|[*†‡§]+|[¹²³⁴ᵃᵇᶜᵈ])", re.S
)
_OUT_OF = re.compile(r"(\d+) (?:of|out of|von|sur|de|из) (\d+)")
_MATCHES = re.compile(
    r"\s*(?:n ?[=:] ?)?([0-9]{1,15}|[0-9]{1,3}(?:,[0-9]{3})+)(?: games| matches)?", re.I
)
_UNIT = re.compile(
    r"([-+]?)((?:[A-Z]{0,2}[$£¥₠-₿]|[A-Z]{3} )? ?)([-+]?[\d.,]+) ?([^\W\d][^\d]{0,11})?"
)
_WORDS = [words.WINS, words.LOSSES, words.DRAWS]
# A win, a loss and a draw, as initials or signs. Each counts only if the first two occur.
_MARKS = "wld wlt vde vdn snu gpe vpn впн ○●△ ○×△ 〇×△ ✅❌➖ ✓✗="

WIN, LOSS, DRAW = range(3)
TURNED = [LOSS, WIN, DRAW]  # each outcome, as the other side sees it

Record = tuple[float, float, float]


class _Cell(NamedTuple):
    number: str = ""
    record: tuple[float, ...] = ()  # as written, or wins, losses, draws and a 0 if letters tell
    remark: str = ""


class Results(NamedTuple):
    """A row of values for each cell, NaN where it has none."""

    values: Array
    counts: Array | None  # a row of the matches and the draws for each cell, if any cell tells
    fractions: NDArray[np.bool_]  # which cells are records or in per cent, and so count out of 1
    shares: bool  # whether most are
    doubtful: bool  # whether the cells could as well be pairs of payoffs, as 3-1 or 3 (1)
    note: str


def is_result(cell: str) -> bool:
    """Whether the cell holds a record, or a number with a remark."""
    found = _split(cell)
    return bool(found.record or found.remark)


def is_payoff(cell: str) -> bool:
    """Whether the cell holds a number, a pair or a result."""
    return is_value(cell) or is_result(cell)


def is_name(cell: str) -> bool:
    """Whether the cell holds words, and no result."""
    return is_word(cell) and not is_result(cell)


def outcome_marks(cells: Iterable[str]) -> dict[str, int]:
    """Those of some distinct cells that say "won", "lost" or "drawn", in a word or in a sign."""
    keys = {cell: cell.lower() for cell in cells}
    used = set(keys.values())
    found = {key: k for key in used for k, kind in enumerate(_WORDS) if key and kind.describe(key)}
    for marks in _MARKS.split():
        if {marks[WIN], marks[LOSS]} <= used and not used & set("wl") - set(marks):
            found |= {mark: k for k, mark in enumerate(marks)}
    return {cell: found[key] for cell, key in keys.items() if key in found}


def is_date(cell: str) -> bool:
    """Whether the cell holds a date or a time, as a spreadsheet makes of 6-4 and 6:4."""
    return bool(_DATE.fullmatch(cell) or re.fullmatch(r"\d\d?-[A-Z][a-z]{2}|\d+月\d+日", cell))


def read_records(cells: list[str], caption: str) -> tuple[dict[str, Record], str]:
    """The wins, losses and draws of those cells that hold a record, and a note on them."""
    return _records({cell: _split(cell) for cell in cells}, caption)


def read_results(
    cells: list[str], place: Callable[[int], str], delimiter: str, caption: str, options: Options
) -> Results:
    """Read cells of any kind. Where one holds a rate and its record, the record counts."""
    parts = {cell: _split(cell) for cell in dict.fromkeys(cells)}
    if are_odds(cells):
        for cell in parts:
            if odds := _SLASHED.fullmatch(cell):
                parts[cell] = _Cell("", (float(odds[1]), float(odds[2])))
    unit, bare = _common_unit(list(parts))
    parts |= {cell: _Cell(number) for cell, number in bare.items()}
    marks = outcome_marks(cell for cell in parts if parts[cell] == _Cell() and len(cell) < 20)
    if {WIN, LOSS} <= set(marks.values()):
        for cell, outcome in marks.items():
            parts[cell] = _Cell("", tuple(float(k == outcome) for k in range(4)))
    records, recorded = _records(parts, caption)

    numbered = [cell for cell in parts if parts[cell].number and cell not in records]
    if 2 * sum(is_pair(parts[cell].number, "") for cell in numbered[:200]) > len(numbered[:200]):
        numbered = [cell for cell in numbered if is_pair(parts[cell].number, ",")]
    values, note = np.empty((0, 1)), ""
    if numbered:
        texts = [parts[cell].number for cell in numbered]
        values, note = parse_payoffs(
            texts, lambda k: place(cells.index(numbered[k])), delimiter, options, not records
        )
    shares, played = share_won(*np.array(list(records.values())).reshape(-1, 3).T)
    planes = values.shape[1]
    table = np.vstack([values, np.tile(shares[:, None], planes), np.full(planes, np.nan)])
    rows = {cell: k for k, cell in enumerate([*numbered, *records])}

    remarked = next((cell for cell in numbered if parts[cell].remark), "")
    if remarked:
        note = f"read {shown(remarked)} as {table[rows[remarked], 0]:.15g}"
    places = [rows.get(cell, -1) for cell in cells]
    told = [(_matches(parts[cell]), 0) for cell in numbered]
    counts = np.array([*told, *played.T, (0, 0)])
    fractions = np.array([*(cell in records or "%" in parts[cell].number for cell in rows), False])
    return Results(
        table[places],
        counts[places] if (counts[:, 0] > 0).any() else None,
        fractions[places],
        2 * int(fractions.sum()) > len(rows),
        any(len(parts[cell].record) == 2 and not parts[cell].number for cell in records)
        or any(is_value(parts[cell].remark.strip()) and "%" not in cell for cell in numbered),
        joined(note, recorded, unit and f"the payoffs are in {shown(unit)}"),
    )


def as_results(cells: list[str], values: Array, note: str) -> Results:
    """Cells that ``parse_payoffs`` has read, so that none is a record or has a remark."""
    fractions, text = np.zeros(len(cells), bool), "".join(cells)
    if any(sign in text for sign in "%％٪"):
        fractions[:] = ["%" in cell or "％" in cell or "٪" in cell for cell in cells]
    return Results(values, None, fractions, False, False, note)


def check_one_scale(
    values: Array,
    fractions: NDArray[np.bool_],
    cell: Callable[..., tuple[str, str]],
    options: Options,
    pooled: bool,
) -> None:
    """Refuse a bare 55 or 5.5 among cells such as 6-4 and 60%, which count out of 1.

    ``cell(*index)`` gives a value's place and text, and ``pooled`` tells that it may be a chart.
    """
    few = 2 * fractions.sum() < values.size
    if not (pooled or options.counts) and (few or options.scores):
        return  # a matrix may spell some numbers in per cent, and each task may have its unit
    sizes = np.abs(values)
    if (models := fractions & (sizes > 0)).any() and (strays := ~fractions & (sizes > 1)).any():
        (place, _), (_, model) = (cell(*np.argwhere(each)[0]) for each in (strays, models))
        raise ValueError(
            f"{place}: {values[strays][0]:g} is not on the scale of {shown(model)}, which is read "
            f"as {values[models][0]:g}: write all results in the same units"
        )


def _matches(cell: _Cell) -> float:
    """The number of matches in a remark such as "n=200", or NaN."""
    found = _MATCHES.fullmatch(cell.remark) if cell.remark else None
    return float(found[1].replace(",", "")) if found else math.nan


def are_odds(cells: list[str]) -> bool:
    """Whether cells such as 6/4 are odds: they have their reverses, or all make 10 or 100."""
    distinct = set(filter(holds_number, cells))
    odds = {found.groups() for cell in distinct if (found := _SLASHED.fullmatch(cell[:_LONGEST]))}
    uneven = [(a, b) for a, b in odds if a != b]
    mirrored = sum((b, a) in odds for a, b in uneven)
    sums = {float(a) + float(b) for a, b in odds}
    rounded = len(uneven) > 1 and len(odds) == len(distinct) and sums in ({10}, {100})
    return rounded or (2 * len(odds) >= len(distinct) and 2 * mirrored > len(uneven))


def _common_unit(cells: list[str]) -> tuple[str, dict[str, str]]:
    """The one unit that all the numbers have, as in "12 mbb" or "R$ 3", and the bare numbers."""
    units, bare = set(), {}
    for cell in cells:
        if found := _UNIT.fullmatch(cell[:_LONGEST].translate(TO_ASCII)):
            bare[cell] = found[1] + found[3]
            if holds_number(found[3]):
                units.add(found[2].strip() + (found[4] or ""))
        elif holds_number(cell):
            return "", {}
    unit = units.pop() if len(units) == 1 else ""
    fits = unit and len(bare) > 2 and unit not in words.COSTS and unit not in words.LOSSES
    return (unit, bare) if fits and all(map(is_value, bare.values())) else ("", {})


def _split(cell: str) -> _Cell:
    if len(cell) > _LONGEST:
        return _Cell(cell if is_value(cell) else "")
    text = cell.translate(TO_ASCII)
    if record := _record(text):
        return _Cell("", record)
    if is_value(text):
        return _Cell(text)
    if re.fullmatch(r"\d*½", text):
        return _Cell(f"{2 * int(text[:-1] or 0) + 1}/2")
    if found := _REMARKED.fullmatch(text):
        lead, rest = found[1], (found[2] or found[4] or "*").strip("()[] \n")
        if re.fullmatch("n ?= ?0|0 games", rest, re.I) or (rest == "0" and lead in {"0%", "0.0%"}):
            return _Cell("", (0, 0)) if found[2] else _Cell(lead, (), rest)
        if is_value(lead) and not (lead == "10" and cell[-1] in "¹²³⁴"):
            return _Cell(lead, _record(rest), (found[3] or "") + rest)
        if record := _record(lead):
            return _Cell(rest if rest.endswith("%") and is_value(rest) else "", record)
    return _Cell()


def _record(text: str) -> tuple[float, ...]:
    if is_date(text):
        return ()
    if (found := _OUT_OF.fullmatch(text)) and int(found[1]) <= int(found[2]):
        return float(found[1]), float(found[2]) - float(found[1]), 0, 0
    if found := _RECORD.fullmatch(text):
        counts = [count.replace("1/2", "½") for count in found.groups() if count]
        # A comma before three digits groups thousands.
        counts = [re.sub(r",(?=\d{3}$)", "", count).replace(",", ".") for count in counts]
        return tuple(float(count.rstrip("½") or 0) + count.endswith("½") / 2 for count in counts)
    for pattern in _LETTERED:
        if pattern.fullmatch(text):
            marks = re.findall(r"[^\W\d]", text.lower()) or re.findall("[-+=]", text)
            places = [k for mark in marks for signs, k in _PLACE_OF.items() if mark in signs]
            counted = dict(zip(places, map(float, re.findall(r"\d+", text)), strict=False))
            if len(counted) == len(marks) and {0, 1} <= set(counted):
                return tuple(counted.get(k, 0.0) for k in range(4))
    return ()


def _records(parts: dict[str, _Cell], caption: str) -> tuple[dict[str, Record], str]:
    written = {cell: part.record for cell, part in parts.items() if part.record}
    rated = [cell for cell in written if parts[cell].number and any(written[cell])]
    told = _told_order(caption)

    def ordered(cell: str, second: bool) -> Record:
        a, b, c = (*written[cell], 0.0)[:3]
        a, b, c = (a, c, b) if second and len(written[cell]) == 3 else (a, b, c)
        return (b, a, c) if told[:1] == [LOSS] and len(written[cell]) < 4 else (a, b, c)

    # Draws come last, unless the opposite cells, the rates or the caption put them second.
    triples = {record for record in written.values() if len(record) == 3}
    mirrored = [
        sum((b, a, c) in triples for a, b, c in triples if a != b),
        sum((c, b, a) in triples for a, b, c in triples if a != c),
    ]
    agreeing = [
        sum(_agrees(parts[cell].number, ordered(cell, second)) for cell in rated)
        for second in (False, True)
    ]
    second = told[1:2] == [DRAW]
    if mirrored[0] != mirrored[1] and 2 * max(mirrored) > len(triples):
        second = mirrored[1] > mirrored[0]
    elif agreeing[0] != agreeing[1]:
        second = agreeing[1] > agreeing[0]
    if agreeing[second] < len(rated):  # 55% (50-60) gives an interval
        written = {cell: written[cell] for cell in written if cell not in rated}
    records = {cell: ordered(cell, second) for cell in written}
    if not records:
        return {}, ""
    example = max(records, key=lambda cell: len(set(records[cell])))
    order = "wins, draws and losses" if second else "wins, losses and draws"
    counts = f" ({order})" if len(written[example]) == 3 else ""
    return records, f"read {shown(example)}{counts} as the share won"


def _told_order(caption: str) -> list[int]:
    """The order of a record's counts, where a caption gives it as in "W-D-L" or "wins/losses"."""
    said = words.tokens(caption[:200]) + words.tokens(caption[200:][-200:])
    for size in 3, 2:
        for start in range(len(said) - size + 1):
            run = said[start : start + size]
            if len(set((marks := outcome_marks(run)).values())) == size:
                return [marks[word] for word in run]
    return []


def _agrees(rate: str, record: Record) -> bool:
    """Whether a rate is the record's, however it counts the draws."""
    digits = rate.rstrip("% ").replace(",", ".")
    if not re.fullmatch(r"\d*\.?\d+", digits):
        return False
    (wins, losses, draws), games = record, sum(record)
    step = 1.001 * 10.0 ** -len(digits.partition(".")[2])
    shares = (wins + draws / 2) / games, wins / games, wins / (wins + losses or 1)
    scales = [100] if rate.endswith("%") else [1, 100]
    return any(
        abs(float(digits) - scale * share) <= min(step, scale / 20)
        for share in shares
        for scale in scales
    )
