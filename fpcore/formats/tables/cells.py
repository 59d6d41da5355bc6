"""What a table's cells hold: names, payoffs, or pairs of payoffs."""

import contextlib
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fpcore._base.types import Array
from fpcore.formats import _numbers
from fpcore.formats._numerals import BLOCK, TO_ASCII, check_length, is_numeral, parse_number
from fpcore.formats._options import DECIMAL_MARKS, Options, either, shown

# What programs and people put in place of a payoff that they do not have.
_NO_VALUE = re.compile(r"[-+]?(?:nan|inf(?:inity)?|∞)|n/?a|null|#[A-Z/0]+[!?]?|[-–—?.]*", re.I)
_CURRENCY = re.compile(r"^([-+]?)[$£¥₠-₿] ?|\s?[$£¥₠-₿]$")
_RESPELLINGS = [
    (re.compile(r"^\(([$£¥₠-₿] ?[\d.,]+)\)$"), r"-\1"),  # an accountant's loss
    (re.compile(r"^% ?([\d.,]+)$"), r"\1%"),  # Turkish
    (re.compile(r"^[~≈] ?|^±(?=0$)"), ""),
    (re.compile(r"^([-+]) (?=[\d.,]+%?$)"), r"\1"),
]
_GROUPED = {
    mark: re.compile(
        rf"([-+]?[1-9]\d{{0,2}}([{other}'’]|[^\S\n])\d{{3}}(?:\2\d{{3}})*)([{mark}]\d*)?"
    )
    for mark, other in [(".", ","), (",", ".")]
}
_SPLIT_DECIMAL = re.compile(r"-0,\d+|[^,]*,0\d+")  # no pair of payoffs is written so
_LETTER = re.compile(r"[^\W\d_eE]")
_SPACED_PAIR = re.compile(r"[^ ,]+ +[^ ,/]+")  # but 1 1/2 is one number
_BRACKETS = {"()", "[]", "{}"}


class _Style(NamedTuple):
    pairs: bool
    mark: str


_STYLES = [_Style(pairs, mark) for pairs in (False, True) for mark in DECIMAL_MARKS]
_POINTS, _COMMAS, _PAIRS, _ = _STYLES


def is_value(cell: str) -> bool:
    """Whether the cell holds a payoff or a pair, in some style."""
    if is_numeral(cell):
        return True
    if re.search(r"\d", cell) and not _LETTER.search(cell):
        for style in _STYLES:
            with contextlib.suppress(ValueError):
                return bool(_parse(cell, style))
    return False


