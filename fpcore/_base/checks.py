"""Checks of scalar arguments, with errors that name the argument."""

import difflib
import math
import numbers
import operator
from collections.abc import Collection, Iterable, Mapping, Set
from typing import Any

import numpy as np

from fpcore._base import _seeds, limits
from fpcore._base.types import Seed, Shape


def check_int(name: str, value: Any, low: int, high: int) -> int:
    """Return ``value`` as an int from ``low`` to ``high``."""
    if type(value) is int and low <= value <= high:
        return value
    if isinstance(value, bool | np.bool_) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be an integer, not {value!r:.40}")
    number = operator.index(value)
    if number < low:
        raise ValueError(f"{name} must be at least {low}, not {_count(number)}")
    if number > high:
        raise ValueError(f"{name} is {_count(number)}, but the limit is {high:,}")
    return number


def check_float(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """Return ``value`` as a float from ``low`` to ``high``; NaN is in no range."""
    if type(value) is float and low <= value <= high:
        return value
    if isinstance(value, bool) or not isinstance(value, float | int | numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r:.40}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None
    if not low <= number <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be {allowed}, not {number!r}")
    return number


def check_flag(name: str, value: Any) -> bool:
    """Return ``value`` if it is true or false, as the text ``"no"`` is not."""
    if not (isinstance(value, int | np.bool_) and value in (0, 1)):
        raise TypeError(f"{name} must be True or False, not {value!r:.40}")
    return bool(value)


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """Return ``value`` if it is one of ``choices``."""
    if not isinstance(value, str):
        raise TypeError(f"{name} must be one of {', '.join(choices)}, not {value!r:.40}")
    if value not in choices:
        close = difflib.get_close_matches(value.lower(), choices)
        close = [choice for choice in close if _may_be_meant(value.lower(), choice)]
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        raise ValueError(f"unknown {name} {value!r:.40}{hint}: choose from {', '.join(choices)}")
    return value


def _may_be_meant(typed: str, choice: str) -> bool:
    """Whether a similar choice is a slip away. ``min-welfare`` is no slip for ``max-welfare``."""
    nearly_alike = difflib.SequenceMatcher(None, typed, choice).ratio() >= 0.85
    return nearly_alike or typed[:2] == choice[:2] or typed in choice or len(typed) <= 6


def check_list(name: str, values: Any, wanted: str) -> list[Any]:
    """Return the entries of anything that lists them in order."""
    if (
        isinstance(values, str | bytes | Mapping | Set)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) == 0
    ):
        raise TypeError(f"{name} must be {wanted}, not {values!r:.40}")
    return list(values)


def check_shape(shape: Any) -> Shape:
    """Return the action counts as a tuple of ints, within the limit on players."""
    if isinstance(shape, str) or not isinstance(shape, Collection):
        raise TypeError(f"shape must list the action counts, such as (5, 5, 5), not {shape!r:.40}")
    check_int("the number of players", len(shape), 1, limits.MAX_PLAYERS)
    return tuple(
        check_int(f"shape[{i}], a count of actions,", m, 1, limits.MAX_PAYOFFS)
        for i, m in enumerate(shape)
    )


def check_payoff_count(shape: Shape) -> int:
    """Return how many payoffs a game of this shape has, if that is within the limit."""
    count = len(shape) * math.prod(shape)
    if count > limits.MAX_PAYOFFS:
        raise ValueError(
            f"a {format_shape(shape)} game has {_count(count)} payoffs, "
            f"but the limit is {limits.MAX_PAYOFFS:,}"
        )
    return count


def check_result_size(what: str, values: int) -> None:
    """Refuse a result of too many numbers before any of it is allocated."""
    if values > limits.MAX_RESULT_VALUES:
        raise ValueError(
            f"{what} would hold {_count(values)} numbers, "
            f"but the limit is {limits.MAX_RESULT_VALUES:,}"
        )


def check_rng(rng: Seed) -> np.random.Generator:
    """Return the generator that a seed, a generator or ``None`` stands for."""
    if rng is None:
        rng = _seeds.fresh_word()
    if type(rng) is int and 0 <= rng < 2**64:
        return _seeds.generator(rng)
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a non-negative integer, a numpy.random.Generator or None, not {rng!r:.40}"
        ) from None


def draw_seed(rng: Seed) -> int:
    """64 bits from what ``check_rng`` returns, where possible without making it."""
    if rng is None:
        return _seeds.fresh_word()
    if type(rng) is int and 0 <= rng < 2**64:
        return _seeds.first_word(rng)
    return int(check_rng(rng).bit_generator.random_raw())


def format_shape(shape: Shape) -> str:
    """Write a shape as in ``5x5x5``."""
    return "x".join(map(str, shape))


def _count(number: int) -> str:
    if abs(number) < 10**24:
        return f"{number:,}"
    return f"about {'-' * (number < 0)}10^{round(math.log10(abs(number)))}"
