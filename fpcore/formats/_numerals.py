"""One number as text, and back."""

import math
import re
from collections.abc import Iterator

from fpcore._base.types import Array
from fpcore.formats._options import shown

MAX_DIGITS = 2_000
BLOCK = 1 << 16  # numbers handled between two chances for Ctrl-C

# Typographic minus signs, the full-width forms of East Asian keyboards, and Arabic digits.
TO_ASCII = {
    **dict.fromkeys(map(ord, "−–—‐‑‒﹣"), "-"),
    **{ord(sign) + 0xFEE0: sign for sign in "0123456789+-.,/()%:"},
    **{zero + digit: str(digit) for zero in (0x660, 0x6F0) for digit in range(10)},
    **{ord("٪"): "%", ord("٫"): "."},
}

_DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_FRACTION = re.compile(r"([-+]?)([0-9]+)/([0-9]+)")


def check_length(text: str) -> None:
    """Refuse a number too long to be worth parsing."""
    if len(text) > MAX_DIGITS:
        raise ValueError(f"{shown(text)} is past the limit of {MAX_DIGITS:,} digits in a number")


def is_numeral(text: str) -> bool:
    """Whether the text has the form of a number, even if no float has its value."""
    return bool(_DECIMAL.fullmatch(text) or _FRACTION.fullmatch(text))


def parse_number(text: str) -> float:
    """The float nearest to a decimal or a fraction."""
    check_length(text)
    plain = text.translate(TO_ASCII)
    if _DECIMAL.fullmatch(plain):
        value = float(plain)
    elif fraction := _FRACTION.fullmatch(plain):
        try:
            value = int(fraction[2]) / int(fraction[3]) * (-1 if fraction[1] == "-" else 1)
        except ZeroDivisionError:
            raise ValueError(f"{shown(text)} divides by zero") from None
        except OverflowError:
            value = math.inf
    elif plain.lstrip("+-").lower() in {"nan", "inf", "infinity"}:
        raise ValueError(f"{shown(text)} is not a finite number")
    else:
        raise ValueError(f"{shown(text)} is not a number")
    if math.isinf(value):
        raise ValueError(f"{shown(text)} is too large for a float")
    return value


def format_number(value: float) -> str:
    """Short text that reads back to the same bits.

    Gambit refuses a plus sign, and QuantEcon takes whatever has no point for an integer.
    """
    text = repr(value)
    if "e" in text:
        mantissa, _, exponent = text.partition("e")
        return f"{mantissa}{'' if '.' in mantissa else '.0'}e{int(exponent)}"
    return text if text == "-0.0" else text.removesuffix(".0")


def format_rows(values: Array, width: int, separator: str = " ") -> Iterator[list[str]]:
    """Yield, a block at a time, the lines of ``width`` numbers each that list an array."""
    step = BLOCK // width * width
    for start in range(0, values.size, step):
        numbers = map(format_number, values.flat[start : start + step].tolist())
        yield list(map(separator.join, zip(*[numbers] * width, strict=True)))