def is_pair(cell: str, delimiter: str) -> bool:
    """Whether the cell holds two payoffs, and is unlikely to be a decimal."""
    fits = set()
    for style in _STYLES:
        with contextlib.suppress(ValueError):
            _parse(cell, style)
            fits.add(style.pairs)
    return fits == {True} or (True in fits and delimiter == ",")


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or holds a mark for a payoff that nobody has."""
    return bool(_NO_VALUE.fullmatch(cell))


def holds_number(cell: str) -> bool:
    """Whether a cell that cannot be read was still meant as a number, unlike "?" or "0-0"."""
    return bool(re.search(r"[1-9∞]|^[-+]?inf", cell, re.I))


def is_word(cell: str) -> bool:
    """Whether the cell can only be a name."""
    return not (_NO_VALUE.fullmatch(cell) or is_value(cell))


def unprotect(cell: str) -> str:
    """The name in a cell, without the apostrophes that mark it as text."""
    return cell[1:].removesuffix("'") if cell.startswith("'") else cell


def parse_payoffs(
    cells: list[str], place: Callable[[int], str], delimiter: str, options: Options, pairs: bool
) -> tuple[Array, str]:
    """Read cells in the one style that fits them all. Return a row for each, and any note.

    ``place(k)`` says where cell k stands, and ``pairs`` whether cells may hold two payoffs.
    """
    if options.decimal != ",":
        plain = _parse_plain((pairs and _split_plain_pairs(cells)) or cells, delimiter, options)
        if plain is not None:
            return plain.reshape(len(cells), -1), ""

    distinct = list(dict.fromkeys(cells))
    fitting: dict[_Style, list[tuple[float, ...]]] = {}
    faults: list[tuple[int, str]] = []
    for style in _STYLES:
        if options.decimal in {None, style.mark} and (pairs or not style.pairs):
            values: list[tuple[float, ...]] = []
            try:
                for cell in distinct:
                    values.append(_parse(cell, style))
            except ValueError as error:
                faults.append((len(values), str(error)))
            else:
                if values not in fitting.values():
                    fitting[style] = values
    if not all(style.pairs for style in fitting) and not any("," in cell for cell in distinct):
        fitting = {style: fitting[style] for style in fitting if not style.pairs}  # 1 200
    if not fitting:
        reached, fault = max(faults, key=lambda found: found[0])
        raise ValueError(f"{place(cells.index(distinct[reached]))}: {fault}")

    chosen, note = next(iter(fitting)), ""
    if len(fitting) > 1:
        k = next(k for k in range(len(distinct)) if len({v[k] for v in fitting.values()}) > 1)
        meanings = {style: _meaning(values[k]) for style, values in fitting.items()}
        likeliest = _likeliest(list(fitting), distinct, delimiter, options)
        if likeliest is None:
            raise ValueError(
                f"{place(cells.index(distinct[k]))}: {shown(distinct[k])} could be "
                f"{' or '.join(meanings.values())}: {_remedy(list(fitting))}"
            )
        chosen, note = likeliest, f"read {shown(distinct[k])} as {meanings[likeliest]}"
    parsed = dict(zip(distinct, fitting[chosen], strict=True))
    table = np.empty((len(cells), 1 + chosen.pairs))
    for start in range(0, len(cells), BLOCK):
        table[start : start + BLOCK] = [parsed[cell] for cell in cells[start : start + BLOCK]]
    return table, note


def _split_plain_pairs(cells: list[str]) -> list[str] | None:
    """The halves of the cells, if brackets or a space after the comma show each to be a pair."""
    halves: list[str] = []
    for cell in cells:
        bracketed = cell[:1] + cell[-1:] in _BRACKETS
        first, _, second = cell[1:-1].partition(",") if bracketed else cell.partition(", ")
        if not second:
            return None
        halves += first.strip(), second.strip()
    return halves


def _parse_plain(cells: list[str], delimiter: str, options: Options) -> Array | None:
    """The compiled path, for cells that each hold one plain number."""
    values = np.empty(len(cells))
    for start in range(0, len(cells), BLOCK):
        block = cells[start : start + BLOCK]
        text = " ".join(block).encode()
        count, end = _numbers.scan_numbers(text, 0, values[start : start + BLOCK])
        if count < len(block) or end < len(text) or "" in block:
            return None
    dots_may_group = delimiter == ";" and not options.decimal
    if dots_may_group and all(_GROUPED[","].fullmatch(cell) for cell in cells if "." in cell):
        return None
    return values


def _parse(cell: str, style: _Style) -> tuple[float, ...]:
    check_length(cell)
    text = cell.translate(TO_ASCII)
    if not text:
        raise ValueError("the cell is empty, but needs a payoff")
    if not style.pairs:
        return (_parse_single(text, style.mark),)
    bracketed = text[0] + text[-1] in _BRACKETS
    if bracketed:
        text = text[1:-1].strip()
    spaced = bracketed or bool(_SPACED_PAIR.fullmatch(text))
    separators = [";", "|", "\\", ", "] + [","] * (style.mark == ".") + [" "] * spaced
    separator = next((each for each in separators if each in text), ";")
    parts = [part.strip() for part in text.split(None if separator == " " else separator)]
    if len(parts) != 2 or (not bracketed and _SPLIT_DECIMAL.fullmatch(text)):
        raise ValueError(f"{shown(cell)} is not a pair of payoffs, as other cells are")
    # Textbooks star the best responses.
    return tuple(_parse_single(part.rstrip("*"), style.mark) for part in parts)


def _parse_single(cell: str, mark: str) -> float:
    text = cell
    for pattern, plain in _RESPELLINGS if cell[:1] in "(%~≈±-+" else ():
        text = pattern.sub(plain, text)
    text = _CURRENCY.sub(r"\1", text)
    percent = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    if grouped := _GROUPED[mark].fullmatch(text):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if mark == ",":
        text = text.translate({ord(","): ".", ord("."): ","})
    try:
        return parse_number(text + "e-2" * percent)
    except ValueError as error:
        raise ValueError(str(error).replace(shown(text + "e-2" * percent), shown(cell))) from None


def _likeliest(
    styles: list[_Style], cells: list[str], delimiter: str, options: Options
) -> _Style | None:
    """Choose among styles that all fit, where a convention or the numbers themselves tell."""
    if options.matrix and (delimiter != "," or options.decimal):
        styles = [style for style in styles if not style.pairs] or styles
    if len(styles) == 1:
        return styles[0]
    if not any("," in cell for cell in cells):  # 1.234
        return None if delimiter == ";" else styles[0]
    if not any(style.pairs for style in styles):  # 1,234
        return _COMMAS if delimiter == ";" else None
    if all(style.pairs for style in styles):  # (1.234, 5)
        return None if any(cell.count(",") > 1 for cell in cells) else _PAIRS
    if _COMMAS not in styles:
        return None
    # Every cell is like 1,5. As pairs, would one player's payoffs dwarf the other's?
    firsts, _, seconds = zip(*(cell.lstrip("+-−").partition(",") for cell in cells), strict=True)
    mirrored = {",".join(cell.split(",")[::-1]) for cell in cells} == set(cells)
    if mirrored and firsts != seconds and delimiter in {"", "|", "&"} and _POINTS not in styles:
        return _PAIRS  # a symmetric game, on a page or as text in a workbook
    if set(firsts) == {"0"}:
        return _COMMAS
    if max(len(second.rstrip("0")) for second in seconds) > max(map(len, firsts)):
        return _COMMAS if delimiter == ";" else None
    return _PAIRS if delimiter == "," and _POINTS not in styles else None


def _meaning(values: tuple[float, ...]) -> str:
    text = ", ".join(f"{value:.15g}" for value in values)
    return f"the pair ({text})" if len(values) == 2 else text


def _remedy(styles: list[_Style]) -> str:
    if _POINTS in styles and _PAIRS in styles:
        return (
            "write pairs as in (1, 234), or for a lone matrix pass matrix= and decimal= "
            "(--matrix, --decimal)"
        )
    return "to give the decimal mark, " + either("decimal", *DECIMAL_MARKS)
