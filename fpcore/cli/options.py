"""Options that several commands take."""

import decimal
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from fpcore.cli.figures import check_target

_MOST_DIGITS = 1000


class Whole(click.ParamType):  # type: ignore[type-arg]  # click 8.2's is not generic
    """A whole number, which may be written as 1e6, 2.5e3 or 1_000_000."""

    name = "integer"

    def __init__(self, least: int | None = None) -> None:
        self._least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = decimal.Decimal(value)  # exact, where a float would round a long seed
        except decimal.InvalidOperation:
            number = decimal.Decimal("nan")
        if not number.is_finite() or number != number.to_integral_value():
            self.fail(f"{value!r:.40} is not a whole number, such as 5000 or 1e6", param, ctx)
        if number and number.adjusted() >= _MOST_DIGITS:
            self.fail(f"{value!r:.40} is too large", param, ctx)
        if self._least is not None and number < self._least:
            self.fail(f"it must be at least {self._least}, not {value!s:.40}", param, ctx)
        return int(number)


WHOLE = Whole()


def _seed_or_fresh(ctx: click.Context, param: click.Parameter, seed: int | None) -> int:
    return secrets.randbits(32) if seed is None else seed


seed_option = click.option(
    "--seed",
    type=Whole(least=0),
    callback=_seed_or_fresh,
    help="Fixes the result. Without it, a fresh seed is drawn and reported.",
)
threads_option = click.option(
    "--threads", type=WHOLE, help="Threads to use.  [default: the cores available]"
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")


def is_given(name: str) -> bool:
    """Whether an option of the running command was typed, and has not just its default."""
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def check_companions(
    flag: str, chosen: bool, *, needing: tuple[str, ...], clashing: tuple[str, ...]
) -> None:
    """Refuse an option that would have no effect without a flag, or with it."""
    for name in filter(is_given, clashing if chosen else needing):
        raise click.UsageError(f"--{name} {'does not go with' if chosen else 'needs'} {flag}")


def plot_option(help: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """``--plot FILE``, which fails before the work, not after it, if it could not be written."""
    return click.option(
        "--plot",
        type=click.Path(dir_okay=False, path_type=Path),
        callback=lambda ctx, param, path: path and check_target(path),
        help=help,
    )
