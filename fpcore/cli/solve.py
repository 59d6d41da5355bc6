"""``fpcore solve``."""

import warnings
from typing import Any

import click

from fpcore._base.errors import ConvergenceWarning
from fpcore.cli import listing, output
from fpcore.cli.game_file import game_argument
from fpcore.cli.options import WHOLE, Whole, json_option, seed_option, threads_option
from fpcore.exact._many import DEFAULT_STARTS, find_equilibria
from fpcore.exact._one import solve
from fpcore.exact._verdict import SolveResult

_SHOWN = 16
_INCOMPLETE = "Every pure equilibrium was found. Mixed ones may be missing."
_CUT_SHORT = "The time ran out, so equilibria may be missing."


@click.command("solve")
@game_argument
@click.option(
    "--tol",
    default=1e-10,
    show_default=True,
    help="The gain allowed to each player, as a share of the range of that player's payoffs.",
)
@click.option("--time-limit", default=60.0, show_default=True, help="Seconds, or inf.")
@click.option(
    "--all",
    "list_all",
    is_flag=True,
    help="List every pure equilibrium and the mixed ones found. Some mixed ones may be missing.",
)
@click.option("--starts", type=WHOLE, help=f"With --all, how many.  [default: {DEFAULT_STARTS}]")
@click.option(
    "--show",
    default=str(_SHOWN),
    metavar="N|all",
    callback=lambda ctx, param, n: None if n == "all" else Whole(least=0).convert(n, param, ctx),
    help="The most entries of a list to print. JSON always has them all.",
    show_default=True,
)
@seed_option
@threads_option
@json_option
def command(
    game: output.AnyGame,
    list_all: bool,
    starts: int | None,
    seed: int,
    as_json: bool,
    show: int | None,
    **options: Any,
) -> int:
    """Find an exact equilibrium, or many."""
    if list_all:
        return _list(
            game, DEFAULT_STARTS if starts is None else starts, seed, as_json, show, options
        )
    if starts is not None:
        raise click.UsageError("--starts needs --all: one equilibrium takes as many as it needs")
    result = solve(game, rng=seed, **options)
    if as_json:
        output.print_json(output.game_fields(game) | _fields(result) | {"seed": seed})
    else:
        _print_one(game, result, seed)
    return 0 if result.converged else 1


def _list(
    game: output.AnyGame,
    starts: int,
    seed: int,
    as_json: bool,
    show: int | None,
    options: dict[str, Any],
) -> int:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        results = find_equilibria(game, starts=starts, rng=seed, **options)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    timed_out = any(warning.category is ConvergenceWarning for warning in caught)
    # With nothing to list, the time is up: show the best profile that takes no more of it.
    first = results[0] if results else _stand_in(game, seed, options)
    if as_json:
        listed = [_fields(result) for result in results]
        more = {"starts": starts, "timed_out": timed_out, "equilibria": listed}
        output.print_json(output.game_fields(game) | _fields(first) | {"seed": seed} | more)
    elif results:
        output.print_game(game)
        output.echo(f"{starts:,} starts, seed {seed}")
        listing.print_list(game, results, show)
        output.echo(f"\n{_CUT_SHORT if timed_out else _INCOMPLETE}")
    else:
        _print_one(game, first, seed)
    return int(timed_out)


def _stand_in(game: output.AnyGame, seed: int, options: dict[str, Any]) -> SolveResult:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return solve(game, rng=seed, **options | {"time_limit": 0})


def _fields(result: SolveResult) -> dict[str, Any]:
    verdict = {"converged": result.converged, "tolerances": result.tolerances.tolist()}
    return output.profile_fields(result) | verdict


def _print_one(game: output.AnyGame, result: SolveResult, seed: int) -> None:
    output.print_game(game)
    what = "An equilibrium" if result.converged else "Not converged: the best profile so far"
    output.echo(f"{what}, seed {seed}\n")
    output.print_profile(result, game=game)
    output.echo(f"\nNo player gains more than {result.epsilon:.6g} by deviating.")
